"""Which physical element a file says that each analysis member stands for."""

from __future__ import annotations

from collections import defaultdict

from .source import Source
from .storage import Entity, instances


def links(file: Entity) -> list[tuple[Entity, Entity]]:
    """Pairs of a curve member and a beam, column or member."""
    pairs = [
        (member, relation.RelatingProduct)
        for relation in instances(file, "IfcRelAssignsToProduct")
        for member in relation.RelatedObjects or ()
    ]
    pairs += [
        (relation.RelatedStructuralMember, relation.RelatingElement)
        for relation in instances(file, "IfcRelConnectsStructuralElement")
    ]
    return [
        (member, element)
        for member, element in dict.fromkeys(pairs)
        if member and element and member.is_a("IfcStructuralCurveMember") and element.is_a("IfcElement")
    ]


def alike(source: Source) -> list[list[str]]:
    """The analysis members that stand for one physical element, which can have only one section."""
    ids = {element.entity.id(): id_ for id_, element in source.elements.items()}
    found = defaultdict(list)
    for member, element in links(source.file):
        if member.id() in ids and not element.is_a("IfcElementAssembly"):
            profile = source.elements[ids[member.id()]].profile
            found[element.id(), profile and profile.section["id"]].append(ids[member.id()])
    return [members for members in found.values() if len(members) > 1]
