"""What a user has drawn and set, free of any host. Lengths are in the drawing's unit, and forces in kilonewtons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..modelling.lines import Line
from ..modelling.options import Support
from ..modelling.profiles import FAMILIES
from ..units import Units
from .design import Design
from .settings import Settings

#: In place of a group's family: it keeps its section.
KEEP = "KEEP"

# The label of each choice. Blender saves a choice as its place here, so these grow only at the end.
SUPPORTS = {
    "pinned": "Pinned",
    "fixed": "Fixed",
    "UY,UZ": "Slides along X",
    "UX,UZ": "Slides along Y",
    "UZ": "Slides along X and Y",
    "UX,UY": "Slides along Z",
}
ACTIONS = {"": "As given", "permanent": "Permanent", "imposed": "Imposed", "snow": "Snow", "wind": "Wind"}
DIRECTIONS = {"down": "Down", "plan": "Down, on plan", "normal": "Onto its front"}
SPANS = {"": "Spans both ways", "x": "Spans along X", "y": "Spans along Y", "z": "Spans along Z"}
GROUP_FAMILIES = {"": "As the study", KEEP: "Keep its section", **{name: name for name in FAMILIES}}

Coordinates = Sequence[float]
#: The corners of a face, in order. Its front is the side from which they run anticlockwise.
Outline = Sequence[Coordinates]


@dataclass(frozen=True)
class PointLoad:
    """A force in kN at a joint, or at a point on a member."""

    at: Coordinates
    force: Coordinates
    case: str = "load"
    #: What its case is, of `ACTIONS`. A case that is not marked acts alone, with no factor.
    action: str = ""


@dataclass(frozen=True)
class EdgeLoad:
    """A force in kN/m along the members between two points."""

    start: Coordinates
    end: Coordinates
    intensity: Coordinates
    case: str = "load"
    action: str = ""


@dataclass(frozen=True)
class FaceLoad:
    """A pressure in kN/m² on faces, which pass it to the members that lie in them."""

    faces: Sequence[Outline]
    pressure: float
    #: Of `DIRECTIONS`: downwards per area of the face or of its plan, or square to the face.
    direction: str = "down"
    #: Of `SPANS`.
    span: str = ""
    case: str = "load"
    action: str = ""


@dataclass(frozen=True)
class Group:
    """Lines, by id, that share one section."""

    name: str
    lines: Sequence[str]
    #: A profile to analyse, keep or start from. Empty: the study's.
    section: str = ""
    #: Of `GROUP_FAMILIES`.
    family: str = ""


@dataclass(frozen=True)
class Movable:
    """A joint that shape optimisation may move, by up to `reach` either way along each axis."""

    at: Coordinates
    reach: Coordinates


@dataclass
class Study:
    """A host fills one in for each run."""

    lines: Sequence[Line] = ()
    supports: Sequence[Support] = ()
    loads: Sequence[PointLoad | EdgeLoad | FaceLoad] = ()
    groups: Sequence[Group] = ()
    movables: Sequence[Movable] = ()
    #: Where a layout's bars may go. Each shape is a list of faces, which are all flat or else close a volume.
    regions: Sequence[Sequence[Outline]] = ()
    holes: Sequence[Sequence[Outline]] = ()
    settings: Settings = field(default_factory=Settings)
    length_unit: str = "m"
    #: The last optimised design, which `Settings.of_design` refers to.
    design: Design | None = None
    #: What the host could not carry over from its drawing.
    warnings: Sequence[str] = ()

    @property
    def units(self) -> Units:
        """Those of its model, whose forces are in newtons."""
        return Units(self.length_unit)

    def from_si(self, value: float, length: int) -> float:
        """A quantity in newtons and metres to that power, in the model's units."""
        return value / self.units.in_si(length=length)
