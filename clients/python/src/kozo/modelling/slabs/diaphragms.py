"""Makes floors rigid in plan."""

from __future__ import annotations

from ...errors import ModelError
from ...messages import Message, unused_name
from ..notes import Notes
from ..search import BoxTree, Clusters, PointTree, box_around
from .building import Building
from .floors import Floor
from .framing import MARGIN, REACH, TOUCH, Framing

# The cosine of the most that a diaphragm may slope: about 1 in 16, the falls of a flat roof.
_LEVEL = 0.998
# The sine of the least slope of a column.
_STEEP = 0.7


def diaphragms(building: Building, notes: Notes) -> list[Message]:
    """A Constraint for each level floor. Floors that share a node are one."""
    clusters: Clusters[str] = Clusters()
    owners: dict[str, str] = {}
    for floor in building.floors:
        if floor.on_ground or floor.is_upright:
            continue
        if floor.plane.axes[2][2] < _LEVEL:
            notes.warn("sloping slabs, which are not made diaphragms", *(plate.id for plate in floor.plates))
            continue
        nodes = _nodes(floor, building.framing)
        for id_ in nodes:
            clusters.join(nodes[0], id_)
            owners.setdefault(id_, floor.plates[0].id)

    sets: dict[str, list[str]] = {}
    for id_ in owners:
        sets.setdefault(clusters.find(id_), []).append(id_)
    found: dict[str, Message] = {}
    for nodes in sets.values():
        if len(nodes) > 1:
            name = unused_name(owners[nodes[0]], found)
            found[name] = {"id": name, "kind": "DIAPHRAGM", "nodes": nodes}
    if not found:
        raise ModelError("there is no level slab or area load on the frame to make a diaphragm of")
    notes.assumed("floors are rigid in plan, so their beams take no axial force and the slabs are not checked", *found)
    return list(found.values())


def _nodes(floor: Floor, framing: Framing) -> list[str]:
    """Those of its beams, and of the columns that pass through it, that lie under it."""
    margin, half = MARGIN * framing.metre, max(plate.surface.thickness for plate in floor.plates) / 2
    reach = half + REACH * framing.metre
    corners = [point for plate in floor.plates for point in plate.surface.outline]
    columns = [line for line in framing.near(corners, reach) if abs(line.direction[2]) > _STEEP]

    # The nodes of beams come first, and then those nearest to the slab.
    ranks = {}
    for lines, of_column in ((columns, True), (floor.beams, False)):
        for id_ in (line.members[0][end] for line in lines for end in ("start", "end")):
            drop = abs(floor.plane.local(framing.places[id_])[2])
            if drop <= reach or not of_column:
                ranks[id_] = of_column, drop
    plates = BoxTree((plate.box(margin), plate) for plate in floor.plates)
    ids, points = [], []
    for id_ in sorted(ranks, key=ranks.__getitem__):
        point = floor.plane.at(floor.plane.flat(framing.places[id_]))
        if any(plate.beside(point) <= margin for plate in plates.overlapping(box_around([point]))):
            ids.append(id_)
            points.append(point)

    # Two nodes one above the other would clamp their column, so only the first is tied.
    tree, touch = PointTree(points), TOUCH * framing.metre
    firsts = (min(index for _, index in tree.near(point, point, touch)) for point in points)
    return [id_ for index, (id_, first) in enumerate(zip(ids, firsts)) if first == index]
