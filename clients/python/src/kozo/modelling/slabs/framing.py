"""The members of a tidy model as things that slabs and walls can rest on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ...errors import ModelError
from ...messages import Message, Point, by_id, positions
from ...units import Units
from .. import sections
from ..geometry import between, clamp, fraction_along, subtract, unit
from ..search import BoxTree, box_around
from .plates import Plate

# In metres. Bodies this near each other touch.
TOUCH = 0.05
# A slab may stop this far short of the side of its edge beam.
MARGIN = 0.3
# A slab or a wall may lie this far above its beam: a joist's axis drops to its girder's, and decks have ribs.
REACH = 0.6


@dataclass(frozen=True, eq=False)
class Carrier:
    """A line or a point that takes load: a beam, the head of a column, or the top of a wall."""

    start: Point
    end: Point
    #: Several where twins lie between the same nodes, and none for a wall.
    members: tuple[Message, ...] = ()
    #: Of the section.
    depth: float = 0.0
    width: float = 0.0
    wall: Plate | None = None

    @property
    def length(self) -> float:
        """Zero for a point."""
        return math.dist(self.start, self.end)

    @property
    def direction(self) -> Point:
        """Of a line."""
        return unit(subtract(self.end, self.start))

    def nearest(self, point: Point) -> Point:
        """Its point that is nearest to another."""
        if self.start == self.end:
            return self.start
        return between(self.start, self.end, clamp(fraction_along(self.start, self.end, point)))

    def distance(self, point: Point) -> float:
        """From a point."""
        return math.dist(point, self.nearest(point))


class Framing:
    """Finds members by where they are."""

    def __init__(self, model: Message, parts: Mapping[str, list[str]]) -> None:
        """Indexes the members. `parts` are those that each line of the source became."""
        self._parts = parts
        units = Units.of(model)
        #: In the model's unit of length.
        self.metre = 1 / units.in_si(length=1)
        self.places = positions(model)
        self.lowest = min(point[2] for point in self.places.values())
        self.highest = max(point[2] for point in self.places.values())

        sizes = {id_: _size(section, units) for id_, section in by_id(model, "sections").items()}
        twins: dict[frozenset[str], list[Message]] = {}
        for member in model["members"]:
            twins.setdefault(frozenset((member["start"], member["end"])), []).append(member)
        self.lines = []
        for members in twins.values():
            depth, width = max(sizes.get(member["section"], (0.0, 0.0)) for member in members)
            start, end = self.places[members[0]["start"]], self.places[members[0]["end"]]
            self.lines.append(Carrier(start, end, tuple(members), depth, width))
        self._tree = BoxTree((box_around((line.start, line.end), line.depth / 2), line) for line in self.lines)
        self._by_member = {member["id"]: line for line in self.lines for member in line.members}

    def named(self, ids: Iterable[str]) -> list[Carrier]:
        """The members that these lines of the source became."""
        return list(dict.fromkeys(self._by_member[part] for id_ in ids for part in self._parts.get(id_, ())))

    def near(self, points: Iterable[Point], margin: float) -> list[Carrier]:
        """The members that come within a margin of the box around the points, among some that do not."""
        return self._tree.overlapping(box_around(points, margin))


def _size(section: Message, units: Units) -> tuple[float, float]:
    try:
        left, right, bottom, top = sections.bounds(sections.outline(section, units))
    except (ModelError, KeyError, ValueError):
        return 0.0, 0.0  # The server says what is wrong with it.
    return top - bottom, right - left
