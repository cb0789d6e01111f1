"""The area that the beams of a level enclose."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..search import Clusters
from . import polygons
from .polygons import Flat, Polygon


def enclosed(edges: Sequence[tuple[Flat, Flat]], tolerance: float) -> list[Polygon]:
    """The outer boundary of each connected set of edges. Where some edges enclose nothing, the convex hull of all."""
    neighbours: dict[Flat, set[Flat]] = defaultdict(set)
    clusters: Clusters[Flat] = Clusters()
    for a, b in edges:
        if a != b:
            neighbours[a].add(b)
            neighbours[b].add(a)
            clusters.join(a, b)
    starts: dict[Flat, Flat] = {}
    for point in sorted(neighbours):
        starts.setdefault(clusters.find(point), point)

    # A set inside another comes after it, since it starts further to the right.
    found: list[Polygon] = []
    for start in starts.values():
        boundary = _boundary(start, neighbours)
        if any(all(polygons.distance_outside(outer, point) <= tolerance for point in boundary) for outer in found):
            continue
        if len(boundary) < 3 or len(set(boundary)) < len(boundary) or not polygons.is_simple(boundary, tolerance):
            found = [polygons.convex_hull(neighbours)]
            break
        found.append(boundary)
    outlines = [polygons.without_straight_corners(boundary, tolerance) for boundary in found]
    return [outline for outline in outlines if len(outline) > 2]


def _boundary(start: Flat, neighbours: Mapping[Flat, set[Flat]]) -> Polygon:
    """Walks anticlockwise round the outside from the leftmost point, always by the sharpest turn to the right."""

    def after(before: Flat, point: Flat) -> Flat:
        back = math.atan2(before[1] - point[1], before[0] - point[0])
        turns = {
            each: (math.atan2(each[1] - point[1], each[0] - point[0]) - back) % math.tau or math.tau
            for each in neighbours[point]
        }
        return min(turns, key=turns.__getitem__)

    walk = [start, after((start[0] - 1 - abs(start[0]), start[1]), start)]
    taken = set()
    while (walk[-2], walk[-1]) not in taken:
        taken.add((walk[-2], walk[-1]))
        walk.append(after(walk[-2], walk[-1]))
    return walk[:-2]
