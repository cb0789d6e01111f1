"""Joins slabs into floors, and finds the beams, columns and walls that each floor rests on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ...messages import Point
from ..geometry import between, clamp, cross, dot
from ..search import BoxTree, Clusters, box_around
from . import polygons
from .framing import MARGIN, REACH, TOUCH, Carrier, Framing
from .plates import UPRIGHT, Plane, Plate

# The sine of the angle within which two planes, or two lines, are parallel.
_PARALLEL = 0.02
# A beam that slopes more than this against a slab does not run under it.
_ALONG = 0.1
# The sine of the least slope of a column or a strut.
_STEEP = 0.5
# In metres: beams whose axes are this much lower than the highest still carry, as deeper beams do.
_SAME_TIER = 0.25
# Bounds the points at which one member is tested against a floor.
_MOST_SAMPLES = 50


@dataclass(eq=False)
class Floor:
    """Slabs in one plane that touch, such as the shells of a mesh. A roof or a clad wall is a floor too."""

    #: The source's own, and then the areas that options load.
    plates: list[Plate]
    #: The source's own.
    slabs: list[Plate] = field(default_factory=list)
    beams: list[Carrier] = field(default_factory=list)
    #: The heads of columns that reach it away from any beam.
    columns: list[Carrier] = field(default_factory=list)
    #: The tops of walls, where no beam lies along them.
    walls: list[Carrier] = field(default_factory=list)
    #: The carriers of the floors that it adjoins, if it cannot stand on its own.
    borrowed: list[Carrier] = field(default_factory=list)
    #: Pin-ended members in its plane that are taken as bracing.
    braces: list[Carrier] = field(default_factory=list)
    on_ground: bool = False

    @property
    def plane(self) -> Plane:
        """That of its first slab."""
        return self.plates[0].plane

    @property
    def is_upright(self) -> bool:
        """Whether it is cladding."""
        return self.plates[0].normal[2] < UPRIGHT

    def add_load(self, plate: Plate) -> None:
        """Lays a loaded area on it."""
        if plate not in self.plates:
            self.plates.append(plate)

    def carriers(self) -> list[Carrier]:
        """All that it rests on."""
        return self.beams + self.columns + self.walls + self.borrowed

    def footprint(self) -> polygons.Polygon:
        """The convex hull of all that it rests on, in its plane."""
        ends = [point for each in self.carriers() for point in (each.start, each.end)]
        return polygons.convex_hull(map(self.plane.flat, ends))


def are_coplanar(first: Plate, second: Plate, gap: float) -> bool:
    """Whether their middle planes are parallel, and within a gap or half a thickness of each other."""
    reach = gap + max(first.surface.thickness, second.surface.thickness) / 2
    parallel = math.hypot(*cross(first.normal, second.normal)) <= _PARALLEL
    return parallel and all(abs(first.plane.local(point)[2]) <= reach for point in second.surface.outline)


def touching_sets(plates: Sequence[Plate], gap: float) -> list[list[Plate]]:
    """The sets of plates that touch, directly or through others."""
    tree = BoxTree((plate.box(gap), plate) for plate in plates)
    clusters: Clusters[Plate] = Clusters()
    for plate in plates:
        for other in tree.overlapping(plate.box(0.0)):
            if clusters.find(plate) is not clusters.find(other) and plate.touches(other, gap):
                clusters.join(plate, other)
    sets: dict[Plate, list[Plate]] = {}
    for plate in plates:
        sets.setdefault(clusters.find(plate), []).append(plate)
    return list(sets.values())


def floors_of(plates: Iterable[Plate], framing: Framing, walls: BoxTree[Plate]) -> list[Floor]:
    """The floors that slabs make up, each with what it rests on."""
    gap = TOUCH * framing.metre
    planes: list[list[Plate]] = []
    for plate in sorted(plates, key=lambda plate: -plate.area):
        same = next((each for each in planes if are_coplanar(each[0], plate, gap)), None)
        if same is None:
            planes.append([plate])
        else:
            same.append(plate)
    floors = [Floor(group, list(group)) for same in planes for group in touching_sets(same, gap)]
    for floor in floors:
        _Search(floor, framing).find_carriers(walls)
    return floors


def floor_over_beams(plate: Plate, framing: Framing) -> Floor:
    """A loaded area where no slab is drawn. Any beam of its level may carry it, since it may lie between two."""
    floor = Floor([plate])
    floor.beams, floor.braces = _without_braces(_Search(floor, framing).top_tier(framing.lines), floor)
    return floor


def lend_carriers(floors: Sequence[Floor], metre: float) -> None:
    """A floor that rests on one line or less, as a flight of stairs does, leans on the floors that it adjoins."""
    gap = TOUCH * metre
    tree = BoxTree(
        (plate.box(gap), (plate, floor)) for floor in floors if not floor.is_upright for plate in floor.plates
    )
    leaning = {floor for floor in floors if not floor.on_ground and not _stands(floor, MARGIN * metre)}
    for floor in leaning:
        reached = [floor]
        for current in reached:
            for plate in current.plates if current in leaning else ():
                for other, owner in tree.overlapping(plate.box(0.0)):
                    if owner not in reached and plate.touches(other, gap):
                        reached.append(owner)
        floor.borrowed = [each for other in reached[1:] for each in other.beams + other.columns + other.walls]
        if not floor.carriers() and not floor.is_upright:
            floor.on_ground = any(other.on_ground for other in reached)


def _stands(floor: Floor, margin: float) -> bool:
    hull = floor.footprint()
    return len(hull) > 2 and polygons.area(hull) > margin * max(math.dist(hull[0], point) for point in hull) / 2


class _Search:
    """Looks for what is under one floor."""

    def __init__(self, floor: Floor, framing: Framing) -> None:
        self._floor, self._framing, self._plane = floor, framing, floor.plane
        self._touch, self._margin, self._reach = (each * framing.metre for each in (TOUCH, MARGIN, REACH))
        self._half = max(plate.surface.thickness for plate in floor.plates) / 2
        self._plates = BoxTree((plate.box(0.0), plate) for plate in floor.plates)

    def find_carriers(self, walls: BoxTree[Plate]) -> None:
        floor, framing = self._floor, self._framing
        corners = [point for plate in floor.plates for point in plate.surface.outline]
        near = framing.near(corners, self._half + self._reach + self._margin)
        if any(plate.surface.carriers is None for plate in floor.plates):
            under = [line for line in near if self._is_level_with(line) and self._runs_along(line)]
            floor.beams, floor.braces = _without_braces(self.top_tier(under), floor)
        named = framing.named(id_ for plate in floor.plates for id_ in plate.surface.carriers or ())
        lying = [line for line in named if abs(dot(line.direction, self._plane.axes[2])) < _STEEP]
        floor.beams = list(dict.fromkeys(floor.beams + lying))
        if floor.is_upright:
            return

        # A slab at the foot of the frame is a ground slab or a footing.
        top = max(point[2] for point in corners)
        if not floor.beams and top - self._half - self._reach <= framing.lowest and top + self._half < framing.highest:
            floor.on_ground = True
            return

        # A column that takes a girder gets its load from that, even if the girder lies under the joists.
        ends = {point for line in floor.beams for point in (line.start, line.end)}
        level = [line for line in near if abs(dot(line.direction, self._plane.axes[2])) < _ALONG]
        girders = [line for line in level if line.start in ends or line.end in ends]
        for head in filter(None, map(self._head, near)):
            if self._is_clear(head.start, floor.beams + girders + floor.columns):
                floor.columns.append(head)
        for wall in walls.overlapping(box_around(corners, self._half + self._margin)):
            for line in self._wall_tops(wall) if wall.surface.load_bearing else ():
                points = [between(line.start, line.end, share) for share in (0.25, 0.5, 0.75)]
                if self._runs_along(line) and any(self._is_clear(point, floor.beams) for point in points):
                    floor.walls.append(line)

    def _drop(self, line: Carrier) -> float:
        """How far the middle of a member is from the floor's middle plane."""
        return abs(self._plane.local(between(line.start, line.end, 0.5))[2])

    def _is_level_with(self, line: Carrier) -> bool:
        first, last = self._plane.local(line.start)[2], self._plane.local(line.end)[2]
        contact = self._half + line.depth / 2
        above = contact + (self._reach if self._floor.is_upright else self._touch)
        within = -contact - self._reach <= min(first, last) and max(first, last) <= above
        return within and abs(first - last) <= _ALONG * line.length

    def top_tier(self, lines: Iterable[Carrier]) -> list[Carrier]:
        """Of the members that are level with the floor, those that are not beneath a nearer layer of beams."""
        drops = {line: self._drop(line) for line in lines if self._is_level_with(line)}
        tier = min(drops.values(), default=0.0) + _SAME_TIER * self._framing.metre
        return [line for line, drop in drops.items() if drop <= max(tier, self._half + line.depth / 2 + self._touch)]

    def _covers(self, point: Point, margin: float) -> bool:
        point = self._plane.at(self._plane.flat(point))
        near = self._plates.overlapping(box_around([point], margin + self._half))
        return any(plate.beside(point) <= margin for plate in near)

    def _runs_along(self, line: Carrier) -> bool:
        """Whether it passes under the floor or beside its edge, and does more than end there."""
        margin = self._margin + line.width / 2
        count = min(_MOST_SAMPLES, math.ceil(2 * line.length / margin))
        needed = min(count / 2, 2 * margin * count / line.length)
        for step in range(count):
            needed -= self._covers(between(line.start, line.end, (step + 0.5) / count), margin)
            if needed < 0:
                return True
        return False

    def _is_clear(self, point: Point, others: Iterable[Carrier]) -> bool:
        flat = self._plane.flat
        at = flat(point)
        return all(polygons.distance_to_edge(flat(each.start), flat(each.end), at) > self._margin for each in others)

    def _head(self, line: Carrier) -> Carrier | None:
        """Where a column that comes from below meets the floor."""
        first, last = self._plane.local(line.start)[2], self._plane.local(line.end)[2]
        reaches = min(first, last) < -self._half - self._touch and max(first, last) >= -self._half - self._margin
        if not reaches or abs(line.direction[2]) < _STEEP or abs(first - last) <= _ALONG * line.length:
            return None
        point = between(line.start, line.end, clamp(first / (first - last)))
        return Carrier(point, point, line.members) if self._covers(point, self._touch + line.depth / 2) else None

    def _wall_tops(self, wall: Plate) -> Iterator[Carrier]:
        """Where a wall passes through a plane just under the floor."""
        below = self._half + 2 * self._touch
        corners = [wall.plane.at(corner) for corner in wall.outline]
        heights = [self._plane.local(corner)[2] + below for corner in corners]
        cuts = [
            between(corners[index - 1], corner, heights[index - 1] / (heights[index - 1] - height))
            for index, (corner, height) in enumerate(zip(corners, heights))
            if (heights[index - 1] < 0) != (height < 0)
        ]
        cuts.sort(key=wall.plane.flat)
        for start, end in zip(cuts[::2], cuts[1::2]):
            if math.dist(start, end) > wall.tolerance:
                yield Carrier(start, end, width=wall.surface.thickness, wall=wall)


def _without_braces(lines: list[Carrier], floor: Floor) -> tuple[list[Carrier], list[Carrier]]:
    """Beams, and then cables and the bars that are skew to every beam or, with none, to the floor's edges."""
    bars = {line for line in lines if all(member["kind"] == "BAR" for member in line.members)}
    grid = {line.direction for line in lines if line not in bars} or {floor.plane.axes[0]}
    braces = {
        bar
        for bar in bars
        if all(min(abs(dot(bar.direction, way)), math.hypot(*cross(bar.direction, way))) > _PARALLEL for way in grid)
    }
    ties = {line for line in lines if all(member.get("sense") for member in line.members)}
    # Where most are skew, they are the floor: a triangulated dome, say.
    if 2 * len(braces) > len(lines) and bars.issuperset(lines):
        braces = set()
    braces |= ties
    return [line for line in lines if line not in braces], [line for line in lines if line in braces]
