"""The client of a kozo server: from lines, IFC or DXF to an optimised structure and back."""

from . import released
from .transport.background import Run
from .transport.client import Client
from .modelling.draft import Conversion
from .modelling.drawing import Solid, solids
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
from .formats.files import convert, write
from .modelling.lines import Line, from_lines
from .messages import Message
from .modelling.notes import Note, Notes
from .modelling.options import Load, Options, Support
from .modelling.profiles import FAMILIES
from .modelling.sizing import Sizing, describe
from .transport.base import Cancellation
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

released.install()
