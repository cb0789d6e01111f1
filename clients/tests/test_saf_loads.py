"""Reading the loads and combinations of a SAF workbook, against statics."""

import math

import pytest
from pytest import approx

import kozo
import saf_files as saf
from harness import noted, total_reaction
from kozo.messages import by_id, xyz
from statics import lost, missing, reactions_by, result_of


def at_root(client, made, load=None):
    """The force and the moment that the loads put on a cantilever's support."""
    (reaction,) = result_of(client, made.model, load)["state"]["reactions"]
    return [-part for field in ("force", "moment") for part in xyz(reaction[field])]


TRAPEZ = {"Distribution": "Trapez", "Value 2 [kN/m]": 0}
ABSOLUTE = {"Coordinate definition": "Absolute"}


@pytest.mark.parametrize(
    ("cells", "force", "moment"),
    [
        ({}, (0, 0, -10), (0, 20, 0)),
        ({"Location": "Projection"}, (0, 0, -8), (0, 16, 0)),
        ({"Coordinate system": "Local"}, (6, 0, -8), (0, 25, 0)),
        ({"Start point [m]": 0.5}, (0, 0, -5), (0, 15, 0)),
        ({**ABSOLUTE, "Start point [m]": 1, "End point [m]": 2}, (0, 0, -2), (0, 2.4, 0)),
        (TRAPEZ, (0, 0, -5), (0, 5 * 4 / 3, 0)),
        ({**TRAPEZ, **ABSOLUTE, "Origin": "From end", "End point [m]": 3}, (0, 0, -3), (0, 3 * 3.2, 0)),
        ({"Direction": "Vector", "Vector 1(X;Y;Z) [kN/m]": "(1; -0; -2)"}, (5, 0, -10), (0, 27.5, 0)),
        ({"Eccentricity ey [mm]": 100}, (0, 0, -10), (-1, 20, 0)),
    ],
)
def test_line_forces_on_a_rafter_of_3_4_5(client, read_saf, cells, force, moment):
    made = read_saf(saf.cantilever((4, 0, 3), StructuralCurveAction=[saf.line_force("B", -2) | cells]))
    assert at_root(client, made) == approx([*force, *moment], abs=1e-9)


def test_a_local_load_follows_the_workbooks_axes_and_not_the_sections(client, read_saf):
    sheets = saf.cantilever(StructuralCurveAction=[saf.line_force("B", 2) | {"Coordinate system": "Local"}])
    sheets["StructuralCurveMember"] = [saf.member("B", "A;T", up=(0, 0, -1))]
    assert at_root(client, read_saf(sheets, {"LCS of cross-section": "MinusZMinusYX"}))[2] == approx(-8)


def test_a_load_on_one_span_stops_at_the_internal_node(client, read_saf):
    sheets = saf.cantilever(StructuralCurveAction=[saf.line_force("B", -2) | {"Extent": "Span", "Origin": "From end"}])
    sheets["StructuralPointConnection"] += saf.nodes(M=(3, 0, 0))
    sheets["StructuralCurveMember"][0]["Internal nodes"] = "M"
    made = read_saf(sheets)
    assert at_root(client, made) == approx([0, 0, -2, 0, 7, 0], abs=1e-9) and noted(made.notes, "one span") == ["LB"]


def test_point_forces_repeat_and_moments_are_carried(client, read_saf):
    on_beam = {"Force action": "On beam", "Reference member": "B", "Origin": "From end", "Load case": "LC"}
    forces = {**on_beam, **ABSOLUTE, "Direction": "Z", "Value [kN]": -1, "Position x [m]": 0.5}
    moment = {
        **on_beam,
        "Direction": "Mz",
        "Value [kNm]": 3,
        "Coordinate definition": "Relative",
        "Position x [m]": 0.5,
    }
    torque = saf.line_force("B", None, "Mx") | {"Value 1 [kNm/m]": 2, "Value 2 [kNm/m]": 1, "Distribution": "Trapez"}
    del torque["Value 1 [kN/m]"]
    sheets = saf.cantilever(StructuralPointAction=[{"Name": "F", **forces, "Repeat (n)": 3, "Delta x [m]": 1}])
    sheets.update(StructuralPointMoment=[{"Name": "M", **moment}], StructuralCurveMoment=[torque])
    assert at_root(client, read_saf(sheets)) == approx([0, 0, -3, 6, 3.5 + 2.5 + 1.5, 3], abs=1e-9)


def tip(client, made):
    return xyz(by_id(result_of(client, made.model)["state"], "nodes")["T"]["displacement"])


def test_temperatures_lengthen_and_bow(client, read_saf):
    faces = {"TempT [°C]": 30, "TempB [°C]": 10, "TempL [°C]": 20, "TempR [°C]": 20, "Variation": "Linear"}
    row = {"Name": "T1", "Force action": "On beam", "Member": "B", "Load case": "LC", **faces}
    made = read_saf(saf.cantilever(StructuralCurveActionThermal=[row]))
    assert tip(client, made) == approx((1.2e-5 * 20 * 4, 0, -1.2e-5 * 20 / 0.3 * 8), abs=1e-12)


def test_a_settlement_turns_with_the_model(client, read_saf):
    row = {"Name": "D", "Point support": "SA", "Direction": "Z", "Translation value [mm]": 5, "Load case": "LC"}
    made = read_saf(saf.cantilever(StructuralPointSupportDef=[row]), {"Global coordinate system": "minus Z vertical"})
    assert tip(client, made) == approx((0, 0, -0.005), abs=1e-12)


@pytest.mark.parametrize("cells", [{"Member": "Q"}, {"Load case": "Q"}, {"End point [m]": 1.5}])
def test_a_load_that_cannot_be_placed_stops_sizing(read_saf, cells):
    made = read_saf(saf.cantilever(StructuralCurveAction=[saf.line_force("B", -2) | cells]))
    assert len(noted(made.notes, "cannot be placed")) == 1
    with pytest.raises(kozo.ModelError, match="too light"):
        kozo.Sizing().request(made)


def floor(**sheets):
    """Weightless joists along Y at X = 0, 2 and 6, each of 4 m, and a beam along each side, all simply supported."""
    points = {f"{side}{x}": (x, y, 0) for x in (0, 2, 6) for side, y in (("S", 0), ("N", 4))}
    members = [saf.member(f"J{x}", f"S{x};N{x}") for x in (0, 2, 6)]
    members += [saf.member(side, f"{side}0;{side}6") | {"Internal nodes": f"{side}2"} for side in "SN"]
    frame = {"StructuralPointConnection": saf.nodes(**points), "StructuralCurveMember": members}
    frame["StructuralPointSupport"] = [saf.support(name) for name in points]
    return saf.cantilever(**frame, StructuralMaterial=[saf.STEEL | {"Unit mass [kg/m3]": 0}], **sheets)


OUTLINE = {
    "Nodes": "S0;N0;N6;S6",
    "Edges": "Line;Line;Line;Line",
    "LCS Type": "x by vector",
    **saf.coordinates((1, 0, 0)),
}


def panel(kind="Beams and edges", way="One way - Y", **cells):
    return {"StructuralSurfaceActionDistri": [{"Name": "P", "Type": kind, **OUTLINE, "Distribution to": way, **cells}]}


def pressure(**cells):
    on = {"Force action": "On 2D member distribution", "2D Member Distribution": "P", "Coordinate system": "Local"}
    return {"Name": "Q", **on, "Direction": "Z", "Value [kN/m2]": -1, "Load case": "LC", **cells}


@pytest.mark.parametrize(
    ("sheets", "options", "by_x"),
    [
        (panel(), {}, (4, 12, 8)),
        (panel(way="One way - X", **{"LCS Rotation [deg]": 90}), {}, (4, 12, 8)),
        (panel(way="One way - X"), {"span": "x"}, (4, 12, 8)),
        (panel("Edges"), {}, (12, 0, 12)),
        (panel(**{"Load applied to": "J0"}), {}, (12, 0, 12)),
        (panel("Nodes"), {}, (12, 0, 12)),
    ],
)
def test_a_load_panel_loads_what_its_type_names(client, read_saf, sheets, options, by_x):
    made = read_saf(floor(**sheets, StructuralSurfaceAction=[pressure()]), **options)
    assert reactions_by("x", client, made.model) == approx(dict(zip((0, 2, 6), by_x)), abs=1e-6)


def free(q, xs, ys, z=0, **cells):
    corners = [";".join(map(str, values)) for values in (xs, ys, [z] * len(xs))]
    row = {"Name": "free", "Direction": "Z", "q [kN/m2]": q, "Load case": "LC", **saf.coordinates(corners)}
    return [row | cells]


@pytest.mark.parametrize(
    ("load", "by_x"),
    [
        (free(-1, (2, 9, 9, 2), (-1, -1, 2, 2), z=3, Validity="Minus Z"), (0, 4, 4)),
        (free("C1:0; C2:-3", (2, 6, 6, 2), (0, 0, 4, 4), Distribution="DirectionX"), (0, 6, 18)),
        (free("C1:0;C2:0;C3:-2", (2, 6, 6, 2), (0, 0, 4, 4), Distribution="DirectionXY"), (0, 8, 8)),
    ],
)
def test_a_free_surface_load_is_cast_onto_the_panels(client, read_saf, load, by_x):
    made = read_saf(floor(**panel(), StructuralSurfaceActionFree=load))
    assert reactions_by("x", client, made.model) == approx(dict(zip((0, 2, 6), by_x)), abs=1e-6)


def test_a_free_load_that_reaches_nothing_is_lost_with_its_amount(read_saf):
    made = read_saf(
        floor(**panel(), StructuralSurfaceActionFree=free(-1, (0, 2, 2, 0), (0, 0, 2, 2), 3, Validity="Z zero"))
    )
    assert missing(made.notes, "LC") == approx(4) and lost(made.notes)


def test_a_slab_brings_its_weight_regions_openings_and_edge_loads(client, read_saf):
    concrete = {"Name": "C30", "Type": "Concrete", "Unit mass [kg/m3]": 2500}
    slab = {"Name": "slab", "Material": "C30", "Thickness [mm]": 200, **OUTLINE}
    region = {"Name": "R", "2D Member": "slab", "Material": "C30", "Thickness [mm]": 300, "Nodes": "S0;S2;N2;N0"}
    opening = {"Name": "O", "2D Member": "slab", "Nodes": "O1;O2;O3", "Edges": "Line;Line;Line"}
    on_slab = pressure(**{"Force action": "On 2D member", "2D Member": "slab"})
    on_region = pressure(**{"Force action": "On 2D member region", "2D Member Region": "R"})
    on_edge = saf.line_force(None, -2) | {"Force action": "On edge", "2D Member": "slab", "Edge": 2}
    point = {"Name": "F", "Direction": "Z", "Value [kN]": -5, "Load case": "LC", **saf.coordinates((1, 1, 2))}
    sheets = floor(StructuralSurfaceMember=[slab], StructuralSurfaceMemberRegion=[region])
    sheets.update(StructuralSurfaceMemberOpening=[opening], StructuralSurfaceAction=[on_slab, on_region])
    sheets.update(StructuralCurveAction=[on_edge], StructuralPointActionFree=[point])
    sheets["StructuralMaterial"].append(concrete)
    sheets["StructuralPointConnection"] += saf.nodes(O1=(3, 1, 0), O2=(5, 1, 0), O3=(4, 2, 0))
    sheets["StructuralLoadCase"].append(saf.case("own", "G", "Self weight"))
    made = read_saf(sheets)
    carried = {case: sum(reactions_by("x", client, made.model, case).values()) for case in ("LC", "own")}
    assert carried == approx({"LC": 23 + 8 + 12 + 5, "own": 2.5 * 9.80665 * (23 * 0.2 + 8 * 0.1)})
    assert not lost(made.notes)


def combined(read_saf, *rows):
    groups = [saf.group("G"), saf.group("Q", "Standard", "Offices"), saf.group("W", "Exclusive", "Wind")]
    cases = [saf.case("g"), saf.case("q", "Q"), saf.case("w1", "W"), saf.case("w2", "W")]
    cases.append({"Name": "a", "Action type": "Accidental"})
    made = read_saf(
        saf.cantilever(StructuralLoadGroup=groups, StructuralLoadCase=cases, StructuralLoadCombination=rows)
    )
    return made, {tuple(each["factors"].get(case, 0) for case in EVERY) for each in made.model.get("combinations", ())}


EVERY = dict.fromkeys(("g", "q", "w1", "w2", "a"), 1)


def with_either_wind(*rows):
    return {(g, q, *winds, a) for g, q, w, a in rows for winds in ((w, 0), (0, w))}


SET_B = [(g, *rest, 0) for g in (1.35, 1) for rest in ((0, 0), (1.5, 0), (1.5, 0.9), (0, 1.5), (1.05, 1.5))]


@pytest.mark.parametrize(
    ("standard", "expected"),
    [
        ("EN-ULS(STR/GEO) Set B", SET_B),
        ("EN-SLS Frequent", [(1, 0, 0, 0), (1, 0.5, 0, 0), (1, 0, 0.2, 0), (1, 0.3, 0.2, 0)]),
        ("EN-SLS Quasi-permanent", [(1, 0, 0, 0), (1, 0.3, 0, 0)]),
        ("EN-Accidental 2", [(1, 0, 0, 1), (1, 0.3, 0, 1)]),
    ],
)
def test_a_combination_by_a_standard_is_a_recipe_and_never_a_sum(read_saf, standard, expected):
    made, found = combined(read_saf, saf.combination("C", EVERY, standard=standard))
    assert found == with_either_wind(*expected)
    assert bool(made.loading.service) == ("SLS" in standard)


def test_linear_envelope_american_and_unknown_combinations(read_saf):
    linear = saf.combination("C", {"g": 1.35, "q": 1.5}) | {"Multiplier 2": 0.5}
    assert combined(read_saf, linear)[1] == {(1.35, 0.75, 0, 0, 0)}
    envelope = saf.combination("C", {"g": 1.2, "w1": 1.5, "w2": 1.5}, kind="Envelope")
    assert combined(read_saf, envelope)[1] == with_either_wind((1.2, 0, 0, 0), (1.2, 0, 1.5, 0))
    american = saf.combination("C", {"g": 1, "q": 1}, standard="IBC-LRFD ultimate")
    assert combined(read_saf, american)[1] == {(1.4, 0, 0, 0, 0), (1.2, 1.6, 0, 0, 0)}
    made, found = combined(read_saf, saf.combination("C", EVERY, standard="NBR"))
    assert not found and lost(made.notes) == ["combinations left out because their standard is unknown"]


def limit_loads(made, **sizing):
    request = kozo.Sizing(code="en1993", families=["IPE"], deflection=250, **sizing).request(made)
    factors = {id_: each["factors"] for id_, each in by_id(request["model"], "combinations").items()}
    return {limit["id"]: [factors[id_] for id_ in limit[limit["id"]]["loads"]] for limit in request["limits"]}


def test_sizing_takes_strength_and_service_from_the_workbook(read_saf):
    made = read_saf(saf.hall())
    loads = limit_loads(made)
    assert {each["Roof"] for each in loads["steel"]} == {1.35, 1} and len(loads["steel"]) == 16
    assert max(max(each.values()) for each in loads["deflection"]) == 1 and len(loads["deflection"]) == 8
    assert limit_loads(made, under=["ULS"], service=["SLS"]) == loads
    # Without wind, those that differ only in it are one.
    sheets = saf.hall()
    sheets["StructuralCurveAction"] = [row for row in sheets["StructuralCurveAction"] if row["Direction"] == "Z"]
    assert len(limit_loads(read_saf(sheets))["steel"]) == 6


def test_the_codes_combinations_stand_in_where_the_workbook_has_none(read_saf):
    loads = limit_loads(read_saf(saf.hall() | {"StructuralLoadCombination": []}))
    assert {"Weight": 1.35, "Roof": 1.35, "Snow": 1.5, "West": 0.9} in loads["steel"]
    assert not any("West" in each and "East" in each for each in loads["steel"])


def test_a_hinged_angle_is_checked_as_a_bar(client, read_saf):
    hinge = {"Name": "H", "Member": "B", "Position": "Both", **saf.held("RRRRFF")}
    sheets = saf.cantilever(RelConnectsStructuralMember=[hinge], StructuralPointAction=[saf.node_force("T", 100, "X")])
    sheets["StructuralCrossSection"] = [saf.parametric("IPE300", "Angle", "80;80;8")]
    sheets["StructuralPointSupport"].append(saf.support("T", "FRRRRR"))
    request = kozo.Sizing(code="en1993").request(read_saf(sheets, self_weight=True))
    (span,) = client.code_check(request["model"], code={"en1993": {}})["spans"]
    assert math.isclose(span["utilization"], 135 / (152 * 8 * 0.235), rel_tol=1e-3)


def test_each_member_may_keep_to_its_own_family(read_saf):
    sheets = saf.hall()
    sheets["StructuralCrossSection"][-1] = saf.parametric("IPE200", "Rectangle", "100;20")
    made = read_saf(sheets)
    variables = kozo.Sizing(families=["own", "SHS"], by_group=True).request(made)["variables"]
    chosen = {each["id"]: each["section"]["families"] for each in variables}
    assert chosen == {"Column": ["HEA"], "Rafter": ["IPE"], "Eaves": ["SHS"]}
    with pytest.raises(kozo.ModelError, match="'Eaves B0' has no built-in profile"):
        kozo.Sizing(families=["own"]).request(made)
    with pytest.raises(kozo.ModelError, match="section IPE200 has no shape that a code checks"):
        kozo.Sizing(code="en1993").request(made)


def test_wind_on_a_wall_panel_reaches_the_columns_and_no_load_is_lost(client, read_saf):
    sheets = saf.hall() | panel(way="Two way", Nodes="A0;A1;B1;B0") | {"StructuralCurveAction": []}
    made = read_saf(sheets | {"StructuralSurfaceAction": [pressure(**{"Load case": "West"})]})
    assert total_reaction(result_of(client, made.model, "West")) == approx([20, 0, 0], abs=1e-9)
    assert not lost(made.notes)


def test_a_workbook_with_only_self_weight_or_with_none_says_so(read_saf):
    assert noted(read_saf(saf.hall() | {"StructuralCurveAction": []}).notes, "ONLY SELF-WEIGHT") == []
    assert noted(read_saf(saf.cantilever()).notes, "leaves out the frame's own weight") == []
    assert [note for note in read_saf(saf.hall()).notes if note.level == "warning"] == []
