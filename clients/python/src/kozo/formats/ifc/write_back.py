"""Puts a design into the file that its model came from. Every object keeps its GlobalId."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import ifcopenshell.util.element

from ...errors import ModelError
from ...messages import Message
from ...modelling.notes import Notes
from ...modelling.options import Options
from ...modelling.sections import Loop, signed_area
from .authoring import Author
from .changes import Change, compare
from .materials import type_of
from .physical import CLASSES
from .reading import read, read_source
from .reshaping import Reshaper
from .source import Element, Source
from .storage import DAMAGE, Entity, identity, instances, save

# A design that is read back from its file must agree with itself to this share.
_READ_BACK = 1e-4


class _Kind(NamedTuple):
    """What the elements that can share a profile, a material and a type have in common."""

    section: str
    material: str
    old_section: str
    turn: float
    cardinal_point: int | None
    type_class: str | None


def write_back(model: Message, path: Path, options: Options, out: Path) -> Notes:
    """Writes the file at `path`, with the model's sections, materials and positions, to `out`."""
    notes = Notes()
    try:
        source, conversion = read_source(path, options)
        changes = compare(conversion.model, model, notes)
        editor = _Editor(source, notes)
        editor.apply(changes, conversion.model, model)
    except (ModelError, *DAMAGE) as error:
        raise ModelError(f"cannot write into {path}: {error}") from error
    save(source.file, out)
    _read_back(model, out, options, notes)
    return notes


def _read_back(model: Message, path: Path, options: Options, notes: Notes) -> None:
    """Says so where the written file does not convert to the model."""
    try:
        found = compare(read(path, _without_attachments(options)).model, model, Notes())
    except ModelError as error:
        notes.warn(f"the written file does not convert back to the model: {error}")
        return
    for id_, change in found.items():
        if change.moved or not math.isclose(change.before[0].area, change.largest.area, rel_tol=_READ_BACK):
            notes.warn("elements that convert back with another section or position", id_)


def _without_attachments(options: Options) -> Options:
    """Supports and loads that were placed by coordinates miss the nodes once those have moved."""
    return replace(options, supports=(), loads=())


class _Editor:
    def __init__(self, source: Source, notes: Notes) -> None:
        self._source, self._notes, self._file = source, notes, source.file
        self._author = Author(source.file, source.scales)
        self._materials = dict(source.materials.entities)
        self._physical = not any(each.entity.is_a("IfcStructuralItem") for each in source.elements.values())

    def apply(self, changes: dict[str, Change], old: Message, new: Message) -> None:
        elements = self._source.elements
        kinds: dict[_Kind, list[str]] = defaultdict(list)
        for id_, change in changes.items():
            # A physical element's body is made anew wherever it moves, and needs a profile that is centred.
            if change.resized or change.remade or (change.moved and self._physical):
                kinds[self._kind(elements[id_], change)].append(id_)
        reshaper = Reshaper(self._source, self._author, self._notes)
        for kind, ids in kinds.items():
            profile = self._remake(kind, [elements[id_] for id_ in ids], changes[ids[0]])
            for id_ in ids:
                if self._physical:
                    reshaper.replace_body(elements[id_], changes[id_], profile)
                if changes[id_].resized or changes[id_].remade:
                    self._notes.changed("elements given a new section or material", id_)
        if moved := [id_ for id_, change in changes.items() if change.moved]:
            self._notes.changed("elements moved", *moved)
        if not (kinds or moved):
            return
        if self._physical:
            for id_, change in changes.items():
                reshaper.replace_axis(elements[id_], change)
            self._notes.warn("end cuts, openings, and quantities in property sets are still those of the old sections")
        else:
            reshaper.move_analysis_model(changes, old, new)
            stale = {"stored analysis results": ["IfcStructuralResultGroup"], "physical elements": list(CLASSES)}
            for what, classes in stale.items():
                if found := instances(self._file, *classes):
                    self._notes.warn(f"{what} that still describe the old design", *map(identity, found))
        reshaper.discard_replaced()

    def _kind(self, element: Element, change: Change) -> _Kind:
        old_type = type_of(element.entity)
        # A body is laid out in the section's own axes. An analysis member keeps its axes, and its profile's turn.
        turn = element.profile.turn if element.profile and not self._physical else 0.0
        return _Kind(
            change.largest.section["id"],
            change.material["id"],
            change.before[0].section["id"] if "properties" in change.largest.section else "",
            turn,
            element.makeup.cardinal_point,
            old_type.is_a() if old_type and self._physical else None,
        )

    def _remake(self, kind: _Kind, elements: list[Element], change: Change) -> Entity:
        """Gives elements a new profile and material, and a new type if they had one. Returns the profile."""
        author, section = self._author, change.largest.section
        name = change.largest.name if change.resized else section["id"]
        profile = author.profile(section, name, kind.turn, _outline(elements[0], change))
        properties = author.profile_properties(profile, section)
        if kind.material not in self._materials:
            self._materials[kind.material] = author.material(change.material)
        material = self._materials[kind.material]

        entities = [element.entity for element in elements]
        old_type = type_of(entities[0])
        for element in elements:
            self._detach(element.entity, kind.type_class is not None)
            _rename(element, name)
        new_type = self._new_type(old_type, name, entities) if kind.type_class else None
        if author.is_2x3:
            author.associate(entities, material)
            author.rooted(
                "IfcRelAssociatesProfileProperties", RelatedObjects=entities, RelatingProfileProperties=properties
            )
            return profile
        profile_set = author.profile_set(profile, material)
        author.associate(entities, author.new("IfcMaterialProfileSetUsage", profile_set, kind.cardinal_point))
        if new_type:
            author.associate([new_type], profile_set)
        return profile

    def _new_type(self, old: Entity, name: str, entities: list[Entity]) -> Entity:
        """The old type's shapes and most of its properties describe the old section; the standard sets are kept."""
        kept = [each for each in old.HasPropertySets or () if (each.Name or "").startswith("Pset_")]
        copies = [ifcopenshell.util.element.copy(self._file, each) for each in kept]
        new = self._author.rooted(old.is_a(), Name=name, HasPropertySets=copies or None)
        new.PredefinedType = old.PredefinedType if old.PredefinedType not in (None, "USERDEFINED") else "NOTDEFINED"
        self._author.rooted("IfcRelDefinesByType", RelatedObjects=entities, RelatingType=new)
        return new

    def _detach(self, entity: Entity, from_type: bool) -> None:
        classes = [
            "IfcRelAssociatesMaterial",
            "IfcRelAssociatesProfileProperties",
            *["IfcRelDefinesByType"] * from_type,
        ]
        for relation in self._file.get_inverse(entity):
            if relation.is_a() in classes:
                others = [each for each in relation.RelatedObjects if each != entity]
                if others:
                    relation.RelatedObjects = others
                    continue
                usage = getattr(relation, "RelatingMaterial", None)
                self._file.remove(relation)
                # A usage must be used by something.
                if usage and "SetUsage" in usage.is_a() and not self._file.get_total_inverses(usage):
                    self._file.remove(usage)


def _outline(element: Element, change: Change) -> list[Loop]:
    """The outline that a section of bare properties grew or shrank from, if it is in one piece and not a round bar."""
    profile = element.profile
    if not profile or "properties" not in profile.section or profile.loops == change.before[0].loops:
        return []
    return profile.loops if sum(signed_area(loop) > 0 for loop in profile.loops) == 1 else []


def _rename(element: Element, name: str) -> None:
    """Exporters put the profile's name into the element's."""
    old = element.profile.section["id"] if element.profile else ""
    for attribute in ("Name", "ObjectType", "Description"):
        text = getattr(element.entity, attribute)
        if text and any(map(str.isdigit, old)) and not old.isdigit():
            setattr(element.entity, attribute, text.replace(old, name))
