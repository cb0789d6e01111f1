"""Replaces the geometry of elements whose section or position has changed."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import ifcopenshell.util.element

from ...messages import Message, Point, positions
from ...modelling import sections
from ...modelling.drawing import Solid
from ...modelling.geometry import (
    Axes,
    add,
    axes_along,
    between,
    clamp,
    distance_to_segment,
    dot,
    fraction_along,
    rolled,
    scale,
    subtract,
    to_global,
    to_local,
)
from ...modelling.notes import Notes
from ...modelling.search import PointTree
from .analysis import connection_point, point_relations
from .authoring import Author
from .changes import Change, nodes_along
from .frames import corners, items, representations
from .source import Element, Source
from .storage import Entity, identity, instances

# Points nearer than this share of an element's length to a line, or to each other, are on it or are one.
_STRAIGHT = 1e-6
# A design that takes a joint this share of an element's length off its line has bent it.
_BENT = 1e-4
# A face within this share of a section's depth from the axis is lined up with it.
_FLUSH = 0.02
# Conversion moves no connection further than this share of the shortest member without keeping its id.
_MERGED = 0.05


class Reshaper:
    """Gives objects new representations, since the old ones may be shared with others."""

    def __init__(self, source: Source, author: Author, notes: Notes) -> None:
        """Edits the source's file."""
        self._source, self._author, self._notes = source, author, notes
        self._replaced: dict[int, Entity] = {}
        self._vertices: dict[Point, Entity] = {}

    def replace_body(self, element: Element, change: Change, profile: Entity, under_slab: bool = False) -> None:
        """A straight body keeps its place and its cut-backs."""
        if element.body and _stays_straight(change):
            prisms = [self._prism(element, element.body, change, under_slab)]
        else:
            prisms = [(part.start, part.end, part.axes) for part in change.after]
        body = self._author.body(element.frame, profile, prisms)
        old_items = [item for item, _ in items(representations(element.entity, "Body"), element.frame)]
        for styled in [styled for item in old_items for styled in item.StyledByItem][:1]:
            for solid in body.Items:
                self._author.new("IfcStyledItem", solid, styled.Styles)
        self._replace_shape(element.entity, body, ("Body", "Box", "Footprint"))

    def _prism(
        self, element: Element, line: tuple[Point, Point], change: Change, under_slab: bool
    ) -> tuple[Point, Point, Axes]:
        # The body goes with the nearer end of its members.
        own = axes_along(subtract(line[1], line[0]), element.axes[2])
        offset = to_local(own, subtract(line[0], element.start))
        if change.moved:
            start, end = _carried(line, change)
            axes = axes_along(subtract(end, start), change.after[0].axes[2])
        else:
            (start, end), axes = line, own
        pose = change.pose or (change.largest.axes if change.moved or change.turned else axes)
        pose = axes_along(scale(axes[0], math.copysign(1, dot(axes[0], pose[0]))), pose[2])

        # The faces of the old section and of the new, from their centroids.
        old, new = change.before[0], change.largest
        was = sections.bounds(element.profile.loops if element.profile and element.profile.loops else old.loops)
        now = sections.bounds([[to_local(axes, to_global(pose, (0.0, y, z)))[1:] for y, z in new.loops[0]]])
        if "properties" in new.section:
            left, right, bottom, top = (side * math.sqrt(new.area / old.area) for side in was)
            now = left, right, bottom, top

        upper = 3 if own[2][2] > 0 else 2
        under_slab = under_slab and abs(own[2][2]) > abs(own[1][2])
        y = _shift(offset[1], was[:2], now[:2], 0.0)
        z = _shift(offset[2], was[2:], now[2:], was[upper] - now[upper] if under_slab else 0.0)
        if under_slab and abs(z + now[upper] - was[upper]) > _FLUSH * (was[3] - was[2]):
            text = "beams that keep their underside, so that the level of the slab on them must be adjusted"
            self._notes.warn(text, identity(element.entity))
        shift = to_global(axes, (0.0, y, z))
        return add(start, shift), add(end, shift), pose

    def replace_axis(self, element: Element, change: Change) -> None:
        """The axis runs from joint to joint, so the elements still meet when thinner bodies no longer touch."""
        path = nodes_along(change.after)
        if _kink(change.after) <= _STRAIGHT or (element.body and _stays_straight(change)):
            path = [path[0], path[-1]]
        self._replace_shape(element.entity, self._author.axis(element.frame, path), ("Axis",))

    def _replace_shape(self, product: Entity, shape: Entity, identifiers: tuple[str, ...]) -> None:
        old = [each for identifier in identifiers for each in representations(product, identifier)]
        for layer in {layer for each in old for layer in each.LayerAssignments}:
            layer.AssignedItems = [*layer.AssignedItems, shape]
        kept = [each for each in representations(product) if each not in old]
        self._set(product, self._author.new("IfcProductDefinitionShape", None, None, [*kept, shape]))

    def _set(self, product: Entity, shape: Entity) -> None:
        if product.Representation:
            self._replaced[product.Representation.id()] = product.Representation
        product.Representation = shape

    def discard_replaced(self) -> None:
        """Removes the shapes that nothing has any longer, which IFC does not allow to stay."""
        file = self._source.file
        for definition in self._replaced.values():
            if definition.ShapeOfProduct:
                continue
            shapes = list(definition.Representations)
            for aspect in definition.HasShapeAspects:
                shapes += aspect.ShapeRepresentations
                file.remove(aspect)
            file.remove(definition)
            for shape in shapes:
                if not (shape.OfProductRepresentation or shape.RepresentationMap):
                    self._discard(shape)

    def _discard(self, shape: Entity) -> None:
        file, contents = self._source.file, shape.Items
        for layer in shape.LayerAssignments:
            if len(layer.AssignedItems) == 1:
                file.remove(layer)
        file.remove(shape)
        for item in contents:
            # A type's shapes stay with the type.
            if item.is_a("IfcMappedItem") and not file.get_total_inverses(item):
                file.remove(item)
            else:
                ifcopenshell.util.element.remove_deep2(file, item)

    def move_analysis_model(self, changes: Mapping[str, Change], old: Message, new: Message) -> None:
        """Moves connections and members. Loads along a member keep their share of its length."""
        for id_, change in changes.items():
            element = self._source.elements[id_]
            if (change.moved or change.turned) and hasattr(element.entity, "Axis"):
                axes = rolled(change.after[0].axes, -element.profile.turn if element.profile else 0.0)
                element.entity.Axis = self._author.direction(element.frame, axes[2])
        moved = {id_: change for id_, change in changes.items() if change.moved}
        if not moved:
            return
        before, after = positions(old), positions(new)
        ids, tree = list(before), PointTree(list(before.values()))
        reach = _MERGED * min(math.dist(part.start, part.end) for each in changes.values() for part in each.before)
        for connection in instances(self._source.file, "IfcStructuralPointConnection"):
            if not (connection.Representation or connection.ObjectPlacement):
                continue
            point, id_ = connection_point(self._source, connection), identity(connection)
            members = [identity(relation.RelatingStructuralMember) for relation in connection.ConnectsStructuralMembers]
            if id_ not in before and (not members or not changes.keys().isdisjoint(members)):
                id_ = next((ids[index] for _, index in tree.near(point, point, reach)), "")
            if id_ in before and after.get(id_, before[id_]) != before[id_]:
                target = add(point, subtract(after[id_], before[id_]))
                for each in (connection, *(a for a in _activities(connection) if a.Representation)):
                    self._draw(each, [target])
        for id_, change in moved.items():
            self._move_member(self._source.elements[id_], change)
        if shells := instances(self._source.file, "IfcStructuralSurfaceMember"):
            self._notes.warn("shells that stay where they were", *map(identity, shells))

    def _move_member(self, element: Element, change: Change) -> None:
        start, end = add(element.start, change.shift(end=False)), add(element.end, change.shift(end=True))
        self._draw(element.entity, [start, end])
        self._restate_eccentricities(element, start, end)
        stretch = math.dist(start, end) / math.dist(element.start, element.end)
        for action in _activities(element.entity):
            frame = self._source.frame(action)
            points = corners(action, frame) or [frame.origin] * action.is_a("IfcStructuralPointAction")
            if points:
                shares = [fraction_along(element.start, element.end, point) for point in points[:1] + points[1:][-1:]]
                self._draw(action, [between(start, end, share) for share in shares])
            load = action.AppliedLoad
            if load.is_a("IfcStructuralLoadConfiguration") and load.Locations:
                locations = [[stretch * part for part in location] for location in load.Locations]
                action.AppliedLoad = self._author.new(load.is_a(), load.Name, load.Values, locations)

    def _restate_eccentricities(self, element: Element, start: Point, end: Point) -> None:
        """For a member that now runs between these points. Its connections have moved already."""
        axis = getattr(element.entity, "Axis", None)
        axes = axes_along(subtract(end, start), element.frame.vector(axis.DirectionRatios if axis else (0, 0, 1)))
        for relation in point_relations(element.entity):
            if relation.is_a("IfcRelConnectsWithEccentricity"):
                connection = relation.RelatedStructuralConnection
                point = connection_point(self._source, connection)
                nearest = _attachment(relation, element, start, end, point)
                vertices = self._vertex(element.entity, nearest), self._vertex(connection, point)
                apart = to_local(axes, subtract(point, nearest))
                relation.ConnectionConstraint = self._author.eccentricity(*vertices, apart)

    def _draw(self, product: Entity, points: list[Point]) -> None:
        self._set(product, self._author.topology([self._vertex(product, point) for point in points]))

    def _vertex(self, product: Entity, point: Point) -> Entity:
        """Items in one frame that meet share a vertex, as IFC's topology asks."""
        frame = self._source.frame(product)
        x, y, z = (round(part, 9) for part in frame.local_point(point))
        if (x, y, z) not in self._vertices:
            self._vertices[x, y, z] = self._author.vertex(frame, point)
        return self._vertices[x, y, z]


def _attachment(relation: Entity, element: Element, start: Point, end: Point, connection: Point) -> Point:
    """Where an eccentric connection meets a moved member: at the share of its length at which it did."""
    stated: Entity = getattr(relation.ConnectionConstraint, "PointOnRelatingElement", None)
    stated = getattr(stated, "VertexGeometry", stated)
    if hasattr(stated, "Coordinates"):
        share = fraction_along(element.start, element.end, element.frame.point(stated.Coordinates))
    else:
        share = fraction_along(start, end, connection)
    return between(start, end, clamp(share))


def _activities(item: Entity) -> list[Entity]:
    found = [relation.RelatedStructuralActivity for relation in item.AssignedStructuralActivity]
    return [activity for activity in found if activity.is_a("IfcStructuralAction")]


def _kink(parts: Sequence[Solid]) -> float:
    """How far an element's joints are off the line between its ends, as a share of that."""
    points = nodes_along(parts)
    return max(distance_to_segment(points[0], points[-1], each) for each in points) / math.dist(points[0], points[-1])


def _stays_straight(change: Change) -> bool:
    """The joints of a straight element may lie off its line, where it has come to heavier ones."""
    return abs(_kink(change.after) - _kink(change.before)) <= _BENT


def _carried(line: tuple[Point, Point], change: Change) -> tuple[Point, Point]:
    """A body's line, with each end as far from the nearer end of its members as it was. Else the members' own."""
    old, new = ((parts[0].start, parts[-1].end) for parts in (change.before, change.after))
    was = axes_along(subtract(old[1], old[0]), change.before[0].axes[2])
    now = axes_along(subtract(new[1], new[0]), change.after[0].axes[2])
    step = 1 if dot(subtract(line[1], line[0]), was[0]) > 0 else -1
    start, end = (add(b, to_global(now, to_local(was, subtract(at, a)))) for at, a, b in zip(line[::step], old, new))
    start, end = (start, end) if dot(subtract(end, start), now[0]) > 0 else new
    return (start, end) if step > 0 else (end, start)


def _shift(offset: float, was: tuple[float, ...], now: tuple[float, ...], otherwise: float) -> float:
    """How far a centroid moves that is `offset` from the axis, when its faces go from `was` to `now` from it.

    A body that is flush with its axis, or wholly to one side of it, keeps the face towards it where it is.
    """
    flush = _FLUSH * (was[1] - was[0])
    if offset + was[0] >= -flush:
        return was[0] - now[0]
    return was[1] - now[1] if offset + was[1] <= flush else otherwise
