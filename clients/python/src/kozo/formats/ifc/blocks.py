"""The solid of a slab, a wall or a footing, and the flat plates that it is made of."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy
import shapely

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import GLOBAL_AXES, Axes, add, as_point, axes_along, cross, scale, subtract, to_global, unit
from .meshes import Mesh
from .source import Source
from .storage import Entity

# Lines are set off by this share of a block's size, so that none runs through an edge between two triangles.
_ASIDE = numpy.array([1.3e-9, 2.9e-9, 0.7e-9])
# Triangles are in one plane if their normals agree to this many radians, and their planes to this share of the block.
_COPLANAR = 1e-4
# A face whose normal has a smaller vertical part is upright.
_UPRIGHT = 0.1
# Behind an edge of a plate lies more material than this many times its mean thickness.
_EDGE = 5
# A face below this share of the largest is a chamfer or a rebate. Its weight is spread over the others.
_SLIVER = 0.005
# A face is tried at the middles of this many of its triangles.
_PROBES = 5


@dataclass(frozen=True)
class Plate:
    """A flat piece of a block. Its loops lie in its middle plane."""

    outline: list[Point]
    holes: list[list[Point]]
    area: float
    thickness: float


class Block:
    """A product's body with its openings cut, in the model's coordinates."""

    def __init__(self, source: Source, entity: Entity) -> None:
        """A product that has no body of its own is made of its parts."""
        pieces = []
        for part in [entity] if entity.Representation else parts_of(entity):
            mesh, frame = Mesh(part), source.frame(part)
            points = numpy.array([frame.point(point) for point in mesh.points])
            pieces += [points[numpy.array(mesh.faces)]] if mesh.faces else []
        if not pieces:
            raise ModelError("it has no body")
        triangles = numpy.concatenate(pieces)
        self.low, self.high = (as_point(extreme(triangles, axis=(0, 1))) for extreme in (numpy.min, numpy.max))
        self._size = math.dist(self.low, self.high)
        normals = _normals(triangles)
        areas = numpy.linalg.norm(normals, axis=1) / 2
        kept = areas > (_COPLANAR**2 * self._size) ** 2
        if not kept.any():
            raise ModelError("its body has no area")
        self._triangles, self._areas = triangles[kept], areas[kept]
        self._normals = normals[kept] / (2 * self._areas[:, None])
        self.volume = sum(map(_volume, pieces))

    def is_near(self, start: Point, end: Point, reach: float) -> bool:
        """Whether its bounds come within reach of a segment's."""
        return all(
            low - reach <= max(a, b) and min(a, b) <= high + reach
            for low, high, a, b in zip(self.low, self.high, start, end)
        )

    def crossings(self, origin: Point, direction: Point) -> list[float]:
        """How far along an endless line it meets each face, in order, by Möller and Trumbore's test."""
        corner = self._triangles[:, 0]
        first, second = self._triangles[:, 1] - corner, self._triangles[:, 2] - corner
        offset = numpy.array(origin) - corner + _ASIDE * self._size
        across, upward = numpy.cross(direction, second), numpy.cross(offset, first)
        with numpy.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / (first * across).sum(axis=1)
            u, v = (offset * across).sum(axis=1) * inverse, upward @ numpy.array(direction) * inverse
            distances = (second * upward).sum(axis=1) * inverse
            met = (u >= 0) & (v >= 0) & (u + v <= 1) & (abs(self._normals @ numpy.array(direction)) > _COPLANAR)
        return sorted(distances[met].tolist())

    def stretches(self, origin: Point, direction: Point) -> list[tuple[float, float]]:
        """Where an endless line enters the solid, and leaves it. A sheet has no inside."""
        found = self.crossings(origin, direction)
        return [(at, at) for at in found] if len(found) % 2 else list(zip(found[::2], found[1::2]))

    def meets(self, start: Point, end: Point) -> bool:
        """Whether any of a segment is in it."""
        if not self.is_near(start, end, 0.0):
            return False
        length = math.dist(start, end)
        direction = unit(subtract(end, start)) if length else GLOBAL_AXES[2]
        return any(first <= length and last >= 0 for first, last in self.stretches(start, direction))

    def plates(self, upright: bool) -> list[Plate]:
        """One behind each upper face of a slab, or behind each face on one side of a wall. They have its volume."""
        thickest = _EDGE * 2 * self.volume / self._areas.sum() if self.volume else math.inf
        faces = []
        for normal, members in self._planes(upright):
            largest = members[numpy.argsort(-self._areas[members])[:_PROBES]]
            depths = [self._depth(as_point(self._triangles[index].mean(axis=0)), normal, upright) for index in largest]
            found = sorted(depth for depth in depths if depth is not None and depth <= thickest)
            if 2 * len(found) > len(depths):
                faces.append((normal, members, found[len(found) // 2]))
        least = _SLIVER * max((self._areas[members].sum() for _, members, _ in faces), default=0.0)
        regions = [
            (region, origin, axes, depth)
            for normal, members, depth in faces
            for region, origin, axes in self._regions(normal, members)
            if region.area > least
        ]

        # Ribs, cores and falls make the mean thickness differ from that at any one place.
        probed = sum(region.area * depth for region, _, _, depth in regions)
        factor = self.volume / probed if self.volume and probed else 1.0
        plates = []
        for region, origin, axes, depth in regions:
            rings = [ring.coords[:-1] for ring in (region.exterior, *region.interiors)]
            outline, *holes = ([add(origin, to_global(axes, (-depth / 2, y, z))) for y, z in ring] for ring in rings)
            plates.append(Plate(outline, holes, region.area, factor * depth))
        return sorted(plates, key=lambda plate: -plate.area)

    def _planes(self, upright: bool) -> Iterator[tuple[Point, Any]]:
        """The triangles of each upright plane, or of each other one, with a normal towards the side that is wanted."""
        left = numpy.flatnonzero((abs(self._normals[:, 2]) < _UPRIGHT) == upright)
        left = left[numpy.argsort(-self._areas[left])]
        side = GLOBAL_AXES[2]
        if upright and left.size:
            # A little askew, so that the two faces of a return at right angles are told apart as well.
            first = as_point(self._normals[left[0]])
            side = add(first, scale(cross(GLOBAL_AXES[2], first), _UPRIGHT))
        while left.size:
            normal = self._normals[left[0]] * math.copysign(1, self._normals[left[0]] @ side)
            heights = (self._triangles[left] - self._triangles[left[0], 0]) @ normal
            parallel = numpy.linalg.norm(numpy.cross(self._normals[left], normal), axis=1) < 100 * _COPLANAR
            within = parallel & (abs(heights).max(axis=1) <= _COPLANAR * self._size)
            within[0] = True
            yield as_point(normal), left[within]
            left = left[~within]

    def _depth(self, point: Point, normal: Point, upright: bool) -> float | None:
        """Of the material behind a point on a face. None if the face is a back, or lies under more of a slab."""
        clear = _ASIDE.max() * 100 * self._size
        if not upright and any(at > clear for at in self.crossings(point, GLOBAL_AXES[2])):
            return None
        found = self.crossings(point, normal)
        if sum(at > clear for at in found) % 2:
            return None
        behind = [-at for at in reversed(found) if at <= clear]
        layers = [last - first for first, last in zip(behind[::2], behind[1::2])]
        return sum(layers[:1] if upright else layers)

    def _regions(self, normal: Point, members: Any) -> Iterator[tuple[Any, Point, Axes]]:
        """The polygons that coplanar triangles make, in the y and z of axes whose x is the normal."""
        origin, axes = as_point(self._triangles[members[0], 0]), axes_along(normal)
        flat = (self._triangles[members] - origin) @ numpy.array(axes[1:]).T
        seam = _COPLANAR**2 * 100 * self._size
        union = shapely.union_all(shapely.buffer(shapely.polygons(flat), seam, join_style="mitre"))
        for region in shapely.get_parts(union.buffer(-seam, join_style="mitre")):
            yield shapely.simplify(region, _COPLANAR * self._size), origin, axes


def parts_of(entity: Entity) -> list[Entity]:
    """The layers or pieces of an element that have a body but are no slab, wall or member themselves."""
    parts = [part for relation in entity.IsDecomposedBy for part in relation.RelatedObjects]
    return [
        part
        for part in parts
        if part.Representation and any(map(part.is_a, ("IfcBuildingElementPart", "IfcPlate", "IfcCovering")))
    ]


def _normals(triangles: Any) -> Any:
    """Each twice as long as its triangle's area."""
    return numpy.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _volume(triangles: Any) -> float:
    """Zero unless the faces close up, and all face out or all face in."""
    normals = _normals(triangles)
    if numpy.linalg.norm(normals.sum(axis=0)) > _COPLANAR * numpy.linalg.norm(normals, axis=1).sum():
        return 0.0
    return abs(float(((triangles[:, 0] - triangles[0, 0]) * normals).sum())) / 6
