"""Brings the names and properties that tell an element's profile or material up to date."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import ifcopenshell.util.element

from .authoring import Author
from .names import designations
from .storage import Entity


@dataclass(frozen=True)
class Relabelling:
    """What to write in place of what."""

    #: The new text for each old one, such as a profile's or a material's name.
    texts: Mapping[str, str]
    #: The standard names of the old profile, which is replaced however it is spelled, and the new one's name.
    profiles: Collection[str] = ()
    profile: str | None = None

    def of(self, text: str) -> str:
        """A text with the new names in it."""
        new = dict(self.texts)
        if self.profile:
            new.update((run, self.profile) for run, found in designations(text) if found.name in self.profiles)
        if not new:
            return text
        pattern = "|".join(map(re.escape, sorted(new, key=len, reverse=True)))
        return re.sub(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", lambda match: new[match[0]], text)


def relabel(author: Author, entity: Entity, relabelling: Relabelling) -> None:
    """Changes an element's own texts. A property set that others share is copied first."""
    for attribute in ("Name", "ObjectType", "Description"):
        if text := getattr(entity, attribute):
            setattr(entity, attribute, relabelling.of(text))
    for relation in entity.IsDefinedBy:
        definition: Entity = getattr(relation, "RelatingPropertyDefinition", None)
        if not getattr(definition, "HasProperties", None):
            continue
        listed = relabelled(author, definition, relabelling)
        if listed == list(definition.HasProperties):
            continue
        if len(relation.RelatedObjects) == author.file.get_total_inverses(definition) == 1:
            definition.HasProperties = listed
            continue
        author.add_properties([entity], definition.Name, listed)
        if others := [each for each in relation.RelatedObjects if each != entity]:
            relation.RelatedObjects = others
        else:
            author.file.remove(relation)


def relabelled(author: Author, definition: Entity, relabelling: Relabelling) -> list[Entity]:
    """The properties of a set, with a new one for each whose text changes."""
    listed = []
    for each in definition.HasProperties:
        value: Entity = each.NominalValue if each.is_a("IfcPropertySingleValue") else None
        text = getattr(value, "wrappedValue", None)
        if isinstance(text, str) and (new := relabelling.of(text)) != text:
            each = ifcopenshell.util.element.copy(author.file, each)
            each.NominalValue = author.new(value.is_a(), new)
        listed.append(each)
    return listed
