"""How a design differs from what a file holds, or can hold, in any format."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..messages import Message, by_id
from ..modelling.defaults import grade_in
from ..modelling.notes import Notes

# Files keep six figures or more.
_SAME_VALUE = 1e-6
_STATED = ("elasticModulus", "shearModulus", "thermalExpansion", "density", "yieldStress")
# The fields of Span that are found again from the members.
_PLAIN_SPAN = ("id", "members")
_JOINTS = ("startReleases", "endReleases", "startSprings", "endSprings", "sense")


def materials_of(model: Message) -> dict[str, Message]:
    """The Material of each member."""
    materials = by_id(model, "materials")
    return {member["id"]: materials[member["material"]] for member in model["members"]}


def is_same_material(first: Message, second: Message) -> bool:
    """In all that a file can state."""
    same_grade = grade_in(first.get("grade", "")) == grade_in(second.get("grade", ""))
    values = ((first.get(field) or 0, second.get(field) or 0) for field in _STATED)
    return same_grade and all(math.isclose(*pair, rel_tol=_SAME_VALUE) for pair in values)


def analysis_omissions(model: Message) -> Iterator[tuple[str, str]]:
    """A warning, and any id, for each thing that neither IFC nor SAF has a place for."""
    yield from (("nodal masses left out", each["node"]) for each in model.get("masses", ()))
    yield from (("mass from load cases left out", id_) for id_ in model.get("massSource", ()))
    yield from (("seismic cases left out", id_) for id_ in by_id(model, "seismicCases"))
    if model.get("shearDeformation"):
        yield "shear deformation left out", ""
    for id_, combination in by_id(model, "combinations").items():
        if any((combination.get("notional") or {}).values()):
            yield "notional loads left out", id_
    for id_, span in by_id(model, "spans").items():
        if any(_is_set(value) for field, value in span.items() if field not in _PLAIN_SPAN):
            yield "restraints and buckling lengths of spans left out", id_


def _is_set(value: object) -> bool:
    """An answer spells out the defaults that a request leaves unset."""
    return bool(value) and not str(value).endswith("_UNSPECIFIED")


def note_unwritten(old: Message, new: Message, resized: set[str], notes: Notes) -> None:
    """Warns where a source's own joints and loads, which stay as they are, are no longer those of the design."""
    before = by_id(old, "members")
    for id_, member in by_id(new, "members").items():
        # A code check makes bars of some hinged beams.
        is_pinned = member.get("kind") == "BAR" and before.get(id_, {}).get("kind") == "BEAM"
        if (
            id_ in before
            and not is_pinned
            and any(_joint(member, field) != _joint(before[id_], field) for field in _JOINTS)
        ):
            notes.warn("members whose releases, springs or sense stay as the source has them", id_)

    temperatures = [load for case in old.get("loadCases", ()) for load in case.get("temperatures", ())]
    graded = {load["member"] for load in temperatures if load.get("gradientY") or load.get("gradientZ")}
    if ids := sorted(graded & resized):
        text = "members that keep the temperature difference between their faces, so their gradient changes"
        notes.warn(f"{text}: analyse the written file again", *ids)


def _joint(member: Message, field: str) -> object:
    value = member.get(field)
    if not _is_set(value):
        return None
    if field.endswith("Springs"):
        return sorted((spring["dof"], float(spring.get("stiffness", 0))) for spring in member[field])
    return sorted(member[field]) if field.endswith("Releases") else value
