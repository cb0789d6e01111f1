"""The slabs and walls around a frame, and what stands on what."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...messages import Point
from ..geometry import add, between, dot, fraction_along, subtract
from ..notes import Notes
from ..search import BoxTree, PointTree, box_around
from ..surfaces import Surface
from . import polygons
from .floors import Floor, floors_of, lend_carriers, touching_sets
from .framing import MARGIN, REACH, TOUCH, Carrier, Framing
from .plates import Plate, has_area

# An edge that slopes more than this, with more wall under it, is a line of a mesh and not the foot of a storey.
_MESH_SLOPE = 0.05
# A beam within this sine of a wall's plane runs along it, and one steeper than this sine is no beam.
_ALONG, _STEEP = 0.1, 0.7


class Landing(NamedTuple):
    """Where a load that goes down a wall arrives: on one of these, or on nothing."""

    at: Point
    member: Carrier | None = None
    floor: Floor | None = None
    ground: bool = False


class Building:
    """Slabs and walls, placed against the members of a tidy model."""

    def __init__(
        self,
        framing: Framing,
        slabs: Sequence[Surface],
        walls: Sequence[Surface],
        held: Sequence[Point],
        walls_carry: bool,
        notes: Notes,
    ) -> None:
        """`held` are the points that the source supports, whether or not a member reaches them."""
        #: Whether walls that stand on the ground relieve the frame. If not, members take all that they can.
        self.walls_carry = walls_carry
        self.framing = framing
        self._touch, self._margin, self._reach = (each * self.framing.metre for each in (TOUCH, MARGIN, REACH))
        self.walls = _plates([replace(wall, span=None) for wall in walls], notes)
        self._walls = BoxTree((wall.box(0.0), wall) for wall in self.walls)
        self.floors = floors_of(_plates(slabs, notes), self.framing, self._walls)
        self._slabs = BoxTree((plate.box(0.0), (plate, floor)) for floor in self.floors for plate in floor.plates)
        self._held = PointTree(held)

        # A footing may lie at any level, so it is known by the support on it.
        for floor in self.floors:
            if not floor.carriers():
                floor.on_ground |= any(plate.gap(point) <= self._touch for plate in floor.plates for point in held)

        # Pressure on a wall goes to the members in its plane, as that on cladding does.
        if any(wall.surface.pressures for wall in self.walls):
            cladding = floors_of((Plate(replace(w.surface, weight=0.0)) for w in self.walls), self.framing, self._walls)
            self.floors += [floor for floor in cladding if any(plate.surface.pressures for plate in floor.plates)]
        lend_carriers(self.floors, self.framing.metre)

        self._sets = {wall: group for group in touching_sets(self.walls, self._touch) for wall in group}
        self._hangers: dict[Plate, list[Carrier] | None] = {}
        self._landings: dict[tuple[Plate, int], tuple[Point, Landing]] = {}
        self._carriers: dict[Floor, list[Carrier]] = {}

    def carriers(self, floor: Floor) -> list[Carrier]:
        """What takes a floor's load. Where it has members, a wall does only if it hands that load back to the frame."""
        if floor not in self._carriers:
            found = floor.carriers()
            if (floor.beams or floor.columns) and not self.walls_carry:
                middles = ((each, between(each.start, each.end, 0.5)) for each in found)
                found = [each for each, middle in middles if not each.wall or self.is_on_frame(each.wall, middle)]
            self._carriers[floor] = [] if floor.on_ground else found
        return self._carriers[floor]

    def is_on_frame(self, wall: Plate, point: Point) -> bool:
        """Whether the frame carries the wall under a point."""
        landing = self.landing(wall, point)
        if landing.member:
            # A beam along the top of a wall is not under it.
            return landing.member.nearest(point)[2] < point[2] - self._touch
        return bool(landing.floor and (landing.floor.beams or landing.floor.columns))

    def wall_at(self, point: Point) -> Plate | None:
        """A wall whose body holds a point. One that bears load comes first."""
        near = self._walls.overlapping(box_around([point], self._touch))
        found = [wall for wall in near if wall.gap(point) <= self._touch]
        return max(found, key=lambda wall: wall.surface.load_bearing, default=None)

    def floor_at(self, point: Point, gap: float) -> Floor | None:
        """The nearest floor within a gap of a point."""
        gaps = [(plate.gap(point), floor) for plate, floor in self._slabs.overlapping(box_around([point], gap))]
        return min((each for each in gaps if each[0] <= gap), key=lambda each: each[0], default=(0.0, None))[1]

    def landing(self, wall: Plate, point: Point) -> Landing:
        """Follows a load straight down from a point of a wall."""
        # Many loads go down each wall, so those that are close together share one search.
        foot = _foot(wall, point)[0]
        key = wall, round(wall.plane.flat(foot)[0] / self._touch)
        if key not in self._landings:
            direct = self.walls_carry and self._reaches_ground(wall, foot)
            self._landings[key] = foot, Landing(foot, ground=True) if direct else self._descend(wall, foot)
        start, landing = self._landings[key]
        return landing._replace(at=add(landing.at, subtract(foot, start)))

    def _reaches_ground(self, wall: Plate | None, point: Point) -> bool:
        """Whether load-bearing walls run on to the ground with no joint between them, past any beams."""
        while wall and wall.surface.load_bearing:
            point = _foot(wall, point)[0]
            if point[2] < self.framing.lowest + self._touch and not self._beam_under(wall, point):
                return True
            wall = self._wall_under(wall, point, (self._touch / 2,))
        return False

    def _descend(self, wall: Plate, point: Point) -> Landing:
        foot, slope = _foot(wall, point)
        while True:
            below = self._wall_under(wall, foot, (self._touch / 2, self._margin, self._reach))
            if not (below and slope > _MESH_SLOPE) and (beam := self._beam_under(wall, foot)):
                return Landing(foot, member=beam)
            if not below:
                break
            wall = below
            foot, slope = _foot(wall, foot)

        if floor := self.floor_at(foot, self._margin):
            return Landing(foot, ground=True) if floor.on_ground else Landing(foot, floor=floor)
        hangers = None if foot[2] <= self.framing.lowest + self._reach else self._hung_from(wall)
        if hangers is None:
            return Landing(foot, ground=True)
        return Landing(foot, member=min(hangers, key=lambda line: line.distance(foot), default=None))

    def _wall_under(self, wall: Plate, foot: Point, drops: Sequence[float]) -> Plate | None:
        """The wall that carries on at one of these depths beneath a foot, perhaps beyond the thickness of a slab."""
        for drop in drops:
            point = (foot[0], foot[1], foot[2] - drop)
            for other in self._walls.overlapping(box_around([point], self._touch)):
                carries = other is not wall and (other.surface.load_bearing or drop < self._touch)
                holds = carries and other.gap(point) <= self._touch / 4
                if holds and _foot(other, foot)[0][2] < foot[2] - other.tolerance:
                    return other
        return None

    def _beam_under(self, wall: Plate, foot: Point) -> Carrier | None:
        found = []
        for line in self.framing.near([foot], self._reach + wall.surface.thickness):
            if abs(dot(line.direction, wall.normal)) > _ALONG or abs(line.direction[2]) > _STEEP:
                continue
            along = fraction_along((*line.start[:2], 0.0), (*line.end[:2], 0.0), (*foot[:2], 0.0))
            under = between(line.start, line.end, along)
            in_line = math.dist(under[:2], foot[:2]) <= (wall.surface.thickness + line.width) / 2 + self._touch
            drop = foot[2] - under[2]
            if 0 <= along <= 1 and in_line and -self._touch - line.depth / 2 <= drop <= self._reach + line.depth / 2:
                found.append((abs(drop), line))
        return min(found, key=lambda each: each[0], default=(0.0, None))[1]

    def _hung_from(self, wall: Plate) -> list[Carrier] | None:
        """The members that touch the walls joined to one, or None if those walls reach the ground."""
        group = self._sets[wall]
        if group[0] not in self._hangers:
            corners = [point for each in group for point in each.surface.outline]
            low = min(point[2] for point in corners) <= self.framing.lowest + self._reach
            grounded = low or any(self._held.near(point, point, self._touch) for point in corners)
            self._hangers[group[0]] = None if grounded else [line for each in group for line in self._touching(each)]
        return self._hangers[group[0]]

    def _touching(self, wall: Plate) -> list[Carrier]:
        near = self.framing.near(wall.surface.outline, self._margin)
        return [
            line
            for line in near
            if any(wall.gap(line.nearest(point)) <= self._margin + line.depth / 2 for point in wall.surface.outline)
        ]


def _plates(surfaces: Sequence[Surface], notes: Notes) -> list[Plate]:
    plates = []
    for surface in surfaces:
        plate = Plate(surface) if has_area(surface.outline) else None
        if plate and plate.area > plate.tolerance * math.dist(*plate.box(0.0)):
            plates.append(plate)
        else:
            notes.warn("slabs and walls left out because they have no area", surface.id)
    return plates


def _foot(wall: Plate, point: Point) -> tuple[Point, float]:
    """The lowest point of a wall's outline under a point, and the slope of the edge there."""
    xs = [x for x, _ in wall.outline]
    x = min(max(wall.plane.flat(point)[0], min(xs) + wall.tolerance / 2), max(xs) - wall.tolerance / 2)
    y, a, b = polygons.crossings(wall.outline, x)[0]
    return wall.plane.at((x, y)), abs((b[1] - a[1]) / (b[0] - a[0]))
