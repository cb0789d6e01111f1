"""How a designed model differs from the one that a file converts to, element by element."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from ...modelling.drawing import Solid, solids
from ...errors import ModelError
from ...modelling.geometry import subtract
from ...messages import Message, Point, by_id
from ...modelling.notes import Notes, some
from ...modelling.sections import is_same_section
from ...units import Units

# Ends nearer than this share of their member's length are in the same place.
_SAME_PLACE = 1e-6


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

    def shift(self, end: bool) -> Point:
        """How far its start, or its end, moves."""
        if end:
            return subtract(self.after[-1].end, self.before[-1].end)
        return subtract(self.after[0].start, self.before[0].start)


def _by_element(model: Message) -> dict[str, list[Solid]]:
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
    before, after = _by_element(old), _by_element(new)
    if strangers := [id_ for id_ in after if id_ not in before]:
        raise ModelError(f"the source has no element {some(strangers)}: for new members, write a file with no source")
    if missing := [id_ for id_ in before if id_ not in after]:
        notes.warn("elements left as they are because the model lacks them", *missing)
    old_members, new_members, materials = by_id(old, "members"), by_id(new, "members"), by_id(new, "materials")
    changes = {}
    for id_, parts in after.items():
        was, largest = before[id_], max(parts, key=lambda part: part.area)
        if not all(is_same_section(part.section, largest.section, units) for part in parts):
            notes.warn("elements given the largest of their parts' sections, so analyse the written file again", id_)
        material = materials[new_members[largest.id]["material"]]
        pairs = [(was[0].start, parts[0].start), (was[-1].end, parts[-1].end)]
        pairs += [(a.end, b.end) for a, b in zip(was, parts) if len(was) == len(parts)]
        changes[id_] = Change(
            was,
            parts,
            largest,
            material,
            resized=not is_same_section(was[0].section, largest.section, units),
            remade=old_members[was[0].id]["material"] != material["id"],
            moved=any(math.dist(*pair) > _SAME_PLACE * math.dist(was[0].start, was[0].end) for pair in pairs),
        )
    return changes
