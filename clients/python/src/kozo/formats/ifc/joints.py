"""Joins the axes of physical elements whose bodies touch, although the axes may stop short or pass each other by."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...messages import Point
from ...modelling.geometry import (
    GLOBAL_AXES,
    Axes,
    add,
    between,
    clamp,
    closest_fractions,
    cross,
    dot,
    scale,
    subtract,
    to_global,
    unit,
)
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
    #: The middle of the body's cross-section in local y and z, and its half sizes along them.
    centre: tuple[float, float] = (0.0, 0.0)
    halves: tuple[float, float] = (0.0, 0.0)

    def at(self, distance: float) -> Point:
        """The point on the axis."""
        return add(self.start, scale(self.axes[0], distance))

    def distance_of(self, point: Point) -> float:
        """Where a point projects on the axis."""
        return dot(subtract(point, self.start), self.axes[0])

    def centre_at(self, distance: float) -> Point:
        """The middle of the body there."""
        return add(self.start, to_global(self.axes, (distance, *self.centre)))

    @property
    def ends(self) -> tuple[Point, Point]:
        """The middle of the body at each end of the box."""
        return self.centre_at(self.low[0]), self.centre_at(self.high[0])

    @property
    def is_upright(self) -> bool:
        """Whether it stands as a column does."""
        return abs(self.axes[0][2]) >= _UPRIGHT

    @property
    def half_depth(self) -> float:
        """How far a body that is not upright reaches straight above its middle, and below it."""
        rise = sum(half * abs(axis[2]) for half, axis in zip(self.halves, self.axes[1:]))
        return rise / (1 - self.axes[0][2] ** 2)

    @property
    def half_width(self) -> float:
        """How far it reaches to either side, in plan."""
        sideways = unit(cross(GLOBAL_AXES[2], self.axes[0]))
        return sum(half * abs(dot(axis, sideways)) for half, axis in zip(self.halves, self.axes[1:]))

    @property
    def radius(self) -> float:
        """How far the box reaches from the axis."""
        return math.hypot(*(max(abs(self.low[axis]), abs(self.high[axis])) for axis in (1, 2)))


def join(sticks: Sequence[Stick], gap: float) -> list[list[Point]]:
    """For each stick, the points that it must pass through, from its start to its end."""
    contacts = _Contacts(sticks, gap)
    spans = [(stick.at(stick.low[0]), stick.at(stick.high[0])) for stick in sticks]
    pairs = close_pairs(spans, [stick.radius + gap for stick in sticks])
    touching = [(first, second) for first, second in pairs if _touch(sticks[first], sticks[second], gap)]

    # Axes that cross meet where they do. Any others meet within their bodies, unless a third already joins them.
    others = []
    for first, second in touching:
        if meeting := _crossing_point(sticks[first], sticks[second], gap):
            contacts.add((first, meeting[0]), (second, meeting[1]))
        else:
            others.append((first, second))
    contacts.gather()
    leaning: set[int] = set()
    for first, second in others:
        parallel = _sine(sticks[first], sticks[second]) <= _PARALLEL
        for at_first, at_second in _nearest_points(sticks[first], sticks[second], gap):
            if contacts.add_unless_joined((first, at_first), (second, at_second), parallel) and not parallel:
                leaning.update((first, second))
    contacts.gather()

    stops: dict[int, list[tuple[Point, float]]] = defaultdict(list)
    for stations in contacts.joints():
        point = _place(sticks, stations, contacts.exact)
        for index in {index for index, _ in stations}:
            reach = max(_reach(sticks[index], sticks[other], gap) for other, _ in stations if other != index)
            stops[index].append((point, reach))
    return [_route(stick, stops[index], index in leaning) for index, stick in enumerate(sticks)]


class _Contacts:
    """Stations of different sticks that are to be one joint."""

    def __init__(self, sticks: Sequence[Stick], gap: float) -> None:
        self._sticks, self._gap = sticks, gap
        self._clusters: Clusters[Station] = Clusters()
        self._distances: dict[int, set[float]] = defaultdict(set)
        self.exact: set[Station] = set()

    def add(self, *stations: Station) -> None:
        self._clusters.join(*stations)
        for index, distance in stations:
            self._distances[index].add(distance)
        if math.dist(*(self._sticks[index].at(distance) for index, distance in stations)) <= _EXACT * self._gap:
            self.exact.update(stations)

    def add_unless_joined(self, first: Station, second: Station, parallel: bool) -> bool:
        """Whether it was added. Two braces that touch on their way to a chord each keep their own joint with it."""
        reach = sum(self._sticks[index].radius for index, _ in (first, second)) + self._gap
        near = [self._near(station, reach) for station in (first, second)]
        joints = [{self._clusters.find(station) for station in stations} for stations in near]
        if joints[0] & joints[1] or (all(near) and not parallel):
            return False
        self.add(*(next(iter(self._near(station, 0.0)), station) for station in (first, second)))
        return True

    def _near(self, station: Station, reach: float) -> list[Station]:
        """The stations of the same stick that are within reach of one, or beyond the end that it is at."""
        index, distance = station
        low = -math.inf if distance <= 0 else distance - reach
        high = math.inf if distance >= self._sticks[index].length else distance + reach
        return [(index, at) for at in sorted(self._distances[index]) if low <= at <= high]

    def gather(self) -> None:
        """Contacts closer together than the stick is thick are one joint."""
        for index, found in self._distances.items():
            thickness = min(max(self._sticks[index].radius, self._gap), self._sticks[index].length / 3)
            first_of_run = -math.inf
            for distance in sorted(found):
                if distance - first_of_run > thickness:
                    first_of_run = distance
                self._clusters.join((index, first_of_run), (index, distance))

    def joints(self) -> list[list[Station]]:
        joints: dict[Station, list[Station]] = defaultdict(list)
        for index, found in self._distances.items():
            for distance in sorted(found):
                joints[self._clusters.find((index, distance))].append((index, distance))
        return list(joints.values())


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


def _crossing_point(a: Stick, b: Stick, gap: float) -> tuple[float, float] | None:
    """The distance along each of two sticks at which they cross, if that is in one of their bodies or at its end."""
    sine = _sine(a, b)
    if sine <= _PARALLEL:
        return None
    meeting = _crossing(a, b), _crossing(b, a)
    furthest = (a.radius + b.radius + gap) / sine
    beyond = [max(stick.low[0] - at, at - stick.high[0]) for stick, at in zip((a, b), meeting)]
    reached = all(excess <= min(furthest, stick.length) for excess, stick in zip(beyond, (a, b)))
    return meeting if reached and min(beyond) <= min(a.radius, b.radius) + gap else None


def _nearest_points(a: Stick, b: Stick, gap: float) -> list[tuple[float, float]]:
    """The distances along two sticks in contact at which they are joined, if their axes do not cross."""
    if _sine(a, b) > _PARALLEL:
        first, second = closest_fractions(a.start, a.at(a.length), b.start, b.at(b.length)) or (0.0, 0.0)
        return [(first * a.length, second * b.length)]
    reach = min(a.radius + b.radius + gap, a.length / 2, b.length / 2)
    ends = [(first, second) for first in (0.0, a.length) for second in (0.0, b.length)]
    overlap = a.length * abs(clamp(a.distance_of(b.start) / a.length) - clamp(a.distance_of(b.at(b.length)) / a.length))
    if overlap <= reach:
        return [min(ends, key=lambda pair: math.dist(a.at(pair[0]), b.at(pair[1])))]
    # Twins lie side by side, and end together.
    together = [(first, second) for first, second in ends if abs(a.distance_of(b.at(second)) - first) <= reach]
    return together if len(together) == 2 else []


def _place(sticks: Sequence[Stick], stations: list[Station], exact: set[Station]) -> Point:
    """On the line of the foremost stick, where the next that crosses it comes closest."""

    def rank(station: Station) -> tuple[bool, bool, bool, float, int]:
        stick = sticks[station[0]]
        passes = stick.radius < station[1] < stick.length - stick.radius
        return not stick.is_upright, not passes, station not in exact, -round(stick.weight, 12), station[0]

    (foremost, distance), *rest = sorted(stations, key=rank)
    stick = sticks[foremost]
    own = [at for index, at in stations if index == foremost]
    for index, _ in sorted(rest, key=lambda station: -sticks[station[0]].weight):
        if _sine(stick, sticks[index]) > _PARALLEL:
            crossing = _crossing(stick, sticks[index])
            return stick.at(min(own, key=lambda at: abs(at - crossing)))
    return stick.at(distance)


def _route(stick: Stick, stops: list[tuple[Point, float]], leans: bool) -> list[Point]:
    """Its joints in order, and any end that overhangs them.

    Such an end is set off as its nearest joint is, unless the stick only leans towards another.
    """
    if not stops:
        return [stick.start, stick.at(stick.length)]
    stops = sorted(stops, key=lambda stop: stick.distance_of(stop[0]))
    route = [point for point, _ in stops]
    before, after = stick.distance_of(route[0]), stick.length - stick.distance_of(route[-1])
    if after > stops[-1][1]:
        route.append(stick.at(stick.length) if leans else add(route[-1], scale(stick.axes[0], after)))
    if before > stops[0][1]:
        route.insert(0, stick.start if leans else add(route[0], scale(stick.axes[0], -before)))
    return route
