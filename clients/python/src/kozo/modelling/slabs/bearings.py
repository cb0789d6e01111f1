"""The nodes at which a frame bears on walls, slabs and footings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from ...messages import Message, Point, positions
from ..geometry import dot, subtract, unit
from ..notes import Notes
from ..search import Clusters, PointTree
from ..supports import held_nodes
from .building import Building
from .framing import TOUCH

# The sine of the least slope of a column.
_STEEP = 0.7
# The cosine within which two members at a node carry on in line.
_IN_LINE = 0.99


def named_bearings(model: Message, points: Mapping[Point, str], tolerance: float) -> dict[str, str]:
    """What each node bears on, from the points that a reader found."""
    if not points:
        return {}
    places = positions(model)
    ids, tree = list(places), PointTree(list(places.values()))
    return {ids[index]: on for point, on in points.items() for _, index in tree.near(point, point, tolerance)}


def find_bearings(building: Building, held: set[str]) -> dict[str, str]:
    """The nodes with no column under them that lie in a wall, and the feet of columns on slabs and footings.

    A foot that is `held` already stands on its support, and not on a slab or on cladding that reaches it.
    """
    framing = building.framing
    ways: dict[str, list[Point]] = defaultdict(list)
    for line in framing.lines:
        ways[line.members[0]["start"]].append(line.direction)
        ways[line.members[0]["end"]].append(unit(subtract(line.start, line.end)))

    found = {}
    for id_, directions in ways.items():
        point = framing.places[id_]
        if any(way[2] < -_STEEP for way in directions):
            continue
        wall = building.wall_at(point)
        if wall and wall.surface.load_bearing:
            # A beam that runs on along the wall may as well be holding the wall as be held by it.
            along = [way for way in directions if abs(dot(way, wall.normal)) < 1 - _IN_LINE]
            if not any(dot(a, b) < -_IN_LINE for a in along for b in along):
                found[id_] = "wall"
        elif all(way[2] > _STEEP for way in directions) and (floor := building.floor_at(point, TOUCH * framing.metre)):
            if floor.on_ground:
                found[id_] = "footing"
            elif not (floor.is_upright or id_ in held):
                found[id_] = "slab"
    return found


def props(model: Message, bearings: Mapping[str, str], building: Building) -> list[str]:
    """The unsupported nodes that a wall holds up from the ground, in pieces of frame that have a support elsewhere."""
    held = held_nodes(model)
    pieces = _pieces(model)
    standing = {pieces.find(id_) for id_ in held}
    found = []
    for id_, on in bearings.items():
        if on == "wall" and id_ not in held and pieces.find(id_) in standing:
            point = building.framing.places[id_]
            wall = building.wall_at(point)
            if wall and building.landing(wall, point).ground:
                found.append(id_)
    return found


def note_bearings(model: Message, bearings: Mapping[str, str], building: Building | None, notes: Notes) -> None:
    """Says what follows from each bearing having a support, or having none."""
    held = held_nodes(model)
    if bearings and (resting := _on_walls_alone(model, bearings, held)):
        notes.lose_load("members that only walls hold up, and which fall unless 'bearings' is supported", *resting)
    for id_, on in bearings.items():
        if id_ not in held:
            text = f"ends that bear on a {on} but have no support, so the frame has to stand without it"
            notes.warn(f"{text} (the place 'bearings' supports them)", id_)
        elif building and _loads_the_frame(building, building.framing.places[id_], on):
            notes.lose_load(f"supports on a {on} that the frame carries, whose reactions do not come back to it", id_)
        elif on == "wall":
            notes.warn("supports that stand for walls, which are not checked for the reactions", id_)


def _pieces(model: Message) -> Clusters[str]:
    pieces: Clusters[str] = Clusters()
    for member in model["members"]:
        pieces.join(member["start"], member["end"])
    return pieces


def _on_walls_alone(model: Message, bearings: Mapping[str, str], held: set[str]) -> list[str]:
    """The members of the pieces that bear on walls, and reach no support."""
    pieces = _pieces(model)
    resting = {pieces.find(id_) for id_, on in bearings.items() if on == "wall"} - {pieces.find(id_) for id_ in held}
    return [member["id"] for member in model["members"] if pieces.find(member["start"]) in resting]


def _loads_the_frame(building: Building, point: Point, on: str) -> bool:
    if on == "wall":
        wall = building.wall_at(point)
        return bool(wall and building.is_on_frame(wall, point))
    floor = building.floor_at(point, TOUCH * building.framing.metre) if on == "slab" else None
    return bool(floor and (floor.beams or floor.columns))
