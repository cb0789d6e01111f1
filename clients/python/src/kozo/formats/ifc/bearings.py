"""Where physical members bear on walls, slabs and footings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ...messages import Point
from ...modelling.geometry import add, between, fraction_along, scale
from ...modelling.notes import Notes
from .fabric import Part
from .joints import Stick

# Where an end touches several, it bears on the first of these.
_KINDS = ("footing", "slab", "wall")
# A member crosses a wall if it is over it for less than this many times the wall's thickness.
_CROSSING = 3
# A base plate and its grout may take this many times the gap.
_BASE = 3
# A probe starts this share of a member's size inside its end, so that it is clear of the end's face.
_INSET = 0.02


def find_bearings(
    fabric: Sequence[Part],
    sticks: Mapping[str, Sequence[Stick]],
    routes: Mapping[str, list[Point]],
    carriers: Mapping[str, list[str]],
    gap: float,
    notes: Notes,
) -> dict[Point, str]:
    """The kind of part under each joint that bears on one. A route gains a point where it passes over a wall.

    A support there must take nothing from the frame. So a part that the frame carries gives no bearing, and nor does a
    joint with a column under it.
    """
    every = [stick for own in sticks.values() for stick in own]
    carried = _carried(fabric, every, carriers, gap)
    parts = [part for part in fabric if part.kind in _KINDS and (part.kind != "wall" or part.load_bearing is not False)]
    grounded = [part for part in parts if part.id not in carried]
    for packing in (part for part in fabric if part.kind == "packing"):
        if under := next((part for part in grounded if _lies_on(packing, part, gap)), None):
            parts.append(replace(packing, kind=under.kind))
    parts.sort(key=lambda part: (part.id in carried, _KINDS.index(part.kind)))
    on_columns = {
        point
        for id_, route in routes.items()
        if all(stick.is_upright for stick in sticks[id_])
        for point in sorted(route, key=lambda point: point[2])[1:]
    }
    passed = {point for route in routes.values() for point in route[1:-1]}

    bearings: dict[Point, str] = {}
    doubtful = defaultdict(list)
    for id_, route in routes.items():
        for stick, index in ((sticks[id_][0], 0), (sticks[id_][-1], -1)):
            point, probes = route[index], list(_probes(stick, index, gap))
            if point in on_columns or (point in passed and not stick.is_upright):
                continue
            part = next((part for part in parts if any(part.block.meets(*probe) for probe in probes)), None)
            if part and part.id not in carried:
                bearings.setdefault(point, part.kind)
            elif part and (stick.is_upright or part.kind == "wall"):
                doubtful[point].append(id_)

    walls = [part for part in parts if part.kind == "wall" and part.load_bearing and part.id not in carried]
    for id_, route in routes.items():
        if len(sticks[id_]) == 1 and not sticks[id_][0].is_upright:
            for point in _crossings(sticks[id_][0], route, walls, gap):
                if point not in on_columns:
                    bearings.setdefault(point, "wall")

    ends = [point for route in routes.values() for point in (route[0], route[-1]) if point in doubtful]
    if free := [ids[0] for point, ids in doubtful.items() if ends.count(point) == 1 and point not in passed]:
        notes.warn("members on a slab or wall that the frame carries, whose load a support there would lose", *free)
    return bearings


def _lies_on(packing: Part, part: Part, gap: float) -> bool:
    """Tried at the middle of the packing's underside, and of the part's top."""
    for block, level in ((packing.block, packing.block.low[2]), (part.block, part.block.high[2])):
        x, y, _ = between(block.low, block.high, 0.5)
        probe = (x, y, level - gap), (x, y, level + gap)
        if part.block.low[2] < packing.block.low[2] and packing.block.meets(*probe) and part.block.meets(*probe):
            return True
    return False


def _probes(stick: Stick, index: int, gap: float) -> Iterator[tuple[Point, Point]]:
    """Segments that reach the gap beyond the start (0) or the end (-1) of a body, and the gap below it."""
    outward = scale(stick.axes[0], 1 if index else -1)
    if stick.is_upright and outward[2] > 0:
        return
    end, inset = stick.ends[index], _INSET * (stick.radius or stick.length)
    inside = add(end, scale(outward, -inset))
    yield inside, add(end, scale(outward, (_BASE if stick.is_upright else 1) * gap + inset))
    if not stick.is_upright:
        yield inside, add(inside, (0.0, 0.0, -stick.half_depth - gap - inset))


def _crossings(stick: Stick, route: list[Point], walls: Sequence[Part], gap: float) -> Iterator[Point]:
    """The points of a route over the middle of each wall that it runs across. They are added to it as needed."""
    start, end = (add(point, (0.0, 0.0, -stick.half_depth - gap - _INSET * stick.radius)) for point in stick.ends)
    for wall in (wall for wall in walls if wall.plates and wall.block.is_near(start, end, 0.0)):
        thickness = max(plate.thickness for plate in wall.plates.values())
        for first, last in wall.block.stretches(start, stick.axes[0]):
            middle = add(start, scale(stick.axes[0], (first + last) / 2))
            if last - first > _CROSSING * thickness or not 0 < fraction_along(start, end, middle) < 1:
                continue
            at, stations = stick.distance_of(middle), [stick.distance_of(point) for point in route]
            nearest = min(range(len(route)), key=lambda index: abs(stations[index] - at))
            after = sum(station < at for station in stations)
            if abs(stations[nearest] - at) > last - first + gap and 0 < after < len(route):
                share = (at - stations[after - 1]) / (stations[after] - stations[after - 1])
                route.insert(after, between(route[after - 1], route[after], share))
                nearest = after
            yield route[nearest]


def _carried(
    fabric: Sequence[Part], sticks: Sequence[Stick], carriers: Mapping[str, list[str]], gap: float
) -> set[str]:
    """The slabs that lie on beams or columns, and the walls that stand on beams or on those slabs."""
    heads = [max(stick.ends, key=lambda point: point[2]) for stick in sticks if stick.is_upright]
    props = [(add(head, (0.0, 0.0, -gap)), add(head, (0.0, 0.0, gap))) for head in heads]
    slabs = [
        part
        for part in fabric
        if part.kind == "slab"
        and (any(carriers.get(id_) for id_ in part.plates) or any(part.block.meets(*prop) for prop in props))
    ]
    carried = {part.id for part in slabs}
    walls = [part for part in fabric if part.kind == "wall" and part.plates]
    for wall in sorted(walls, key=lambda wall: wall.block.low[2]):
        corners = next(iter(wall.plates.values())).outline
        x, y = ((min(values) + max(values)) / 2 for values in list(zip(*corners))[:2])
        foot = (x, y, wall.block.low[2])
        probe = (add(foot, (0.0, 0.0, _INSET * gap)), add(foot, (0.0, 0.0, -gap - 1e-6 * math.dist(*corners[:2]))))

        # A wall over another, with or without a floor between them, is as that one is.
        beneath = [part for part in fabric if part is not wall and part.block.meets(*probe)]
        floor = min((part.block.low[2] for part in beneath if part.kind == "slab"), default=foot[2])
        through = (probe[0], (x, y, floor - gap - _INSET * gap))
        lower = [
            part
            for part in fabric
            if part.kind in ("wall", "footing") and part is not wall and part.block.meets(*through)
        ]
        if any(part.id not in carried and part.load_bearing is not False for part in lower):
            continue
        if any(part.id in carried for part in beneath) or any(_is_under(stick, foot, gap) for stick in sticks):
            carried.add(wall.id)
    return carried


def _is_under(stick: Stick, foot: Point, gap: float) -> bool:
    """Whether a beam's top is at a point of a wall's underside."""
    if stick.is_upright or not stick.low[0] <= stick.distance_of(foot) <= stick.high[0]:
        return False
    x, y, z = stick.centre_at(stick.distance_of(foot))
    return math.dist((x, y), foot[:2]) <= stick.half_width + gap and abs(foot[2] - z - stick.half_depth) <= gap
