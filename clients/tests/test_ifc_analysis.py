"""IFC analysis models."""

import math
import zipfile

import pytest
from pytest import approx

import kozo
from harness import noted, segments, total_reaction
from ifc_files import FIXED, PINNED, SCHEMAS, Analysis, portal


def cantilever(*arguments, end=(4, 0, 0), profile=None, **keywords):
    built = Analysis(*arguments, **keywords)
    root, tip = built.node((0, 0, 0), FIXED), built.node(end)
    return built, built.member(root, tip, profile and profile(built)), tip


def tip_motion(client, model):
    return client.static(model)["results"][0]["state"]["nodes"][1]["displacement"]


@pytest.mark.parametrize("schema", SCHEMAS)
@pytest.mark.parametrize(("x", "inertia"), [(None, 0.1 * 0.2**3 / 12), ((0, 1), 0.2 * 0.1**3 / 12)])
def test_a_cantilever_bends_about_the_axis_that_its_profile_is_turned_to(client, tmp_path, schema, x, inertia):
    built, _, tip = cantilever(schema, profile=lambda built: built.profile("Rectangle", "R", 0.1, 0.2, x=x))
    built.act(built.group("P"), "Point", tip, built.load("SingleForce", 0, 0, -1000))
    model = kozo.convert(built.save(tmp_path)).model
    assert model["materials"] == [{"id": "Steel", "elasticModulus": 200e9, "shearModulus": 80e9, "density": 8000}]
    assert tip_motion(client, model)["z"] == approx(-1000 * 4**3 / (3 * 200e9 * inertia))


def test_each_quantity_is_read_in_its_own_unit(client, tmp_path):
    rectangle = lambda built: built.profile("Rectangle", "R", 100, 200)  # noqa: E731
    built, member, _ = cantilever(length="MILLI", force="KILO", end=(4000, 0, 0), profile=rectangle)
    newton, metre = (
        built.new("IfcSIUnit", None, "FORCEUNIT", None, "NEWTON"),
        built.new("IfcSIUnit", None, "LENGTHUNIT", None, "METRE"),
    )
    parts = [built.new("IfcDerivedUnitElement", *each) for each in ((newton, 1), (metre, -1))]
    built.units.Units += (built.new("IfcDerivedUnit", parts, "LINEARFORCEUNIT"),)
    built.act(built.group("w"), "Linear", member, built.load("LinearForce", 0, 0, -1000))
    made = kozo.convert(built.save(tmp_path))
    assert made.model["units"] == {"length": "mm", "force": "kN", "mass": "kg"}
    assert made.model["materials"][0]["density"] == approx(8e-6) and noted(made.notes, "MassDensity with no unit")
    assert tip_motion(client, made.model)["z"] == approx(-1e3 * 1000 * 4**4 / (8 * 200e9 * 0.1 * 0.2**3 / 12))


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_release_makes_a_propped_cantilever(client, tmp_path, schema):
    built = Analysis(schema)
    hinge = (True, True, True, True, False, True)
    member = built.member(built.node((0, 0, 0), FIXED), built.node((0, 8, 0), FIXED), end_holds=hinge)
    built.act(built.group("w"), "Linear", member, built.load("LinearForce", 0, 0, -1000))
    state = client.static(kozo.convert(built.save(tmp_path)).model)["results"][0]["state"]
    assert [each["force"]["z"] for each in state["reactions"]] == approx([5000, 3000])


def test_supports_follow_their_coordinate_system_however_it_is_turned(tmp_path):
    built = Analysis()
    turned, spun, skewed = (
        built.node((x, 0, 0), held) for x, held in enumerate([(True, 5.0, *[False] * 4), PINNED, (True, *[False] * 5)])
    )
    for node, x in ((turned, (0, 1, 0)), (spun, (1, 1, 0)), (skewed, (2, 1, 0))):
        node.ConditionCoordinateSystem = built.axes(z=(0, 0, 1), x=x)
    built.connect(built.member(turned, skewed), spun)
    made = kozo.convert(built.save(tmp_path))
    supports = {each.pop("node"): each for each in made.model["supports"]}
    assert supports[turned.GlobalId] == {"fixed": ["UY"], "springs": [{"dof": "UX", "stiffness": 5}]}
    assert supports[spun.GlobalId] == {"fixed": ["UX", "UY", "UZ"]}
    assert supports[skewed.GlobalId] == {
        "fixed": ["UX"],
        "xAxis": approx({"x": 0.8**0.5, "y": 0.2**0.5}),
        "up": {"z": 1},
    }


def test_loads_of_every_kind_add_up_on_a_split_rafter(client, tmp_path):
    built, member, _ = cantilever(end=(4, 0, 3))
    built.connect(member, built.node((2, 0, 1.5)))
    down, none = built.load("LinearForce", 0, 0, -10), built.load("LinearForce", 0, 0, 0)
    ramp = built.new("IfcStructuralLoadConfiguration", None, [none, down, down], [[1.0], [3.0], [4.0]])
    built.act(built.group("true"), "Linear", member, down)
    built.act(built.group("plan"), "Linear", member, down, ProjectedOrTrue="PROJECTED_LENGTH")
    built.act(built.group("local"), "Linear", member, down, GlobalOrLocal="LOCAL_COORDS")
    built.act(built.group("part"), "Linear", member, down, at=[(0.8, 0, 0.6), (3.2, 0, 2.4)])
    built.act(built.group("ramp"), "Curve", member, ramp, PredefinedType="POLYGONAL")
    built.act(built.group("point"), "Point", member, built.load("SingleForce", 0, 0, -7), at=[(3, 0, 2.25)])
    built.group("weight").SelfWeightCoefficients = (0.0, 0.0, -1.0)
    results = {each["load"]: each for each in client.static(kozo.convert(built.save(tmp_path)).model)["results"]}
    # The vertical reaction, and the moment of the load about the root.
    expected = {"true": (50, 100), "plan": (40, 80), "local": (40, 125), "part": (30, 60), "point": (7, 21)}
    expected.update(ramp=(20, 0.8 * (10 * 7 / 3 + 10 * 3.5)), weight=(800 * 9.80665, 1600 * 9.80665))
    for case, (force, moment) in expected.items():
        assert total_reaction(results[case])[2] == approx(force), case
        assert results[case]["state"]["reactions"][0]["moment"]["y"] == approx(-moment), case


def test_settlements_and_temperatures_are_read(tmp_path):
    built, member, tip = cantilever()
    case, root = built.group("imposed"), member.ConnectedBy[0].RelatedStructuralConnection
    built.act(case, "Point", root, built.load("SingleDisplacement", 0, 0, -0.01))
    loose = built.act(case, "Point", tip, built.load("SingleDisplacement", 0, 0, -0.01))
    built.act(case, "Curve", member, built.load("Temperature", 30), PredefinedType="CONST")
    made = kozo.convert(built.save(tmp_path))
    assert made.model["loadCases"][0]["settlements"] == [{"node": root.GlobalId, "dof": "UZ", "value": -0.01}]
    assert made.model["loadCases"][0]["temperatures"] == [{"member": member.GlobalId, "change": 30}]
    assert noted(made.notes, "displacements left out") == [loose.GlobalId]


def test_groups_coefficients_and_nested_combinations_multiply(tmp_path):
    built, _, tip = cantilever()
    inner, dead, live = built.group("finishes", "LOAD_GROUP", 2.0), built.group("G"), built.group("Q", coefficient=3.0)
    for group in (inner, live, None):
        built.act(group, "Point", tip, built.load("SingleForce", 0, 0, -1))
    ultimate, outer = built.group("ULS", "LOAD_COMBINATION"), built.group("G", "LOAD_COMBINATION", 0.5)
    built.assign(dead, inner)
    for group, part, factor in (
        (ultimate, dead, 1.35),
        (ultimate, live, 1.5),
        (outer, ultimate, 2.0),
        (outer, live, 1.0),
    ):
        built.assign(group, part, factor=factor)
    model = kozo.convert(built.save(tmp_path)).model
    assert {case["id"]: case["nodal"][0]["force"]["z"] for case in model["loadCases"]} == {
        "G": -2,
        "Q": -3,
        "ungrouped": -1,
    }
    assert model["combinations"] == [
        {"id": "ULS", "factors": {"G": 1.35, "Q": 1.5}},
        {"id": "G (2)", "factors": {"G": 1.35, "Q": 2.0}},
    ]


def test_a_shared_placement_moves_the_members_and_turns_the_loads(tmp_path):
    built, _, tip = cantilever()
    built.shared.RelativePlacement = built.axes((10, 20, 0), (0, 0, 1), (0, 1, 0))
    built.act(built.group("P"), "Point", tip, built.load("SingleForce", 5, 0, 0))
    model = kozo.convert(built.save(tmp_path)).model
    assert segments(model) == [((10, 20, 0), (10, 24, 0))]
    assert model["loadCases"][0]["nodal"][0]["force"] == {"y": 5}


def test_an_angle_bends_about_its_principal_axes(client, tmp_path):
    built, _, tip = cantilever(profile=lambda built: built.profile("LShape", "L", 0.1, 0.1, 0.01))
    built.act(built.group("P"), "Point", tip, built.load("SingleForce", 0, 0, -100))
    motion = tip_motion(client, kozo.convert(built.save(tmp_path)).model)
    # Unsymmetrical bending, with the legs along +y and +z.
    inertia, product, factor = 1_800_044e-12, -1_065_789e-12, 100 * 4**3 / (3 * 200e9)
    assert motion["z"] == approx(-factor * inertia / (inertia**2 - product**2), rel=1e-5)
    assert motion["y"] == approx(factor * product / (inertia**2 - product**2), rel=1e-5)


def test_tubes_bars_and_bare_names_become_sections(tmp_path):
    built = Analysis()
    shapes = [built.profile("CircleHollow", "pipe", 0.05, 0.004), built.profile("Circle", "rod", 0.01)]
    shapes += [built.new("IfcProfileDef", "AREA", name) for name in ("HE200A", "mystery")]
    for y, shape in enumerate(shapes):
        built.member(built.node((0, y, 0)), built.node((1, y, 0)), shape, kind="PIN_JOINED_MEMBER")
    made = kozo.convert(built.save(tmp_path))
    pipe, rod, named, _ = made.model["sections"]
    assert pipe["pipe"] == {"diameter": 0.1, "thickness": 0.004} and named["profile"] == "HE200A"
    assert rod["properties"]["area"] == approx(math.pi * 1e-4)
    assert len(noted(made.notes, "no section")) == 1 and {each["kind"] for each in made.model["members"]} == {"BAR"}


def test_what_cannot_be_carried_over_is_counted(tmp_path):
    built, member, tip = cantilever()
    shell = built.rooted("IfcStructuralSurfaceMember", PredefinedType="SHELL", Thickness=0.2)
    corner, beyond = built.node((9, 9, 0), PINNED), built.node((4.3, 0, 0))
    built.assign(built.model, shell)
    pressure = built.act(built.group("floor"), "Planar", shell, built.load("PlanarForce", 0, 0, -1))
    built.file.remove(member.ConnectedBy[1])
    built.file.remove(tip)
    built.rooted("IfcRelConnectsWithEccentricity", RelatingStructuralMember=member, RelatedStructuralConnection=beyond)
    made = kozo.convert(built.save(tmp_path))
    assert segments(made.model) == [((0, 0, 0), (4.3, 0, 0))]
    assert made.model["members"][0]["endOffset"] == approx({"x": -0.3})
    counted = {"no face": shell, "no surface": pressure, "no member reaches": corner}
    assert {words: noted(made.notes, words) for words in counted} == {
        words: [each.GlobalId] for words, each in counted.items()
    }


def test_one_of_several_analysis_models_must_be_chosen(tmp_path):
    built, first, _ = cantilever()
    built.act(built.group("main load"), "Linear", first, built.load("LinearForce", 0, 0, -1))
    built.model = built.analysis_model("Annex")
    built.member(built.node((0, 5, 0)), built.node((2, 5, 0)))
    with pytest.raises(kozo.ModelError, match="choose one of 'Main', 'Annex'"):
        kozo.convert(built.save(tmp_path))
    model = kozo.convert(built.save(tmp_path), kozo.Options(analysis_model="Annex")).model
    assert segments(model) == [((0, 5, 0), (2, 5, 0))] and "distributed" not in model["loadCases"][0]


def test_zips_editions_and_encodings_give_the_same_model(tmp_path):
    path = portal("IFC4X3_ADD2").save(tmp_path)
    text = path.read_text().replace("'Steel'", "'Stähle'")
    path.write_text(text, "utf-8")
    expected = kozo.convert(path).model
    assert expected["materials"][0]["id"] == "Stähle"
    with zipfile.ZipFile(tmp_path / "model.ifczip", "w") as archive:
        archive.writestr("folder/Inner.IFC", text)
    assert kozo.convert(tmp_path / "model.ifczip").model == expected
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        path.write_bytes(text.replace("IFC4X3_ADD2", "IFC4X3").replace("\n", "\r\n").encode(encoding))
        assert kozo.convert(path).model == expected, encoding


def test_damage_is_refused_or_reported(tmp_path):
    path = portal("IFC4").save(tmp_path)
    text = path.read_text()
    broken = {
        text[:-400]: "cut short",
        "hello": "not an IFC file",
        text.replace("'IFC4'", "'IFC9'"): "schema is IFC9",
        "PK!": "archive",
    }
    for content, cause in broken.items():
        path.write_text(content)
        with pytest.raises(kozo.ModelError, match=cause):
            kozo.convert(path)
    lines = text.splitlines()
    for index in range(lines.index("DATA;") + 1, len(lines) - 2):
        path.write_text("\n".join(lines[:index] + lines[index + 1 :]))
        try:
            made = kozo.convert(path)
        except kozo.ModelError:
            continue
        referred_to = text.count(lines[index].partition("=")[0] + ",") + text.count(
            lines[index].partition("=")[0] + ")"
        )
        assert bool(noted(made.notes, "damaged")) == bool(referred_to), lines[index]
