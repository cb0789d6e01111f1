"""Carries a design from a file's analysis model to its physical elements, or from those to it."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...messages import Message, Point, by_id, node, xyz
from ...modelling import sections
from ...modelling.drawing import Solid
from ...modelling.geometry import (
    Axes,
    add,
    between,
    clamp,
    cross,
    distance_to_segment,
    dot,
    fraction_along,
    subtract,
    unit,
)
from ...modelling.notes import Notes
from ...modelling.search import close_pairs
from ...units import Units
from ..comparison import is_same_material, materials_of
from .changes import Change, by_element, compare, nodes_along
from .links import links
from .materials import makeup
from .orientation import poses
from .physical import CLASSES
from .source import Element, Source
from .storage import identity

# Where the file links nothing, two lines are one member if they are this parallel, within twice their sections' reach
# of each other, and of areas that agree to this share.
_PARALLEL, _SAME_AREA = 0.95, 0.1

_Line = tuple[Point, Point]


def partners(
    design: Source, changes: Mapping[str, Change], other: Source, parts: Mapping[str, list[Solid]]
) -> dict[str, list[str]]:
    """For elements of the other part of the file, whose members are `parts`, the designed ones that they stand for."""
    ids = [{element.entity.id(): id_ for id_, element in each.elements.items()} for each in (design, other)]
    found = defaultdict(list)
    for pair in links(design.file):
        for first, second in (pair, pair[::-1]):
            if ids[0].get(first.id()) in changes and ids[1].get(second.id()) in parts:
                found[ids[1][second.id()]].append(ids[0][first.id()])

    linked = {id_ for own in found.values() for id_ in own}
    loose = [(id_, design.elements[id_], change.before[0]) for id_, change in changes.items() if id_ not in linked]
    count = len(loose)
    loose += [(id_, other.elements[id_], own[0]) for id_, own in parts.items() if id_ not in found]
    lines = [element.body or (element.start, element.end) for _, element, _ in loose]
    radii = [2 * max(math.hypot(*point) for point in solid.loops[0]) for _, _, solid in loose]
    nearest: dict[int, tuple[float, int, int]] = {}
    for first, second in close_pairs(lines, radii) if 0 < count < len(loose) else ():
        if first < count <= second and math.isclose(loose[first][2].area, loose[second][2].area, rel_tol=_SAME_AREA):
            for index, beside in ((first, second), (second, first)):
                distance = _distance_beside(lines[index], lines[beside])
                if distance <= radii[first] + radii[second]:
                    nearest[index] = min(nearest.get(index, (math.inf, 0, 0)), (distance, first, second))
    for first, second in sorted({pair[1:] for pair in nearest.values()}):
        found[loose[second][0]].append(loose[first][0])
    return found


def _distance_beside(line: _Line, other: _Line) -> float:
    """From the middle of a line to another that runs beside it there."""
    middle = between(*line, 0.5)
    parallel = abs(dot(unit(subtract(*line)), unit(subtract(*other)))) > _PARALLEL
    return distance_to_segment(*other, middle) if parallel and 0 < fraction_along(*other, middle) < 1 else math.inf


def follow(
    design: Source, changes: Mapping[str, Change], other: Source, old: Message, notes: Notes
) -> tuple[dict[str, Change], Message]:
    """The changes that make the other part of the file, which converts to `old`, agree. Also its model, moved."""
    parts, units = by_element(old), Units.of(old)
    found = {id_: [changes[each] for each in own] for id_, own in partners(design, changes, other, parts).items()}
    if alone := [id_ for id_ in parts if id_ not in found]:
        notes.warn("elements left as they are because no member of the design stands for them", *alone)
    new = _moved(old, parts, found)
    materials = materials_of(old)
    followed = compare(old, new, Notes())
    for id_, own in found.items():
        change, leader = followed[id_], _leader(id_, own, units, notes)
        same = sections.is_same_section(change.before[0].section, leader.largest.section, units)
        if not any(each.reshaped or each.remade for each in own):
            if not math.isclose(change.before[0].area, leader.largest.area, rel_tol=_SAME_AREA):
                notes.warn("elements whose section already differs between the analysis and the physical model", id_)
            continue
        remade = not is_same_material(materials[change.before[0].id], leader.material)
        change = replace(change, material=leader.material, remade=remade)
        if any(each.resized or each.turned for each in own):
            section, pose = leader.largest.section, leader.pose or leader.largest.axes
            if not other.assembly:
                section, pose = _facing(section, pose, change.after[0].axes, units)
            largest = replace(leader.largest, section=section)
            turned = bool(other.assembly) and any(each.turned for each in own)
            change = replace(change, largest=largest, pose=pose, resized=not same, turned=turned)
        followed[id_] = change
    return followed, new


def _leader(id_: str, changes: Sequence[Change], units: Units, notes: Notes) -> Change:
    leader = max(changes, key=lambda change: change.largest.area)
    if not all(sections.is_same_section(each.largest.section, leader.largest.section, units) for each in changes):
        notes.warn("elements given the largest section of the members that stand for them", id_)
    return leader


def _facing(section: Message, pose: Axes, axes: Axes, units: Units) -> tuple[Message, Axes]:
    """The same section in axes that run as an analysis member's do, and as near to its own as can be."""
    forward = [(y, z) for y, z in poses(section, pose[1], pose[2], units) if dot(cross(y, z), axes[0]) > 0]
    if not forward:
        # From its other end an unequal angle has its legs exchanged.
        size = sections.shape_of(section, units)[1]
        exchanged = {**size, "height": size["width"], "width": size["height"]}
        section, forward = {"id": f"{section['id']} mirrored", "angle": exchanged}, [(pose[2], pose[1])]
    y, z = max(forward, key=lambda each: dot(each[1], axes[2]))
    return section, (cross(y, z), y, z)


def _moved(old: Message, parts: Mapping[str, list[Solid]], found: Mapping[str, Sequence[Change]]) -> Message:
    """The model with each node moved as the nearest point of its elements' partners is."""
    members = by_id(old, "members")
    near: dict[str, list[Change]] = defaultdict(list)
    for id_, own in found.items():
        for end in {members[part.id][end] for part in parts[id_] for end in ("start", "end")}:
            near[end] += own
    new = copy.deepcopy(old)
    for index, each in enumerate(new["nodes"]):
        if any(change.moved for change in near[each["id"]]):
            point = xyz(each)
            new["nodes"][index] = node(each["id"], add(point, _displacement(point, near[each["id"]])))
    return new


def _displacement(point: Point, changes: Sequence[Change]) -> Point:
    pieces: list[tuple[_Line, _Line]] = []
    for change in changes:
        before, after = nodes_along(change.before), nodes_along(change.after)
        if len(before) != len(after):
            before, after = [before[0], before[-1]], [after[0], after[-1]]
        pieces += zip(zip(before, before[1:]), zip(after, after[1:]))
    was, now = min(pieces, key=lambda piece: distance_to_segment(piece[0][0], piece[0][1], point))
    share = clamp(fraction_along(*was, point))
    return subtract(between(*now, share), between(*was, share))


def shapeless(design: Source, changes: Mapping[str, Change], notes: Notes) -> list[tuple[Element, Change]]:
    """The physical elements that have no geometry but that of their analysis members, each with its change."""
    ids = {element.entity.id(): id_ for id_, element in design.elements.items() if id_ in changes}
    found = defaultdict(list)
    for member, entity in links(design.file):
        if member.id() in ids and not entity.Representation and any(map(entity.is_a, CLASSES)):
            found[entity].append(ids[member.id()])
    edits = []
    for entity, members in found.items():
        own = [changes[id_] for id_ in members]
        leader = _leader(identity(entity), own, design.scales.units, notes)
        resized, remade = any(each.resized for each in own), any(each.remade for each in own)
        element = replace(design.elements[members[0]], entity=entity, makeup=makeup(entity, Notes()), profile=None)
        edits.append((element, replace(leader, resized=resized, remade=remade, moved=False, turned=False)))
    return edits
