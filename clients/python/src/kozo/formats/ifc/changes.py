"""How a designed model differs from the one that a file converts to, element by element."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import ModelError
from ...messages import Message, Point
from ...modelling.drawing import Solid, solids
from ...modelling.geometry import Axes, between, distance_to_segment, dot, rolled, subtract
from ...modelling.notes import Notes, some
from ...modelling.sections import is_same_section
from ...units import Units
from ..comparison import is_same_material, materials_of
from .orientation import lies_alike

# Ends nearer than this share of their member's length are in the same place.
_SAME_PLACE = 1e-6
# A design that is read back from its file must agree with itself to this share, and its outlines to that.
_READ_BACK, _SAME_OUTLINE = 1e-4, 0.05


@dataclass(frozen=True)
class Change:
    """The members that an element was, and those that it is to be, each from its start to its end."""

    before: list[Solid]
    after: list[Solid]
    #: The one that gives the element its section.
    largest: Solid
    material: Message
    #: Whether the section, the material or the position differs.
    resized: bool
    remade: bool
    moved: bool
    #: Whether the section is rolled about a line that has not moved.
    turned: bool = False
    #: The section's axes, where they are not the members' own. Local x may run against the members.
    pose: Axes | None = None

    @property
    def reshaped(self) -> bool:
        """Whether a body would look different."""
        return self.resized or self.moved or self.turned

    def shift(self, end: bool) -> Point:
        """How far its start, or its end, moves."""
        if end:
            return subtract(self.after[-1].end, self.before[-1].end)
        return subtract(self.after[0].start, self.before[0].start)


def by_element(model: Message) -> dict[str, list[Solid]]:
    """A member that was split has its element's id, a slash and its number."""
    found = defaultdict(list)
    for solid in solids(model):
        id_, _, number = solid.id.partition("/")
        found[id_].append((int(number) if number.isdecimal() else 0, solid))
    return {id_: [solid for _, solid in sorted(parts, key=lambda part: part[0])] for id_, parts in found.items()}


def compare(old: Message, new: Message, notes: Notes) -> dict[str, Change]:
    """By element. A model that did not come from the same file is refused."""
    units = Units.of(old)
    if Units.of(new) != units:
        raise ModelError(f"the model is in {Units.of(new)} and the source in {units}: repeat the conversion's options")
    before, after = by_element(old), by_element(new)
    if strangers := [id_ for id_ in after if id_ not in before]:
        raise ModelError(f"the source has no element {some(strangers)}: for new members, write a file with no source")
    if missing := [id_ for id_ in before if id_ not in after]:
        notes.warn("elements left as they are because the model lacks them", *missing)
    old_materials, new_materials = materials_of(old), materials_of(new)
    changes = {}
    for id_, parts in after.items():
        was, largest = before[id_], max(parts, key=lambda part: part.area)
        if not all(is_same_section(part.section, largest.section, units) for part in parts):
            notes.warn("elements given the largest of their parts' sections, so analyse the written file again", id_)
        pairs = [(was[0].start, parts[0].start), (was[-1].end, parts[-1].end)]
        pairs += [(a.end, b.end) for a, b in zip(was, parts) if len(was) == len(parts)]
        moved = any(math.dist(*pair) > _SAME_PLACE * math.dist(was[0].start, was[0].end) for pair in pairs)
        changes[id_] = Change(
            was,
            parts,
            largest,
            new_materials[largest.id],
            resized=not is_same_section(was[0].section, largest.section, units),
            remade=not is_same_material(old_materials[was[0].id], new_materials[largest.id]),
            moved=moved,
            turned=not moved and not lies_alike(largest.section, was[0].axes, parts[0].axes, units),
        )
    return changes


def differences(design: Message, found: Message) -> dict[str, list[str]]:
    """The elements of a design that a model read from its file has otherwise, by what differs.

    An element may come back end for end, and without the nodes that were made for supports and loads.
    """
    designed, read = by_element(design), by_element(found)
    materials = materials_of(design), materials_of(found)
    differing = defaultdict(list)
    for id_, parts in designed.items():
        largest = max(parts, key=lambda part: part.area)
        if id_ not in read or not _follows(read[id_], parts):
            differing["position"].append(id_)
            continue
        middle = between(largest.start, largest.end, 0.5)
        other = min(read[id_], key=lambda part: distance_to_segment(part.start, part.end, middle))
        if not _looks_alike(largest, other):
            differing["section"].append(id_)
        # A grade or a value that the reader adds from the material's name is no loss.
        wanted, held = materials[0][largest.id], materials[1][other.id]
        if not is_same_material(wanted, {key: value for key, value in held.items() if wanted.get(key)}):
            differing["material"].append(id_)
    return differing


def nodes_along(parts: Sequence[Solid]) -> list[Point]:
    """From an element's start to its end."""
    return [parts[0].start, *(part.end for part in parts)]


def _follows(found: Sequence[Solid], designed: Sequence[Solid]) -> bool:
    points, wanted = nodes_along(found), nodes_along(designed)
    reach = _READ_BACK * math.dist(wanted[0], wanted[-1])

    def is_among(point: Point, others: Sequence[Point]) -> bool:
        return any(math.dist(point, other) <= reach for other in others)

    ends = all(is_among(end, (points[0], points[-1])) for end in (wanted[0], wanted[-1]))
    return ends and all(is_among(point, wanted) for point in points)


def _looks_alike(first: Solid, second: Solid) -> bool:
    """Whether two sections have one area, and reach equally far in each of eight directions."""
    if not math.isclose(first.area, second.area, rel_tol=_READ_BACK):
        return False
    rings = [solid.rings((0.0, 0.0, 0.0))[0] for solid in (first, second)]
    size = max(math.hypot(*point) for point in rings[0])
    directions = (rolled(first.axes, eighth * math.pi / 4)[1] for eighth in range(8))
    reaches = ([max(dot(point, direction) for point in ring) for ring in rings] for direction in directions)
    return all(abs(a - b) <= _SAME_OUTLINE * size for a, b in reaches)
