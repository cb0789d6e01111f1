"""Variables, limits and layouts that are built by statements."""

import math
import re

import pytest

import kozo
from harness import ROOT, two_bars
from kozo.messages import by_id
from test_builder import storey


def truss(material="S235"):
    """120 kN on the top puts 100 kN of compression in each 2.5 m bar."""
    roof = kozo.Structure(material=material, plane="XZ")
    for x in (0, 4):
        roof.bar((x, 0), (2, 1.5), "CHS 114.3x5", "legs")
    roof.support("base")
    roof.load_case("load").force("top", down="120 kN")
    return roof


def sized(structure, *objective):
    study = kozo.Study(structure, *objective)
    study.vary.areas(min="0.1 cm2")
    return study


# The area in m2 at which each limit is just met. The top sinks by N L / (E A) / 0.6.
AREAS = {
    "stress": (lambda limit: limit.stress("160 MPa"), 100 / 160e3),
    "compression": (lambda limit: limit.stress("160 MPa", compression="100 MPa", factor=1.25), 100 / 125e3),
    "euler": (lambda limit: limit.stress(buckling="euler", euler_coefficient=1), math.sqrt(100 * 2.5**2 / 210e6)),
    "displacement": (lambda limit: limit.displacement("2 mm", at="top", dofs="UZ"), 250 / 210e6 / 0.6 / 0.002),
    "collapse": (lambda limit: limit.collapse(2), 200 / 235e3),
    # The vertical stiffness 2 (E A / L) 0.36 equals the geometric one, 2 (factor N / L) 0.64.
    "buckling": (lambda limit: limit.buckling(500), 500 * 100 * 0.64 / 0.36 / 210e6),
}


@pytest.mark.parametrize("name", AREAS)
def test_a_limit_sets_the_area(client, name):
    study = sized(truss())
    AREAS[name][0](study.limit)
    design = study.run(client)
    assert design.feasible and design.values == {"legs": pytest.approx(AREAS[name][1], rel=1e-4)}


def test_the_best_pitch_of_two_bars_is_45_degrees(client):
    study = sized(truss())
    study.vary.shape("rise", "top", lambda x, y, z: (0, 0, z / 1.5), start=1.5, min="50 cm", max=4)
    study.limit.stress("160 MPa")
    design = study.run(client)
    assert design.values["rise"] == pytest.approx(2, rel=1e-2)
    assert design.static().table("members")["stress"] == pytest.approx([160, 160], rel=1e-4)


def test_a_relation_and_a_total_bound_the_stiffest_design(client):
    study = sized(truss(), "compliance")
    rise = study.vary.shape("rise", (2, 1.5), "z", start=1.5, min=1, max=4)
    half = study.vary.shape("half span", (4, 0), "x", start=2, min=2, max=3).also((0, 0), "-x")
    study.limit.relation(half - rise, min="500 mm")
    study.limit.total(volume="5000 cm3")
    assert study.run(client).values == pytest.approx({"legs": 1e-3, "rise": 1.5, "half span": 2}, rel=1e-3)


def test_the_cheaper_grade_for_its_strength_is_chosen(client):
    mild, strong = kozo.Material("mild", "S235", unit_cost="1000 /m3"), kozo.Material("strong", "S460", unit_cost=1500)
    study = sized(truss(mild), "cost")
    study.vary.materials(among=[mild, strong])
    study.count_land("2 /m2", margin="1 m")
    study.limit.stress()
    design = study.run(client)
    assert design.values["legs material"] == "strong" and design.answer["landCost"] == pytest.approx(2 * 6**2)


def test_a_frame_is_sized_to_a_code_under_the_right_combinations(client):
    frame = storey()
    frame.load_case("G", "permanent", self_weight=True).pressure(frame.floor(3), down="4 kPa")
    frame.load_case("W", "wind").force((0, "*", 3), x=10)
    frame.combine("en1990")
    study = kozo.Study(frame, starts=1)
    study.vary.sections("* beams", "IPE", min_depth="200 mm", max_depth="240 mm")
    study.vary.sections("columns", among=["HEA 160", "HEA 200"], per="all")
    study.limit.steel("en1993")
    study.limit.deflection(300, on="* beams")
    study.limit.drift(300)
    request = study.request()
    assert request["variables"][0]["section"]["sections"] == ["IPE 200", "IPE 220", "IPE 240"]
    assert all(load.startswith("ULS") for load in request["limits"][0]["steel"]["loads"])
    assert request["limits"][2]["drift"]["loads"] == ["SLS 1 G", "SLS 1 G + 1 W"]

    design = study.run(client)
    assert list(design.values) == ["long beams", "short beams", "columns"]
    checked = design.code_check("en1993")
    assert str(checked).startswith("PASSES: 8 spans")
    assert max(checked.table("spans")["utilisation"]) == pytest.approx(design.table("limits")["utilisation"][0])


def study_of_every_limit():
    frame = storey()
    frame.beam((6, 4, 3), (6, 4, 4), "HEB 200", "columns")
    frame.support((0, 0, 3), (), springs=kozo.Springs(ux="1 kN/mm"))
    frame.load_case("load", self_weight=True).force("top", down=50, x=5)
    study = kozo.Study(frame, max_iterations=1, starts=1)
    study.vary.areas("columns", min="10 cm2", max="200 cm2", power_law=(2, 1.5))
    study.vary.areas("short beams", min="10 cm2", pipe_walls=["5 mm"])
    study.vary.sections("long beams", among=["IPE 300"])
    pad = study.vary.foundation("pad", (0, 0, 3), start=1, min=0.5, translation_exponent=1, cost=10, cost_exponent=3)
    limit = study.limit
    limit.steel("aisc360-asd", on="long beams")
    limit.stress(second_order=True)
    limit.slenderness(200, 300)
    limit.deflection(250)
    limit.drift(300)
    limit.displacement("1 deg", dofs="RX RY")
    limit.frequency("1 Hz")
    limit.buckling(2)
    limit.critical(0.5)
    limit.collapse(1.2)
    limit.ductility(3)
    limit.total(mass="5 t")
    limit.relation(study.vary.variable("columns") - study.vary.variable("short beams"), min="1 cm2")
    limit.reaction(kozo.Reaction((0, 0, 0), "UX", -1), ["20 kN", kozo.Scaled(5, pad, 3)])
    limit.uplift()
    limit.variety(2, on="long beams")
    limit.stacking()
    return study


def test_every_limit_of_the_api_has_a_method_whose_message_the_server_takes(client):
    proto = (ROOT / "proto/kozo/v1/optimize.proto").read_text()
    kinds = re.findall(
        r"(?m)^    \w+ (\w+) = ",
        proto.partition("message Limit {")[2].partition("\n  oneof kind")[2].partition("\n  }")[0],
    )
    request = study_of_every_limit().request()
    assert len(kinds) >= 15 and set(kinds) <= {key for limit in request["limits"] for key in limit}
    assert [check["limit"] for check in client.design(**request)["checks"]] == list(by_id(request, "limits"))


@pytest.mark.parametrize(
    "shaking",
    [
        kozo.Shaking.kanai_tajimi("15 rad/s", 0.6),
        kozo.Shaking.table([(1, "0.01 m2/s3"), (900, "100 cm2/s3")]),
        kozo.Shaking.record("10 ms", [math.sin(step**2) for step in range(64)]),
    ],
)
def test_risk_counts_the_damage_that_an_analysis_finds(client, shaking):
    roof = truss()
    roof.mass("top", "20 t")
    hazard = kozo.Hazard("x", shaking, "20 s", expected_peak="0.3 g")
    hazard = hazard.damage_by_stress("legs", "100 MPa", "400 MPa").damage_by_displacement("top", "UX", "5 mm", "5 cm")
    study = sized(roof)
    study.limit.stress()
    study.count_risk(hazard, loss_ratio=5)
    design = study.run(client)
    analysed = design.random_vibration(hazard)
    assert len(analysed.table("responses")) == 3
    assert 0 < design.answer["damageRatio"] == pytest.approx(analysed.answer["damageRatio"])


def test_a_layout_needs_no_members_and_goes_on_into_a_study(client):
    """Two bars at 45 degrees are the least truss for a load as far from a wall as half its supports' distance."""
    bracket = kozo.Structure(material="S355", plane="XY")
    bracket.support([(0, 0), (0, 2)])
    bracket.load_case("hoist").force(bracket.node((1, 1), "hook"), down="100 kN")
    layout = kozo.Layout(bracket, kozo.Region.polygon([(0, 0), (1, 0), (1, 2), (0, 2)]), grid="50 cm")
    layout.require("200 MPa")
    found = layout.run(client)
    assert found.mass == pytest.approx(7850 * 2 * 100 / 200e3, rel=1e-4)

    study = kozo.Study(found)
    study.vary.sections(families="CHS")
    study.limit.stress("200 MPa", buckling="euler")
    assert found.mass < study.run(client).mass < 1.3 * found.mass


def test_a_layout_is_symmetric_keeps_its_deck_and_has_real_sections(client):
    bridge = kozo.Structure(material="S355", plane="XZ")
    bridge.bar((0, 0), (8, 0), "CHS 60.3x4", "deck")
    bridge.support((0, 0))
    bridge.support((8, 0))
    bridge.load_case("crowd").force((4, 0), down="80 kN")
    layout = kozo.Layout(bridge, kozo.Region.box((0, 0), (8, 2)), grid="2 m")
    layout.require(stress=True)
    layout.simplify(max_bars=12, min_angle="20 deg")
    layout.mirror((4, 0), "x")
    layout.keep("deck")
    layout.choose_sections("CHS")
    layout.limit.stress(buckling="euler")
    assert layout.request()["minAngle"] == pytest.approx(20)

    found = layout.run(client)
    schedule, nodes = found.table("schedule"), found.table("nodes")
    assert found.feasible and len(schedule) <= 12 and "deck" in schedule["group"]
    assert all(name.startswith("CHS") for name in schedule["section"])
    assert sorted(nodes["x"]) == pytest.approx(sorted(8 - x for x in nodes["x"]), abs=1e-6)


def test_a_converted_drawing_is_studied_in_its_own_units_and_lost_loads_stop_it(client):
    drawing = two_bars()
    study = sized(drawing)
    study.limit.stress("160 MPa")
    assert study.run(client).values == pytest.approx({"1": 625e-6, "2": 625e-6}, rel=1e-4)
    drawing.notes.lose_load("a load was dropped")
    with pytest.raises(kozo.ModelError, match="too light"):
        study.request()


def test_what_a_limit_leaves_out_is_a_warning(client):
    frame = storey()
    frame.beam((3, 0, 0), (3, 0, 3), "HEB 200", "prop")
    dead = frame.load_case("dead", self_weight=True)
    frame.load_case("crane").force((3, 0, 3), down=5)
    frame.combination(dead + frame.seismic_case("quake", "x", kozo.Spectrum.jra(1)), id="shaken")
    study = kozo.Study(frame, starts=1)
    study.vary.sections("prop", among=["HEB 200"])
    study.limit.buckling(2)
    study.limit.deflection(250)
    warnings = "\n".join(study.run(client).warnings)
    assert "being in no combination: 1 (crane)" in warnings
    assert "which the buckling limit does not cover: 1 (shaken)" in warnings
    assert "against their whole length: 1 (long beams 1)" in warnings


MISTAKES = {
    "give 360 for L/360": lambda study: study.limit.deflection(1 / 360),
    "'5 mm' is a length, not a plain number": lambda study: study.limit.deflection("5 mm"),
    "limit 'stress': no load matches 'wind'; there are: load": lambda study: study.limit.stress(under="wind"),
    "no load is named": lambda study: study.limit.stress(under=[]),
    "both a length and an angle": lambda study: study.limit.displacement(1, dofs="UX RY"),
    "there is no family 'IPE 200'": lambda study: study.vary.sections("legs", "IPE 200"),
    "has a depth between": lambda study: study.vary.sections("legs", "IPE", min_depth="2 m"),
    "no variable matches 'ties'": lambda study: study.limit.relation(study.vary.variable("ties"), min=1),
    "there is no code 'bs5950'": lambda study: study.limit.steel("bs5950"),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    study = sized(truss())
    with pytest.raises(kozo.ModelError, match=message):
        MISTAKES[message](study)
        study.request()
