"""Tributary areas, for the slabs that the server's panels cannot express: those on columns, walls or other slabs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...messages import Point
from . import polygons
from .floors import Floor
from .framing import Carrier
from .plates import Plate
from .polygons import Flat, Polygon

# No more than this many carriers share one cell.
_RIVALS = 6
# As a share of a cell's size. It settles a tie between two carriers in favour of the first.
_TIE = 1e-9
# A carrier within this sine of a one-way slab's span does not cross it.
_ALONG_SPAN = 1e-3


class Line(NamedTuple):
    """A carrier in a slab's axes."""

    start: Flat
    end: Flat
    #: How far from the slab's plane it counts as lying.
    height: float
    carrier: Carrier

    def offset(self, x: float, y: float) -> Flat:
        """From its nearest point to another."""
        (ax, ay), (bx, by) = self.start, self.end
        dx, dy, x, y = bx - ax, by - ay, x - ax, y - ay
        along = min(1.0, max(0.0, (x * dx + y * dy) / (dx * dx + dy * dy or 1.0)))
        return x - along * dx, y - along * dy

    def distance(self, x: float, y: float) -> float:
        """From a point of the slab."""
        return math.hypot(*self.offset(x, y), self.height)

    def band(self) -> Flat:
        """The range of x over which a slab that spans along y meets it. It is empty if it never does."""
        low, high = sorted((self.start[0], self.end[0]))
        return (low, high) if high - low > _ALONG_SPAN * math.dist(self.start, self.end) else (math.inf, -math.inf)

    def crosses(self, left: float, right: float) -> bool:
        """Whether its band overlaps a range of x."""
        low, high = self.band()
        return low <= right and left <= high


class Share(NamedTuple):
    """An area of slab, and the stretch of the carrier that takes it."""

    carrier: Carrier
    area: float
    first: Point
    last: Point


def lines_near(plate: Plate, floor: Floor, carriers: Sequence[Carrier]) -> list[Line]:
    """The carriers that may be the nearest to some point of a slab."""
    borrowed = set(floor.borrowed)
    lines = []
    for carrier in carriers:
        start, end = plate.plane.local(carrier.start), plate.plane.local(carrier.end)
        height = abs(plate.plane.local(carrier.nearest(plate.plane.origin))[2]) if carrier in borrowed else 0.0
        lines.append(Line(start[:2], end[:2], height, carrier))
    return _contenders(plate.outline, lines, plate.is_one_way)


def shares(plate: Plate, lines: list[Line], size: float) -> Iterator[Share]:
    """Divides a slab among its nearest carriers, in cells of about that size. The areas add up to the slab's."""
    # A column under a one-way slab lies on no line of span, but carries all the same.
    one_way = plate.is_one_way and all(line.carrier.length for line in lines)
    parts = plate.trapezoids(x for line in lines for x in line.band() if math.isfinite(x)) if one_way else plate.parts
    stack = [(part.corners(), lines) for part in parts]
    while stack:
        cell, near = stack.pop()
        if polygons.area(cell) == 0:
            continue
        near = _contenders(cell, near, one_way)
        (x, y), width, height = _extent(cell)
        if max(width, height) <= size:
            yield from _divide(plate, cell, near, one_way)
        else:
            a, b, c = (1.0, 0.0, -x) if width > height else (0.0, 1.0, -y)
            stack += [(polygons.clipped(cell, a, b, c), near), (polygons.clipped(cell, -a, -b, -c), near)]


def _extent(cell: Polygon) -> tuple[Flat, float, float]:
    """The centre, width and height of the box around it."""
    xs, ys = zip(*cell)
    return ((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2), max(xs) - min(xs), max(ys) - min(ys)


def _contenders(cell: Polygon, lines: list[Line], one_way: bool) -> list[Line]:
    if len(lines) < 2:
        return lines
    (x, y), width, height = _extent(cell)
    distances = [line.distance(x, y) for line in lines]
    bound = min(distances) + math.hypot(width, height)
    return [
        line
        for line, distance in zip(lines, distances)
        if distance <= bound or (one_way and line.crosses(x - width / 2, x + width / 2))
    ]


def _divide(plate: Plate, cell: Polygon, lines: list[Line], one_way: bool) -> Iterator[Share]:
    """Within a cell, the distance to each carrier is taken as linear, so the borders between them are straight."""
    (x, y), width, height = _extent(cell)
    crossing = [line for line in lines if line.crosses(x, x)] if one_way else []
    fits = [(*(_along_span if crossing else _direct)(line, x, y), line) for line in crossing or lines]
    fits = sorted(fits, key=lambda fit: fit[0])[:_RIVALS]

    found = []
    for rank, (distance, slope_x, slope_y, line) in enumerate(fits):
        part = cell
        for other_rank, (other, other_x, other_y, _) in enumerate(fits):
            if other_rank != rank and part:
                a, b = slope_x - other_x, slope_y - other_y
                tie = (rank - other_rank) * _TIE * (width + height)
                part = polygons.clipped(part, a, b, distance - other + tie - a * x - b * y)
        if area := polygons.area(part):
            found.append((line, part, area))

    whole = polygons.area(cell)
    found = found or [(fits[0][3], cell, whole)]
    to_whole = whole / sum(area for _, _, area in found)
    for line, part, area in found:
        first, last = _stretch(line, part, bool(crossing))
        yield Share(line.carrier, area * to_whole, plate.plane.at(first), plate.plane.at(last))


def _direct(line: Line, x: float, y: float) -> tuple[float, float, float]:
    """The distance to a carrier, and its gradient."""
    dx, dy = line.offset(x, y)
    distance = math.hypot(dx, dy, line.height)
    return (distance, dx / distance, dy / distance) if distance else (0.0, 0.0, 0.0)


def _along_span(line: Line, x: float, y: float) -> tuple[float, float, float]:
    """The same along y."""
    (ax, ay), (bx, by) = line.start, line.end
    slope = (by - ay) / (bx - ax)
    beyond = y - ay - slope * (x - ax)
    sign = math.copysign(1.0, beyond)
    return abs(beyond) + line.height, -sign * slope, sign


def _stretch(line: Line, part: Polygon, along_span: bool) -> tuple[Flat, Flat]:
    """The two points of a carrier between which a part's load arrives."""
    (ax, ay), (bx, by) = line.start, line.end
    dx, dy = bx - ax, by - ay
    if along_span:
        places = [(x - ax) / dx for x, _ in part]
    else:
        places = [((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy or 1.0) for x, y in part]
    low, high = (min(1.0, max(0.0, place)) for place in (min(places), max(places)))
    return (ax + low * dx, ay + low * dy), (ax + high * dx, ay + high * dy)
