"""SAF workbooks for the tests, written cell by cell from the specification's headings."""

import openpyxl

SETTINGS = {
    "Name": "test",
    "SAF Version": "2.2.0",
    "Global coordinate system": "Z vertical",
    "LCS of cross-section": "ZYX",
    "System of units": "Metric",
}
STEEL = {"Name": "S235", "Type": "Steel", "Quality": "S235", "Unit mass [kg/m3]": 7850, "E modulus [MPa]": 210000}
STEEL["Thermal expansion [1/K]"] = 1.2e-5
HELD = ("ux", "uy", "uz", "fix", "fiy", "fiz")
_WORDS = {"R": "Rigid", "F": "Free", "S": "Flexible", "C": "Compression only"}


def save(path, sheets, settings=None):
    """`sheets` holds, by title, a dictionary of cells for each row."""
    book = openpyxl.Workbook()
    book.active.title = "Model"
    for line in {**SETTINGS, **(settings or {})}.items():
        book.active.append(line)
    for title, rows in sheets.items():
        sheet, headings = book.create_sheet(title), list(dict.fromkeys(name for row in rows for name in row))
        for values in (headings, *([row.get(name) for name in headings] for row in rows)):
            sheet.append(values)
    book.save(path)
    return path


def coordinates(point):
    return {f"Coordinate {axis} [m]": part for axis, part in zip("XYZ", point)}


def nodes(**points):
    return [{"Name": name, **coordinates(point)} for name, point in points.items()]


def profile(name, material="S235"):
    return {"Name": name, "Material": material, "Cross-section type": "Manufactured", "Profile": name}


def parametric(name, shape, parameters):
    kind = {"Cross-section type": "Parametric", "Shape": shape, "Parameters [mm]": parameters}
    return {"Name": name, "Material": "S235", **kind}


def member(name, ends, section="IPE300", up=(0, 0, 1)):
    line = {"Nodes": ends, "Segments": "Line", "LCS": "z by vector", **coordinates(up)}
    return {"Name": name, "Cross section": section, **line, "Behaviour in analysis": "Standard"}


def held(letters):
    """R for rigid, F for free, S for a spring and C for compression only, in the order of `HELD`."""
    return {heading: _WORDS[letter] for heading, letter in zip(HELD, letters)}


def support(node, letters="RRRRRR"):
    return {"Name": f"S{node}", "Node": node, **held(letters)}


def case(name, group="G", load_type="Others"):
    action = "Permanent" if group == "G" else "Variable"
    return {"Name": name, "Action type": action, "Load group": group, "Load type": load_type}


def group(name, relation="Standard", load_type=None):
    kind = "Variable" if load_type else "Permanent"
    return {"Name": name, "Load group type": kind, "Relation": relation, "Load type": load_type}


def combination(name, factors, category="ULS (Ultimate Limit State)", standard=None, kind="Linear"):
    row = {"Name": name, "Category": "According national standard" if standard else category}
    row.update({"National standard": standard, "Type": None if standard else kind})
    for number, (case_name, factor) in enumerate(factors.items(), 1):
        row.update({f"Load factor {number}": factor, f"Multiplier {number}": 1, f"Load case name {number}": case_name})
    return row


def node_force(node, value, direction="Z", case_name="LC"):
    on = {"Force action": "In node", "Reference node": node, "Coordinate system": "Global"}
    return {"Name": f"F{node}", **on, "Direction": direction, "Value [kN]": value, "Load case": case_name}


def line_force(on, value, direction="Z", case_name="LC"):
    row = {"Name": f"L{on}", "Force action": "On beam", "Member": on, "Distribution": "Uniform", "Load case": case_name}
    row.update({"Direction": direction, "Value 1 [kN/m]": value, "Coordinate system": "Global", "Location": "Length"})
    return row | {"Coordinate definition": "Relative", "Origin": "From start", "Start point [m]": 0, "End point [m]": 1}


def cantilever(tip=(4, 0, 0), **sheets):
    """An IPE 300, B, that is fixed at A and ends at T, with the empty case LC. `sheets` replace its own."""
    return {
        "StructuralMaterial": [STEEL],
        "StructuralCrossSection": [profile("IPE300")],
        "StructuralPointConnection": nodes(A=(0, 0, 0), T=tip),
        "StructuralCurveMember": [member("B", "A;T")],
        "StructuralPointSupport": [support("A")],
        "StructuralLoadGroup": [group("G")],
        "StructuralLoadCase": [case("LC")],
        **sheets,
    }


def hall(bays=1):
    """Fixed portals of 10 m at 5 m centres, with eaves beams, under weight, snow and two winds, by EN 1990."""
    frames = range(bays + 1)
    corners = {"A": (0, 0), "B": (0, 4), "C": (5, 5), "D": (10, 4), "E": (10, 0)}
    points = {f"{name}{n}": (x, 5 * n, z) for n in frames for name, (x, z) in corners.items()}
    members, loads = [], []
    for n in frames:
        members += [member(f"Column {a}{n}", f"{a}{n};{b}{n}", "HEA300", (1, 0, 0)) for a, b in ("AB", "ED")]
        members += [member(f"Rafter {a}{n}", f"{a}{n};C{n}", "IPE400") for a in "BD"]
        for name, value in (("Roof", -1.5), ("Snow", -3.0)):
            loads += [line_force(f"Rafter {a}{n}", value, "Z", name) | {"Name": f"{name} {a}{n}"} for a in "BD"]
        loads += [line_force(f"Column A{n}", 2.0, "X", "West"), line_force(f"Column E{n}", -2.0, "X", "East")]
    members += [member(f"Eaves {a}{n}", f"{a}{n};{a}{n + 1}", "IPE200") for n in frames[:-1] for a in "BD"]

    cases = [case("Weight", "G", "Self weight"), case("Roof"), case("Snow", "S", "Static")]
    cases += [case(name, "W", "Static") for name in ("West", "East")]
    every = {each["Name"]: 1 for each in cases}
    standards = {"ULS": "EN-ULS (STR/GEO) Set B", "SLS": "EN-SLS Characteristic"}
    return {
        "StructuralMaterial": [STEEL],
        "StructuralCrossSection": [profile(name) for name in ("HEA300", "IPE400", "IPE200")],
        "StructuralPointConnection": nodes(**points),
        "StructuralCurveMember": [each | {"Layer": each["Name"].split()[0]} for each in members],
        "StructuralPointSupport": [support(f"{a}{n}") for n in frames for a in "AE"],
        "StructuralLoadGroup": [group("G"), group("S", "Exclusive", "Snow"), group("W", "Exclusive", "Wind")],
        "StructuralLoadCase": cases,
        "StructuralLoadCombination": [combination(name, every, standard=each) for name, each in standards.items()],
        "StructuralCurveAction": loads,
    }


def portal():
    """One frame of the hall under one combination for strength and one for service, which is quick to size."""
    strength = combination("ULS", {"Weight": 1.35, "Roof": 1.35, "Snow": 1.5, "West": 0.9})
    service = combination("SLS", {"Weight": 1, "Roof": 1, "Snow": 1}, "SLS (Serviceability Limit State)")
    sheets = hall(bays=0)
    sheets["StructuralLoadCase"].pop()
    sheets["StructuralCurveAction"].pop()
    return sheets | {"StructuralLoadCombination": [strength, service]}
