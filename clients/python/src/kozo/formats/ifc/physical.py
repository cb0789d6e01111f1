"""A model from physical beams, columns and members."""

from __future__ import annotations

import math
from collections import Counter

from ...modelling import sections
from ...modelling.draft import Conversion
from ...errors import ModelError
from ...modelling.geometry import axes_along, distance_to_segment, is_along, subtract, to_local
from ...messages import Point
from .bodies import read_element
from .joints import Stick, join
from .source import Element, Source
from .storage import Entity, identity, instances, unless_damaged

CLASSES = ("IfcBeam", "IfcColumn", "IfcMember")

# In metres: the clearance that detailers leave at a bolted end, with room to spare.
_DEFAULT_GAP = 0.05
# Offsets below this share of an element's length are rounding.
_NEGLIGIBLE = 1e-5
_NOT_FRAMES = ("IfcCurtainWall", "IfcRailing", "IfcWindow", "IfcDoor")
_LEFT_OUT = {
    "IfcSlab": "slabs",
    "IfcWall": "walls",
    "IfcPlate": "plates",
    "IfcFooting": "footings",
    "IfcPile": "piles",
    "IfcBuildingElementProxy": "elements of no stated class",
}


def read_physical(source: Source) -> None:
    """Fills the source's draft with a member for each element, joined where their bodies touch."""
    draft, notes, options = source.draft, source.notes, source.options
    gap = _DEFAULT_GAP / source.scales.units.in_si(length=1) if options.gap is None else options.gap
    if not 0 <= gap < math.inf:
        raise ModelError(f"the gap is {gap}: it must be zero or more")
    found = []
    for entity in instances(source.file, *CLASSES):
        if _is_cladding(entity):
            notes.warn("mullions and parts of railings left out", identity(entity))
        elif entity.Representation or not entity.IsDecomposedBy:
            with unless_damaged(entity, notes):
                element, path = read_element(source, entity)
                found.append((element, [_stick(source, element, *ends) for ends in zip(path, path[1:])]))
    source.count_left_out(_LEFT_OUT)
    if not found:
        return

    routes = iter(join([stick for _, sticks in found for stick in sticks], gap))
    for element, sticks in found:
        id_ = identity(element.entity)
        fields = source.fields(element)
        if not options.kind:
            fields["kind"] = "BEAM"
        route = list(dict.fromkeys(point for _ in sticks for point in next(routes)))
        _note_changes(source, element, route, len(sticks) > 1)
        upright = math.dist(element.axes[2], axes_along(element.axes[0])[2]) < _NEGLIGIBLE
        if len(sticks) > 1 and (upright or any(is_along(stick.axes[0], element.axes[2]) for stick in sticks)):
            del fields["up"]  # Each chord of a bent element then finds its own.
        nodes = [draft.node(point) for point in route]
        group = f"{element.entity.is_a()[3:].replace('StandardCase', '')} {fields.get('section', '')}".strip()
        id_ = draft.member(id_, nodes[0], nodes[-1], group, fields)
        draft.through[id_] = nodes[1:-1]
        source.elements[id_] = element
    if not options.kind:
        notes.assumed("physical elements are beams, rigidly joined where their bodies touch")


def note_free_ends(conversion: Conversion) -> None:
    """A beam that bears on a wall becomes a cantilever once the wall is left out."""
    model = conversion.model
    degrees = Counter(member[end] for member in model["members"] for end in ("start", "end"))
    held = {support["node"] for support in model.get("supports", ())}
    if free := [id_ for id_, degree in degrees.items() if degree == 1 and id_ not in held]:
        conversion.notes.warn("free ends, which need a support if they rest on a wall or a footing", *free)


def _is_cladding(entity: Entity) -> bool:
    wholes = [relation.RelatingObject for relation in entity.Decomposes]
    mullion = getattr(entity, "PredefinedType", None) == "MULLION"
    return mullion or any(whole.is_a(class_) for whole in wholes for class_ in _NOT_FRAMES)


def _stick(source: Source, element: Element, start: Point, end: Point) -> Stick:
    length, axes = math.dist(start, end), axes_along(subtract(end, start), element.axes[2])
    profile = element.profile
    loops = sections.in_frame(profile.loops, (0, 0), -profile.turn) if profile and profile.loops else [[(0.0, 0.0)]]
    left, right, bottom, top = sections.bounds(loops)
    first, last = (to_local(axes, subtract(point, start)) for point in element.body or (start, end))
    low = (min(0.0, first[0]), min(0.0, first[1] + left), min(0.0, first[2] + bottom))
    high = (max(length, last[0]), max(0.0, first[1] + right), max(0.0, first[2] + top))
    return Stick(
        start, length, axes, low, high, sections.area(profile.section, source.scales.units) if profile else 0.0
    )


def _note_changes(source: Source, element: Element, route: list[Point], bent: bool) -> None:
    id_, negligible = identity(element.entity), _NEGLIGIBLE * math.dist(element.start, element.end)
    if bent:
        source.notes.changed("bent axes divided into straight members", id_)
        return
    if max(math.dist(route[0], element.start), math.dist(route[-1], element.end)) > negligible:
        source.notes.changed("axes carried to the joints that their bodies reach", id_)
    start, end = element.body or (element.start, element.end)
    reach = [subtract(start, subtract(end, start)), subtract(end, subtract(start, end))]
    if any(distance_to_segment(reach[0], reach[1], point) > negligible for point in route):
        source.notes.warn("eccentricities left out, where a body lies beside its member's line", id_)
