"""IFC 2X3, 4 and 4X3, by IfcOpenShell."""

from .reading import read
from .write_back import write_back
from .write_new import write

__all__ = ["read", "write", "write_back"]
