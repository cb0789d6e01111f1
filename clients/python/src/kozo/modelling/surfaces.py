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
    #: A wall that is not stands on a floor, and carries only itself.
    load_bearing: bool = True
    #: The ids of the beams that a slab lies on. None: they are found by where they are.
    carriers: Sequence[str] | None = None
    #: It only marks the part of another surface that a load covers.
    is_patch: bool = False


@dataclass(frozen=True)
class Force:
    """A load that is on no member, but may be on a slab or a wall."""

    id: str
    case: str
    at: Point
    force: Point
