"""Which members a design may change, and which of them share a section."""

from __future__ import annotations

import fnmatch
from collections.abc import Iterable, Sequence

from ..errors import ModelError
from ..messages import Message, by_id, camel_case
from ..units import Units
from .defaults import material_family
from .draft import Conversion
from .notes import Notes, some
from .search import Clusters


def as_conversion(source: Conversion | Message) -> Conversion:
    """A conversion as it is, or one that holds a Model, or the model of an optimiser's result."""
    if isinstance(source, Conversion):
        return source
    if not isinstance(source, dict):
        raise ModelError(f"a {type(source).__name__} cannot be sized: give a Conversion, a Model or a result")
    model = camel_case(source.get("model", source))
    if not model.get("members"):
        raise ModelError("the model has no members to size")
    parts = {span["id"]: list(span["members"]) for span in model.get("spans", ())}
    in_spans = {member for members in parts.values() for member in members}
    for id_ in by_id(model, "members"):
        if id_ not in in_spans:
            parts[f"member {id_}" if id_ in parts else id_] = [id_]
    return Conversion(model, Notes(), parts, {})


def check_losses(conversion: Conversion, are_allowed: bool, notes: Notes) -> None:
    """Refuses to design for a model that lacks some of its source's loads, or warns of that if it is allowed."""
    lost = "; ".join(note.text for note in conversion.notes if note.loses_load)
    if lost and not are_allowed:
        raise ModelError(f"the design would be too light ({lost}): put loads in their place, then allow lost loads")
    if lost:
        notes.warn(f"THE DESIGN MAY BE TOO LIGHT, as it leaves out what was lost ({lost})")


def steel_materials(conversion: Conversion) -> set[str]:
    """The ids of the materials that are steel."""
    units = Units.of(conversion.model)
    return {
        id_
        for id_, material in by_id(conversion.model, "materials").items()
        if (conversion.families.get(id_) or material_family(material, units)) == "steel"
    }


def selected(conversion: Conversion, selectors: Iterable[str]) -> set[str]:
    """The members that "ID", "group:NAME", "material:NAME" or "section:NAME" name. A name may hold * and ?."""
    members = conversion.model["members"]
    kinds: dict[str, dict[str, list[str]]] = {"group": conversion.groups, "material": {}, "section": {}}
    for member in members:
        for field in ("material", "section"):
            kinds[field].setdefault(member[field], []).append(member["id"])
    ids = {member["id"]: [member["id"]] for member in members} | conversion.parts

    found: set[str] = set()
    for selector in selectors:
        kind, _, pattern = selector.partition(":")
        if kind not in kinds or selector in ids:
            kind, pattern = "member", selector
        named = kinds.get(kind, ids)
        # GlobalIds may differ in case alone, so a name that is there as written means only itself.
        matches = [pattern] if pattern in named else [name for name in named if _matches(name, pattern)]
        if not matches:
            raise ModelError(f"no {kind} matches {pattern!r}; the model has: {some(list(named)) or 'none'}")
        found.update(member for name in matches for member in named[name])
    return found


def _matches(name: str, pattern: str) -> bool:
    return fnmatch.fnmatchcase(name.lower(), pattern.lower().replace("[", "[[]"))


def linked_sets(conversion: Conversion, also: Iterable[Sequence[str]] = ()) -> dict[str, list[str]]:
    """The members that must share a section: those of one line or element, its twins, and any `also` joins."""
    clusters: Clusters[str] = Clusters()
    for members in (*conversion.parts.values(), *conversion.alike, *also):
        for member in members:
            clusters.join(members[0], member)
    names: dict[str, str] = {}
    sets: dict[str, list[str]] = {}
    for id_, members in conversion.parts.items():
        if members:
            sets.setdefault(names.setdefault(clusters.find(members[0]), id_), []).extend(members)
    return sets
