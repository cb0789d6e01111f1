"""The slabs, loads and materials of IFC analysis models, and the sections that they lead to."""

import math
from pathlib import Path

import pytest
from pytest import approx

import kozo
from harness import command, noted, total_reaction
from ifc_files import FIXED, SCHEMAS, Analysis
from statics import carried, lost, missing, reactions_by, rectangle, result_of, upright

FAULTS = Path(__file__).parent / "faults"
GRAVITY = 9.80665


def size(server, tmp_path, name, *flags, status=0):
    words = ["size", FAULTS / f"{name}.ifc", "--family", "IPE", "--out", tmp_path / "out.ifc", "--overwrite", *flags]
    return command(*words, status=status, KOZO_SERVER=server)


def sections_in(path):
    return {solid.name for solid in kozo.solids(kozo.convert(path).model)}


@pytest.mark.parametrize(
    ("name", "section"), [("slab-weight", "IPE 240"), ("slab-load", "IPE 300"), ("yield-stated", "IPE 220")]
)
def test_a_file_is_sized_for_all_that_it_states(server, tmp_path, name, section):
    size(server, tmp_path, name)
    assert sections_in(tmp_path / "out.ifc") == {section}


def test_self_weight_acts_with_the_case_of_the_file(server, tmp_path):
    assert "utilisation 0.886" in size(server, tmp_path, "beam").stdout
    # An IPE 240 weighs 301 N/m, beside the case's 10,000.
    assert (
        f"utilisation {10301 * 6**2 / 8 / 324.3e-6 / (235e6 / 1.5):.3f}"
        in size(server, tmp_path, "beam", "--self-weight").stdout
    )


@pytest.mark.parametrize(("name", "load"), [("slab-load", "Dead"), ("empty-wind-case", "1.2D+1.5W")])
def test_self_weight_acts_once(client, name, load):
    model = kozo.convert(FAULTS / f"{name}.ifc", kozo.Options(self_weight=True)).model
    weight = GRAVITY * client.check(model)["totals"]["mass"]
    expected = {"slab-load": 24 * (3000 + 500 * GRAVITY) + weight, "empty-wind-case": 1.2 * (60000 + weight)}
    assert carried(client, model, load) == approx(expected[name])


def test_an_empty_case_in_a_combination_is_named(server, tmp_path):
    assert "warning: load case 'Wind' holds nothing" in size(server, tmp_path, "empty-wind-case").stdout


@pytest.mark.parametrize("flags", [("--grade", "S355"), ("--stress", "20e6")])
def test_concrete_is_not_given_a_steel_section(server, tmp_path, flags):
    assert "no member is of steel" in size(server, tmp_path, "concrete-beam", *flags, status=1).stderr


def deck(schema="IFC4", rise=0, **units):
    """Two fixed beams of 6 m, 4 m apart in plan."""
    built = Analysis(schema, **units)
    ends = [[(x, y, z) for x in (0, 6)] for y, z in ((0, 0), (4, rise))]
    beams = [built.member(*(built.node(at, FIXED) for at in pair)) for pair in ends]
    return built, beams, [*ends[0], *ends[1][::-1]]


def test_a_grade_changes_the_steel_alone_and_concrete_keeps_its_section(client, tmp_path):
    built, (steel, concrete), corners = deck()
    usage = concrete.HasAssociations[0].RelatingMaterial
    usage.ForProfileSet.MaterialProfiles[0].Material = built.material("M30-1", 27e9, 2500.0)
    built.act(built.group("floor"), "Planar", built.shell(corners), built.load("PlanarForce", 0, 0, -5000))
    made = kozo.convert(built.save(tmp_path), kozo.Options(material={"grade": "S355", "density": 7850}))
    assert {each["id"]: (each.get("grade"), each["density"]) for each in made.model["materials"]} == {
        "Steel": ("S355", 7850),
        "M30-1": (None, 2500),
    }
    assert made.steel == [steel.GlobalId]
    result = client.design(**kozo.Sizing(families=["IPE"]).request(made))
    assert [solid.name[:3] for solid in kozo.solids(result)] == ["IPE", "Rec"]


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_sloping_shell_takes_true_projected_and_local_pressures_and_its_weight(client, tmp_path, schema):
    built, _, corners = deck(schema, rise=3)
    roof, down = built.shell(corners), built.load("PlanarForce", 0, 0, -10)
    built.act(built.group("true"), "Planar", roof, down)
    built.act(built.group("plan"), "Planar", roof, down, ProjectedOrTrue="PROJECTED_LENGTH")
    built.act(built.group("local"), "Planar", roof, built.load("PlanarForce", 1, 0, -10), GlobalOrLocal="LOCAL_COORDS")
    path = built.save(tmp_path)
    expected = {"true": [0, 0, 300], "plan": [0, 0, 240], "local": [-30, -180, 240]}
    for case, forces in expected.items():
        assert total_reaction(result_of(client, kozo.convert(path).model, case)) == approx(forces, abs=1e-6), case
    weight = GRAVITY * (30 * 0.2 * 2500 + 12 * 0.02 * 8000)
    assert carried(client, kozo.convert(path, kozo.Options(self_weight=True)).model, "true") == approx(300 + weight)


def test_patches_lines_and_points_on_a_slab_with_an_opening_reach_the_nearest_beam(client, tmp_path):
    built, _, corners = deck()
    slab, down = built.shell(corners, rectangle(4, 1, 5, 2)), built.load("PlanarForce", 0, 0, -10)
    built.act(built.group("all"), "Planar", slab, down)
    built.act(built.group("patch"), "Planar", slab, down, **built.face(rectangle(1, 1.5, 3, 3)))
    built.act(built.group("line"), "Linear", slab, built.load("LinearForce", 0, 0, -10), at=[(1, 0, 0), (1, 4, 0)])
    built.act(built.group("point"), "Point", slab, built.load("SingleForce", 0, 0, -7), at=[(2, 3, 0)])
    made = kozo.convert(built.save(tmp_path))
    expected = {"all": (110, 120), "patch": (10, 20), "line": (20, 20), "point": (0, 7)}
    for case, (front, back) in expected.items():
        assert reactions_by("y", client, made.model, case) == approx({0: front, 4: back}), case
    assert not lost(made.notes)


def test_layers_weigh_by_their_own_densities(client, tmp_path):
    built, _, corners = deck()
    layers = [(built.material("Screed", 20e9, 2000.0), 0.05), (built.new("IfcMaterial", "Timber"), 0.15)]
    layers = built.new("IfcMaterialLayerSet", [built.new("IfcMaterialLayer", *each) for each in layers])
    built.shell(corners, thickness=None, material=layers)
    made = kozo.convert(built.save(tmp_path), kozo.Options(self_weight=True))
    assert made.model["loadCases"][0]["pressures"][0]["intensity"] == approx({"z": -GRAVITY * (100 + 0.15 * 450)})
    assert noted(made.notes, "that of timber")


def test_pin_jointed_joists_carry_a_floor_and_its_bracing_does_not(client, tmp_path):
    built, _, corners = deck()
    nodes = [built.node(at, FIXED) for at in ((3, 0, 0), (3, 4, 0), corners[0])]
    joist, brace = (built.member(start, nodes[1], kind="PIN_JOINED_MEMBER") for start in nodes[::2])
    built.act(built.group("floor"), "Planar", built.shell(corners), built.load("PlanarForce", 0, 0, -10))
    made = kozo.convert(built.save(tmp_path))
    assert noted(made.notes, "beams with hinges") == [joist.GlobalId] and noted(made.notes, "bracing") == [
        brace.GlobalId
    ]
    assert carried(client, made.model) == approx(240)


@pytest.mark.parametrize(("shape", "share"), [("SINUS", 2 / math.pi), ("PARABOLA", 2 / 3)])
def test_a_line_load_that_follows_a_curve_keeps_its_total(client, tmp_path, shape, share):
    built, (beam, _), _ = deck()
    built.act(built.group("wave"), "Curve", beam, built.load("LinearForce", 0, 0, -10), PredefinedType=shape)
    assert carried(client, kozo.convert(built.save(tmp_path)).model) == approx(60 * share)


def test_a_distributed_moment_is_carried_or_else_lost_with_its_amount(client, tmp_path):
    built, (beam, _), corners = deck()
    case, torque = built.group("twist"), built.load("LinearForce", 0, 0, 0, 5, 0, 0)
    built.act(case, "Curve", beam, torque)
    reactions = result_of(client, kozo.convert(built.save(tmp_path)).model)["state"]["reactions"]
    assert sum(each["moment"]["x"] for each in reactions) == approx(-30)

    cable = built.member(built.node((0, 9, 0), FIXED), built.node((4, 9, 0), FIXED), kind="CABLE")
    action = built.act(case, "Curve", cable, torque)
    assert noted(kozo.convert(built.save(tmp_path)).notes, "moments left out") == [f"{action.GlobalId}: 20 N m"]


def test_a_bilinear_surface_load_keeps_its_total_and_its_slope(client, tmp_path):
    built, _, corners = deck()
    values = [built.load("PlanarForce", 0, 0, value) for value in (0, 0, -400)]
    ramp = built.new("IfcStructuralLoadConfiguration", None, values, [[0.0, 0.0], [6.0, 0.0], [6.0, 4.0]])
    built.act(built.group("drift"), "Surface", built.shell(corners), ramp, PredefinedType="BILINEAR")
    made = kozo.convert(built.save(tmp_path))
    assert reactions_by("y", client, made.model) == approx({0: 1200, 4: 3600}) and not lost(made.notes)


def test_loads_that_reach_nothing_are_lost_with_their_amount(tmp_path):
    built, _, corners = deck()
    case, wall = built.group("G"), built.shell(upright((20, 0), (26, 0), 0, 3))
    built.act(case, "Point", built.node((9, 9, 9)), built.load("SingleForce", 0, 0, -1500))
    built.act(case, "Planar", wall, built.load("PlanarForce", 0, 100, 0))
    values = [built.load("PlanarForce", 0, 0, value) for value in (-100, -200, -300)]
    ramp = built.new("IfcStructuralLoadConfiguration", None, values, [[0.0, 0.0], [3.0, 0.0], [6.0, 0.0]])
    built.act(case, "Surface", built.shell(corners), ramp, PredefinedType="BILINEAR")
    made = kozo.convert(built.save(tmp_path))
    assert sorted(text.rpartition("(")[2] for text in lost(made.notes)) == [f"{n} kN in G)" for n in (1.5, 1.8, 4.8)]
    assert missing(made.notes, "G") == approx(6300)
