"""The axis and the section of a physical beam, column or member."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import (
    add,
    as_point,
    axes_along,
    between,
    distance_to_segment,
    dot,
    scale,
    subtract,
    to_global,
    unit,
)
from ...modelling.sections import bounds, signed_area
from .frames import Frame, items, position, representations
from .materials import Makeup, makeup, type_of
from .meshes import Mesh
from .orientation import oriented
from .profiles import Profile
from .source import Element, Source
from .storage import Entity, identity

# A curved axis becomes chords that stray from it by no more than this share of its length.
_SAGITTA = 0.005
# An axis and a body further from parallel than this cosine do not describe the same line.
_PARALLEL = 0.9
# A body whose faces wander by more than this share of its depth is not a prism.
_PRISMATIC = 0.05


class _Body(NamedTuple):
    """A prism: the line through its centroid, and the directions of its profile's x and y."""

    start: Point
    end: Point
    side: Point
    up: Point
    profile: Profile | None


def read_element(source: Source, entity: Entity) -> tuple[Element, list[Point]]:
    """The element, and the points of its axis: two unless it is bent."""
    frame, made_of = source.frame(entity), makeup(entity, source.notes)
    path = _axis(entity, frame)
    bodies = _bodies(source, entity, frame, made_of, path)
    body = max(bodies, key=lambda body: math.dist(body.start, body.end), default=None)
    if body and len(path) == 2 and abs(dot(_direction(*path), _direction(body.start, body.end))) < _PARALLEL:
        path = []
    if not path:
        if not body:
            raise ModelError("it has neither an axis nor a body")
        path = list(_whole_line((body.start, body.end), bodies))
        if len(bodies) > 1:
            source.notes.warn("elements of several solids, which take the section of the longest", identity(entity))
    span = subtract(path[1], path[0])
    if not body:
        # The profile's y is the placement's y where the axis is the placement's z, as IFC lays out a standard case.
        _, y, z = frame.directions()
        up = y if abs(dot(z, unit(span))) > _PARALLEL else z
        profiles = source.profiles
        profile = profiles.of(made_of.profile, owner=entity) if made_of.profile else profiles.named_by(entity)
        axes = axes_along(span, up if len(path) == 2 else None)
        return Element(entity, frame, made_of, profile, path[0], path[-1], axes), path
    if len(path) > 2:
        middle = between(body.start, body.end, 0.5)
        first, last = min(zip(path, path[1:]), key=lambda chord: distance_to_segment(chord[0], chord[1], middle))
        span = subtract(body.end, body.start)
        span = scale(span, math.copysign(1, dot(span, subtract(last, first))))
    axes, profile = oriented(body.profile, span, body.side, body.up, source.scales.units)
    if dot(axes[0], span) < 0:
        path.reverse()
    line = (body.start, body.end) if dot(axes[0], subtract(body.end, body.start)) > 0 else (body.end, body.start)
    if len(bodies) > 1 and len(path) == 2:
        line = _whole_line(line, bodies)
    return Element(entity, frame, made_of, profile, path[0], path[-1], axes, line if len(path) == 2 else None), path


def _whole_line(line: tuple[Point, Point], bodies: list[_Body]) -> tuple[Point, Point]:
    """A body in several lengths runs from the first end of any to the last."""
    along = _direction(*line)
    reach = [dot(subtract(end, line[0]), along) for each in bodies for end in each[:2]]
    return add(line[0], scale(along, min(reach))), add(line[0], scale(along, max(reach)))


def _direction(start: Point, end: Point) -> Point:
    return unit(subtract(end, start))


def _axis(entity: Entity, frame: Frame) -> list[Point]:
    shapes = representations(entity, "Axis")
    # An axis in two dimensions is a plan, and says nothing of height.
    path = [point for item, inner in items(shapes, frame) if _is_spatial(item) for point in _curve(item, inner)]
    if not path:
        solids = [pair for pair in items(representations(entity, "Body"), frame) if hasattr(pair[0], "Directrix")]
        path = [point for item, inner in solids[:1] for point in _curve(item.Directrix, _solid_frame(item, inner))]
    length = sum(map(math.dist, path, path[1:]))
    return _simplified(path, _SAGITTA * length) if length else []


def _is_spatial(curve: Entity) -> bool:
    points = [each for each in curve.file.traverse(curve) if each.is_a("IfcCartesianPoint")]
    return not any(len(point.Coordinates) == 2 for point in points[:1]) and not any(
        each.is_a("IfcCartesianPointList2D") for each in curve.file.traverse(curve, 1)
    )


def _solid_frame(solid: Entity, frame: Frame) -> Frame:
    return frame.holding(position(getattr(solid, "Position", None)))


def _curve(curve: Entity, frame: Frame) -> list[Point]:
    if curve.is_a("IfcPolyline"):
        return [frame.point(point.Coordinates) for point in curve.Points]
    if curve.is_a("IfcTrimmedCurve") and curve.BasisCurve.is_a("IfcLine"):
        trims = [each for each in (*curve.Trim1, *curve.Trim2) if each.is_a("IfcCartesianPoint")]
        if len(trims) == 2:
            return [frame.point(point.Coordinates) for point in trims]
    return [frame.point(point) for path in Mesh(curve).paths()[:1] for point in path]


def _simplified(path: list[Point], tolerance: float) -> list[Point]:
    """By Douglas and Peucker's rule."""
    if len(path) < 3:
        return path
    closed = path[0] == path[-1]
    offsets = [math.dist(path[0], each) if closed else distance_to_segment(path[0], path[-1], each) for each in path]
    worst = offsets.index(max(offsets))
    if offsets[worst] <= tolerance:
        return [path[0], path[-1]]
    return _simplified(path[: worst + 1], tolerance)[:-1] + _simplified(path[worst:], tolerance)


def _bodies(source: Source, entity: Entity, frame: Frame, made_of: Makeup, path: list[Point]) -> list[_Body]:
    bodies = []
    for item, inner in items(representations(entity, "Body"), frame):
        solid, clipped = item, False
        while solid.is_a("IfcBooleanResult") or solid.is_a("IfcCsgSolid"):
            solid, clipped = getattr(solid, "FirstOperand", None) or solid.TreeRootExpression, True
        extruded = solid.is_a("IfcExtrudedAreaSolid")
        body = _extrusion(source, entity, solid, inner, item if clipped else None) if extruded else None
        if body:
            bodies.append(body)
            if solid.is_a("IfcExtrudedAreaSolidTapered"):
                source.notes.warn("tapered members, which keep the section at their start", identity(entity))
        elif len(path) > 2 or hasattr(solid, "Directrix"):
            swept = made_of.profile or getattr(solid, "SweptArea", None)
            _, side, up = axes_along(subtract(path[1], path[0]))
            profile = source.profiles.of(swept, owner=entity, body=True) if swept else None
            bodies.append(_Body(path[0], path[1], side, up, profile))
        else:
            bodies.append(_meshed(source, entity, Mesh(item), inner, made_of))
    return bodies


def _extrusion(source: Source, entity: Entity, solid: Entity, frame: Frame, clipped: Entity) -> _Body | None:
    """None where a side view is extruded across the element, as a plate's is."""
    inner = _solid_frame(solid, frame)
    side, up, _ = inner.directions()
    stretch = math.hypot(*inner.axes[0]) / math.hypot(*source.world.axes[0])
    profile = source.profiles.of(solid.SweptArea, stretch, entity, body=True)
    span = inner.vector(scale(unit(as_point(solid.ExtrudedDirection.DirectionRatios)), solid.Depth))
    if not profile:
        return None
    if any(math.hypot(*point) > 2 * math.hypot(*span) for loop in profile.loops for point in loop):
        return None
    start = add(inner.origin, add(scale(side, profile.centroid[0]), scale(up, profile.centroid[1])))
    reach = [0.0, math.hypot(*span)]
    if clipped:
        reach = [dot(subtract(frame.point(point), start), unit(span)) for point in Mesh(clipped).points]
    first, last = (add(start, scale(unit(span), extreme(reach))) for extreme in (min, max))
    return _Body(first, last, side, up, profile)


def _meshed(source: Source, entity: Entity, mesh: Mesh, frame: Frame, made_of: Makeup) -> _Body:
    """The section is a cut through the mesh. The element's stated profile replaces it where the two are alike."""
    axes = mesh.long_axes()
    cuts, low, high = mesh.cuts(axes)
    loops = sorted(cuts, key=lambda cut: sum(map(signed_area, cut)))[len(cuts) // 2]
    extents = [bounds(cut) for cut in cuts if cut]
    depth = max((max(right - left, top - bottom) for left, right, bottom, top in extents), default=0.0)
    if len(extents) < len(cuts) or any(max(side) - min(side) > _PRISMATIC * depth for side in zip(*extents)):
        source.notes.warn("curved or tapered bodies taken as straight prisms", identity(entity))
    size = math.hypot(*frame.axes[0])
    loops = [[(size * y, size * z) for y, z in loop] for loop in loops]
    stated = source.profiles.of(made_of.profile, owner=entity, body=True) if made_of.profile else None
    name = (made_of.profile and made_of.profile.ProfileName) or (type_of(entity) or entity).Name or "cut"
    profile = source.profiles.of_cut(loops, name, stated, entity)
    y, z = (part / size for part in profile.centroid)
    start, end = (frame.point(to_global(axes, (level, y, z))) for level in (low, high))
    return _Body(start, end, unit(frame.vector(axes[1])), unit(frame.vector(axes[2])), profile)
