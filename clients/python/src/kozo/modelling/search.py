"""Finds what lies near what, without comparing everything with everything."""

from __future__ import annotations

import itertools
import math
import statistics
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

from ..messages import Point

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")
#: Its lowest and its highest corner.
Box = tuple[Point, Point]

_LEAF_SIZE = 8
# Bounds the cells that one long segment among many short ones can occupy.
_MOST_STEPS = 200


class PointTree:
    """A k-d tree that finds the points near a point or a segment."""

    def __init__(self, points: Sequence[Point]) -> None:
        """Indexes the points. Queries answer with their positions in this sequence."""
        self._columns = [[point[axis] for point in points] for axis in range(3)]
        self._points = points
        self._root = self._build(list(range(len(points))))

    def _build(self, indices: list[int]) -> Any:
        """A leaf is a list of points. A branch is (axis, highest below, lowest above, below, above)."""
        if len(indices) > _LEAF_SIZE:
            sample = indices[:: max(1, len(indices) // 16)]
            spreads = [[column[index] for index in sample] for column in self._columns]
            for axis in sorted(range(3), key=lambda axis: min(spreads[axis]) - max(spreads[axis])):
                indices.sort(key=self._columns[axis].__getitem__)
                values = [self._columns[axis][index] for index in indices]
                # Cutting between distinct values keeps a whole grid line on one side.
                middle = values[len(values) // 2]
                cut = bisect_left(values, middle) or bisect_right(values, middle)
                if cut < len(values):
                    return axis, values[cut - 1], values[cut], self._build(indices[:cut]), self._build(indices[cut:])
        return [(*self._points[index], index) for index in indices]

    def near(self, a: Point, b: Point, radius: float) -> list[tuple[float, int]]:
        """(fraction along a-b, index) of each point within `radius` of that segment, which may have no length."""
        ax, ay, az = a
        dx, dy, dz = span = (b[0] - ax, b[1] - ay, b[2] - az)
        squared_length = (dx * dx + dy * dy + dz * dz) or 1.0
        found = []
        stack = [(self._root, 0.0, 1.0)]
        while stack:
            branch, first, last = stack.pop()
            while type(branch) is tuple:
                axis, highest, lowest, below, above = branch
                origin, step = a[axis], span[axis]
                highest, lowest = highest + radius, lowest - radius
                enters, leaves = origin + first * step, origin + last * step
                if enters < lowest and leaves < lowest:
                    branch = below
                elif enters > highest and leaves > highest:
                    branch = above
                elif step > 0:
                    stack.append((above, max(first, (lowest - origin) / step), last))
                    branch, last = below, min(last, (highest - origin) / step)
                elif step < 0:
                    stack.append((above, first, min(last, (lowest - origin) / step)))
                    branch, first = below, max(first, (highest - origin) / step)
                else:
                    stack.append((above, first, last))
                    branch = below
            for x, y, z, index in branch:
                x, y, z = x - ax, y - ay, z - az
                along = (x * dx + y * dy + z * dz) / squared_length
                along = 0.0 if along < 0.0 else 1.0 if along > 1.0 else along
                x, y, z = x - along * dx, y - along * dy, z - along * dz
                if x * x + y * y + z * z <= radius * radius:
                    found.append((along, index))
        return found


def close_pairs(segments: Sequence[tuple[Point, Point]], radii: Sequence[float]) -> Iterator[tuple[int, int]]:
    """Every pair of segments that comes within the sum of its radii, among some that do not."""
    lengths = [math.dist(*segment) for segment in segments]
    cell = max(statistics.median(lengths), max(lengths) / _MOST_STEPS, max(radii))
    grid = defaultdict(list)
    for index, ((a, b), length, radius) in enumerate(zip(segments, lengths, radii)):
        steps = max(1, math.ceil(length / cell))
        cells: set[tuple[int, ...]] = set()
        for step in range(steps):
            ranges = []
            for start, end in zip(a, b):
                low, high = sorted(start + (end - start) * at / steps for at in (step, step + 1))
                ranges.append(range(round((low - radius) / cell), round((high + radius) / cell) + 1))
            cells.update(itertools.product(*ranges))
        for key in cells:
            grid[key].append(index)
    return iter(sorted({pair for inside in grid.values() for pair in itertools.combinations(inside, 2)}))


def box_around(points: Iterable[Point], margin: float = 0.0) -> Box:
    """The least box that holds the points, with a margin."""
    x, y, z = zip(*points)
    return (min(x) - margin, min(y) - margin, min(z) - margin), (max(x) + margin, max(y) + margin, max(z) + margin)


class BoxTree(Generic[Item]):
    """A bounding-volume hierarchy that finds the items whose boxes overlap a box."""

    def __init__(self, items: Iterable[tuple[Box, Item]]) -> None:
        """Indexes the items, each by its box."""
        self._items = list(items)
        self._roots = [self._build(list(range(len(self._items))))] if self._items else []

    def _build(self, indices: list[int]) -> Any:
        """A branch is a box and a list of branches. A leaf is a box and an item's index."""
        if len(indices) == 1:
            return self._items[indices[0]][0], indices[0]
        low, high = box_around(corner for index in indices for corner in self._items[index][0])
        axis = max(range(3), key=lambda axis: high[axis] - low[axis])
        indices.sort(key=lambda index: sum(corner[axis] for corner in self._items[index][0]))
        half = len(indices) // 2
        return (low, high), [self._build(indices[:half]), self._build(indices[half:])]

    def overlapping(self, box: Box) -> list[Item]:
        """In the order in which they were given."""
        (left, front, bottom), (right, back, top) = box
        found, stack = [], list(self._roots)
        while stack:
            (low, high), inside = stack.pop()
            in_plan = low[0] <= right and high[0] >= left and low[1] <= back and high[1] >= front
            if in_plan and low[2] <= top and high[2] >= bottom:
                if isinstance(inside, list):
                    stack += inside
                else:
                    found.append(inside)
        return [self._items[index][1] for index in sorted(found)]


class Clusters(Generic[Key]):
    """Sets of keys that grow by being joined."""

    def __init__(self) -> None:
        """Every key starts in a set of its own."""
        self._parents: dict[Key, Key] = {}

    def find(self, key: Key) -> Key:
        """The key that stands for the set of `key`."""
        parents = self._parents
        while (parent := parents.get(key, key)) != key:
            parents[key] = parents.get(parent, parent)
            key = parents[key]
        return key

    def join(self, first: Key, second: Key) -> None:
        """Makes one set of two."""
        self._parents[self.find(second)] = self.find(first)
