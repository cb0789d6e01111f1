"""Puts the area loads of the options on slabs or, where there are none, over beams."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...errors import ModelError
from ...messages import Point
from ..conversion import Conversion
from ..geometry import as_point
from ..notes import some
from ..options import AreaLoad, Direction
from ..places import as_direction, matching_members, pattern, region_points
from ..search import BoxTree
from ..surfaces import Pressure, Surface
from .building import Building
from .floors import Floor, are_coplanar, floor_over_beams
from .framing import MARGIN, REACH, TOUCH, Framing
from .outlines import enclosed
from .plates import Plate, has_area, plane_of, vector_area
from .polygons import distance_outside, is_simple, without_straight_corners

Edge = tuple[Point, Point]

# An outline may be warped by this share of its size.
_WARP = 0.01
# Points within this share of its size are one.
_ROUNDING = 1e-6
# In metres: beams whose axes are within this of each other's height are on one level.
_ONE_LEVEL = 0.25
# A beam that falls less than this is level.
_LEVEL_SLOPE = 0.05


def add_area_load(
    load: AreaLoad, id_: str, building: Building, conversion: Conversion, usual_span: Direction | None, tolerance: float
) -> None:
    """Adds its pressure to the building's slabs, or to new ones that weigh nothing and are named after `id_`."""
    pressure = Pressure(load.case, as_point(load.intensity), load.projected)
    span = None if load.span is None else as_direction(load.span)
    points = region_points(load.on)
    slabs = [] if points else _slabs(str(load.on), building)

    for floor, plate in slabs:
        if span:
            surface = replace(plate.surface, id=f"{id_} {plate.id}", weight=0.0, pressures=[pressure], span=span)
            floor.add_load(Plate(surface))
        else:
            plate.surface.pressures.append(pressure)
    area = sum(plate.area for _, plate in slabs)

    if not slabs:
        span = span or (None if usual_span is None else as_direction(usual_span))
        outlines = [_flat(points)] if points else _outlines(str(load.on), building.framing, conversion, tolerance)
        for number, outline in enumerate(outlines, 1):
            name = f"{id_}.{number}" if len(outlines) > 1 else id_
            plate = Plate(Surface(name, outline, pressures=[pressure], span=span))
            _floor_under(plate, building).add_load(plate)
            area += plate.area

    if not points:
        size = f"{area / building.framing.metre**2:,.1f} m2"
        over = "of slabs" if slabs else "that beams enclose"
        conversion.notes.assumed(f"the area load on {load.on} in {load.case} covers {size} {over}")


def _slabs(place: str, building: Building) -> list[tuple[Floor, Plate]]:
    """The source's slabs at a place. Those on the ground are passed over."""
    kind, _, name = place.partition(":")
    found = [(floor, plate) for floor in building.floors for plate in floor.slabs if not floor.is_upright]
    if kind == "slab":
        named = [(floor, plate) for floor, plate in found if name in (plate.id, plate.id.partition("#")[0])]
        if not named:
            ids = some([plate.id for _, plate in found]) or "none"
            raise ModelError(f"there is no slab {name!r}; the slabs are: {ids}")
        return named

    found = [(floor, plate) for floor, plate in found if not (floor.on_ground or plate.surface.is_patch)]
    if place == "slabs" and not found:
        raise ModelError("there are no slabs to load: name floors, a level or an outline")
    metre = building.framing.metre
    found = _without_layers(found, MARGIN * metre)
    if place == "top":
        tops = {floor: max(z for plate in floor.plates for _, _, z in plate.surface.outline) for floor, _ in found}
        return [(floor, plate) for floor, plate in found if tops[floor] >= building.framing.highest - REACH * metre]
    if wanted := pattern(place):
        misses = [_miss(plate.surface.outline, wanted) - plate.surface.thickness / 2 for _, plate in found]
        return [each for each, miss in zip(found, misses) if miss <= REACH * metre]
    return found if place in ("floors", "slabs") else []


def _without_layers(slabs: list[tuple[Floor, Plate]], margin: float) -> list[tuple[Floor, Plate]]:
    """A slab and the finishes on it are one floor, which is loaded once."""
    ranks = {plate: (plate.area, -index) for index, (_, plate) in enumerate(slabs)}
    tree = BoxTree((plate.box(margin), plate) for plate in ranks)

    def is_covered(plate: Plate) -> bool:
        larger = (other for other in tree.overlapping(plate.box(0.0)) if ranks[other] > ranks[plate])
        return any(other.covers(plate, margin) for other in larger)

    return [(floor, plate) for floor, plate in slabs if not is_covered(plate)]


def _miss(points: Iterable[Point], wanted: dict[int, float]) -> float:
    """How far the furthest point is from the coordinates that are asked for."""
    return max(abs(point[axis] - value) for point in points for axis, value in wanted.items())


def _flat(points: list[Point]) -> list[Point]:
    if not has_area(points):
        raise ModelError("an area load's outline needs three or more points, in order, that enclose an area")
    plane, size = plane_of(points), math.sqrt(math.hypot(*vector_area(points)))
    if max(abs(plane.local(point)[2]) for point in points) > _WARP * size:
        raise ModelError("an area load's points are not in one plane: give each slope a load of its own")
    corners = without_straight_corners([plane.flat(point) for point in points], _ROUNDING * size)
    if not is_simple(corners, _ROUNDING * size):
        raise ModelError("an area load's outline crosses itself: give its points in order")
    return points


def _outlines(place: str, framing: Framing, conversion: Conversion, tolerance: float) -> list[list[Point]]:
    """Around the beams at a place."""
    wanted = pattern(place)
    if place == "floors":
        sets = _levels(framing, 2)
    elif len(wanted) == 1:
        near = [edges for edges in _levels(framing, *wanted) if _miss(edges[0], wanted) <= REACH * framing.metre]
        sets = sorted(near, key=lambda edges: _miss(edges[0], wanted))[:1]
    else:
        members = matching_members(place, conversion, tolerance)
        sets = [[(framing.places[member["start"]], framing.places[member["end"]]) for member in members]]

    outlines = []
    for edges in sets:
        points = [point for edge in edges for point in edge]
        if has_area(triangle := _wide_triangle(points)):
            plane = plane_of(triangle)
            if max(abs(plane.local(point)[2]) for point in points) > 2 * _ONE_LEVEL * framing.metre:
                raise ModelError(f"the members at {place!r} are not in one plane: give each slope a load of its own")
            loops = enclosed([(plane.flat(a), plane.flat(b)) for a, b in edges], tolerance)
            outlines += [[plane.at(corner) for corner in loop] for loop in loops]
    if not outlines:
        raise ModelError(f"there is no slab at {place!r}, and no beams there enclose an area")
    return outlines


def _levels(framing: Framing, axis: int) -> list[list[Edge]]:
    """The members that are square to an axis, in sets by their place along it, each flattened onto its highest."""
    step = _ONE_LEVEL * framing.metre
    falls = {line: abs(line.start[axis] - line.end[axis]) for line in framing.lines}
    square = [line for line, fall in falls.items() if fall <= min(step, _LEVEL_SLOPE * line.length)]
    levels: dict[float, list[Edge]] = {}
    level = math.inf
    for line in sorted(square, key=lambda line: -line.start[axis]):
        if line.start[axis] < level - step:
            level = line.start[axis]
        start, end = (as_point((*point[:axis], level, *point[axis + 1 :])) for point in (line.start, line.end))
        levels.setdefault(level, []).append((start, end))
    return list(levels.values())[::-1]


def _wide_triangle(points: Sequence[Point]) -> list[Point]:
    far = max(points, key=lambda point: math.dist(points[0], point))
    return [points[0], far, max(points, key=lambda point: math.hypot(*vector_area([points[0], far, point])))]


def _floor_under(plate: Plate, building: Building) -> Floor:
    """The floor of slabs that an outline lies on, or else a new one on the beams of its level."""
    metre = building.framing.metre
    for floor in building.floors:
        if floor.slabs and are_coplanar(floor.plates[0], plate, REACH * metre):
            corners = plate.surface.outline
            if all(any(slab.beside(point) <= REACH * metre for slab in floor.slabs) for point in corners):
                return floor

    floor = floor_over_beams(plate, building.framing)
    hull = floor.footprint()
    middle = [sum(values) / len(plate.outline) for values in zip(*plate.outline)]
    size = math.dist(*plate.box(TOUCH * metre))
    if not floor.beams or distance_outside(hull, (middle[0], middle[1])) > size / 2:
        corner = "({:g}, {:g}, {:g})".format(*plate.surface.outline[0])
        raise ModelError(f"no beam lies under the area load whose outline starts at {corner}")
    building.floors.append(floor)
    return floor
