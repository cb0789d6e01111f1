"""Loads on parts of a surface: where two outlines overlap, loads that vary, and shares by the nearest point."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from . import polygons
from .polygons import Flat, Polygon, Trapezoid

#: The even steps that stand for a load which varies. A triangular load's moment is then within 0.4%.
STRIPS = 8

# A piece that is thinner than this share of its length is rounding.
_SLIVER = 1e-4


class Slope(NamedTuple):
    """A value that is linear over a plane."""

    at_origin: float
    along_x: float = 0.0
    along_y: float = 0.0

    @classmethod
    def through(cls, samples: Sequence[tuple[Flat, float]]) -> Slope | None:
        """The one with these values at three points, unless they are in line."""
        (a, at_a), (b, at_b), (c, at_c) = samples
        if _is_sliver([a, b, c]):
            return None
        twice = polygons.turn(a, b, c)
        along_x = ((at_b - at_a) * (c[1] - a[1]) - (at_c - at_a) * (b[1] - a[1])) / twice
        along_y = ((at_c - at_a) * (b[0] - a[0]) - (at_b - at_a) * (c[0] - a[0])) / twice
        return cls(at_a - along_x * a[0] - along_y * a[1], along_x, along_y)

    def at(self, point: Flat) -> float:
        """Its value at a point."""
        return self.at_origin + self.along_x * point[0] + self.along_y * point[1]


def overlap(first: Polygon, second: Polygon, *holes: Polygon) -> Iterator[Polygon]:
    """Convex pieces of what lies within both outlines, and in none of the holes."""
    others = _convex_parts(second, holes)
    for part in _convex_parts(first, ()):
        for other in others:
            piece = part
            for (ax, ay), (bx, by) in polygons.edges(other):
                piece = polygons.clipped(piece, by - ay, ax - bx, ay * bx - ax * by)
            if not _is_sliver(piece):
                yield piece


def _convex_parts(outline: Polygon, holes: Sequence[Polygon]) -> list[Polygon]:
    """Anticlockwise."""
    hull = polygons.convex_hull(outline)
    if not holes and polygons.area(hull) - polygons.area(outline) <= _SLIVER**2 * polygons.area(hull):
        return [hull]
    return [part.corners() for part in polygons.trapezoids(outline, holes)]


def strips(convex: Polygon, slope: Slope, whole: Polygon) -> Iterator[Polygon]:
    """A piece of a `whole` outline, cut along contours. The value at each strip's centroid keeps the total."""
    values = [slope.at(corner) for corner in whole]
    low, step = min(values), (max(values) - min(values)) / STRIPS
    if not step:
        yield convex
        return
    for level in (low + number * step for number in range(STRIPS)):
        strip = polygons.clipped(convex, -slope.along_x, -slope.along_y, level - slope.at_origin)
        strip = polygons.clipped(strip, slope.along_x, slope.along_y, slope.at_origin - level - step)
        if not _is_sliver(strip):
            yield strip


def nearest_areas(parts: Sequence[Trapezoid], points: Sequence[Flat]) -> list[float]:
    """The area of some parts that is nearer to each point than to any other."""
    areas = []
    for x, y in points:
        cells = [part.corners() for part in parts]
        for other_x, other_y in set(points) - {(x, y)}:
            a, b = other_x - x, other_y - y
            cells = [polygons.clipped(cell, a, b, -(a * (x + other_x) + b * (y + other_y)) / 2) for cell in cells]
        areas.append(sum(map(polygons.area, cells)) / points.count((x, y)))
    return areas


def _is_sliver(piece: Polygon) -> bool:
    if len(piece) < 3:
        return True
    xs, ys = zip(*piece)
    return polygons.area(piece) <= _SLIVER * math.hypot(max(xs) - min(xs), max(ys) - min(ys)) ** 2
