"""What a drawing does not say: units, supports, loads, combinations, a section and a material."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Union

from ..errors import ModelError
from ..messages import DOFS, TRANSLATIONS, Message

# A point, or text: "x,y,z" with * for any value, "base", "top", "bearings", "node:ID" or "group:NAME".
Place = Union[Sequence[float], str]
# Points, or text: a place, or points as "x,y,z;x,y,z".
Region = Union[Sequence[Sequence[float]], str]
# A vector, or text: "x", "y", "z" or "x,y,z".
Direction = Union[Sequence[float], str]

_NAMED_SUPPORTS = {"pinned": TRANSLATIONS, "fixed": DOFS}


@dataclass(frozen=True)
class Support:
    """Holds the nodes at a place: "pinned", "fixed", or degrees of freedom such as "UX,UZ"."""

    at: Place
    fixed: str | Sequence[str] = "pinned"

    def dofs(self) -> list[str]:
        """The degrees of freedom that are held."""
        text = self.fixed if isinstance(self.fixed, str) else ",".join(self.fixed)
        dofs = list(_NAMED_SUPPORTS.get(text.strip().lower()) or text.upper().replace(",", " ").split())
        if not dofs or not set(dofs) <= set(DOFS):
            raise ModelError(f"a support cannot hold {text!r}: use pinned, fixed, or some of {','.join(DOFS)}")
        return dofs


@dataclass(frozen=True)
class Load:
    """Acts on each of the nodes at a place."""

    at: Place
    force: Sequence[float] = (0.0, 0.0, 0.0)
    moment: Sequence[float] = (0.0, 0.0, 0.0)
    case: str = "load"


@dataclass(frozen=True)
class LineLoad:
    """Force per length on members: "member:ID", "group:NAME", those within a place, or those between two points."""

    on: Region
    #: In global axes.
    intensity: Sequence[float]
    case: str = "load"
    #: Per length as seen along the load, as snow is.
    projected: bool = False


@dataclass(frozen=True)
class AreaLoad:
    """Force per area on "floors", "level:Z", "slab:ID", "group:NAME", the beams within a place, or an outline."""

    on: Region
    #: In global axes.
    intensity: Sequence[float]
    case: str = "load"
    #: Per area as seen along the load, as snow is.
    projected: bool = False
    #: The direction in which the load spans to its beams. None: as the slab does, or as `Options.span` says.
    span: Direction | None = None


@dataclass(frozen=True)
class Options:
    """How to turn lines or a file into a model. Numbers are in the model's units."""

    #: What the source's numbers are in, whatever it says itself.
    length_unit: str | None = None
    force_unit: str | None = None
    mass_unit: str | None = None
    #: Points this close are one node. None: a thousandth of the median line.
    tolerance: float | None = None
    #: Joins members where they cross, and not only where one ends on another.
    split_crossings: bool = False
    #: "XY", "XZ" or "space". None: a flat drawing is plane unless a load leaves its plane.
    plane: str | None = None
    #: "BAR" or "BEAM", for members whose source does not say.
    kind: str | None = None
    #: A Section message or a profile's name, for members that have none.
    section: Message | str | None = None
    #: A grade, or fields of a Material message, which replace the source's values in every steel.
    material: Message | str = field(default_factory=dict)
    supports: Sequence[Support] = ()
    loads: Sequence[Load] = ()
    #: Makes the weight of members, slabs and walls act once in each combination, and in each case that is in none.
    self_weight: bool = False
    #: DXF: patterns, such as "S-*", for the layers to read. Empty: all.
    layers: Sequence[str] = ()
    #: DXF: leaves out layers that are off or frozen.
    visible_only: bool = False
    #: IFC: the name or GlobalId of the analysis model to read.
    analysis_model: str | None = None
    #: IFC: reads beams, columns and members even where there is an analysis model.
    physical: bool = False
    #: IFC: physical elements with no more than this between them are joined. None: 50 mm.
    gap: float | None = None
    line_loads: Sequence[LineLoad] = ()
    area_loads: Sequence[AreaLoad] = ()
    #: By id, the factor of each load case. One with the id of a combination in the source replaces it.
    combinations: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    #: The direction in which slabs and area loads span, unless they have their own. None: both ways.
    span: Direction | None = None
    #: Force per area, in place of each slab's own weight.
    slab_weight: float | None = None
    #: Makes each level floor, of slabs or of area loads, rigid in plan.
    diaphragms: bool = False
    #: SAF: takes each section's stated area and second moments, in place of its name or dimensions.
    stated_properties: bool = False

    def without_attachments(self) -> Options:
        """The same without supports and loads, whose places miss the members once those have moved."""
        return replace(self, supports=(), loads=(), line_loads=(), area_loads=(), combinations={}, diaphragms=False)
