"""The slabs, roofs, walls and footings about a physical frame, and which members each slab lies on."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import ifcopenshell.util.element
import shapely

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import GLOBAL_AXES, scale
from ...modelling.surfaces import Surface
from .blocks import Block, Plate, parts_of
from .joints import Stick
from .source import Source
from .storage import DAMAGE, Entity, identity, instances

_CLASSES = {"IfcSlab": "slab", "IfcRoof": "slab", "IfcWall": "wall", "IfcFooting": "footing", "IfcPile": "footing"}
# In metres: a slab that touches no member may lie on a deck or battens of this depth, which are not drawn.
_UNDRAWN_DECK = 0.3
# In metres: a proxy that is deeper is a tank or a massing model, and no ring beam or padstone.
_DEEPEST_PACKING = 1.0
# A slab is tried at these shares of the length that a member runs under it.
_STATIONS = (0.2, 0.5, 0.8)


@dataclass
class Part:
    """A slab, a wall or a footing."""

    id: str
    entity: Entity
    #: "slab", "wall", "footing", or "packing" for what lies between a member and one of those.
    kind: str
    block: Block
    #: By the id of the surface that each becomes.
    plates: dict[str, Plate] = field(default_factory=dict)
    #: None where the file does not say.
    load_bearing: bool | None = None


def read_fabric(source: Source) -> list[Part]:
    """All that have a shape. A slab that cannot be read is a lost load."""
    found = []
    for entity in instances(source.file, *_CLASSES):
        kind = next(kind for class_, kind in _CLASSES.items() if entity.is_a(class_))
        if kind == "slab" and ifcopenshell.util.element.get_predefined_type(entity) == "BASESLAB":
            kind = "footing"
        if _is_told_by_others(entity):
            continue
        try:
            found.append(_part(source, entity, kind))
        except (ModelError, *DAMAGE) as error:
            reason = error if isinstance(error, ModelError) else "its data is missing or damaged"
            loses_load = kind == "slab" and entity.Representation
            (source.notes.lose_load if loses_load else source.notes.warn)(
                f"{kind}s left out where {reason}", identity(entity)
            )
    return found


def read_packing(source: Source, ends: Sequence[Point], reach: float) -> list[Part]:
    """The elements of no stated class that are near these ends, such as ring beams and padstones modelled in place."""
    found, deepest = [], _DEEPEST_PACKING / source.scales.units.in_si(length=1)
    for entity in instances(source.file, "IfcBuildingElementProxy") if ends else ():
        with suppress(ModelError, *DAMAGE):
            block = Block(source, entity)
            if block.high[2] - block.low[2] <= deepest and any(block.is_near(end, end, reach) for end in ends):
                found.append(Part(identity(entity), entity, "packing", block))
    return found


def _is_told_by_others(entity: Entity) -> bool:
    """A roof is often a mere assembly of slabs, and some exporters give it their shape a second time."""
    parts = [part for relation in entity.IsDecomposedBy for part in relation.RelatedObjects]
    if any(part.is_a(class_) and part.Representation for part in parts for class_ in _CLASSES):
        return True
    return bool(parts) and not entity.Representation and not parts_of(entity)


def _part(source: Source, entity: Entity, kind: str) -> Part:
    part = Part(identity(entity), entity, kind, Block(source, entity))
    if kind != "footing":
        plates = part.block.plates(upright=kind == "wall")
        if not plates and kind == "slab":
            raise ModelError("its body is not a plate")
        part.plates = {f"{part.id}#{count}" if count > 1 else part.id: each for count, each in enumerate(plates, 1)}
        stated = ifcopenshell.util.element.get_pset(entity, f"Pset_{kind.title()}Common", "LoadBearing")
        part.load_bearing = stated if isinstance(stated, bool) else None
    return part


def hand_over(source: Source, fabric: Sequence[Part], carriers: Mapping[str, list[str]]) -> None:
    """Gives the draft each plate of each slab and wall, with its weight."""
    for part in fabric:
        for id_, plate in part.plates.items():
            surface = Surface(id_, plate.outline, plate.holes, plate.thickness, _weight(source, part, plate))
            if part.kind == "slab":
                source.draft.slabs.append(replace(surface, carriers=carriers.get(id_, [])))
            else:
                source.draft.walls.append(replace(surface, load_bearing=part.load_bearing is not False))


def _weight(source: Source, part: Part, plate: Plate) -> float | None:
    """Per area. Layers that are drawn one by one share the plate's thickness by their volumes."""
    if part.entity.Representation:
        return source.weight_of(part.entity, plate.thickness)
    layers = [(layer, Block(source, layer).volume) for layer in parts_of(part.entity)]
    whole = sum(volume for _, volume in layers) or math.inf
    weights = [source.weight_of(layer, plate.thickness * volume / whole) for layer, volume in layers]
    return None if None in weights else sum(filter(None, weights))


def through_slabs(stick: Stick, fabric: Sequence[Part], gap: float) -> Stick:
    """A column's box, run on through a slab or packing at either end, to reach the members beyond."""
    if not stick.is_upright:
        return stick
    reach = []
    for distance, sense in ((stick.low[0], -1), (stick.high[0], 1)):
        end, outward = stick.centre_at(distance), scale(stick.axes[0], sense)
        slabs = [
            each.block for each in fabric if each.kind in ("slab", "packing") and each.block.is_near(end, end, gap)
        ]
        depths = [last for block in slabs for first, last in block.stretches(end, outward) if first <= gap and last > 0]
        reach.append(distance + sense * max(depths, default=0.0))
    return replace(stick, low=(reach[0], *stick.low[1:]), high=(reach[1], *stick.high[1:]))


def find_carriers(
    source: Source, fabric: Sequence[Part], sticks: Mapping[str, Sequence[Stick]], gap: float
) -> dict[str, list[str]]:
    """For each plate of a slab, the elements that it lies on or is cast round."""
    deck = _UNDRAWN_DECK / source.scales.units.in_si(length=1)
    beams = [(id_, stick) for id_, own in sticks.items() for stick in own if not stick.is_upright]
    carriers = {}
    for part in (part for part in fabric if part.kind == "slab"):
        near = [pair for pair in beams if part.block.is_near(*pair[1].ends, pair[1].radius + max(gap, deck))]
        for id_, plate in part.plates.items():
            plan = shapely.Polygon([point[:2] for point in plate.outline]).buffer(0)
            clearances = [(beam, _clearance(part.block, plan, stick, gap)) for beam, stick in near]
            found = [beam for beam, clearance in clearances if clearance <= gap]
            if not found and (found := [beam for beam, clearance in clearances if clearance <= deck]):
                source.notes.assumed("slabs that touch no member lie on those just below them", id_)
            carriers[id_] = list(dict.fromkeys(found))
    return carriers


def _clearance(block: Block, plan: Any, stick: Stick, gap: float) -> float:
    """Between a member's top and the slab over most of its length. Infinite if it is not under the slab, or in it."""
    start, end = stick.ends
    line = shapely.LineString([start[:2], end[:2]])
    beneath = line.intersection(plan.buffer(stick.half_width + gap, join_style="mitre"))
    # A member that merely ends at the slab's edge does not carry it.
    if beneath.length < min(4 * (stick.half_width + gap), line.length / 2):
        return math.inf
    inside = plan.buffer(-gap / 10 - 1e-6 * line.length)
    clearances = []
    for share in _STATIONS:
        point = shapely.line_interpolate_point(beneath, share, normalized=True)
        level = start[2] + (end[2] - start[2]) * line.project(point, normalized=True)
        x, y = shapely.shortest_line(point, plan if inside.is_empty else inside).coords[-1]
        # A member that lies on the slab has its middle above the slab's top, and is carried by it.
        above = [first for first, last in block.stretches((x, y, level), GLOBAL_AXES[2]) if last >= 0]
        clearances.append(min(above, default=math.inf) - stick.half_depth)
    return sorted(clearances)[len(clearances) // 2]
