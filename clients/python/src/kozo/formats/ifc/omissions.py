"""What a model holds that IFC has no place for, or that is not written into a source."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ...messages import Message, by_id
from ...modelling.notes import Notes
from .changes import Change
from .materials import PROPERTIES

# The fields of Span that are found again from the members.
_PLAIN_SPAN = ("id", "members")
_JOINTS = ("startReleases", "endReleases", "startSprings", "endSprings", "sense")


def note_omissions(model: Message, notes: Notes, source: Message | None = None) -> None:
    """Warns of each thing that is left out, unless the model that the `source` converts to has it as well."""
    known = set(_omissions(source or {}))
    for text, id_ in _omissions(model):
        if (text, id_) not in known:
            notes.warn(text, *filter(None, [id_]))


def _omissions(model: Message) -> Iterator[tuple[str, str]]:
    yield from (("nodal masses left out", each["node"]) for each in model.get("masses", ()))
    yield from (("mass from load cases left out", id_) for id_ in model.get("massSource", ()))
    yield from (("seismic cases left out", id_) for id_ in by_id(model, "seismicCases"))
    yield from (("constraints left out, so their nodes move apart", id_) for id_ in by_id(model, "constraints"))
    if model.get("shearDeformation"):
        yield "shear deformation left out", ""
    for id_, combination in by_id(model, "combinations").items():
        if any((combination.get("notional") or {}).values()):
            yield "notional loads left out", id_
    for id_, span in by_id(model, "spans").items():
        if any(_is_set(value) for field, value in span.items() if field not in _PLAIN_SPAN):
            yield "restraints and buckling lengths of spans left out", id_

    used = {member[field] for member in model.get("members", ()) for field in ("section", "material")}
    for id_, section in by_id(model, "sections").items():
        if id_ in used and section.get("properties", {}).get("iyz"):
            yield "products of inertia left out, so their sections read back too stiff", id_
        if id_ in used and section.get("fabrication") in ("COLD", "WELDED") and not section.get("profile"):
            yield "the fabrication of sections left out, so they read back as hot-rolled", id_
    for id_, material in by_id(model, "materials").items():
        strengths = {"allowableStress", "ultimateStress"} - PROPERTIES.keys()
        if id_ in used and any(map(material.get, strengths)):
            yield "allowable and ultimate stresses left out", id_


def _is_set(value: object) -> bool:
    """An answer spells out the defaults that a request leaves unset."""
    return bool(value) and not str(value).endswith("_UNSPECIFIED")


def note_unwritten(old: Message, new: Message, changes: Mapping[str, Change], notes: Notes) -> None:
    """Warns where a source's own joints and loads, which stay as they are, are no longer those of the design."""
    before = by_id(old, "members")
    for id_, member in by_id(new, "members").items():
        if id_ in before and any(_joint(member, field) != _joint(before[id_], field) for field in _JOINTS):
            notes.warn("members whose releases, springs or sense stay as the source has them", id_)

    resized = {part.id for change in changes.values() if change.resized for part in change.after}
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
