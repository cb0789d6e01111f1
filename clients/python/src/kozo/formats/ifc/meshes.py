"""Outlines and axes out of geometry that only IfcOpenShell's kernel can evaluate."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

import ifcopenshell.geom

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import Axes, between, cross, dot, subtract, to_local, unit
from ...modelling.sections import Loop, signed_area
from .storage import Entity

Key = TypeVar("Key", bound=Hashable)

_SOLIDS, _CURVES_AND_SOLIDS = 1, 2
# Chords of this angle lose 0.04% of a circle's area.
_CHORD_RADIANS = 0.1
# Decimals to which two edges' directions agree if they are parallel.
_DIRECTION_DECIMALS = 4
# Not the middle, where a bolt hole or a stiffener is likeliest.
_CUTS = (0.27, 0.43, 0.61)


class Mesh:
    """The tessellation of a profile, a curve, a solid or a product, in the file's units and its own coordinates."""

    def __init__(self, item: Entity) -> None:
        """Raises ModelError where the kernel cannot build it."""
        settings = ifcopenshell.geom.settings()
        settings.set("convert-back-units", True)
        is_product = item.is_a("IfcProduct")
        settings.set("dimensionality", _SOLIDS if is_product else _CURVES_AND_SOLIDS)
        settings.set("reorient-shells", is_product)
        settings.set("mesher-angular-deflection", _CHORD_RADIANS)
        try:
            made = ifcopenshell.geom.create_shape(settings, item)
            shape = made.geometry if is_product else made
            values, edges, faces = shape.verts, shape.edges, shape.faces
        except (RuntimeError, AttributeError) as error:
            raise ModelError(f"its {item.is_a()} cannot be evaluated") from error
        self.points: list[Point] = list(zip(values[::3], values[1::3], values[2::3]))
        self.edges: list[tuple[int, int]] = list(zip(edges[::2], edges[1::2]))
        self.faces: list[tuple[int, int, int]] = list(zip(faces[::3], faces[1::3], faces[2::3]))

    def paths(self) -> list[list[Point]]:
        """The edges, chained."""
        return _chains((self.points[a], self.points[b]) for a, b in self.edges)

    def loops(self) -> list[Loop]:
        """A profile's outline."""
        return _oriented([[(x, y) for x, y, _ in path[:-1]] for path in self.paths()])

    def long_axes(self) -> Axes:
        """Axes along the direction in which the edges are longest, and the next such direction across it."""
        weights: dict[Point, float] = defaultdict(float)
        exact = {}
        for face in self.faces:
            for a, b in zip(face, face[1:] + face[:1]):
                span = subtract(self.points[b], self.points[a])
                if any(span):
                    x, y, z = (round(part, _DIRECTION_DECIMALS) + 0.0 for part in unit(span))
                    key = max((x, y, z), (-x + 0.0, -y + 0.0, -z + 0.0))
                    weights[key] += dot(span, span)
                    exact[key] = unit(span if key == (x, y, z) else subtract((0, 0, 0), span))
        # A long face's diagonals are longer than its sides, but fewer of them are parallel.
        ranked = [exact[key] for key in sorted(weights, key=lambda key: -weights[key])]
        along = ranked[0]
        across = next((each for each in ranked if abs(dot(each, along)) < 0.5), None)
        if not across:
            raise ModelError("its body has no thickness")
        side = unit(cross(across, along))
        return along, side, cross(along, side)

    def cuts(self, axes: Axes) -> tuple[list[list[Loop]], float, float]:
        """A few cuts across local x, and the body's extent along it."""
        local = [to_local(axes, point) for point in self.points]
        low, high = min(point[0] for point in local), max(point[0] for point in local)
        return [self._cut(local, low + share * (high - low)) for share in _CUTS], low, high

    def _cut(self, local: Sequence[Point], level: float) -> list[Loop]:
        segments = []
        for face in self.faces:
            sides = [sorted((local[a], local[b])) for a, b in zip(face, face[1:] + face[:1])]
            crossings = [between(a, b, (level - a[0]) / (b[0] - a[0]))[1:] for a, b in sides if a[0] < level <= b[0]]
            if len(crossings) == 2:
                segments.append((crossings[0], crossings[1]))
        return _oriented([path[:-1] for path in _chains(segments) if path[0] == path[-1]])


def _chains(segments: Iterable[tuple[Key, Key]]) -> list[list[Key]]:
    """Segments joined end to end. A closed chain ends where it starts."""
    neighbours: dict[Key, list[Key]] = defaultdict(list)
    for a, b in segments:
        if a != b and b not in neighbours[a]:
            neighbours[a].append(b)
            neighbours[b].append(a)
    chains = []
    for start in sorted(neighbours, key=lambda key: len(neighbours[key]) != 1):
        chain = [start]
        while neighbours[chain[-1]]:
            chain.append(neighbours[chain[-1]].pop(0))
            neighbours[chain[-1]].remove(chain[-2])
        if len(chain) > 1:
            chains.append(chain)
    return chains


def _oriented(loops: list[Loop]) -> list[Loop]:
    """Largest first, with a loop inside an odd number of others turned to run clockwise."""
    loops = sorted((loop for loop in loops if len(loop) > 2), key=lambda loop: -abs(signed_area(loop)))
    turned = []
    for index, loop in enumerate(loops):
        hole = sum(_encloses(other, loop) for other in loops[:index]) % 2 == 1
        turned.append(loop[::-1] if (signed_area(loop) > 0) == hole else loop)
    return turned


def _encloses(outer: Loop, inner: Loop) -> bool:
    """By the winding of `outer` about a point of `inner`, drawn in a little so that it is on neither."""
    middle = [sum(values) / len(inner) for values in zip(*inner)]
    y, z = (0.999 * corner + 0.001 * mean for corner, mean in zip(inner[0], middle))
    angles = [math.atan2(b - z, a - y) for a, b in outer]
    return abs(sum(math.remainder(b - a, math.tau) for a, b in zip(angles, angles[1:] + angles[:1]))) > math.pi
