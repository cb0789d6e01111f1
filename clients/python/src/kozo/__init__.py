"""The client of a kozo server: from a few statements, or from a CAD file, to an optimised structure and back."""

from . import released
from .builder.codes import SteelCode
from .builder.layout import Layout, Region
from .builder.limits import Reaction, Scaled
from .builder.load_case import LoadCase
from .builder.optimum import Optimum
from .builder.parts import Material, Section, Springs
from .builder.seismic import Hazard, Shaking, Spectrum
from .builder.spans import Bracing
from .builder.structure import Structure
from .builder.study import Study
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
from .quantities import in_unit
from .results.result import Result
from .results.table import Table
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
    "Bracing",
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
    "Hazard",
    "InvalidArgument",
    "KozoError",
    "Layout",
    "Line",
    "LineLoad",
    "Load",
    "LoadCase",
    "Material",
    "Message",
    "ModelError",
    "NotFound",
    "Note",
    "Notes",
    "Optimum",
    "Options",
    "Reaction",
    "Region",
    "ResourceExhausted",
    "Result",
    "Run",
    "Scaled",
    "Section",
    "Shaking",
    "Sizing",
    "Solid",
    "Spectrum",
    "Springs",
    "SteelCode",
    "Structure",
    "Study",
    "Support",
    "Table",
    "Unavailable",
    "Units",
    "connect_or_start",
    "convert",
    "describe",
    "design_stable",
    "from_lines",
    "in_unit",
    "load_combinations",
    "local",
    "read_catalogue",
    "solids",
    "warnings_of",
    "write",
]

released.install()
