"""The surface members of an analysis model, as slabs and walls."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import ifcopenshell.util.element

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import Axes, as_point, axes_along, cross, scale, unit
from ...modelling.slabs.plates import UPRIGHT, has_area, vector_area
from ...modelling.surfaces import Surface
from .frames import Frame, items, position, representations
from .scales import LENGTH
from .source import Source
from .storage import Entity, identity

# The ObjectType and the property set of a panel in a file that this package wrote.
_PANEL_TYPE, _PANEL_SET = "Load panel", "Kozo_Panel"
# A curved edge that is a polyline is followed. Any other becomes its chord.
_STRAIGHT = ("IfcLine", "IfcPolyline")


class Shell(NamedTuple):
    """One face of a surface member."""

    surface: Surface
    #: Those of its local loads. The normal is z.
    axes: Axes
    #: From which its local coordinates are measured. None if the face has no plane of its own.
    origin: Point | None = None


def read_shell(source: Source, member: Entity) -> list[Shell]:
    """Adds a surface member's faces to the draft."""
    shells = faces(source, member)
    if not shells:
        raise ModelError("it has no face with an area")
    stated = None if member.Thickness is None else member.Thickness * source.scales.factor(LENGTH)
    thickness = source.materials.layers_thickness(member) if stated is None else stated
    # The parts of a member that has them hold its weight.
    weightless = member.ObjectType == _PANEL_TYPE or member.IsDecomposedBy
    weight = 0.0 if weightless else None if thickness is None else source.weight_of(member, thickness)
    own = ifcopenshell.util.element.get_pset(member, _PANEL_SET) if member.ObjectType == _PANEL_TYPE else None

    for surface, *_ in shells:
        surface.thickness, surface.weight, surface.is_patch = thickness or 0.0, weight, bool(member.IsDecomposedBy)
        if own:
            span = as_point(own.get(f"Span{axis}") or 0.0 for axis in "XYZ")
            surface.span, surface.carriers = (span if any(span) else None), own.get("Members")
        add_surface(source, surface, is_cladding=member.ObjectType == _PANEL_TYPE)
    return shells


def add_surface(source: Source, surface: Surface, is_cladding: bool) -> None:
    """An upright surface is a wall, unless it only carries a load to the frame."""
    is_wall = abs(unit(vector_area(surface.outline))[2]) < UPRIGHT and not is_cladding
    (source.draft.walls if is_wall else source.draft.slabs).append(surface)


def faces(source: Source, product: Entity) -> list[Shell]:
    """The faces by which a member or an action is drawn, with no weight and no load."""
    found: list[Shell] = []
    for item, frame in items(representations(product), source.frame(product)):
        for face in getattr(item, "CfsFaces", [item]):
            if not face.is_a("IfcFace"):
                continue
            loops = [[frame.point(point) for point in _loop(source, product, bound)] for bound in face.Bounds]
            loops = sorted(filter(has_area, loops), key=lambda loop: -math.hypot(*vector_area(loop)))
            if loops:
                id_ = identity(product) + (f"#{len(found) + 1}" if found else "")
                axes = _axes(source, product, face, frame, loops[0])
                found.append(Shell(Surface(id_, loops[0], loops[1:]), axes, _origin(face, frame)))
    return found


def _loop(source: Source, product: Entity, bound: Entity) -> list[Point]:
    if bound.Bound.is_a("IfcPolyLoop"):
        corners = [as_point(point.Coordinates) for point in bound.Bound.Polygon]
    else:
        corners = list(_chained([_path(source, product, edge) for edge in bound.Bound.EdgeList]))
    return corners if bound.Orientation is not False else corners[::-1]


def _path(source: Source, product: Entity, oriented: Entity) -> list[Point]:
    """The points along an edge."""
    edge = oriented.EdgeElement if oriented.is_a("IfcOrientedEdge") else oriented
    path = [as_point(vertex.VertexGeometry.Coordinates) for vertex in (edge.EdgeStart, edge.EdgeEnd)]
    curve = getattr(edge, "EdgeGeometry", None)
    if curve and curve.is_a("IfcPolyline"):
        points = [as_point(point.Coordinates) for point in curve.Points]
        path = next((each for each in (points, points[::-1]) if [each[0], each[-1]] == path), path)
    elif curve and curve.is_a() not in _STRAIGHT:
        source.notes.lose_load("curved edges of shells taken as straight, which changes their area", identity(product))
    return path[::-1] if getattr(oriented, "Orientation", True) is False else path


def _chained(paths: list[list[Point]]) -> Iterator[Point]:
    """The corners of a loop. Some exporters leave every edge's orientation true, whichever way it runs."""
    for path, following in zip(paths, [*paths[1:], *paths[:1]]):
        start, end = (min(math.dist(path[n], following[0]), math.dist(path[n], following[-1])) for n in (0, -1))
        yield from (path if end <= start else path[::-1])[:-1]


def _origin(face: Entity, frame: Frame) -> Point | None:
    surface = getattr(face, "FaceSurface", None)
    return frame.holding(position(surface.Position)).origin if surface and surface.is_a("IfcPlane") else None


def _axes(source: Source, product: Entity, face: Entity, frame: Frame, outline: list[Point]) -> Axes:
    surface = getattr(face, "FaceSurface", None)
    if surface and surface.is_a("IfcPlane"):
        x, y, z = frame.holding(position(surface.Position)).directions()
        return (x, y, z) if face.SameSense is not False else (x, scale(y, -1), scale(z, -1))
    if surface:
        source.notes.warn("curved shells taken as flat", identity(product))
    z, x, _ = axes_along(vector_area(outline))
    return x, cross(z, x), z
