"""Joins the axes of physical elements whose bodies touch, although the axes may stop short or pass each other by."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...modelling.geometry import Axes, add, between, clamp, cross, dot, scale, subtract, to_global
from ...messages import Point
from ...modelling.search import Clusters, close_pairs

# Axes nearer than this sine to parallel have no crossing worth finding, and can meet only end to end.
_PARALLEL = 0.05
# A cosine with the vertical above this makes a column, which keeps its line before anything else does.
_UPRIGHT = 0.99
# Axes that come within this share of the gap meet by design, and not by the accident of their bodies' sizes.
_EXACT = 0.01

#: A place on a stick: its index, and the distance from its start.
Station = tuple[int, float]


@dataclass(frozen=True)
class Stick:
    """A straight axis, and the box about it that the element fills."""

    start: Point
    length: float
    axes: Axes
    #: The least and the greatest local x, y and z of the box.
    low: Point
    high: Point
    #: Heavier sticks keep their line, and lighter ones come to them.
    weight: float

    def at(self, distance: float) -> Point:
        """The point on the axis."""
        return add(self.start, scale(self.axes[0], distance))

    def distance_of(self, point: Point) -> float:
        """Where a point projects on the axis."""
        return dot(subtract(point, self.start), self.axes[0])

    @property
    def radius(self) -> float:
        """How far the box reaches from the axis."""
        return math.hypot(*(max(abs(self.low[axis]), abs(self.high[axis])) for axis in (1, 2)))


def join(sticks: Sequence[Stick], gap: float) -> list[list[Point]]:
    """For each stick, the points that it must pass through, from its start to its end."""
    clusters: Clusters[Station] = Clusters()
    distances: dict[int, set[float]] = defaultdict(set)
    exact: set[Station] = set()
    spans = [(stick.at(stick.low[0]), stick.at(stick.high[0])) for stick in sticks]
    for first, second in close_pairs(spans, [stick.radius + gap for stick in sticks]):
        a, b = sticks[first], sticks[second]
        if _touch(a, b, gap) and (meeting := _meeting(a, b, gap)):
            stations = [(first, meeting[0]), (second, meeting[1])]
            clusters.join(*stations)
            for index, distance in stations:
                distances[index].add(distance)
            if math.dist(a.at(meeting[0]), b.at(meeting[1])) <= _EXACT * gap:
                exact.update(stations)
    for index, found in distances.items():
        # Contacts closer together than the stick is thick are one joint.
        thickness = min(max(sticks[index].radius, gap), sticks[index].length / 3)
        first_of_run = -math.inf
        for distance in sorted(found):
            if distance - first_of_run > thickness:
                first_of_run = distance
            clusters.join((index, first_of_run), (index, distance))

    joints: dict[Station, list[Station]] = defaultdict(list)
    for index, found in distances.items():
        for distance in sorted(found):
            joints[clusters.find((index, distance))].append((index, distance))
    stops: dict[int, list[tuple[Point, float]]] = defaultdict(list)
    for stations in joints.values():
        point = _place(sticks, stations, exact)
        for index in {index for index, _ in stations}:
            others = [sticks[other] for other, _ in stations if other != index]
            stops[index].append((point, max(_reach(sticks[index], other, gap) for other in others)))
    return [_route(stick, stops[index]) for index, stick in enumerate(sticks)]


def _touch(a: Stick, b: Stick, gap: float) -> bool:
    """Whether no plane parts the two boxes by more than the gap."""
    centres = [add(stick.start, to_global(stick.axes, between(stick.low, stick.high, 0.5))) for stick in (a, b)]
    apart = subtract(centres[1], centres[0])
    halves = [
        scale(axis, (high - low) / 2) for each in (a, b) for axis, low, high in zip(each.axes, each.low, each.high)
    ]
    return not any(
        abs(dot(apart, normal)) - sum(abs(dot(half, normal)) for half in halves) > gap * size
        for normal in _normals(a.axes, b.axes)
        if (size := math.hypot(*normal)) > _PARALLEL
    )


def _normals(a: Axes, b: Axes) -> Iterator[Point]:
    yield from a + b
    yield from (cross(first, second) for first in a for second in b)


def _sine(a: Stick, b: Stick) -> float:
    return math.hypot(*cross(a.axes[0], b.axes[0]))


def _crossing(a: Stick, b: Stick) -> float:
    """Where on the endless line of `a` that of `b` comes closest."""
    normal = cross(a.axes[0], b.axes[0])
    return dot(cross(subtract(b.start, a.start), b.axes[0]), normal) / dot(normal, normal)


def _reach(stick: Stick, other: Stick, gap: float) -> float:
    """How far a stick may run past a joint with another and still be taken to end there."""
    return min(other.radius + gap, stick.length / 3)


def _meeting(a: Stick, b: Stick, gap: float) -> tuple[float, float] | None:
    """The distance along each of two sticks in contact at which they are joined."""
    sine = _sine(a, b)
    if sine > _PARALLEL:
        meeting = _crossing(a, b), _crossing(b, a)
        furthest = (a.radius + b.radius + gap) / sine
        beyond = [max(stick.low[0] - at, at - stick.high[0]) for stick, at in zip((a, b), meeting)]
        if all(excess <= min(furthest, stick.length) for excess, stick in zip(beyond, (a, b))):
            return meeting
    ends = [(first, second) for first in (0.0, a.length) for second in (0.0, b.length)]
    first, second = min(ends, key=lambda pair: math.dist(a.at(pair[0]), b.at(pair[1])))
    overlap = a.length * abs(clamp(a.distance_of(b.start) / a.length) - clamp(a.distance_of(b.at(b.length)) / a.length))
    end_to_end = overlap <= min(a.radius + b.radius + gap, a.length / 2, b.length / 2)
    return (first, second) if end_to_end else None


def _place(sticks: Sequence[Stick], stations: list[Station], exact: set[Station]) -> Point:
    """On the line of the foremost stick, where the next that crosses it comes closest."""

    def rank(station: Station) -> tuple[bool, bool, bool, float, int]:
        stick = sticks[station[0]]
        passes = stick.radius < station[1] < stick.length - stick.radius
        return abs(stick.axes[0][2]) < _UPRIGHT, not passes, station not in exact, -round(stick.weight, 12), station[0]

    (foremost, distance), *rest = sorted(stations, key=rank)
    stick = sticks[foremost]
    own = [at for index, at in stations if index == foremost]
    for index, _ in sorted(rest, key=lambda station: -sticks[station[0]].weight):
        if _sine(stick, sticks[index]) > _PARALLEL:
            crossing = _crossing(stick, sticks[index])
            return stick.at(min(own, key=lambda at: abs(at - crossing)))
    return stick.at(distance)


def _route(stick: Stick, stops: list[tuple[Point, float]]) -> list[Point]:
    """Its joints in order, and any end that overhangs them, which is set off as its nearest joint is."""
    if not stops:
        return [stick.start, stick.at(stick.length)]
    stops = sorted(stops, key=lambda stop: stick.distance_of(stop[0]))
    route = [point for point, _ in stops]
    before, after = stick.distance_of(route[0]), stick.length - stick.distance_of(route[-1])
    if after > stops[-1][1]:
        route.append(add(route[-1], scale(stick.axes[0], after)))
    if before > stops[0][1]:
        route.insert(0, add(route[0], scale(stick.axes[0], -before)))
    return route
