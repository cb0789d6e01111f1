"""What a model holds that IFC has no place for."""

from __future__ import annotations

from collections.abc import Iterator

from ...messages import Message, by_id
from ...modelling.notes import Notes
from ..comparison import analysis_omissions
from .materials import PROPERTIES


def note_omissions(model: Message, notes: Notes, source: Message | None = None) -> None:
    """Warns of each thing that is left out, unless the model that the `source` converts to has it as well."""
    known = set(_omissions(source or {}))
    for text, id_ in _omissions(model):
        if (text, id_) not in known:
            notes.warn(text, *filter(None, [id_]))


def _omissions(model: Message) -> Iterator[tuple[str, str]]:
    yield from analysis_omissions(model)
    yield from (("constraints left out, so their nodes move apart", id_) for id_ in by_id(model, "constraints"))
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
