"""A model from physical beams, columns and members, and the slabs and walls about them."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ...errors import ModelError
from ...messages import Point, unused_name
from ...modelling import sections
from ...modelling.draft import Conversion
from ...modelling.geometry import axes_along, distance_to_segment, dot, is_along, subtract, to_local
from ...modelling.search import close_pairs
from .bearings import find_bearings
from .bodies import read_element
from .fabric import Part, find_carriers, hand_over, read_fabric, read_packing, through_slabs
from .joints import Stick, join
from .layout import Extents, Layout, has_record, recorded
from .orientation import lies_alike
from .source import Element, Source
from .storage import Entity, identity, instances, unless_damaged

CLASSES = ("IfcBeam", "IfcColumn", "IfcMember")

# In metres: the clearance that detailers leave at a bolted end, with room to spare.
_DEFAULT_GAP = 0.05
# Offsets below this share of an element's length are rounding.
_NEGLIGIBLE = 1e-5
# A web whose cosine with the vertical is below this lies flat, as does a member.
_FLAT = 0.5
_NOT_FRAMES = ("IfcCurtainWall", "IfcRailing", "IfcWindow", "IfcDoor")
_LEFT_OUT = {
    "IfcPlate": "plates",
    "IfcStairFlight": "stairs",
    "IfcRampFlight": "ramps",
    "IfcBuildingElementProxy": "elements of no stated class",
}


@dataclass
class Assembly:
    """What a physical model was read from."""

    #: By id, with those that only repeat another.
    elements: dict[str, Element] = field(default_factory=dict)
    #: The straight pieces of each.
    sticks: dict[str, list[Stick]] = field(default_factory=dict)
    #: The element that each repeated one repeats.
    originals: dict[str, str] = field(default_factory=dict)
    fabric: list[Part] = field(default_factory=list)
    layout: Layout = field(default_factory=lambda: Layout({}))

    def extents(self) -> Extents:
        """Where everything is."""
        lines = {id_: (element.start, element.end) for id_, element in self.elements.items()}
        return {**lines, **{part.id: (part.block.low, part.block.high) for part in self.fabric}}


def read_physical(source: Source) -> None:
    """Fills the source's draft with a member for each element, joined where their bodies touch."""
    draft, options = source.draft, source.options
    gap = _DEFAULT_GAP / source.scales.units.in_si(length=1) if options.gap is None else options.gap
    if not 0 <= gap < math.inf:
        raise ModelError(f"the gap is {gap}: it must be zero or more")
    assembly = source.assembly = _read_elements(source)
    assembly.fabric = read_fabric(source)
    source.count_left_out(_LEFT_OUT)
    if not assembly.elements:
        return

    # A file that was written with new sections says how it was put together.
    layout = None
    if has_record(source.file):
        layout = recorded(source.file, source.scales, assembly.extents(), options.gap)
        if not layout:
            source.notes.warn("the geometry or the gap has changed since the file was sized, so joints are found anew")
    assembly.originals = _repeats(source, assembly, layout)
    assembly.layout = layout = layout or _lay_out(source, assembly, gap)

    draft.keep_duplicates = True
    for id_, route in layout.routes.items():
        _add_member(source, id_, assembly.elements[id_], assembly.sticks[id_], route)
    draft.bearings.update(layout.bearings)
    draft.alike += _twins(source, layout)
    hand_over(source, assembly.fabric, layout.carriers)
    if not options.kind:
        source.notes.assumed("physical elements are beams, rigidly joined where their bodies touch")


def note_free_ends(conversion: Conversion) -> None:
    """An end that nothing in the file holds is a cantilever's."""
    model = conversion.model
    degrees = Counter(member[end] for member in model["members"] for end in ("start", "end"))
    held = {support["node"] for support in model.get("supports", ())}
    held.update(conversion.bearings)
    if free := [id_ for id_, degree in degrees.items() if degree == 1 and id_ not in held]:
        conversion.notes.warn("free ends, which need a support if they rest on something that is not drawn", *free)


def _read_elements(source: Source) -> Assembly:
    assembly = Assembly()
    for entity in instances(source.file, *CLASSES):
        if _is_cladding(entity):
            source.notes.warn("mullions and parts of railings left out", identity(entity))
        elif entity.Representation or not entity.IsDecomposedBy:
            with unless_damaged(entity, source.notes):
                element, path = read_element(source, entity)
                sticks = [_stick(source, element, *ends) for ends in zip(path, path[1:])]
                id_ = unused_name(identity(entity), assembly.elements)
                if id_ != identity(entity):
                    source.notes.warn("members renamed because their id is taken", identity(entity))
                assembly.elements[id_], assembly.sticks[id_] = element, sticks
    return assembly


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
    area = sections.area(profile.section, source.scales.units) if profile else 0.0
    centre = first[1] + (left + right) / 2, first[2] + (bottom + top) / 2
    return Stick(start, length, axes, low, high, area, centre, ((right - left) / 2, (top - bottom) / 2))


def _repeats(source: Source, assembly: Assembly, layout: Layout | None) -> dict[str, str]:
    """The elements whose whole body is within a like one's, as after a double paste, and which that is."""
    ids = sorted(assembly.elements, key=lambda id_: -round(math.dist(*_line(assembly.elements[id_])), 9))
    elements = [assembly.elements[id_] for id_ in ids]
    lines = [_line(element) for element in elements]
    originals: dict[str, str] = {}
    for first, second in close_pairs(lines, [_NEGLIGIBLE * math.dist(*line) for line in lines]):
        longer, shorter = elements[first], elements[second]
        counted = layout and ids[second] in layout.routes
        if counted or ids[first] in originals or ids[second] in originals or not _are_alike(source, longer, shorter):
            continue
        within = max(distance_to_segment(*lines[first], point) for point in lines[second])
        same_bend = [stick.start for stick in assembly.sticks[ids[first]][1:]] == [
            stick.start for stick in assembly.sticks[ids[second]][1:]
        ]
        if same_bend and within <= _NEGLIGIBLE * math.dist(*lines[first]):
            originals[ids[second]] = ids[first]
            source.notes.changed("duplicate members dropped", ids[second])
    return originals


def _line(element: Element) -> tuple[Point, Point]:
    return element.body or (element.start, element.end)


def _are_alike(source: Source, first: Element, second: Element) -> bool:
    """In section, material and the way that the section lies."""
    if any(source.fields(first).get(key) != source.fields(second).get(key) for key in ("section", "material")):
        return False
    return not first.profile or lies_alike(first.profile.section, first.axes, second.axes, source.scales.units)


def _lay_out(source: Source, assembly: Assembly, gap: float) -> Layout:
    sticks = {id_: own for id_, own in assembly.sticks.items() if id_ not in assembly.originals}
    carriers = find_carriers(source, assembly.fabric, sticks, gap)
    fabric, routes = assembly.fabric, _routes(sticks, assembly.fabric, gap)

    # Proxies may be many and intricate, so they are looked at only for ends that hang above the ground.
    counts = Counter(point for route in routes.values() for point in route)
    ground = min(point[2] for point in counts) + gap
    ends = [end for route in routes.values() for end in (route[0], route[-1]) if counts[end] == 1 and end[2] > ground]
    reach = gap + 2 * max(stick.radius for own in sticks.values() for stick in own)
    if packing := read_packing(source, ends, reach):
        fabric = [*fabric, *packing]
        routes = _routes(sticks, fabric, gap)
    bearings = find_bearings(fabric, sticks, routes, carriers, gap, source.notes)
    return Layout(routes, bearings, carriers, source.options.gap)


def _routes(sticks: dict[str, list[Stick]], fabric: list[Part], gap: float) -> dict[str, list[Point]]:
    joined = iter(join([through_slabs(stick, fabric, gap) for own in sticks.values() for stick in own], gap))
    routes = {id_: list(dict.fromkeys(point for _ in own for point in next(joined))) for id_, own in sticks.items()}
    # One that lies wholly within a joint starts and ends there, and is dropped with a warning.
    return {id_: route if len(route) > 1 else route * 2 for id_, route in routes.items()}


def _add_member(source: Source, id_: str, element: Element, sticks: list[Stick], route: list[Point]) -> None:
    draft, fields = source.draft, source.fields(element)
    if not source.options.kind:
        fields["kind"] = "BEAM"
    if dot(subtract(route[-1], route[0]), subtract(element.end, element.start)) < 0:
        route.reverse()
    _note_changes(source, element, route, len(sticks) > 1)
    upright = math.dist(element.axes[2], axes_along(element.axes[0])[2]) < _NEGLIGIBLE
    if len(sticks) > 1 and (upright or any(is_along(stick.axes[0], element.axes[2]) for stick in sticks)):
        del fields["up"]  # Each chord of a bent element then finds its own.
    nodes = [draft.node(point) for point in route]
    group = f"{element.entity.is_a()[3:].replace('StandardCase', '')} {fields.get('section', '')}".strip()
    draft.member(id_, nodes[0], nodes[-1], group, fields)
    draft.through[id_] = nodes[1:-1]
    source.elements[id_] = element


def _twins(source: Source, layout: Layout) -> list[list[str]]:
    """Elements of one section that run side by side between the same joints, as back-to-back channels do."""
    found = defaultdict(list)
    for id_, route in layout.routes.items():
        found[frozenset((route[0], route[-1])), source.fields(source.elements[id_]).get("section")].append(id_)
    return [ids for ids in found.values() if len(ids) > 1]


def _note_changes(source: Source, element: Element, route: list[Point], bent: bool) -> None:
    id_, negligible = identity(element.entity), _NEGLIGIBLE * math.dist(element.start, element.end)
    if bent:
        source.notes.changed("bent axes divided into straight members", id_)
        return
    if max(abs(element.axes[0][2]), abs(element.axes[2][2])) < _FLAT and element.profile:
        source.notes.assumed("beams that are drawn on their side stay so, whatever their section", id_)
    if max(math.dist(route[0], element.start), math.dist(route[-1], element.end)) > negligible:
        source.notes.changed("axes carried to the joints that their bodies reach", id_)
    start, end = _line(element)
    reach = [subtract(start, subtract(end, start)), subtract(end, subtract(start, end))]
    if any(distance_to_segment(reach[0], reach[1], point) > negligible for point in route):
        source.notes.warn("eccentricities left out, where a body lies beside its member's line", id_)
