"""Slabs, roofs and walls as a reader hands them over. Numbers are in the model's units, and points are global."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..messages import Point


@dataclass(frozen=True)
class Pressure:
    """Force per area on the whole of a surface."""

    case: str
    #: In global axes.
    intensity: Point
    #: Per area of the surface as seen along the load, as snow is.
    projected: bool = False


@dataclass
class Surface:
    """A flat plate, level, tilted or upright."""

    id: str
    #: The corners of its middle plane, in order, either way round.
    outline: Sequence[Point]
    holes: Sequence[Sequence[Point]] = ()
    thickness: float = 0.0
    #: Force per area, which acts in every case that holds self-weight. None: unknown.
    weight: float | None = 0.0
    pressures: list[Pressure] = field(default_factory=list)
    #: The direction in which a one-way slab spans.
    span: Point | None = None
