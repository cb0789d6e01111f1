"""Writes a model as a new workbook, in SAF 2.2 and metric units."""

from __future__ import annotations

import math
from pathlib import Path

import openpyxl

from ...errors import ModelError
from ...messages import DOFS, Message, by_id, positions, unused_name, xyz
from ...modelling.defaults import material_family
from ...modelling.geometry import member_axes, member_ends, subtract, to_local
from ...modelling.notes import Notes
from ...modelling.sections import section_name
from ...units import Units
from ..comparison import analysis_omissions
from . import conditions
from .cells import Cells, Measure, material_cells, one, section_cells
from .cross_sections import SECTIONS
from .editing import heading_of
from .links import LINKS
from .materials import MATERIALS
from .members import BEHAVIOURS, HINGES, MEMBERS
from .package import Value, checked_text
from .quantities import ANGLE, DIMENSION, LENGTH, SPRINGS, parse_unit
from .source import COORDINATES, NODES
from .supports import SUPPORTS
from .write_loads import Rows, load_rows

# What holds a plane model in its plane.
_OUT_OF_PLANE = {"XY": ("UZ", "RX", "RY"), "XZ": ("UY", "RX", "RZ")}
# An arm with more than this share of a member's length along it shortens the member.
_ALONG = 1e-6


def write(answer: Message, path: Path) -> Notes:
    """A workbook whose rows are named by the model's ids."""
    model, notes = answer["model"], Notes()
    units, places = Units.of(model), positions(model)
    if listed := [id_ for id_ in (*places, *by_id(model, "members")) if ";" in id_ or id_ != id_.strip()]:
        raise ModelError(f"SAF lists names between semicolons, so {listed[0]!r} cannot be one: rename it")

    rows: Rows = {}
    section_names = _add_sections(model, rows, notes)
    rows[NODES] = [{"Name": id_, **_coordinates(point)} for id_, point in places.items()]
    rows[MEMBERS] = []
    for member in model["members"]:
        _add_member(member, section_names[member["section"], member["material"]], model, places, rows, notes)
    _add_supports(model, rows, notes)
    _add_links(model, rows, notes)
    rows.update(load_rows(model, notes))
    for text, id_ in analysis_omissions(model):
        notes.warn(text, *filter(None, [id_]))

    book = openpyxl.Workbook()
    book.remove(book.active)
    _add_sheet(book, "Project", [["Name", model.get("name") or path.stem]])
    _add_sheet(book, "Model", _settings(model, path))
    for title, own in rows.items():
        if own:
            _add_sheet(book, title, _table(own, units))
    book.save(path)
    return notes


def _settings(model: Message, path: Path) -> list[list[Value]]:
    return [
        ["Name", model.get("name") or path.stem],
        ["Source application", "kozo"],
        ["SAF Version", "2.2.0"],
        ["Global coordinate system", "Y vertical" if model.get("plane") == "XY" else "Z vertical"],
        ["LCS of cross-section", "ZYX"],
        ["System of units", "Metric"],
        ["National code", "EC-Standard-EN"],
    ]


def _table(rows: list[Cells], units: Units) -> list[list[Value]]:
    """The headings, and then the rows, with each number in SAF's unit."""
    headings = {name: heading_of(name, cell, False) for row in rows for name, cell in row.items() if cell is not None}

    def written(cell: Value | Measure) -> Value:
        if not isinstance(cell, Measure):
            return cell
        unit = parse_unit(cell.quantity.metric)
        return cell.written(unit.size / units.in_si(*unit.exponents) if unit else 1.0)

    return [[*headings.values()], *([written(row.get(name)) for name in headings] for row in rows)]


def _add_sheet(book: openpyxl.Workbook, title: str, table: list[list[Value]]) -> None:
    sheet = book.create_sheet(title)
    for line, values in enumerate(table, 1):
        for column, value in enumerate(values, 1):
            if isinstance(value, str):
                # openpyxl would take text that starts with = for a formula.
                sheet.cell(line, column, checked_text(value)).data_type = "s"
            elif value is not None:
                sheet.cell(line, column, value)


def _coordinates(point: tuple[float, ...]) -> Cells:
    return {heading: one(LENGTH, part) for heading, part in zip(COORDINATES, point)}


def _add_sections(model: Message, rows: Rows, notes: Notes) -> dict[tuple[str, str], str]:
    """A SAF section has a material. Returns the name of the row for each pair of them."""
    units, sections, materials = Units.of(model), by_id(model, "sections"), by_id(model, "materials")
    pairs = dict.fromkeys((member["section"], member["material"]) for member in model["members"])
    rows[MATERIALS] = [
        {"Name": id_, **material_cells(materials[id_], units, material_family(materials[id_], units))}
        for id_ in dict.fromkeys(material for _, material in pairs)
    ]
    names: dict[tuple[str, str], str] = {}
    for section, material in pairs:
        name = names[section, material] = unused_name(section_name(sections[section], units), names.values())
        rows.setdefault(SECTIONS, []).append(
            {"Name": name, "Material": material, **section_cells(sections[section], units)}
        )
        if "properties" in sections[section]:
            notes.warn("sections written with their properties and no shape, which some programs refuse", name)
    return names


def _add_member(member: Message, section: str, model: Message, places: Message, rows: Rows, notes: Notes) -> None:
    start, end = places[member["start"]], places[member["end"]]
    axes = member_axes(member, *member_ends(member, places), model.get("plane"))
    kind = {"kind": "BEAM" if member.get("kind") == "BEAM" else "BAR"}
    behaviour = next(
        name
        for own in ({**kind, "sense": member.get("sense")}, kind)
        for name, fields in BEHAVIOURS.items()
        if fields == own
    )
    cells: Cells = {"Name": member["id"], "Type": "General", "Cross section": section}
    cells.update(Nodes=f"{member['start']};{member['end']}", Segments="Line", LCS="z by vector")
    cells.update({"LCS Rotation": one(ANGLE, 0.0), **_coordinates(tuple(round(part, 12) for part in axes[2]))})
    cells.update({"System line": "Centre", "Behaviour in analysis": behaviour})

    for side, word, position in (("start", "Beg", "Begin"), ("end", "End", "End")):
        along, *across = to_local(axes, xyz(member.get(f"{side}Offset")))
        for axis, part in zip("YZ", across):
            cells[f"Analysis {axis} Eccentricity of {word} Node"] = one(DIMENSION, round(part, 12))
        if abs(along) > _ALONG * math.hypot(*subtract(end, start)):
            notes.once("warning", "members that run on to their nodes, without their rigid ends", member["id"])
        held = dict.fromkeys(member.get(f"{side}Releases", ()), 0.0)
        held.update({spring["dof"]: spring.get("stiffness", 0.0) for spring in member.get(f"{side}Springs", ())})
        if held and kind["kind"] == "BEAM":
            hinges = rows.setdefault(HINGES, [])
            hinge = {"Name": f"H{len(hinges) + 1}", "Member": member["id"], "Position": position}
            hinges.append({**hinge, **_condition([held.get(dof, math.inf) for dof in DOFS])})
    rows[MEMBERS].append(cells)


def _condition(stiffnesses: list[float]) -> Cells:
    words = ["Rigid" if value == math.inf else "Flexible" if value else "Free" for value in stiffnesses]
    cells: Cells = dict(zip(conditions.HEADINGS, words))
    for index, (heading, value) in enumerate(zip(conditions.STIFFNESSES, stiffnesses)):
        cells[heading] = one(SPRINGS[index // 3], value) if 0 < value < math.inf else None
    return cells


def _add_supports(model: Message, rows: Rows, notes: Notes) -> None:
    """One for each node, which has its name."""
    plane = _OUT_OF_PLANE.get(model.get("plane", ""), ())
    held = {id_: dict.fromkeys(plane, math.inf) for id_ in positions(model) if plane}
    if plane:
        notes.changed("a plane model is held in its plane by a support at every node")
    for support in model.get("supports", ()):
        own = held.setdefault(support["node"], {})
        own.update(dict.fromkeys(support.get("fixed", ()), math.inf))
        for spring in support.get("springs", ()):
            own[spring["dof"]] = own.get(spring["dof"], 0.0) + spring.get("stiffness", 0.0)
        if any(xyz(support.get("xAxis"))):
            notes.warn("skew supports written in the global axes, which is all that SAF has at a node", support["node"])
    rows[SUPPORTS] = [
        {"Name": id_, "Type": "Custom", "Boundary condition": "In node", "Node": id_}
        | _condition([own.get(dof, 0.0) for dof in DOFS])
        for id_, own in held.items()
    ]


def _add_links(model: Message, rows: Rows, notes: Notes) -> None:
    for constraint in model.get("constraints", ()):
        if constraint.get("kind") != "RIGID_BODY":
            notes.warn("constraints left out, so their nodes move apart", constraint["id"])
            continue
        first, *others = constraint["nodes"]
        for number, other in enumerate(others, 1):
            name = f"{constraint['id']}.{number}" if len(others) > 1 else constraint["id"]
            link: Cells = {"Name": name, "Nodes": f"{first};{other}", "Hinge position": "None"}
            rows.setdefault(LINKS, []).append(link | _condition([math.inf] * len(DOFS)))
