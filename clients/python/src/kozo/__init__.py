"""The client of a kozo server: from lines, IFC or DXF to an optimised structure and back."""

from . import released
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
from .messages import Message
from .modelling.catalogue import Catalogue, read_catalogue
from .modelling.combinations import Action, Combinations, load_combinations
from .modelling.draft import Conversion
from .modelling.drawing import Solid, solids
from .modelling.lines import Line, from_lines
from .modelling.notes import Note, Notes
from .modelling.options import AreaLoad, LineLoad, Load, Options, Support
from .modelling.profiles import FAMILIES
from .modelling.sizing import Sizing, describe, warnings_of
from .snap_through import design_stable
from .transport.background import Run
from .transport.base import Cancellation
from .transport.client import Client
from .transport.local import connect_or_start, local
from .units import Units

__all__ = [
    "FAMILIES",
    "AccessDenied",
    "Action",
    "AreaLoad",
    "CallError",
    "Cancellation",
    "Cancelled",
    "Catalogue",
    "Client",
    "Combinations",
    "Conversion",
    "DeadlineExceeded",
    "FailedPrecondition",
    "Fault",
    "InvalidArgument",
    "KozoError",
    "Line",
    "LineLoad",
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
    "connect_or_start",
    "convert",
    "describe",
    "design_stable",
    "from_lines",
    "load_combinations",
    "local",
    "read_catalogue",
    "solids",
    "warnings_of",
    "write",
]

released.install()
