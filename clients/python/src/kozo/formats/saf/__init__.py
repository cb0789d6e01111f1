"""The Structural Analysis Format, versions 1 and 2: Excel workbooks, by openpyxl and lxml."""

from .reading import read
from .write_back import write_back
from .write_new import write

__all__ = ["read", "write", "write_back"]
