"""A model's panels, loads and combinations as the rows of a new workbook."""

from __future__ import annotations

from collections.abc import Iterator

from ...messages import DOFS, Message, Point, by_id, positions, unused_name, xyz
from ...modelling import sections
from ...modelling.cases import is_permanent
from ...modelling.geometry import add, cross, dot, scale, subtract, unit
from ...modelling.notes import Notes
from ...modelling.slabs.plates import vector_area
from ...units import Units
from .cells import Cells, Measure, one
from .load_cases import CASES, COMBINATIONS, GROUPS
from .member_loads import LINE_FORCES, POINT_FORCES, POINT_MOMENTS, TEMPERATURES
from .quantities import ANGLE, DIMENSION, FORCE, LENGTH, LINE_LOAD, MOMENT, PRESSURE, ROTATION, TEMPERATURE, Quantity
from .source import COORDINATES
from .supports import DIRECTIONS, SETTLEMENTS
from .surface_loads import PRESSURES
from .surfaces import PANELS

#: By sheet.
Rows = dict[str, list[Cells]]
_Found = Iterator[tuple[str, Cells]]

_RELATIVE: Cells = {"Coordinate definition": "Relative", "Origin": "From start"}
_CATEGORIES = {"ULS": "ULS (Ultimate Limit State)", "SLS": "SLS (Serviceability Limit State)"}


def load_rows(model: Message, notes: Notes) -> Rows:
    """By sheet."""
    rows: Rows = {PANELS: list(_panels(model))}
    rows.update(_cases(model, notes))
    for case in model.get("loadCases", ()):
        for sheet, cells in (*_forces(case), *_pressures(case, model), *_strains(case, model, notes)):
            own = rows.setdefault(sheet, [])
            own.append({"Name": f"L{len(own) + 1}", **cells, "Load case": case["id"]})
    return rows


def _cases(model: Message, notes: Notes) -> Rows:
    """SAF's self-weight is a case of its own, at a factor of 1, which combinations add to the others."""
    cases, up = by_id(model, "loadCases"), "y" if model.get("plane") == "XY" else "z"
    combinations = {id_: dict(each.get("factors", {})) for id_, each in by_id(model, "combinations").items()}
    weights = {id_: -case["selfWeight"].get(up, 0.0) for id_, case in cases.items() if case.get("selfWeight")}
    for id_ in weights:
        if any(value for axis, value in cases[id_]["selfWeight"].items() if axis != up):
            notes.warn("self-weight that acts sideways left out", id_)
    pure = [id_ for id_, weight in weights.items() if weight == 1 and sum(map(bool, cases[id_].values())) == 2]
    mixed = {id_: weight for id_, weight in weights.items() if weight and id_ not in pure}
    own = unused_name("self-weight", {*cases, *combinations})
    for id_, weight in mixed.items():
        if not any(factors.get(id_) for factors in combinations.values()):
            combinations[unused_name(f"{id_} with self-weight", {*cases, *combinations})] = {id_: 1.0}
        for factors in (factors for factors in combinations.values() if factors.get(id_)):
            factors[own] = factors.get(own, 0.0) + weight * factors[id_]
        notes.changed("cases whose self-weight becomes a case of its own, which combinations add", id_)

    rows: Rows = {GROUPS: [], CASES: [], COMBINATIONS: []}
    for id_ in (*cases, *([own] if mixed else [])):
        weighs = id_ in pure or id_ == own
        kind = "Permanent" if weighs or is_permanent(id_) else "Variable"
        group: Cells = {"Name": id_, "Load group type": kind, "Relation": "Standard"}
        case: Cells = {"Name": id_, "Action type": kind, "Load group": id_}
        case["Load type"] = "Self weight" if weighs else "Others"
        if kind == "Variable":
            group["Load type"], case["Duration"] = "Offices", "Short"
            notes.assumed("cases written as imposed loads on offices, since a model does not say what they are", id_)
        rows[GROUPS].append(group)
        rows[CASES].append(case)

    seismic = by_id(model, "seismicCases")
    for id_, factors in combinations.items():
        if not seismic.keys().isdisjoint(factors):
            notes.warn("combinations left out because they hold a spectrum", id_)
            continue
        cells: Cells = {"Name": id_, "Category": _CATEGORIES.get(id_[:3].upper(), "Not defined"), "Type": "Linear"}
        for number, (name, factor) in enumerate(factors.items(), 1):
            cells.update({f"Load factor {number}": factor, f"Multiplier {number}": 1, f"Load case name {number}": name})
        rows[COMBINATIONS].append(cells)
    return rows


def _vector(quantity: Quantity, value: Point) -> Measure:
    return Measure(quantity, value, "({};{};{})")


def _system(load: Message) -> Cells:
    return {"Coordinate system": "Local" if load.get("local") else "Global"}


def _forces(case: Message) -> _Found:
    for load in (*case.get("nodal", ()), *case.get("point", ())):
        on: Cells = {"Force action": "In node", "Reference node": load.get("node"), **_system(load)}
        if "member" in load:
            on.update({"Force action": "On beam", "Reference member": load["member"], **_RELATIVE})
            on.update({"Position x [m]": load.get("position", 0.0), "Repeat (n)": 1})
        if any(force := xyz(load.get("force"))):
            yield POINT_FORCES, {**on, "Direction": "Vector", "Vector (X;Y;Z)": _vector(FORCE, force)}
        for direction, moment in zip(("Mx", "My", "Mz"), xyz(load.get("moment"))):
            if moment:
                yield POINT_MOMENTS, {**on, "Direction": direction, "Value": one(MOMENT, moment)}

    for load in case.get("distributed", ()):
        first, last = xyz(load.get("intensity")), xyz(load.get("endIntensity", load.get("intensity")))
        cells: Cells = {"Force action": "On beam", "Member": load["member"], "Direction": "Vector"}
        cells["Distribution"] = "Uniform" if first == last else "Trapez"
        cells["Vector 1(X;Y;Z)"] = _vector(LINE_LOAD, first)
        cells["Vector 2(X;Y;Z)"] = None if first == last else _vector(LINE_LOAD, last)
        cells.update(_system(load), Location="Projection" if load.get("projected") else "Length", Extent="Full")
        cells.update({"Start point [m]": load.get("startPosition", 0.0), "End point [m]": load.get("endPosition", 1.0)})
        cells.update({f"Eccentricity e{axis}": one(DIMENSION, 0.0) for axis in "yz"})
        yield LINE_FORCES, {**cells, **_RELATIVE}


def _panels(model: Message) -> Iterator[Cells]:
    """A one-way panel's x runs along the beams that carry it."""
    places = positions(model)
    for panel in model.get("panels", ()):
        corners, span = [places[id_] for id_ in panel["nodes"]], xyz(panel.get("span"))
        x = unit(cross(span, vector_area(corners)) if any(span) else subtract(corners[1], corners[0]))
        cells: Cells = {"Name": panel["id"], "Type": "Beams and edges", "Nodes": ";".join(panel["nodes"])}
        cells.update({"Edges": ";".join(["Line"] * len(corners)), "LCS Type": "x by vector"})
        cells.update({heading: one(LENGTH, round(part, 12)) for heading, part in zip(COORDINATES, x)})
        cells.update({"LCS Rotation": one(ANGLE, 0.0), "Distribution to": "One way - X" if any(span) else "Two way"})
        yield {**cells, "Load applied to": ";".join(panel.get("members", ())) or None}


def _pressures(case: Message, model: Message) -> _Found:
    places, panels = positions(model), by_id(model, "panels")
    for load in case.get("pressures", ()):
        intensity, projected = xyz(load.get("intensity")), bool(load.get("projected"))
        normal = unit(vector_area([places[id_] for id_ in panels[load["panel"]]["nodes"]]))
        if projected and sum(map(bool, intensity)) > 1:
            # SAF projects each component by itself, so an oblique load is given per true area.
            seen = abs(dot(normal, unit(intensity)))
            intensity, projected = scale(intensity, seen), False
        parts = [(intensity, projected), (scale(normal, load.get("normal", 0.0)), False)]
        for values, is_projected in parts if projected else [(add(parts[0][0], parts[1][0]), False)]:
            for direction, value in (each for each in zip("XYZ", values) if each[1]):
                cells: Cells = {"Force action": "On 2D member distribution", "2D Member Distribution": load["panel"]}
                cells.update(_system({}), Location="Projection" if is_projected else "Length")
                yield PRESSURES, {**cells, "Direction": direction, "Value": one(PRESSURE, value)}


def _strains(case: Message, model: Message, notes: Notes) -> _Found:
    """Settlements and temperatures."""
    for load in case.get("settlements", ()):
        index = DOFS.index(load["dof"])
        heading, quantity = ("Translation value", DIMENSION) if index < 3 else ("Rotation value", ROTATION)
        cells: Cells = {"Point support": load["node"], "Direction": DIRECTIONS[index]}
        yield SETTLEMENTS, {**cells, heading: one(quantity, load.get("value", 0.0))}

    members, own = by_id(model, "members"), by_id(model, "sections")
    for load in case.get("temperatures", ()):
        change, section = load.get("change", 0.0), own[members[load["member"]]["section"]]
        cells = {
            "Force action": "On beam",
            "Member": load["member"],
            **_RELATIVE,
            "Start point [m]": 0,
            "End point [m]": 1,
        }
        gradients = load.get("gradientY", 0.0), load.get("gradientZ", 0.0)
        if any(gradients) and "properties" in section:
            notes.warn("temperature gradients left out because the section has no depth", load["member"])
        if not any(gradients) or "properties" in section:
            yield TEMPERATURES, {**cells, "Variation": "Constant", "deltaT": one(TEMPERATURE, change)}
            continue
        left, right, bottom, top = sections.bounds(sections.outline(section, Units.of(model)))
        across, up = gradients[0] * (right - left) / 2, gradients[1] * (top - bottom) / 2
        faces = {"L": change + across, "R": change - across, "T": change + up, "B": change - up}
        cells.update({f"Temp{side}": one(TEMPERATURE, value) for side, value in faces.items()})
        yield TEMPERATURES, {**cells, "Variation": "Linear"}
