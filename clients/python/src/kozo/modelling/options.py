"""What a drawing does not say: units, supports, loads, a section and a material."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Union

from ..errors import ModelError
from ..messages import DOFS, TRANSLATIONS, Message

# A point, or text: "x,y,z" with * for any value, "base", "top", "node:ID" or "group:NAME".
Place = Union[Sequence[float], str]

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
    #: A Section message, for members that have none.
    section: Message | None = None
    #: Fields of a Material message, which replace the source's values in every material.
    material: Message = field(default_factory=dict)
    supports: Sequence[Support] = ()
    loads: Sequence[Load] = ()
    #: Adds the members' weight to each case in `loads`, or as a case of its own if there are none.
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
