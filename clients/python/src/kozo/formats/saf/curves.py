"""The lines and curves of members and outlines, as chords, and positions along them."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import add, between, clamp, cross, dot, is_along, scale, subtract, unit
from .quantities import LENGTH, RATIO
from .workbook import CellError, Row, key

Path = list[Point]

# The chords of an arc each turn this far at most, and so are within 0.07% of its length.
_TURN = math.radians(7.5)
# The chords between two of the nodes that define a parabola or a spline, and those of a Bezier curve.
_CHORDS, _BEZIER_CHORDS = 6, 12
# How many more nodes each kind of segment takes.
_NODES = {"line": 1, "circulararc": 2, "circlearc": 2, "parabolicarc": 2, "bezier": 3}
# A position may be this share of the length past an end, as rounded lengths are.
_OVERHANG = 0.005


def paths(row: Row, heading: str, points: Sequence[Point], normal: Point, closed: bool = False) -> list[Path]:
    """The points along each of the segments that a cell lists. `normal` is that of a circle about a centre."""
    kinds = [key(name) for name in row.names(heading)]
    if kinds == ["circleandpoint"] and len(points) == 2:
        return [_arc(points[0], points[1], normal, math.tau, points[1])]
    if kinds == ["circleby3points"] and len(points) == 3 and (circle := _circle(*points)):
        return [_arc(circle[0], points[0], circle[1], math.tau, points[0])]
    points = [*points, *points[:1]] if closed and points and points[0] != points[-1] else list(points)
    if len(points) < 2:
        raise ModelError(row.fault("Nodes", "it needs two nodes or more"))
    if set(kinds) <= {"line", "polyline"}:
        kinds = ["line"] * (len(points) - 1)

    counts = [_node_count(row, heading, kind, len(points) - len(kinds)) for kind in kinds]
    if sum(counts) != len(points) - 1:
        raise ModelError(row.fault(heading, f"these segments do not fit {len(points)} nodes"))
    ends = itertools.accumulate(counts)
    return [_segment(kind, points[end - count : end + 1]) for kind, count, end in zip(kinds, counts, ends)]


def _node_count(row: Row, heading: str, kind: str, spare: int) -> int:
    if spline := re.fullmatch("spline([0-9]{0,6})", kind):
        return max(1, int(spline[1]) - 1 if spline[1] else spare)
    if kind not in _NODES:
        known = "Line, Circular Arc, Parabolic Arc, Bezier or Spline-N"
        raise CellError(row.fault(heading, f"{row.text(heading)!r} is not a list of {known}"))
    return _NODES[kind]


def _segment(kind: str, points: Path) -> Path:
    if len(points) == 2:
        return points
    if kind == "bezier":
        return [points[0], *(_bezier(points, n / _BEZIER_CHORDS) for n in range(1, _BEZIER_CHORDS)), points[-1]]
    if kind.startswith("spline"):
        return _spline(points)
    a, b, c = points
    if kind == "parabolicarc":
        control = [a, subtract(scale(b, 2), between(a, c, 0.5)), c]
        steps = range(1, 2 * _CHORDS)
        return [a, *(b if n == _CHORDS else _bezier(control, n / _CHORDS / 2) for n in steps), c]
    if not (circle := _circle(a, b, c)):
        return points
    centre, normal = circle
    first, second = (_arc(centre, p, normal, _sweep(centre, p, q, normal), q) for p, q in ((a, b), (b, c)))
    return first + second[1:]


def _bezier(control: Path, share: float) -> Point:
    """By de Casteljau's construction."""
    while len(control) > 1:
        control = [between(a, b, share) for a, b in zip(control, control[1:])]
    return control[0]


def _spline(points: Path) -> Path:
    """A Catmull-Rom spline through the points."""
    padded = [between(points[1], points[0], 2), *points, between(points[-2], points[-1], 2)]
    path = points[:1]
    for before, a, b, after in zip(padded, padded[1:], padded[2:], padded[3:]):
        control = [a, add(a, scale(subtract(b, before), 1 / 6)), add(b, scale(subtract(a, after), 1 / 6)), b]
        path += [*(_bezier(control, n / _CHORDS) for n in range(1, _CHORDS)), b]
    return path


def _circle(a: Point, b: Point, c: Point) -> tuple[Point, Point] | None:
    """The centre and the normal of the circle through three points, unless they are in line."""
    u, v = subtract(b, a), subtract(c, a)
    if a == b or is_along(u, v):
        return None
    normal = cross(u, v)
    offset = cross(subtract(scale(v, dot(u, u)), scale(u, dot(v, v))), normal)
    return add(a, scale(offset, 0.5 / dot(normal, normal))), unit(normal)


def _sweep(centre: Point, start: Point, end: Point, normal: Point) -> float:
    u, v = subtract(start, centre), subtract(end, centre)
    return math.atan2(dot(cross(u, v), normal), dot(u, v)) % math.tau


def _arc(centre: Point, start: Point, normal: Point, sweep: float, end: Point) -> Path:
    radius = subtract(start, centre)
    across, count = cross(normal, radius), max(2, math.ceil(round(sweep / _TURN, 6)))
    angles = (sweep * step / count for step in range(1, count))
    inner = (add(centre, add(scale(radius, math.cos(angle)), scale(across, math.sin(angle)))) for angle in angles)
    return [start, *inner, end]


def joined(segments: Sequence[Path]) -> Path:
    """Segments as one path, with no point twice in a row."""
    return [point for point, _ in itertools.groupby(point for segment in segments for point in segment)]


def length_of(path: Path) -> float:
    """Along its chords."""
    return sum(map(math.dist, path, path[1:]))


def is_from_end(row: Row) -> bool:
    """Whether its positions are measured backwards."""
    return row.choice("Origin", ("From start", "From end"), "From start") == "From end"


def share_of(row: Row, heading: str, length: float, default: float | None = None) -> float:
    """A distance as a share of a length. A relative one is that already, whatever unit its heading has."""
    if default is not None and not row.numbers(heading):
        return default
    if row.choice("Coordinate definition", ("Absolute", "Relative")) == "Relative":
        return row.number(heading, RATIO)
    return row.number(heading, LENGTH) / length


def from_start(row: Row, heading: str, share: float) -> float:
    """A share of a length from a row's origin, as one from the start."""
    if abs(share - 0.5) > 0.5 + _OVERHANG:
        raise ModelError(row.fault(heading, f"it lies beyond the end, at {share:.4g} of the length"))
    return clamp(1 - share if is_from_end(row) else share)


def extent(row: Row, length: float, part: float = 1.0) -> tuple[float, float]:
    """Where a line load or support starts and ends, which is backwards if its origin is the end.

    It is measured on that `part` of the length which lies at the origin.
    """
    first, last = (
        from_start(row, heading, part * share_of(row, heading, part * length, default))
        for heading, default in (("Start point", 0.0), ("End point", 1.0))
    )
    if first == last:
        raise ModelError(row.fault("End point", "it ends where it starts"))
    return first, last
