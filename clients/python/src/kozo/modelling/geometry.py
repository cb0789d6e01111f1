"""Vectors, segments and the local axes of a member."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import ModelError
from ..messages import Message, Point, xyz

Axes = tuple[Point, Point, Point]

GLOBAL_AXES: Axes = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

# The API takes a member within this angle of "up" as vertical.
VERTICAL_RADIANS = 1e-3
# Below this squared sine, two lines have no well-defined closest points.
_PARALLEL = 1e-12
# Products of four coordinates must not overflow.
_LARGEST = 1e60


def add(a: Point, b: Point) -> Point:
    """a + b."""
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def subtract(a: Point, b: Point) -> Point:
    """a - b."""
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Point, factor: float) -> Point:
    """factor * a."""
    return (a[0] * factor, a[1] * factor, a[2] * factor)


def dot(a: Point, b: Point) -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Point, b: Point) -> Point:
    """The vector product."""
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def unit(a: Point) -> Point:
    """`a` at length one."""
    return scale(a, 1 / math.hypot(*a))


def between(a: Point, b: Point, fraction: float) -> Point:
    """The point that fraction of the way from `a` to `b`."""
    return add(a, scale(subtract(b, a), fraction))


def fraction_along(a: Point, b: Point, point: Point) -> float:
    """Where `point` projects on the line from `a` (0) to `b` (1)."""
    span = subtract(b, a)
    return dot(subtract(point, a), span) / dot(span, span)


def clamp(fraction: float) -> float:
    """The nearest value from 0 to 1."""
    return min(1.0, max(0.0, fraction))


def distance_to_segment(a: Point, b: Point, point: Point) -> float:
    """How far `point` is from the segment between `a` and `b`."""
    return math.dist(point, between(a, b, clamp(fraction_along(a, b, point))))


def closest_fractions(a: Point, b: Point, c: Point, d: Point) -> tuple[float, float] | None:
    """Where segments a-b and c-d come closest, as a fraction of each. None if they are parallel."""
    u, v = subtract(b, a), subtract(d, c)
    normal = cross(u, v)
    if dot(normal, normal) <= _PARALLEL * dot(u, u) * dot(v, v):
        return None
    first = clamp(dot(cross(subtract(c, a), v), normal) / dot(normal, normal))
    second = clamp(fraction_along(c, d, between(a, b, first)))
    return clamp(fraction_along(a, b, between(c, d, second))), second


def point_on_path(path: Sequence[Point], distance: float) -> tuple[Point, Point]:
    """The point at a distance along a path, and the path's direction there."""
    legs = [(a, b) for a, b in zip(path, path[1:]) if a != b]
    for a, b in legs[:-1]:
        if distance <= math.dist(a, b):
            break
        distance -= math.dist(a, b)
    else:
        a, b = legs[-1]
    return between(a, b, distance / math.dist(a, b)), unit(subtract(b, a))


def is_along(direction: Point, other: Point) -> bool:
    """Whether `other` is too near `direction`, or too short, to serve as its "up"."""
    return math.hypot(*cross(unit(direction), other)) <= VERTICAL_RADIANS * math.hypot(*other)


def axes_along(direction: Point, up: Point | None = None, plane: str | None = None) -> Axes:
    """Local x, y and z of a member, by the API's rule."""
    x = unit(direction)
    up = up or GLOBAL_AXES[1 if plane == "XY" else 2]
    if is_along(x, up):
        up = cross(x, (0.0, 0.0, -1.0) if plane == "XY" else GLOBAL_AXES[1])
    if is_along(x, up):
        up = GLOBAL_AXES[0]
    y = unit(cross(up, x))
    return x, y, cross(x, y)


def rolled(axes: Axes, radians: float) -> Axes:
    """The axes turned about their x, right-handed."""
    cosine, sine = math.cos(radians), math.sin(radians)
    return axes[0], to_global(axes, (0.0, cosine, sine)), to_global(axes, (0.0, -sine, cosine))


def member_axes(member: Message, start: Point, end: Point, plane: str | None) -> Axes:
    """Local x, y and z of a Member message."""
    axes = axes_along(subtract(end, start), xyz(member["up"]) if member.get("up") else None, plane)
    return rolled(axes, math.radians(member.get("rollDegrees", 0.0)))


def member_ends(member: Message, places: Mapping[str, Point]) -> tuple[Point, Point]:
    """Where a Member message begins and ends: at its nodes, or at the ends of its rigid arms."""
    start, end = (add(places[member[end]], xyz(member.get(f"{end}Offset"))) for end in ("start", "end"))
    return start, end


def to_global(axes: Axes, local: Point) -> Point:
    """A vector given in `axes`, in global components."""
    return add(add(scale(axes[0], local[0]), scale(axes[1], local[1])), scale(axes[2], local[2]))


def to_local(axes: Axes, direction: Point) -> Point:
    """A global vector's components in `axes`."""
    return (dot(axes[0], direction), dot(axes[1], direction), dot(axes[2], direction))


def as_point(coordinates: Iterable[Any]) -> Point:
    """Two or three finite coordinates as a point."""
    try:
        values = [float(value) for value in coordinates]
    except (TypeError, ValueError):
        values = []
    if len(values) not in (2, 3) or not all(abs(value) < _LARGEST for value in values):
        raise ModelError(f"{coordinates!r} is not two or three finite numbers")
    return (values[0], values[1], values[2] if len(values) == 3 else 0.0)
