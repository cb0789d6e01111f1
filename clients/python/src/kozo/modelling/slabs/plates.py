"""A surface laid out in its own plane."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...errors import ModelError
from ...messages import Point
from ..geometry import GLOBAL_AXES, Axes, add, cross, dot, is_along, scale, subtract, to_global, to_local, unit
from ..search import Box, box_around
from ..surfaces import Surface
from . import polygons
from .polygons import Flat, Polygon, Trapezoid

#: A surface within 15 degrees of vertical is a wall.
UPRIGHT = math.sin(math.radians(15))
# Details below this share of a surface's size are rounding.
_ROUNDING = 1e-5


class Plane(NamedTuple):
    """Axes whose z is the normal."""

    origin: Point
    axes: Axes

    def local(self, point: Point) -> Point:
        """Where a point is along the plane, and how far above it."""
        return to_local(self.axes, subtract(point, self.origin))

    def flat(self, point: Point) -> Flat:
        """Where a point is along the plane."""
        return self.local(point)[:2]

    def at(self, flat: Flat, height: float = 0.0) -> Point:
        """The inverse of `local`."""
        return add(self.origin, to_global(self.axes, (*flat, height)))


def vector_area(outline: Sequence[Point]) -> Point:
    """The area of an outline, along its right-handed normal."""
    total = (0.0, 0.0, 0.0)
    for a, b in zip(outline[1:], outline[2:]):
        total = add(total, cross(subtract(a, outline[0]), subtract(b, outline[0])))
    return scale(total, 0.5)


def has_area(outline: Sequence[Point]) -> bool:
    """Whether an outline is more than a line."""
    return len(outline) > 2 and math.hypot(*vector_area(outline)) > _ROUNDING * math.dist(*box_around(outline)) ** 2


def plane_of(outline: Sequence[Point], span: Point | None = None) -> Plane:
    """Its normal points up. Its y runs along `span`, or else up a wall, or else across the longest edge."""
    normal = unit(vector_area(outline))
    if normal[2] < 0:
        normal = scale(normal, -1)
    if span and is_along(normal, span):
        raise ModelError("a direction of span is square to its slab, and must run along it")
    if span:
        x = unit(cross(span, normal))
    elif normal[2] < UPRIGHT:
        x = unit(cross(GLOBAL_AXES[2], normal))
    else:
        sides = (subtract(b, a) for a, b in zip(outline, [*outline[1:], outline[0]]))
        x = unit(cross(cross(normal, max(sides, key=lambda side: dot(side, side))), normal))
    warp = sum(dot(normal, subtract(point, outline[0])) for point in outline) / len(outline)
    return Plane(add(outline[0], scale(normal, warp)), (x, cross(normal, x), normal))


class Plate:
    """The geometry of a surface that has an area."""

    def __init__(self, surface: Surface) -> None:
        """A warped surface is flattened onto its mean plane."""
        self.surface = surface
        self.id = surface.id
        self.plane = plane_of(surface.outline, surface.span)
        self.normal = self.plane.axes[2]
        self.is_one_way = bool(surface.span)
        self.tolerance = _ROUNDING * math.dist(*box_around(surface.outline))
        self.outline = self._flattened(surface.outline)
        self.holes = [loop for loop in map(self._flattened, surface.holes) if len(loop) > 2]
        self.parts = self.trapezoids()
        self.area = sum(polygons.area(part.corners()) for part in self.parts)

    def _flattened(self, loop: Sequence[Point]) -> Polygon:
        return polygons.without_straight_corners([self.plane.flat(point) for point in loop], self.tolerance)

    def trapezoids(self, stops: Iterable[float] = ()) -> list[Trapezoid]:
        """Its parts, without the holes."""
        return polygons.trapezoids(self.outline, self.holes, stops)

    def box(self, margin: float) -> Box:
        """Around its body, with a margin."""
        return box_around(self.surface.outline, margin + self.surface.thickness / 2)

    def beside(self, point: Point) -> float:
        """How far a point lies outside the outline, seen along the normal."""
        return polygons.distance_outside(self.outline, self.plane.flat(point))

    def covers(self, other: Plate, margin: float) -> bool:
        """Whether the whole of another lies on it or under it, to within a margin, as a finish lies on a slab."""
        if not all(self.gap(point) <= margin for point in other.surface.outline):
            return False
        middles = [((left + right) / 2, (sum(near) + sum(far)) / 4) for left, right, near, far in other.parts]
        flats = [self.plane.flat(other.plane.at(middle)) for middle in middles]
        return all(
            polygons.contains(self.outline, flat) and not any(polygons.contains(hole, flat) for hole in self.holes)
            for flat in flats
        )

    def gap(self, point: Point) -> float:
        """How far a point is from its body."""
        return math.hypot(self.beside(point), max(0.0, abs(self.plane.local(point)[2]) - self.surface.thickness / 2))

    def touches(self, other: Plate, gap: float) -> bool:
        """Whether a corner of either comes that near to the other."""
        pairs = ((self, other), (other, self))
        return any(a.gap(point) <= gap + b.surface.thickness / 2 for a, b in pairs for point in b.surface.outline)

    def loads(self, gravities: dict[str, Point]) -> dict[str, Point]:
        """Force per true area, by case. `gravities` are the multiples of its weight that cases hold."""
        weight = self.surface.weight
        loads = {case: scale(gravity, weight) for case, gravity in gravities.items()} if weight else {}
        for pressure in self.surface.pressures:
            if any(pressure.intensity):
                seen = abs(dot(self.normal, unit(pressure.intensity))) if pressure.projected else 1.0
                loads[pressure.case] = add(loads.get(pressure.case, (0.0, 0.0, 0.0)), scale(pressure.intensity, seen))
        return loads
