"""A member as a closed mesh, for hosts that draw meshes."""

from __future__ import annotations

from ..messages import Point
from ..modelling.drawing import Solid


def prism(solid: Solid) -> tuple[list[Point], list[list[int]]]:
    """Its vertices, and its faces as indices into those, facing outwards. The ends of an open section are polygons."""
    vertices: list[Point] = []
    rings = []
    for ring in solid.rings(solid.start) + solid.rings(solid.end):
        rings.append(list(range(len(vertices), len(vertices) + len(ring))))
        vertices += ring
    starts, ends = rings[: len(solid.loops)], rings[len(solid.loops) :]
    sides = [face for start, end in zip(starts, ends) for face in _band(start, end)]
    return vertices, sides + [face[::-1] for face in _cap(starts)] + _cap(ends)


def _band(first: list[int], second: list[int]) -> list[list[int]]:
    return [[first[at - 1], first[at], second[at], second[at - 1]] for at in range(len(first))]


def _cap(rings: list[list[int]]) -> list[list[int]]:
    """The end of a prism, facing along it. A hole's ring runs the other way."""
    return rings if len(rings) == 1 else _band(rings[0], rings[1][::-1])
