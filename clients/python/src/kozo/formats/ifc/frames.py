"""Placements, and the items of a representation with the frame that each stands in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import (
    GLOBAL_AXES,
    Axes,
    add,
    as_point,
    cross,
    dot,
    is_along,
    scale,
    subtract,
    to_global,
    unit,
)
from .storage import Entity

_ORIGIN = (0.0, 0.0, 0.0)


class Frame(NamedTuple):
    """A coordinate system. Its axes are at right angles, and as long as its unit."""

    origin: Point = _ORIGIN
    axes: Axes = GLOBAL_AXES

    @classmethod
    def scaled(cls, *factors: float) -> Frame:
        """The global frame, stretched along each axis."""
        x, y, z = (scale(axis, factor) for axis, factor in zip(GLOBAL_AXES, factors))
        return cls(_ORIGIN, (x, y, z))

    def vector(self, components: Sequence[float]) -> Point:
        """A vector in this frame, in global components."""
        return to_global(self.axes, as_point(components))

    def point(self, coordinates: Sequence[float]) -> Point:
        """A point in this frame, in global coordinates."""
        return add(self.origin, self.vector(coordinates))

    def local_vector(self, vector: Point) -> Point:
        """The inverse of `vector`."""
        x, y, z = (dot(axis, vector) / dot(axis, axis) for axis in self.axes)
        return x, y, z

    def local_point(self, point: Point) -> Point:
        """The inverse of `point`."""
        return self.local_vector(subtract(point, self.origin))

    def holding(self, inner: Frame) -> Frame:
        """A frame that is given in this one."""
        x, y, z = map(self.vector, inner.axes)
        return Frame(self.point(inner.origin), (x, y, z))

    def directions(self) -> Axes:
        """The axes at length one."""
        x, y, z = map(unit, self.axes)
        return x, y, z


def _axes(z_direction: Entity, x_direction: Entity) -> Axes:
    z = unit(as_point(z_direction.DirectionRatios)) if z_direction else GLOBAL_AXES[2]
    x = as_point(x_direction.DirectionRatios) if x_direction else GLOBAL_AXES[0]
    if is_along(z, x):
        x = GLOBAL_AXES[1 if is_along(z, GLOBAL_AXES[0]) else 0]
    y = unit(cross(z, x))
    return cross(y, z), y, z


def position(placement: Entity) -> Frame:
    """An IfcAxis2Placement, in two or three dimensions, or none."""
    if placement is None:
        return Frame()
    axes = _axes(getattr(placement, "Axis", None), placement.RefDirection)
    return Frame(as_point(placement.Location.Coordinates), axes)


def placed(placement: Entity, world: Frame) -> Frame:
    """An object's placement, or none. `world` takes the file's lengths to the model's."""
    if placement is None:
        return world
    if not placement.is_a("IfcLocalPlacement"):
        raise ModelError(f"it is placed by an {placement.is_a()}")
    return placed(placement.PlacementRelTo, world).holding(position(placement.RelativePlacement))


def transformation(operator: Entity) -> Frame:
    """An IfcCartesianTransformationOperator, in two or three dimensions, which may mirror."""
    x, y, z = _axes(getattr(operator, "Axis3", None), operator.Axis1)
    if operator.Axis2 and dot(y, as_point(operator.Axis2.DirectionRatios)) < 0:
        y = scale(y, -1)
    factors = [getattr(operator, name, None) or operator.Scale or 1.0 for name in ("Scale", "Scale2", "Scale3")]
    return Frame(as_point(operator.LocalOrigin.Coordinates), (x, y, z)).holding(Frame.scaled(*factors))


def representations(product: Entity, identifier: str | None = None) -> list[Entity]:
    """A product's representations: all, or those with an identifier such as "Body"."""
    found = product.Representation.Representations if product.Representation else ()
    return [each for each in found if identifier in (None, (each.RepresentationIdentifier or "Body").title())]


def items(shapes: Sequence[Entity], frame: Frame) -> Iterator[tuple[Entity, Frame]]:
    """The items of representations, with mapped items opened."""
    for shape in shapes:
        for item in shape.Items:
            if item.is_a("IfcMappedItem"):
                source = item.MappingSource
                inner = frame.holding(transformation(item.MappingTarget)).holding(position(source.MappingOrigin))
                yield from items([source.MappedRepresentation], inner)
            else:
                yield item, frame


def corners(product: Entity, frame: Frame) -> list[Point]:
    """The vertex, or the ends of the edges, by which a structural item is drawn."""
    return corners_of(representations(product), frame)


def corners_of(shapes: Sequence[Entity], frame: Frame) -> list[Point]:
    """The same for any representations."""
    return [inner.point(point) for item, inner in items(shapes, frame) for point in _corners(item)]


def _corners(item: Entity) -> list[Sequence[float]]:
    if item.is_a("IfcOrientedEdge"):
        return _corners(item.EdgeElement)[:: 1 if item.Orientation else -1]
    if item.is_a("IfcEdge"):
        return _corners(item.EdgeStart) + _corners(item.EdgeEnd)
    if item.is_a("IfcVertexPoint"):
        return _corners(item.VertexGeometry)
    if item.is_a("IfcPolyline"):
        return [point.Coordinates for point in item.Points]
    return [item.Coordinates] if item.is_a("IfcCartesianPoint") else []
