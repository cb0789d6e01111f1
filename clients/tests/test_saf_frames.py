"""Reading the frame of a SAF workbook: units, axes, sections, joints and supports."""

import math

import pytest
from pytest import approx

import kozo
import saf_files as saf
from harness import noted, total_reaction
from kozo.messages import by_id, positions, xyz
from statics import result_of

# An IPE 300 of S235, in kN and m, from the published tables.
EI_Y, EI_Z = 210e6 * 8356e-8, 210e6 * 603.8e-8


def moved(client, made, node="T"):
    found = {each["id"]: each for each in result_of(client, made.model)["state"]["nodes"]}
    return xyz(found[node]["displacement"])


def reactions(client, made):
    return {each["node"]: xyz(each["force"]) for each in result_of(client, made.model)["state"]["reactions"]}


def tip_loaded(**cells):
    sheets = saf.cantilever(StructuralPointAction=[saf.node_force("T", -10)])
    sheets["StructuralCurveMember"][0].update(cells)
    return sheets


@pytest.mark.parametrize(
    ("cells", "system", "stiffness"),
    [
        ({}, "ZYX", EI_Y),
        ({"LCS Rotation [deg]": 90}, "ZYX", EI_Z),
        ({"LCS": "Y by vector"}, "ZYX", EI_Z),
        ({"LCS": "z by point", **saf.coordinates((9, 2, 0))}, "ZYX", EI_Z),
        ({"LCS": "y by point", **saf.coordinates((9, 2, 0))}, "ZYX", EI_Y),
        ({"LCS": "y by vector"}, "YMinusZX", EI_Y),
        ({}, "MinusYZX", EI_Z),
        ({}, "MinusZMinusYX", EI_Y),
        ({"LCS": None}, "YZMinusX", EI_Y),
    ],
)
def test_local_axes_and_the_sections_own_decide_which_way_it_bends(client, read_saf, cells, system, stiffness):
    made = read_saf(tip_loaded(**cells), {"LCS of cross-section": system})
    assert moved(client, made)[2] == approx(-10 * 4**3 / 3 / stiffness, rel=1e-3)


@pytest.mark.parametrize("axis", "XYZ")
@pytest.mark.parametrize("sign", [1, -1])
def test_any_vertical_axis_becomes_z_and_keeps_its_hand(client, read_saf, axis, sign):
    index = "XYZ".index(axis)
    up, along, across = (
        [sign * (n == (index + k) % 3) if k < 2 else n == (index + 2) % 3 for n in range(3)] for k in range(3)
    )
    sheets = saf.cantilever([4 * part for part in along], StructuralCurveMember=[saf.member("B", "A;T", up=up)])
    sheets["StructuralPointAction"] = [
        saf.node_force("T", -10 * sign, axis),
        saf.node_force("T", 1, "XYZ"[across.index(1)]),
    ]
    made = read_saf(sheets, {"Global coordinate system": f"{'minus ' * (sign < 0)}{axis} vertical"})
    (x, y, _), (u, v, w) = positions(made.model)["T"], moved(client, made)
    assert w == approx(-10 * 4**3 / 3 / EI_Y, rel=1e-3)
    # The side load is along up x member, which is to the member's left.
    assert (x * v - y * u) / 4 == approx(4**3 / 3 / EI_Z, rel=1e-3)


def test_an_imperial_workbook_is_in_feet_and_kips(client, read_saf):
    def bare(rows):
        return [{name.partition(" [")[0]: value for name, value in row.items()} for row in rows]

    sheets = saf.cantilever((10, 0, 0), StructuralPointAction=[saf.node_force("T", -2)])
    sheets["StructuralCrossSection"] = [saf.parametric("IPE300", "Rectangle", "6;2")]
    sheets["StructuralMaterial"] = [saf.STEEL | {"E modulus [MPa]": 29000, "Unit mass [kg/m3]": 490}]
    sheets["StructuralPointSupport"] = [saf.support("A", "RRRRSR") | {"Stiffness Fiy": 50}]
    made = read_saf({title: bare(rows) for title, rows in sheets.items()}, {"System of units": "Imperial"})
    assert made.model["units"] == {"length": "ft", "force": "kip", "mass": "lb"}
    bending, turning = 2 * 120**3 / (3 * 29000 * 36) / 12, 10 * math.radians(20 / 50)
    assert moved(client, made)[2] == approx(-bending - turning)
    assert client.check(made.model)["totals"]["mass"] == approx(490 * 10 / 12)


def test_a_heading_gives_its_own_unit_and_numbers_may_be_text(client, read_saf):
    sheets = tip_loaded()
    sheets["StructuralPointConnection"] = [
        {" NAME ": name, "coordinate x (mm)": x, "Coordinate Y [mm]": "0", "Coordinate  Z[mm]": 0}
        for name, x in (("A", 0), ("T ", "4000,0"))
    ]
    sheets["StructuralPointAction"][0]["Value [kN]"] = " −10 "
    assert moved(client, read_saf(sheets))[2] == approx(-10 * 4**3 / 3 / EI_Y, rel=1e-3)


def test_rows_of_units_and_totals_and_a_mixed_number_are_read_as_meant(read_saf):
    sheets = tip_loaded()
    headings = ("Name", "Coordinate X", "Coordinate Y", "Coordinate Z")
    rows = [(None, "[mm]", "-", "-"), ("A", 0, 0, 0), ("Te\u0301", "4 000,125", 0, 0), ("Total", 4000.125, 0, 0)]
    sheets["StructuralPointConnection"] = [dict(zip(headings, row)) for row in rows]
    sheets["StructuralCurveMember"][0]["Nodes"], sheets["StructuralPointAction"] = "A;Té", []
    assert positions(read_saf(sheets).model)["Té"] == approx((4.000125, 0, 0))


def test_the_options_say_what_lengths_and_loads_are_in_with_a_warning(read_saf):
    made = read_saf(tip_loaded(), length_unit="cm", force_unit="N")
    assert positions(made.model)["T"] == (4, 0, 0) and made.model["materials"][0]["elasticModulus"] == approx(21e6)
    assert made.model["loadCases"][0]["nodal"][0]["force"] == {"z": approx(-10)}
    assert noted(made.notes, "loads are read in N") and noted(made.notes, "lengths are read in cm") == []


@pytest.mark.parametrize(
    ("sheet", "cells", "message"),
    [
        ("StructuralPointConnection", {"Coordinate X [m]": "abc"}, r"Connection!B2, under 'Coordinate X \[m\]': 'abc'"),
        ("StructuralPointConnection", {"Coordinate X [m]": None}, "needs one number"),
        ("StructuralPointConnection", {"Coordinate X [m]": "1,250"}, "may be 1250 or a thousandth of that"),
        ("StructuralPointConnection", {"Coordinate X [m]": "=1+1"}, "formula has no value"),
        ("StructuralCurveMember", {"Nodes": "A;Q"}, "has nothing named 'Q'"),
        ("StructuralCurveMember", {"Nodes": "A;A"}, "has no length"),
        ("StructuralCurveMember", {"Segments": "Circular Arc"}, "do not fit 2 nodes"),
        ("StructuralCurveMember", {"Behaviour in analysis": "Cable"}, "not one of Standard"),
        ("StructuralPointSupport", {"uz": "Flexible"}, "no column 'Stiffness Z'"),
        ("StructuralPointAction", {"Value [kN]": "(10)"}, "not a number"),
        ("StructuralLoadCase", {"Action type": "Dead"}, "not one of Permanent"),
        ("StructuralPointAction", {"Value [kN]": True}, "not a number"),
    ],
)
def test_a_bad_cell_is_named(read_saf, sheet, cells, message):
    sheets = tip_loaded()
    sheets[sheet] = [sheets[sheet][0] | cells, *sheets[sheet][1:]]
    with pytest.raises(kozo.ModelError, match=message):
        read_saf(sheets)


@pytest.mark.parametrize(("data", "message"), [(b"", "not a sound"), (b"\xd0\xcf\x11\xe0", "save it as .xlsx")])
def test_a_file_that_is_no_workbook_is_refused(tmp_path, data, message):
    (tmp_path / "a.xlsx").write_bytes(data)
    with pytest.raises(kozo.ModelError, match=message):
        kozo.convert(tmp_path / "a.xlsx")


def test_a_workbook_that_is_not_saf_is_refused_and_unknown_sheets_are_counted(read_saf):
    with pytest.raises(kozo.ModelError, match="no SAF frame; its sheets are: Prices"):
        read_saf({"Prices": [{"Name": "bolt", "Cost": 1}]})
    made = read_saf(saf.cantilever(Extra=[{"Name": "E1", "Size": 1}], NewAction=[{"Name": "N1", "Load case": "LC"}]))
    assert noted(made.notes, "rows of Extra left out") == ["E1"]
    assert [note.ids for note in made.notes if note.loses_load] == [["N1"]]


@pytest.mark.parametrize(
    ("row", "square_millimetres"),
    [
        (saf.profile("HEA200"), 5383),
        (saf.profile("IPE 300 | EN 10365:2017 | ArcelorMittal (2018)"), 5381),
        (saf.profile("SHS150/150/8.0"), 4475),
        (saf.profile("RHS100x50x4") | {"Description ID of the profile": 27}, 1095),
        (saf.profile("RO114.3X4"), 1386),
        (saf.profile("HFLeq75x75x7"), 143 * 7),
        (saf.profile("RD20"), 314.2),
        (saf.profile("UPN200") | {"A [m2]": 3.22e-3, "Iy [m4]": 1.9e-5, "Iz [m4]": 1.5e-6, "It [m4]": 1e-7}, 3220),
        (saf.parametric("a", "I rolled", "300;150;10.7;7.1;15"), 5381),
        (saf.parametric("a", "I section", "500; 200; 300; 20; 10; 8"), 2000 + 6000 + 470 * 8),
        (saf.parametric("a", "Tube", "200;100;5;0;0"), 2900),
        (saf.parametric("a", "T section", "200;100;10;6"), 2140),
        (saf.parametric("a", "Circle", 50), 1963.5),
        (saf.parametric("a", "Oval", "60;30"), math.pi * 450),
        (saf.parametric("a", "Polygon", "100;6"), 25981),
        (saf.parametric("a", "Z zee", "200;80;10;6;0;0"), 1600 + 180 * 6),
        (saf.parametric("a", "Double I section", 10) | {"Cross-section type": "Compound", "Profile": "IPE300"}, 10762),
    ],
)
def test_sections_by_name_and_by_dimensions(client, read_saf, row, square_millimetres):
    made = read_saf(saf.cantilever(StructuralCrossSection=[row | {"Name": "IPE300"}]))
    assert client.check(made.model)["totals"]["volume"] / 4 == approx(square_millimetres / 1e6, rel=2e-3)


def general(*contours):
    shape = {"Name": "shape"}
    for number, (contour, material) in enumerate(contours, 1):
        shape.update({f"Polygon contour {number}": contour, f"Material name {number}": material})
    row = {"Name": "IPE300", "Material": "S235", "Cross-section type": "General", "Profile": "shape"}
    return tip_loaded() | {"StructuralCrossSection": [row], "CompositeShapeDef": [shape]}


def test_a_general_section_has_the_properties_of_its_polygons(client, read_saf):
    hollow = general(("0;0|100;0|100;200|0;200", "S235"), ("10;10|10;190|90;190|90;10", None))
    assert read_saf(hollow).model["sections"][0]["properties"]["iy"] == approx((100 * 200**3 - 80 * 180**3) / 12e12)

    # An angle drawn as a polygon swerves as the server's own does.
    drawn = general(("0;0|80;0|80;10|10;10|10;120|0;120", "S235"))
    angle = tip_loaded() | {"StructuralCrossSection": [saf.parametric("IPE300", "Angle", "120;80;10")]}
    assert moved(client, read_saf(drawn)) == approx(moved(client, read_saf(angle)), abs=1e-9)


def test_stated_properties_that_contradict_the_name_are_used_only_if_asked_for(client, read_saf):
    sheets = tip_loaded()
    sheets["StructuralCrossSection"][0].update({"A [m2]": 1e-3, "Iy [m4]": 1e-5, "Wply [m3]": 148000})
    by_name, as_stated = read_saf(sheets), read_saf(sheets, stated_properties=True)
    assert noted(by_name.notes, "(A, Iy, Wply) disagree with their name; the model uses the name") == ["IPE300"]
    assert moved(client, by_name)[2] == approx(-640 / 3 / EI_Y, rel=1e-3)
    assert moved(client, as_stated)[2] == approx(-640 / 3 / 2100)


def test_a_material_gives_its_grade_family_and_strength(read_saf):
    strong = saf.STEEL | {"Quality": "S355JR ", "Design properties": "1|345; 4|1.1"}
    (material,) = read_saf(saf.cantilever(StructuralMaterial=[strong])).model["materials"]
    assert (material["grade"], material["yieldStress"]) == ("S355", approx(345e3))
    timber = {"Name": "S235", "Type": "Timber", "Quality": "C24"}
    sheets = saf.cantilever(StructuralMaterial=[timber | {"Name": "M1"}])
    assert read_saf(sheets | {"StructuralCrossSection": [saf.profile("IPE300", "M1")]}).families == {"M1": "timber"}


@pytest.mark.parametrize(
    ("cells", "system", "offset"),
    [
        ({"Eccentricity ez [mm]": 200}, "ZYX", (0, 0, 0.2)),
        ({f"Analysis Y Eccentricity of {end} Node [mm]": 50 for end in ("Beg", "End")}, "ZYX", (0, 0.05, 0)),
        ({"Structural Z Eccentricity of End Node [mm]": 200}, "ZYX", (0, 0, 0)),
        ({"System line": "Top"}, "ZYX", (0, 0, -0.15)),
        ({"System line": "Bottom right"}, "ZYX", (0, 0.075, 0.15)),
        ({"System line": "Top", **saf.coordinates((0, 0, -1))}, "MinusZMinusYX", (0, 0, -0.15)),
    ],
)
def test_eccentricities_and_system_lines_are_rigid_arms(read_saf, cells, system, offset):
    (member,) = read_saf(tip_loaded(**cells), {"LCS of cross-section": system}).model["members"]
    assert xyz(member.get("startOffset")) == xyz(member.get("endOffset")) == approx(offset)


@pytest.mark.parametrize(("system", "lcs", "letters"), [("ZYX", "z", "RRRRSR"), ("YMinusZX", "y", "RRRRRS")])
def test_a_hinge_is_in_the_members_axes(client, read_saf, system, lcs, letters):
    springs = {"Stiffness Fiy [MNm/rad]": 2, "Stiffness Fiz [MNm/rad]": 2}
    hinge = {"Name": "H", "Member": "B", "Position": "Begin", **saf.held(letters), **springs}
    sheets = tip_loaded(LCS=f"{lcs} by vector") | {"RelConnectsStructuralMember": [hinge]}
    made = read_saf(sheets, {"LCS of cross-section": system})
    assert moved(client, made)[2] == approx(-640 / 3 / EI_Y - 160 / 2000, rel=1e-3)


def test_a_varying_member_is_one_element_of_several_sections(client, read_saf):
    varying = {"Name": "V", "Cross sections 1": "deep,flat", "Span 1": 0.5, "Cross sections 2": "flat", "Span 2": 0.5}
    sections = [saf.parametric("deep", "Rectangle", "200;50"), saf.parametric("flat", "Rectangle", "100;50")]
    sheets = tip_loaded(**{"Arbitrary definition": "V"})
    made = read_saf(sheets | {"StructuralCurveMemberVarying": [varying], "StructuralCrossSection": sections})
    points = [(step + 0.5) / 250 for step in range(1000)]
    exact = sum(10 * (4 - x) ** 2 / (210e6 * 0.05 * max(0.1, 0.2 - x / 20) ** 3 / 12) / 250 for x in points)
    assert moved(client, made)[2] == approx(-exact, rel=0.01)
    assert list(made.parts) == ["B"] and made.model["spans"] == [{"id": "B", "members": made.parts["B"]}]


@pytest.mark.parametrize(
    ("names", "segments", "length"),
    [
        ("A;M;T", "Circular Arc", 2 * math.pi),
        ("A;M;T", "Parabolic Arc", 2 * math.sqrt(5) + math.asinh(2)),
        ("A;M;T", "Line;Line", 4 * math.sqrt(2)),
        ("A;P;P;T", "Bezier", 4),
        ("A;P;T", "Spline-3", 4),
    ],
)
def test_curves_are_followed(client, read_saf, names, segments, length):
    sheets = tip_loaded(Nodes=names, Segments=segments, LCS="y by vector", **saf.coordinates((0, 1, 0)))
    sheets["StructuralPointConnection"] += saf.nodes(M=(2, 0, 2), P=(2, 0, 0))
    made = read_saf(sheets | {"StructuralCurveAction": [saf.line_force("B", -1)]})
    assert total_reaction(result_of(client, made.model))[2] == approx(10 + length, rel=1e-3)
    assert list(made.parts) == ["B"]


def test_supports_that_repeat_a_node_act_together_and_one_may_be_on_a_beam(client, read_saf):
    on_beam = {"Name": "SA", "Boundary condition": "On beam", "Member": "B", "Origin": "From end", **saf.held("FFRFFF")}
    on_beam.update({"Coordinate definition": "Absolute", "Position x [m]": 1, "Coordinate system": "Local"})
    supports = [saf.support("A", "RRFFFF"), saf.support("A", "FFCRFR"), on_beam]
    made = read_saf(tip_loaded() | {"StructuralPointSupport": supports})
    assert {id_: force[2] for id_, force in reactions(client, made).items()} == approx({"A": -10 / 3, "SA": 40 / 3})
    assert noted(made.notes, "taken as linear") == ["SA"]


def test_an_elastic_line_support_has_its_whole_stiffness(client, read_saf):
    bed = {"Name": "bed", "Member": "B", **saf.held("RRSRFF"), "Stiffness Z [MN/m2]": 2}
    sheets = saf.cantilever(StructuralPointSupport=[], StructuralCurveConnection=[bed])
    made = read_saf(sheets | {"StructuralCurveAction": [saf.line_force("B", -10)]})
    assert moved(client, made)[2] == approx(-10 / 2000, rel=0.01)


def linked(position, letters, *supports):
    """A load on a node that only a link reaches, 1 m beyond the tip."""
    link = {"Name": "link", "Nodes": "T; P", "Hinge position": position, **saf.held(letters)}
    sheets = saf.cantilever(RelConnectsRigidLink=[link], StructuralPointAction=[saf.node_force("P", -10)])
    sheets["StructuralPointConnection"] += saf.nodes(P=(5, 0, 0))
    sheets["StructuralPointSupport"] += supports
    return sheets


def test_a_rigid_link_carries_a_load_and_its_moment(client, read_saf):
    made = read_saf(linked("None", "RRRRRR"))
    assert moved(client, made)[2] == approx(-(640 / 3 + 80) / EI_Y, rel=1e-3)
    assert noted(made.notes, "separate pieces") is None and noted(made.notes, "loose ends") is None


@pytest.mark.parametrize(("position", "share"), [("Begin", 0), ("None", 10 * (64 / 3 + 8) / (64 / 3 + 16 + 4))])
def test_a_hinged_link_passes_no_moment(client, read_saf, position, share):
    sheets = linked(position, "RRRRFR", saf.support("P", "FFRFFF"))
    sheets["StructuralPointAction"] = [saf.node_force("T", -10)]
    assert reactions(client, read_saf(sheets))["P"][2] == approx(share, abs=1e-9)


@pytest.mark.parametrize(("rotations", "is_twisted"), [("Rigid", True), ("Free", False)])
def test_a_crossing_joins_two_members(client, read_saf, rotations, is_twisted):
    cross = {"Name": "X", "1D Members": "B;C", **dict.fromkeys(("u1", "u2", "u"), "Rigid")}
    sheets = tip_loaded() | {"RelConnectsRigidCross": [cross | dict.fromkeys(("fi1", "fi2", "fi"), rotations)]}
    sheets["StructuralPointConnection"] += saf.nodes(L=(2, -1, 0), R=(2, 1, 0))
    sheets["StructuralCurveMember"].append(saf.member("C", "L;R"))
    sheets["StructuralPointSupport"] += [saf.support("L"), saf.support("R")]
    found = {each["node"]: each for each in result_of(client, read_saf(sheets).model)["state"]["reactions"]}
    # The prop is a fixed beam of 2 m, at the middle of the cantilever.
    prop = 10 * (4 * 10 / 6) / (8 / 3 + 8 / 192)
    assert found["L"]["force"]["z"] == approx(prop / 2, rel=0.01)
    assert (abs(found["L"]["moment"]["y"]) > 1e-6) == is_twisted


def test_internal_nodes_split_a_member_and_what_meets_it_there_restrains_it(read_saf):
    sheets = saf.cantilever((12, 0, 0))
    sheets["StructuralPointConnection"] += saf.nodes(J=(3, 0, 0), K=(6, 0, 0), U=(9, 0, 0), idle=(10, 0, 0))
    sheets["StructuralPointConnection"] += saf.nodes(J2=(3, 4, 0), K2=(6, 4, 0), foot=(6, 0, -3), U2=(9, 0, 2))
    sheets["StructuralCurveMember"][0]["Internal nodes"] = "K; J"
    sheets["StructuralCurveMember"] += [saf.member(ends, ends) for ends in ("J;J2", "K;K2")]
    sheets["StructuralCurveMember"] += [saf.member(ends, ends, up=(1, 0, 0)) for ends in ("foot;K", "U;U2")]
    sheets["StructuralPointSupport"] += [saf.support(name) for name in ("J2", "K2", "foot")]
    made = read_saf(sheets)
    spans = [(span["members"], span.get("restraints")) for span in made.model["spans"]]
    assert spans == [(["B/1", "B/2"], [0.5]), (["B/3", "B/4"], None)]
    assert noted(made.notes, "are not their internal nodes") == noted(made.notes, "against twist") == ["B"]


def test_bars_keep_their_sense_and_bend_only_if_they_are_loaded(read_saf):
    sheets = tip_loaded(**{"Behaviour in analysis": "Tension only"})
    assert by_id(read_saf(sheets).model, "members")["B"]["sense"] == "TENSION_ONLY"
    sheets = tip_loaded(**{"Behaviour in analysis": "Axial force only"})
    assert read_saf(sheets).model["members"][0]["kind"] == "BAR"
    (member,) = read_saf(sheets | {"StructuralCurveAction": [saf.line_force("B", -1)]}).model["members"]
    assert (member["kind"], member["endReleases"]) == ("BEAM", ["RY", "RZ"])


@pytest.mark.parametrize("letters", ["RRRRFF", "RRRFFF"])
def test_a_link_that_is_hinged_at_both_ends_is_a_strut(client, read_saf, letters):
    sheets = linked("Both", letters, saf.support("P"))
    sheets["StructuralPointAction"] = [saf.node_force("T", -10), saf.node_force("T", 7, "X")]
    assert reactions(client, read_saf(sheets))["P"] == approx((-7, 0, 0), abs=1e-9)
