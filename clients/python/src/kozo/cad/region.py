"""A drawn region as the ground structure of a TopologyRequest."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from ..errors import ModelError
from ..messages import Message, Point, vector
from ..modelling.geometry import as_point, between
from ..modelling.search import box_around
from ..modelling.slabs.plates import has_area, vector_area
from .study import Coordinates, Outline, Study

# As a share of the region's size. Blender keeps coordinates to seven figures.
_ROUNDING = 1e-5
# About this many joints make an automatic grid, which is then solved in seconds.
_PLANE_JOINTS, _SPACE_JOINTS = 100, 120
# The corners of a plane region are joints too, unless so many of them stand for a curve.
_MOST_CORNERS = 40


def is_flat(points: Iterable[Coordinates]) -> bool:
    """Whether they lie in one plane that is square to an axis."""
    sizes = _sizes([as_point(point) for point in points])
    return min(sizes) <= _ROUNDING * max(sizes)


def _sizes(points: Sequence[Point]) -> list[float]:
    return [high - low for low, high in zip(*box_around(points))]


class Region:
    """Where a layout's bars may go."""

    def __init__(self, study: Study) -> None:
        """Finds whether it is plane, and refuses one that is neither plane nor closed."""
        self._regions, self._holes = _shapes(study.regions), _shapes(study.holes)
        if not self._regions:
            raise ModelError("a layout needs a region: draw a face, or a closed solid")
        points = [point for shape in self._regions for face in shape for point in face]
        self._sizes = _sizes(points)
        #: Of the box around it.
        self.middle = between(*box_around(points), 0.5)
        #: Points this close are one.
        self.tolerance = _ROUNDING * max(self._sizes)
        #: "XY" or "XZ", or None in space.
        self.plane = "XY" if self._sizes[2] <= self.tolerance else "XZ" if self._sizes[1] <= self.tolerance else None
        self._across, self._first = {"XY": 2, "XZ": 1}.get(self.plane or ""), points[0]

    def place(self, at: Coordinates) -> Point:
        """A support's or a load's point, free of any rounding across the region's plane."""
        point = list(as_point(at))
        if self._across is not None:
            if abs(point[self._across] - self._first[self._across]) > self.tolerance:
                raise ModelError("the support or load at ({:g}, {:g}, {:g}) is off the region's plane".format(*point))
            point[self._across] = self._first[self._across]
        return as_point(point)

    def corners(self) -> list[Point]:
        """Points that a grid may miss, and at which bars are likely to turn."""
        found = {point: None for shape in self._regions + self._holes for face in shape for point in face}
        return list(found) if self.plane and len(found) <= _MOST_CORNERS else []

    def ground(self, spacing: float) -> Message:
        """The Ground message. A spacing of zero is chosen to suit the region."""
        regions, holes = (
            [each for shape in kind for each in self._messages(shape)] for kind in (self._regions, self._holes)
        )
        return {"regions": regions, "holes": holes, "gridSpacing": spacing or self._spacing()}

    def _spacing(self) -> float:
        """One that divides the shortest side, and comes nearest to dividing the others."""
        sides = sorted(size for size in self._sizes if size > self.tolerance)
        if self.plane:
            area = sum(math.hypot(*vector_area(face)) for shape in self._regions for face in shape)
            wanted = math.sqrt(area / _PLANE_JOINTS)
        else:
            wanted = max(sides)
            while math.prod(side / wanted + 1 for side in sides) < _SPACE_JOINTS:
                wanted *= 0.95
        count = max(1, round(sides[0] / wanted))
        spacings = [sides[0] / each for each in (count, count - 1, count + 1) if each]
        return min(spacings, key=lambda step: round(sum((side / step + 1e-3) % 1 for side in sides), 2))

    def _messages(self, shape: list[list[Point]]) -> list[Message]:
        if self.plane:
            return [{"polygon": {"corners": [vector(corner) for corner in face]}} for face in shape]
        vertices: dict[Point, int] = {}
        triangles = [
            [vertices.setdefault(point, len(vertices)) for point in (face[0], second, third)]
            for face in shape
            for second, third in zip(face[1:], face[2:])
        ]
        open_edges: set[frozenset[int]] = set()
        for a, b, c in triangles:
            open_edges ^= {frozenset((a, b)), frozenset((b, c)), frozenset((c, a))}
        if open_edges:
            raise ModelError("a region and its holes must be closed solids, or else lie flat in the XY or XZ plane")
        indices = [index for triangle in triangles for index in triangle]
        return [{"mesh": {"vertices": [vector(point) for point in vertices], "triangles": indices}}]


def _shapes(shapes: Sequence[Sequence[Outline]]) -> list[list[list[Point]]]:
    found = [[[as_point(corner) for corner in face] for face in shape] for shape in shapes]
    if not all(any(map(has_area, shape)) for shape in found):
        raise ModelError("a region or a hole has no area")
    return found
