"""Replaces the geometry of elements whose section or position has changed."""

from __future__ import annotations

import math
from collections.abc import Mapping

import ifcopenshell.util.element

from ...modelling import sections
from ...modelling.geometry import add, between, distance_to_segment, dot, fraction_along, rolled, subtract, to_global, to_local
from ...messages import Message, Point, positions
from ...modelling.notes import Notes
from ...modelling.search import PointTree
from .analysis import connection_point
from .authoring import Author
from .changes import Change
from .frames import corners, items, representations
from .source import Element, Source
from .storage import Entity, identity, instances

# Points nearer than this share of an element's length to a line, or to each other, are on it or are one.
_STRAIGHT = 1e-6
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

    def replace_body(self, element: Element, change: Change, profile: Entity) -> None:
        """A straight body keeps its cut-backs, and a face that was flush with its axis stays so."""
        path = _path(change)
        if len(path) > 2 or not element.body:
            prisms = [(part.start, part.end, part.axes) for part in change.after]
        else:
            old, new = change.before[0], change.largest
            first = to_local(old.axes, subtract(element.body[0], old.start))
            last = to_local(old.axes, subtract(element.body[1], change.before[-1].end))
            was = sections.bounds(element.profile.loops if element.profile and element.profile.loops else old.loops)
            now = sections.bounds(new.loops)
            if "properties" in new.section:
                left, right, bottom, top = (side * math.sqrt(new.area / old.area) for side in was)
                now = left, right, bottom, top
            y, z = _offset(first[1], was[:2], now[:2]), _offset(first[2], was[2:], now[2:])
            start, end = (add(at, to_global(new.axes, (cut[0], y, z))) for at, cut in zip(path, (first, last)))
            prisms = [
                (start, end, new.axes) if dot(subtract(end, start), new.axes[0]) > 0 else (path[0], path[1], new.axes)
            ]
        body = self._author.body(element.frame, profile, prisms)
        old_items = [item for item, _ in items(representations(element.entity, "Body"), element.frame)]
        for styled in [styled for item in old_items for styled in item.StyledByItem][:1]:
            for solid in body.Items:
                self._author.new("IfcStyledItem", solid, styled.Styles)
        self._replace_shape(element.entity, body, ("Body", "Box", "Footprint"))

    def replace_axis(self, element: Element, change: Change) -> None:
        """The axis runs from joint to joint, so the elements still meet when thinner bodies no longer touch."""
        self._replace_shape(element.entity, self._author.axis(element.frame, _path(change)), ("Axis",))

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
        if hasattr(element.entity, "Axis"):
            axes = rolled(change.after[0].axes, -element.profile.turn if element.profile else 0.0)
            element.entity.Axis = self._author.direction(element.frame, axes[2])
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

    def _draw(self, product: Entity, points: list[Point]) -> None:
        """Items in one frame that meet share a vertex, as IFC's topology asks."""
        frame = self._source.frame(product)
        vertices = []
        for point in points:
            x, y, z = (round(part, 9) for part in frame.local_point(point))
            if (x, y, z) not in self._vertices:
                self._vertices[x, y, z] = self._author.new("IfcVertexPoint", self._author.point(frame, point))
            vertices.append(self._vertices[x, y, z])
        self._set(product, self._author.topology(vertices))


def _activities(item: Entity) -> list[Entity]:
    found = [relation.RelatedStructuralActivity for relation in item.AssignedStructuralActivity]
    return [activity for activity in found if activity.is_a("IfcStructuralAction")]


def _path(change: Change) -> list[Point]:
    """The ends, and any joint between them that is off their line."""
    points = [change.after[0].start, *(part.end for part in change.after)]
    start, end = points[0], points[-1]
    straight = all(distance_to_segment(start, end, each) <= _STRAIGHT * math.dist(start, end) for each in points)
    return [start, end] if straight else points


def _offset(old: float, was: tuple[float, ...], now: tuple[float, ...]) -> float:
    """Of the centroid from the axis, for a section whose faces were at `was` and are at `now` from its centroid."""
    flush = [-new for face, new in zip(was, now) if abs(old + face) <= _FLUSH * (was[1] - was[0])]
    return flush[0] if flush else old
