"""What a conversion returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..messages import Message
from .combinations import Action
from .notes import Notes


@dataclass
class Loading:
    """What a source says of its load cases and combinations, beyond their factors."""

    #: What each case is.
    actions: dict[str, Action] = field(default_factory=dict)
    #: By the name of each combination that was expanded, the ids of those that it became.
    envelopes: dict[str, list[str]] = field(default_factory=dict)
    #: The combinations for serviceability.
    service: list[str] = field(default_factory=list)
    #: Whether the source or the options give any combination for strength.
    is_combined: bool = True


@dataclass
class Conversion:
    """A Model message, and how it came from its source."""

    model: Message
    notes: Notes
    #: The members that each line or element of the source became, from its start to its end.
    parts: dict[str, list[str]]
    #: Members by layer (DXF), by class and profile (IFC), or by the group of their line.
    groups: dict[str, list[str]]
    #: By the id of each material: "steel", "concrete", "timber", "aluminium", "masonry" or "other".
    families: dict[str, str] = field(default_factory=dict)
    #: Sets of members that must share a section, such as twins.
    alike: list[list[str]] = field(default_factory=list)
    #: What each node that bears on something bears on: "wall", "slab" or "footing".
    bearings: dict[str, str] = field(default_factory=dict)
    loading: Loading = field(default_factory=Loading)

    @property
    def steel(self) -> list[str]:
        """The members of steel. A material of no known family counts as steel."""
        members = self.model["members"]
        return [each["id"] for each in members if self.families.get(each.get("material"), "steel") == "steel"]

    def sources(self, members: Iterable[str] = (), nodes: Iterable[str] = ()) -> list[str]:
        """The lines or elements to highlight for the members and nodes that an error or a warning names."""
        named, at = set(members), set(nodes)
        named.update(member["id"] for member in self.model["members"] if at & {member["start"], member["end"]})
        return [id_ for id_, parts in self.parts.items() if not named.isdisjoint(parts)]

    def summary(self) -> str:
        """Counts and notes, for people."""
        lists = {"nodes": "nodes", "members": "members", "sections": "sections", "materials": "materials"}
        lists.update(supports="supports", loadCases="load cases", combinations="combinations")
        if self.model.get("panels"):
            lists["panels"] = "panels"
        counts = ", ".join(f"{len(self.model.get(key, ()))} {name}" for key, name in lists.items())
        lines = [f"{counts}; units {', '.join(self.model['units'].values())}"]
        lines += [f"group {name}: {len(members)} members" for name, members in self.groups.items()]
        return "\n".join([*lines, *map(str, self.notes)])
