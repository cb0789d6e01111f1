"""Gives the elements of an open file the sections, materials and positions of a design."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...messages import Message
from ...modelling.geometry import axes_along, dot
from ...modelling.notes import Notes
from ...modelling.sections import Loop, signed_area
from ..comparison import is_same_material
from .authoring import Author, material_name
from .bodies import read_element
from .changes import Change, nodes_along
from .labels import Relabelling, relabel, relabelled
from .layout import record
from .materials import type_of
from .names import named_in
from .physical import Assembly
from .reshaping import Reshaper
from .source import Element, Source
from .storage import Entity, identity

_ASSOCIATIONS = ("IfcRelAssociatesMaterial", "IfcRelAssociatesProfileProperties")


class _Kind(NamedTuple):
    """What the elements that can share a profile, a material and a type have in common."""

    #: The new section's id. None where each keeps its profile, `old_profile`.
    section: str | None
    old_profile: Entity
    old_section: str
    material: Entity
    turn: float
    cardinal_point: int | None
    old_type: Entity


class Editor:
    """Edits one file, which may have been read both by its analysis model and by its physical elements."""

    def __init__(self, source: Source, old: Message, notes: Notes) -> None:
        """`old` is the model that the source converts to."""
        self._file, self._notes = source.file, notes
        self._author = Author(source.file, source.scales)
        entities = source.materials.entities
        self._materials = [(each, entities[each["id"]]) for each in old["materials"] if each["id"] in entities]

    def apply(self, source: Source, changes: Mapping[str, Change], old: Message, new: Message) -> None:
        """Makes the changes that turn `old`, which was read from the source, into `new`."""
        reshaper = Reshaper(source, self._author, self._notes)
        if source.assembly:
            self._reshape_bodies(source, source.assembly, changes, reshaper)
        else:
            self.restate([(source.elements[id_], change) for id_, change in changes.items()])
            reshaper.move_analysis_model(changes, old, new)
        reshaper.discard_replaced()
        if moved := [id_ for id_, change in changes.items() if change.moved]:
            self._notes.changed("elements moved", *moved)

    def _reshape_bodies(
        self, source: Source, assembly: Assembly, changes: Mapping[str, Change], reshaper: Reshaper
    ) -> None:
        # An element that repeats another changes with it, or it would count from then on.
        originals = {**{id_: id_ for id_ in changes}, **assembly.originals}
        edits = {id_: (assembly.elements[id_], changes[of]) for id_, of in originals.items() if of in changes}
        profiles = self.restate(list(edits.values()), bodies=True)
        reshaped = {id_: edit for id_, edit in edits.items() if edit[1].reshaped}
        if not reshaped:
            return
        under_slabs = {id_ for carriers in assembly.layout.carriers.values() for id_ in carriers}
        for id_, (element, change) in reshaped.items():
            reshaper.replace_body(element, change, profiles[element.entity.id()], originals[id_] in under_slabs)
            if id_ in changes:
                reshaper.replace_axis(element, change)
        self._notes.warn("end cuts, openings, and numbers in property sets are still those of the old sections")

        # The file keeps the joints that the design was made for.
        routes = {id_: nodes_along(change.after) for id_, change in changes.items() if change.moved}
        if routes and assembly.fabric:
            self._notes.warn("slabs, walls and footings that stay where they were", *(p.id for p in assembly.fabric))
        redrawn = {id_: read_element(source, element.entity)[0] for id_, (element, _) in reshaped.items()}
        extents = replace(assembly, elements={**assembly.elements, **redrawn}).extents()
        record(self._author, replace(assembly.layout, routes={**assembly.layout.routes, **routes}), extents)

    def restate(self, edits: Sequence[tuple[Element, Change]], bodies: bool = False) -> dict[int, Entity]:
        """Gives elements the profile, material, type and names that their changes ask for.

        Returns the new profiles by element. A body that is drawn anew needs one that is centred and not turned.
        """
        kinds: dict[_Kind, list[tuple[Element, Change]]] = defaultdict(list)
        for element, change in edits:
            turn = 0.0 if bodies else _turn(element, change)
            turned = turn != (element.profile.turn if element.profile else 0.0)
            redrawn = change.reshaped if bodies else change.resized or turned
            if redrawn or change.remade:
                kinds[self._kind(element, change, redrawn, turn)].append((element, change))
            if change.resized or change.remade:
                self._notes.changed("elements given a new section or material", identity(element.entity))

        profiles = {}
        for kind, alike in kinds.items():
            entities = [element.entity for element, _ in alike]
            relabellings = [_relabelling(*edit, kind.material) for edit in alike]
            if kind.section is None:
                self._set_material(kind, entities)
            else:
                profile = self._set_profile(kind, entities, *alike[0], relabellings[0])
                profiles.update({entity.id(): profile for entity in entities})
            for entity, relabelling in zip(entities, relabellings):
                relabel(self._author, entity, relabelling)
        return profiles

    def _kind(self, element: Element, change: Change, redrawn: bool, turn: float) -> _Kind:
        section = change.largest.section
        return _Kind(
            section["id"] if redrawn else None,
            None if redrawn else element.makeup.profile,
            change.before[0].section["id"] if "properties" in section else "",
            (not change.remade and element.makeup.material) or self._material(change.material),
            turn,
            element.makeup.cardinal_point,
            type_of(element.entity),
        )

    def _material(self, material: Message) -> Entity:
        """The file's own, if it has one of that name that is the same."""
        for known, entity in self._materials:
            if material_name(known) == material_name(material) and is_same_material(known, material):
                return entity
        self._materials.append((material, self._author.material(material)))
        return self._materials[-1][1]

    def _set_material(self, kind: _Kind, entities: list[Entity]) -> None:
        """A type that has no other elements takes the material too."""
        author, material = self._author, kind.material
        if kind.old_profile and not author.is_2x3:
            material = author.profile_set(kind.old_profile, material)
        if kind.old_type and set(_occurrences(kind.old_type)) <= set(entities):
            self._detach(kind.old_type, _ASSOCIATIONS[:1])
            author.associate([kind.old_type], material)
        if material != kind.material:
            material = author.new("IfcMaterialProfileSetUsage", material, kind.cardinal_point)
        for entity in entities:
            self._detach(entity, _ASSOCIATIONS[:1])
        author.associate(entities, material)

    def _set_profile(
        self, kind: _Kind, entities: list[Entity], element: Element, change: Change, relabelling: Relabelling
    ) -> Entity:
        """Gives elements a new profile and material, and a new type if they had one. Returns the profile."""
        author, section = self._author, change.largest.section
        name = change.largest.name if change.resized else _old_name(change)
        profile = author.profile(section, name, kind.turn, _outline(element, change))
        properties = author.profile_properties(profile, section)
        for entity in entities:
            self._detach(entity, (*_ASSOCIATIONS, "IfcRelDefinesByType"))
        new_type = kind.old_type and self._new_type(kind.old_type, name, entities, relabelling)
        if author.is_2x3:
            author.associate(entities, kind.material)
            author.rooted(
                "IfcRelAssociatesProfileProperties", RelatedObjects=entities, RelatingProfileProperties=properties
            )
            return profile
        profile_set = author.profile_set(profile, kind.material)
        author.associate(entities, author.new("IfcMaterialProfileSetUsage", profile_set, kind.cardinal_point))
        if new_type:
            author.associate([new_type], profile_set)
        return profile

    def _new_type(self, old: Entity, name: str, entities: list[Entity], relabelling: Relabelling) -> Entity:
        """The old type's shapes and most of its properties describe the old section; the standard sets are kept."""
        author = self._author
        kept = [each for each in old.HasPropertySets or () if each.is_a("IfcPropertySet")]
        copies = [
            author.rooted("IfcPropertySet", Name=each.Name, HasProperties=relabelled(author, each, relabelling))
            for each in kept
            if (each.Name or "").startswith("Pset_")
        ]
        new = author.rooted(old.is_a(), Name=name, HasPropertySets=copies or None)
        if hasattr(old, "PredefinedType"):
            new.PredefinedType = old.PredefinedType if old.PredefinedType not in (None, "USERDEFINED") else "NOTDEFINED"
        author.rooted("IfcRelDefinesByType", RelatedObjects=entities, RelatingType=new)
        return new

    def _detach(self, entity: Entity, classes: Sequence[str]) -> None:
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


def _occurrences(type_: Entity) -> list[Entity]:
    relations = type_.Types if hasattr(type_, "Types") else type_.ObjectTypeOf
    return [each for relation in relations for each in relation.RelatedObjects]


def _turn(element: Element, change: Change) -> float:
    """Of an analysis member's profile in its axes. IFC2X3 has no Axis to roll, so there the profile turns instead."""
    turn, axes = element.profile.turn if element.profile else 0.0, change.after[0].axes
    pose = change.pose or axes
    if (change.moved or change.turned) and not hasattr(element.entity, "Axis"):
        turn, axes = 0.0, axes_along(axes[0], element.frame.directions()[2])
    return turn + round(math.atan2(dot(pose[1], axes[2]), dot(pose[1], axes[1])), 9)


def _outline(element: Element, change: Change) -> list[Loop]:
    """The outline that a section of bare properties grew or shrank from, if it is in one piece and not a round bar."""
    profile = element.profile
    if not profile or "properties" not in profile.section or profile.loops == change.before[0].loops:
        return []
    return profile.loops if sum(signed_area(loop) > 0 for loop in profile.loops) == 1 else []


def _old_name(change: Change) -> str:
    """The file's name for the old section, whose id has a number after it if several share the name."""
    return re.sub(r" \(\d+\)$", "", change.before[0].section["id"])


def _relabelling(element: Element, change: Change, material: Entity) -> Relabelling:
    """Exporters put the profile's name into the element's, and both it and the material's into its properties."""
    entity, old_material = element.entity, element.makeup.material
    renamed = {old_material.Name: material.Name} if old_material and old_material != material else {}
    profiles: tuple[str, ...] = ()
    if change.resized:
        renamed[_old_name(change)] = change.largest.name
        profiles = named_in([_old_name(change), entity.Name, entity.ObjectType])
    # A name such as "Beam" or "1" would be found where it means something else.
    texts = {old: new for old, new in renamed.items() if old and any(map(str.isdigit, old)) and not old.isdigit()}
    return Relabelling(texts, profiles, change.largest.name if change.resized else None)
