"""Puts a design into a copy of the workbook that its model came from."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...errors import ModelError
from ...messages import Message, positions, unused_name
from ...modelling import sections
from ...modelling.defaults import grade_in, material_family
from ...modelling.drawing import Solid, solids
from ...modelling.geometry import to_local
from ...modelling.notes import Notes, some
from ...modelling.options import Options
from ...units import Units
from ..comparison import is_same_material, materials_of, note_unwritten
from .cells import Cells, Measure, material_cells, one, section_cells
from .cross_sections import CONTOURS, SECTIONS, CrossSection
from .editing import Editor
from .materials import MATERIALS
from .members import Element
from .quantities import DIMENSION, LENGTH
from .reading import Reading, read, read_source
from .source import COORDINATES, NODES
from .workbook import key

# A design that is read back from its file must agree with itself to this share.
_READ_BACK = 1e-4


def write_back(model: Message, path: Path, options: Options, out: Path) -> Notes:
    """Writes the workbook at `path`, with the model's sections, materials and positions, to `out`."""
    notes = Notes()
    # A section or a material that came from the options is a change to the file like any other.
    own = replace(options, section=None, material={})
    try:
        reading = read_source(path, own)
        _Writer(reading, model, Editor(path, reading.source.book), notes).write(out)
    except ModelError as error:
        raise ModelError(f"cannot write into {path}: {error}") from error
    given = (options.supports, options.loads, options.line_loads, options.area_loads, options.combinations)
    if any(given) or options.self_weight or options.diaphragms:
        notes.warn("supports, loads and combinations that were given as options are not written")
    _read_back(model, reading.conversion.parts, out, own, notes)
    return notes


class _Writer:
    """New sections and materials get new rows. Those that were there stay, whether or not anything uses them."""

    def __init__(self, reading: Reading, model: Message, editor: Editor, notes: Notes) -> None:
        self._source, self._members, self._conversion = reading
        self._book, self._old, self._new = reading.source.book, reading.conversion.model, model
        self._editor, self._notes, self._units = editor, notes, reading.source.book.units
        self._before, self._after = ({solid.id: solid for solid in solids(each)} for each in (self._old, model))
        self._materials = materials_of(self._old), materials_of(model)
        self._names = {title: set(self._book.sheet(title).by_name) for title in (SECTIONS, MATERIALS, CONTOURS)}
        self._added: dict[str, str] = {}

    def write(self, out: Path) -> None:
        if Units.of(self._new) != self._units:
            raise ModelError(
                f"the model is in {Units.of(self._new)}, not {self._units}: repeat the conversion's options"
            )
        if strangers := [id_ for id_ in self._after if id_ not in self._before]:
            raise ModelError(f"it has no member {some(strangers)}: for new members, write a file with no source")

        resized: set[str] = set()
        is_changed = self._move_nodes()
        for element in self._members.elements.values():
            ids = [id_ for id_ in self._conversion.parts.get(element.id, ()) if id_ in self._after]
            if not ids:
                self._notes.warn("members left as they are because the model lacks them", element.id)
            elif self._restate(element, ids):
                is_changed = True
                resized.update(ids)
        self._editor.save(out)

        note_unwritten(self._old, self._new, resized, self._notes)
        results = [sheet.title for sheet in self._book.unread() if key(sheet.title).startswith("result") and sheet.rows]
        if is_changed and results:
            self._notes.warn("sheets of results that still describe the old design", *results)

    def _move_nodes(self) -> bool:
        """Every row at a node's old place follows it, since the conversion may have merged them."""
        before, after = positions(self._old), positions(self._new)
        moves = {before[id_]: after[id_] for id_ in before.keys() & after.keys() if before[id_] != after[id_]}
        places = {row: self._source.coordinates(row) for row in self._book.rows(NODES)} if moves else {}
        for row in (row for row, place in places.items() if place in moves):
            point = to_local(self._source.axes, moves[places[row]])
            self._editor.set(row, {heading: one(LENGTH, part) for heading, part in zip(COORDINATES, point)})

        for element in self._members.elements.values():
            ends = element.legs[0].start, element.legs[-1].end
            if len(element.legs) == 1 and not moves.keys().isdisjoint(ends) and element.row.text("Length"):
                length = math.dist(*(moves.get(end, end) for end in ends))
                self._editor.set(element.row, {"Length": one(LENGTH, length)})
        return bool(moves)

    def _restate(self, element: Element, ids: list[str]) -> bool:
        """Gives a member its new section or material, and says whether it has one."""
        units, (old_materials, new_materials) = self._units, self._materials
        resized = not all(
            sections.is_same_section(self._before[id_].section, self._after[id_].section, units) for id_ in ids
        )
        if not resized and all(is_same_material(old_materials[id_], new_materials[id_]) for id_ in ids):
            return False

        largest = max((self._after[id_] for id_ in ids), key=lambda solid: solid.area)
        if not all(sections.is_same_section(self._after[id_].section, largest.section, units) for id_ in ids):
            self._notes.warn("members given the largest of their parts' sections: analyse the file again", element.id)
        name = self._section(largest.section, self._material(largest.id), element.legs[0].cross_section)
        self._editor.set(element.row, {"Cross section": name})
        if element.row.text("Arbitrary definition"):
            self._editor.set(element.row, {"Arbitrary definition": None})
            self._notes.changed("members of varying section that become prismatic", element.id)

        if resized and key(element.row.text("System line")) not in ("", "centre"):
            text = "members whose system line is not their centre, so their centroid moves with the new section"
            self._notes.warn(f"{text}: size the written file again", element.id)
        elif resized and any("startOffset" in leg.member for leg in element.legs):
            self._notes.warn("members that keep their eccentricities, though their sections change", element.id)
        return True

    def _new_name(self, title: str, name: str) -> str:
        name = unused_name(name, self._names[title])
        self._names[title].add(name)
        return name

    def _material(self, member: str) -> str:
        """The name of a row that holds a member's new material."""
        old, new = (materials[member] for materials in self._materials)
        rows = self._book.sheet(MATERIALS).by_name
        for known in (old, *self._old["materials"]):
            if known["id"] in rows and is_same_material(known, new):
                return str(known["id"])
        identity = json.dumps(new, sort_keys=True)
        if identity not in self._added:
            name = self._added[identity] = self._new_name(MATERIALS, grade_in(new.get("grade", "")) or new["id"])
            family = self._conversion.families.get(new["id"]) or material_family(new, self._units)
            self._editor.append(MATERIALS, {"Name": name, **material_cells(new, self._units, family)})
        return self._added[identity]

    def _section(self, section: Message, material: str, old: CrossSection) -> str:
        """The name of a row that holds a section in a material."""
        alike = [
            each
            for each in (old, *self._members.sections.read.values())
            if each.section and each.is_turned == old.is_turned and each.is_sound
            if sections.is_same_section(each.section, section, self._units)
        ]
        if same := next((each for each in alike if each.material == material), None):
            return same.row.name

        identity = json.dumps([{**section, "id": ""}, material, old.is_turned], sort_keys=True)
        if identity not in self._added and alike:
            name = self._added[identity] = self._new_name(SECTIONS, f"{alike[0].row.name} {material}")
            self._editor.append(SECTIONS, {"Name": name, "Material": material}, like=alike[0].row)
        elif identity not in self._added:
            cells = section_cells(section, self._units, old.is_turned, bool(self._source.top[1]))
            label = sections.section_name(section, self._units).replace(";", " ").replace(",", " ")
            name = self._added[identity] = self._new_name(SECTIONS, label)
            if "properties" in section:
                cells.update(self._contour(name, section["properties"], material, old))
            self._editor.append(SECTIONS, {"Name": name, "Material": material, **cells})
        return self._added[identity]

    def _contour(self, name: str, properties: Message, material: str, old: CrossSection) -> Cells:
        """A section that only grew or shrank keeps its polygons, to scale."""
        was = (old.section or {}).get("properties", {})
        factor = math.sqrt(properties["area"] / was.get("area", math.inf))
        is_scaled = all(
            math.isclose(properties.get(each, 0), was.get(each, 0) * factor**4, rel_tol=_READ_BACK)
            for each in ("iy", "iz")
        )
        if not (is_scaled and old.loops and self._book.sheet(CONTOURS).cells):
            self._notes.warn("sections written with their properties and no shape, which some programs refuse", name)
            return {}
        cells: Cells = {"Name": self._new_name(CONTOURS, name)}
        for number, loop in enumerate(old.loops, 1):
            values = tuple(factor * part for corner in loop for part in corner)
            cells[f"Material name {number}"] = material if sections.signed_area(loop) > 0 else None
            cells[f"Polygon contour {number}"] = Measure(DIMENSION, values, "|".join(["{};{}"] * len(loop)))
        self._editor.append(CONTOURS, cells)
        return {"Profile": cells["Name"]}


def _read_back(model: Message, parts: dict[str, list[str]], path: Path, options: Options, notes: Notes) -> None:
    """Says so where the written file does not convert to the model."""
    try:
        # Supports and loads that were placed by coordinates miss the nodes once those have moved.
        found = read(path, options.without_attachments())
    except ModelError as error:
        notes.warn(f"the written file does not convert back to the model: {error}")
        return
    designed, written = ({solid.id: solid for solid in solids(each)} for each in (model, found.model))
    materials = materials_of(model), materials_of(found.model)
    for id_, ids in parts.items():
        own, others = (
            [designed[each] for each in ids if each in designed],
            [written[each] for each in found.parts.get(id_, ())],
        )
        if own and others:
            wanted, held = materials[0][own[0].id], materials[1][others[0].id]
            same = is_same_material(wanted, {field: value for field, value in held.items() if wanted.get(field)})
            for what in (*_differences(own, others), *([] if same else ["material"])):
                notes.warn(f"members that convert back with another {what}", id_)


def _differences(designed: list[Solid], written: list[Solid]) -> Iterator[str]:
    first, second = (max(each, key=lambda solid: solid.area) for each in (designed, written))
    if first.shape != second.shape or not math.isclose(first.area, second.area, rel_tol=_READ_BACK):
        yield "section"
    reach = _READ_BACK * sum(math.dist(each.start, each.end) for each in designed)
    pairs = [(designed[0].start, written[0].start), (designed[-1].end, written[-1].end)]
    pairs += [(a.end, b.end) for a, b in zip(designed, written) if len(designed) == len(written)]
    if any(math.dist(*pair) > reach for pair in pairs):
        yield "position"
    elif first.shape != "pipe" and math.dist(designed[0].axes[2], written[0].axes[2]) > math.sqrt(_READ_BACK):
        yield "orientation"
