"""Polygons in a plane: their areas, their parts and their hulls."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

Flat = tuple[float, float]
Polygon = list[Flat]


class Trapezoid(NamedTuple):
    """A part of a polygon between two values of x. Each side is its lowest and highest y."""

    left: float
    right: float
    left_side: Flat
    right_side: Flat

    def corners(self) -> Polygon:
        """Anticlockwise. Two coincide where it is a triangle."""
        left, right, (a, d), (b, c) = self
        return [(left, a), (right, b), (right, c), (left, d)]


def edges(polygon: Sequence[Flat]) -> Iterator[tuple[Flat, Flat]]:
    """Each corner with the next."""
    return zip(polygon, [*polygon[1:], *polygon[:1]])


def turn(a: Flat, b: Flat, c: Flat) -> float:
    """Twice the area of a triangle, positive if it runs anticlockwise."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def area(polygon: Sequence[Flat]) -> float:
    """Whichever way round it runs."""
    return abs(sum(turn(polygon[0], a, b) for a, b in zip(polygon[1:], polygon[2:]))) / 2


def centroid(polygon: Sequence[Flat]) -> Flat:
    """Of one that has an area."""
    first, fans = polygon[0], list(zip(polygon[1:], polygon[2:]))
    weights = [turn(first, a, b) for a, b in fans]
    x, y = (sum(w * (first[n] + a[n] + b[n]) for w, (a, b) in zip(weights, fans)) / sum(weights) / 3 for n in (0, 1))
    return x, y


def crossings(polygon: Sequence[Flat], x: float) -> list[tuple[float, Flat, Flat]]:
    """The y at which each edge passes `x`, with the edge, from the lowest up."""
    return sorted((_height(a, b, x), a, b) for a, b in edges(polygon) if (a[0] <= x) != (b[0] <= x))


def _height(a: Flat, b: Flat, x: float) -> float:
    return a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0])


def contains(polygon: Sequence[Flat], point: Flat) -> bool:
    """By the even-odd rule."""
    return sum(y < point[1] for y, _, _ in crossings(polygon, point[0])) % 2 == 1


def distance_to_edge(a: Flat, b: Flat, point: Flat) -> float:
    """The edge may have no length."""
    dx, dy, x, y = b[0] - a[0], b[1] - a[1], point[0] - a[0], point[1] - a[1]
    along = min(1.0, max(0.0, (x * dx + y * dy) / (dx * dx + dy * dy or 1.0)))
    return math.hypot(x - along * dx, y - along * dy)


def distance_outside(polygon: Sequence[Flat], point: Flat) -> float:
    """Zero for a point inside."""
    return 0.0 if contains(polygon, point) else min(distance_to_edge(a, b, point) for a, b in edges(polygon))


def without_straight_corners(polygon: Sequence[Flat], tolerance: float) -> Polygon:
    """The same outline, less the corners that repeat or lie in line with their neighbours."""
    kept = list(polygon)
    index = unchanged = 0
    while len(kept) > 2 and unchanged < len(kept):
        index %= len(kept)
        before, corner, after = kept[index - 1], kept[index], kept[(index + 1) % len(kept)]
        if abs(turn(before, corner, after)) <= tolerance * max(math.dist(before, after), math.dist(before, corner)):
            del kept[index]
            unchanged = 0
        else:
            index, unchanged = index + 1, unchanged + 1
    return kept


def _meeting(a: Flat, b: Flat, c: Flat, d: Flat) -> float | None:
    """The x at which two edges cross, if they do."""
    first, second = turn(c, d, a), turn(c, d, b)
    if first * second < 0 and turn(a, b, c) * turn(a, b, d) < 0:
        return a[0] + (b[0] - a[0]) * first / (first - second)
    return None


def is_simple(polygon: Sequence[Flat], tolerance: float) -> bool:
    """Whether it neither crosses nor touches itself."""
    for (a, b), (c, d) in itertools.permutations(edges(polygon), 2):
        touches = c is not a and c is not b and distance_to_edge(a, b, c) <= tolerance
        if touches or _meeting(a, b, c, d) is not None:
            return False
    return True


def trapezoids(outline: Polygon, holes: Sequence[Polygon], stops: Iterable[float] = ()) -> list[Trapezoid]:
    """What is inside the outline and in no hole, from left to right, cut at `stops` too.

    Holes may overlap each other and the outline's edge.
    """
    loops = [outline, *holes]
    cuts = {x for loop in loops for x, _ in loop}.union(stops)
    for first, second in itertools.combinations([edge for loop in loops for edge in edges(loop)], 2):
        if (x := _meeting(*first, *second)) is not None:
            cuts.add(x)

    found = []
    ordered = sorted(cuts)
    for left, right in zip(ordered, ordered[1:]):
        middle = (left + right) / 2
        passed = sorted((y, number, a, b) for number, loop in enumerate(loops) for y, a, b in crossings(loop, middle))
        inside: set[int] = set()
        for (low, number, a, b), (high, _, c, d) in zip(passed, passed[1:]):
            inside ^= {number}
            if inside == {0} and high > low:
                left_side, right_side = ((_height(a, b, x), _height(c, d, x)) for x in (left, right))
                found.append(Trapezoid(left, right, left_side, right_side))
    return found


def joined(parts: Iterable[Trapezoid], tolerance: float) -> list[Polygon]:
    """Simple polygons, each a row of trapezoids that meet side to side. Slivers within the tolerance are left out."""
    rows: list[list[Trapezoid]] = []
    for part in parts:
        if part.right - part.left <= tolerance:
            continue
        row = next((row for row in rows if _continues(row[-1], part, tolerance)), None)
        if row is None:
            rows.append([part])
        else:
            row.append(part)

    polygons = []
    for row in rows:
        sides = [(row[0].left, row[0].left_side), *((part.right, part.right_side) for part in row)]
        corners = [(x, low) for x, (low, _) in sides] + [(x, high) for x, (_, high) in reversed(sides)]
        polygons.append(without_straight_corners(corners, tolerance))
    return [polygon for polygon in polygons if len(polygon) > 2]


def _continues(last: Trapezoid, part: Trapezoid, tolerance: float) -> bool:
    meets = abs(part.left - last.right) <= tolerance and math.dist(last.right_side, part.left_side) <= tolerance
    return meets and part.left_side[1] - part.left_side[0] > tolerance


def clipped(convex: Polygon, a: float, b: float, c: float) -> Polygon:
    """The part of a convex polygon where a x + b y + c is not positive."""
    values = [a * x + b * y + c for x, y in convex]
    kept = []
    for index, (corner, value) in enumerate(zip(convex, values)):
        before, previous = convex[index - 1], values[index - 1]
        if previous * value < 0:
            share = previous / (previous - value)
            kept.append((before[0] + share * (corner[0] - before[0]), before[1] + share * (corner[1] - before[1])))
        if value <= 0:
            kept.append(corner)
    return kept


def convex_hull(points: Iterable[Flat]) -> Polygon:
    """Anticlockwise, by Andrew's monotone chain (1979). Points in line give their two ends."""
    ordered = sorted(set(points))
    hull: Polygon = []
    for run in (ordered, ordered[::-1]):
        chain: Polygon = []
        for point in run:
            while len(chain) > 1 and turn(chain[-2], chain[-1], point) <= 0:
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    return hull or ordered
