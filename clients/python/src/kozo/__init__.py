"""The client of a kozo server: from lines, IFC or DXF to an optimised structure and back."""

from .background import Run
from .client import Client
from .draft import Conversion
from .drawing import Solid, solids
from .errors import (
    AccessDenied,
    CallError,
    Cancelled,
    DeadlineExceeded,
    FailedPrecondition,
    Fault,
    InvalidArgument,
    KozoError,
    ModelError,
    NotFound,
    ResourceExhausted,
    Unavailable,
)
from .files import convert, write
from .lines import Line, from_lines
from .messages import Message
from .notes import Note, Notes
from .options import Load, Options, Support
from .profiles import FAMILIES
from .sizing import Sizing, describe
from .transport import Cancellation
from .units import Units

__all__ = [
    "FAMILIES",
    "AccessDenied",
    "CallError",
    "Cancellation",
    "Cancelled",
    "Client",
    "Conversion",
    "DeadlineExceeded",
    "FailedPrecondition",
    "Fault",
    "InvalidArgument",
    "KozoError",
    "Line",
    "Load",
    "Message",
    "ModelError",
    "Note",
    "Notes",
    "NotFound",
    "Options",
    "ResourceExhausted",
    "Run",
    "Sizing",
    "Solid",
    "Support",
    "Unavailable",
    "Units",
    "convert",
    "describe",
    "from_lines",
    "solids",
    "write",
]
