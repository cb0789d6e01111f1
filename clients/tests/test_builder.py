"""Structures built by statements, against closed forms."""

import math

import pytest

import kozo
from kozo.messages import by_id, positions, xyz

STEEL = kozo.Material("steel", elastic_modulus="200 GPa", density="8000 kg/m3", thermal_expansion="1e-5 /K")
# A = 0.02 m2, and EI = 200e6 * 0.1 * 0.2**3 / 12 kN m2.
PLANK, EI = kozo.Section.rectangle("200 mm", "100 mm"), 40000 / 3


def simple_beam(**options):
    beam = kozo.Structure(material=STEEL, plane="XZ", **options)
    beam.beam((0, 0), ("6 m", 0), PLANK, "deck", id="span")
    beam.support((0, 0))
    beam.support(("6 m", 0), "UZ")
    return beam


def storey():
    """One 6 m x 4 m bay, 3 m high."""
    frame = kozo.Structure(material="S355")
    corners = [(0, 0), (6, 0), (6, 4), (0, 4)]
    for (x, y), after in zip(corners, corners[1:] + corners[:1]):
        frame.beam((x, y, 0), (x, y, 3), "HEB 200", "columns")
        frame.beam((x, y, 3), (*after, 3), "IPE 300", "long beams" if y == after[1] else "short beams")
    frame.support("base", "fixed")
    return frame


@pytest.mark.parametrize("units", [kozo.Units("m", "kN"), kozo.Units("mm", "N", "t")])
def test_a_force_at_a_point_splits_the_beam_which_stays_one_span(client, units):
    beam = simple_beam(units=units)
    beam.load_case("hoist").force(("3 m", 0), down="10 kN")
    assert beam.model()["spans"] == [{"id": "span", "members": ["span/1", "span/2"]}]
    assert min(beam.static(client=client).table("displacements")["uz"]) == pytest.approx(-1e3 * 10 * 6**3 / 48 / EI)


def test_member_loads_keep_their_places_on_a_split_beam(client):
    beam = simple_beam()
    beam.node((2, 0), "splice")
    beam.load_case("triangle").line_load("deck", down=(0, "6 kN/m"))
    beam.load_case("patch").line_load("span", z=-4, start="1 m", end=0.5)
    beam.load_case("point").point_load("span", "4.5 m", z="-8 kN", local=True)
    beam.load_case("couple").point_moment("span", 0.25, y="12 kNm")
    beam.load_case("end couple").moment("splice", y="-6 kNm")
    expected = [6, 12, 16 / 3, 8 / 3, 2, 6, -2, 2, 1, -1]
    assert beam.static(client=client).table("reactions")["Fz"] == pytest.approx(expected)


def test_springs_settlements_and_temperature(client):
    beam = kozo.Structure(material=STEEL, plane="XY")
    beam.beam((0, 0), (4, 0), PLANK, id="arm", start_springs=kozo.Springs(ry="2 MNm/rad"))
    beam.support((0, 0), "fixed", springs=kozo.Springs(ux="5 kN/mm"))
    beam.load_case("tip").force((4, 0), down=3, x=10)
    beam.load_case("sinks").settlement((0, 0), "UY", "-7 mm")
    beam.load_case("warm").temperature("arm", "90 degF")
    moved = beam.static(client=client).table("displacements")
    assert moved["uy"][1::2] == pytest.approx([-1e3 * (3 * 4**3 / 3 / EI + 3 * 4**2 / 2000), -7, 0], abs=1e-9)
    assert moved["ux"][1::2] == pytest.approx([2 + 0.01, 0, 4000 * 50e-5], abs=1e-9)


def test_a_one_way_floor_loads_only_the_beams_across_its_span(client):
    frame = storey()
    frame.load_case("imposed").pressure(frame.floor(3, span="y"), down="5 kPa")
    result = frame.static(client=client)
    shears = {row["member"]: abs(row["Vz (kN)"]) for row in result.table("forces")}
    assert (shears["long beams 1"], shears["short beams 1"]) == pytest.approx((5 * 2 * 3, 0), abs=1e-6)
    assert sum(result.table("reactions")["Fz"]) == pytest.approx(5 * 24)


def test_a_panel_faces_the_way_it_is_told_and_finds_beams_that_cross_its_edge(client):
    frame = storey()
    frame.beam((3, 0, 3), (3, 4, 3), "IPE 200", id="joist")
    frame.panel([(0, 1, 3), (6, 1, 3), (6, 2, 3), (0, 2, 3)], id="strip", span="x", facing="-z")
    frame.load_case("load").pressure("strip", normal=2)
    assert "joist" in frame.model()["panels"][0]["members"]
    assert sum(frame.static(client=client).table("reactions")["Fz"]) == pytest.approx(12)


def test_a_diaphragm_takes_in_a_named_node_on_no_member(client):
    frame = storey()
    frame.diaphragm("3000 mm")
    frame.load_case("wind").force(frame.node((3, 2, 3), "centre"), x=40)
    assert len(frame.model()["constraints"][0]["nodes"]) == 5
    assert frame.static(client=client).table("reactions")["Fx"] == pytest.approx([-10] * 4)


def test_a_mass_on_a_column_has_its_frequency_and_base_shear(client):
    mast = kozo.Structure(material=kozo.Material("light", elastic_modulus="200 GPa", density=0), plane="XZ")
    mast.beam((0, 0), (0, 2), PLANK)
    mast.support("base", "fixed")
    mast.mass("top", "1 t")
    mast.mass_source(0.5 * mast.load_case("tank").force("top", down="2 tf"))
    mast.seismic_case("quake", "x", kozo.Spectrum.table([(0, "0.3 g"), ("4 s", "0.3 g")]))
    frequency = math.sqrt(3 * EI / 2**3 / 2) / math.tau
    assert mast.modes(1, client=client).table("modes")["frequency"] == pytest.approx([frequency])
    assert mast.spectrum(client=client).table("shaking")["base shear"] == pytest.approx([2 * 0.3 * 9.80665])


def test_code_spectra_are_in_the_models_units(client):
    frame = storey()
    frame.seismic_case("en", "x", kozo.Spectrum.en1998("0.2 g", "C", behaviour_factor=4))
    frame.seismic_case("asce", "y", kozo.Spectrum.asce7(1.0, 0.6, response_modification=8), damping_ratio="2 %")
    frame.seismic_case("jra", (1, 1, 0), kozo.Spectrum.jra(2), rule="SRSS")
    assert frame.model()["seismicCases"][0]["en1998"]["groundAcceleration"] == pytest.approx(1.96133)
    assert frame.spectrum(storeys=True, client=client).table("storeys")["load"] == ["en", "asce", "jra"]


def test_combinations_by_hand_and_by_code():
    frame = storey()
    dead = frame.load_case("G", "permanent", self_weight=True)
    frame.combine("en1990")
    snow = frame.load_case("S", "snow").line_load("* beams", down=2)
    frame.combination(1.35 * dead + 1.5 * snow, notional=(0.005, 0, 0))
    frame.combination(sum([dead, 0.5 * (snow - 0.6 * snow)]), id="frequent", service=True)
    conversion = frame.conversion()
    found = by_id(conversion.model, "combinations")
    assert found["frequent"]["factors"] == {"G": 1, "S": 0.2}
    assert found["ULS 1.35 G + 1.5 S"]["notional"] == {"x": 0.005}
    assert found["ULS 1.35 G"]["factors"] == {"G": 1.35}
    assert conversion.loading.service == ["frequent", "SLS 1 G", "SLS 1 G + 1 S"]


def test_bracing_is_placed_along_the_whole_span():
    frame = kozo.Structure(material="S355")
    frame.beam((0, 0, 0), (8, 0, 0), "IPE 300", id="girder", bracing=kozo.Bracing("joints"))
    frame.beam((2, 0, 0), (2, 3, 0), "IPE 200", "joist")
    frame.beam((2, 3, 0), (2, 10, 0), "IPE 160", "joist")
    frame.span("joist", kozo.Bracing(["4 m", 0.7], buckling_length_y="900 cm", top_loaded=True), id="whole")
    frame.load_case("hoist").force((6, 0, 0), down=1)
    spans = by_id(frame.model(), "spans")
    assert spans["girder"]["restraints"] == [0.25]
    assert spans["whole"] == {
        "id": "whole",
        "members": ["joist 1", "joist 2"],
        "restraints": [0.4, 0.7],
        "loadLevel": "TOP",
        "bucklingLengthY": 9,
    }


def test_points_within_the_tolerance_are_one_node_and_each_model_is_new():
    frame = storey()
    frame.bar((0, 0, 0), (6.0004, 0, 3), "CHS 60.3x4", roll="0.5 rad")
    frame.node((6.0004, 0, 3), "n1")
    first = frame.model()
    assert len(first["nodes"]) == 8 and positions(first)["n1"] == (6, 0, 3)
    assert first["members"][-1]["rollDegrees"] == pytest.approx(28.6479)
    first["supports"][0]["fixed"].clear()
    assert all(len(support["fixed"]) == 6 for support in frame.model()["supports"])


def test_every_shape_of_section_has_its_area(client):
    sections = [
        (kozo.Section.pipe(100, 10).made("cold"), 900 * math.pi),
        (kozo.Section.box(100, 50, 5), 1400),
        (kozo.Section.i_shape(200, 100, 6, 10).named("plate girder"), 3080),
        (kozo.Section.channel(200, 50, 6, 10), 2080),
        (kozo.Section.tee(100, 100, 6, 10), 1540),
        (kozo.Section.angle(100, 50, 10), 1400),
        (kozo.Section.properties("12 cm2", iy="100 cm4", wy="20 cm3"), 1200),
    ]
    rack = kozo.Structure(material="S275", units=kozo.Units("mm", "N"))
    for number, (section, _) in enumerate(sections):
        rack.bar((0, 100 * number, 0), (1000, 100 * number, 0), section)
    result = rack.check(client=client)
    assert result.table("schedule")["mass"] == pytest.approx([area * 7.85e-3 for _, area in sections])
    assert sum(result.table("bill")["mass"]) == pytest.approx(result.answer["totals"]["mass"])


def test_skew_supports_offsets_and_ties_reach_the_model(client):
    frame = storey()
    frame.beam((6, 0, 3), (8, 0, 3), "IPE 200", id="arm", start_offset=("100 mm", 0, 0), pinned="end", segments=2)
    frame.support((8, 0, 3), "UX", x_axis=(1, 0, 1))
    frame.tie([frame.node((0, 0, 3), "1"), ("0 m", "4 m", "3 m")], "UX")
    frame.rigid_body((6, "*", 3))
    frame.load_case("load").line_load("arm", down=10)
    reactions = frame.static(client=client).table("reactions")
    assert sum(reactions["Fz"]) == pytest.approx(19)
    assert reactions["Fx"][-1] == pytest.approx(reactions["Fz"][-1])
    assert xyz(frame.model()["members"][-1]["startOffset"]) == pytest.approx((0.1, 0, 0))


def test_a_code_check_warns_of_loads_that_lack_factors_and_of_bars_that_bend(client):
    frame = storey()
    frame.load_case("load").line_load(frame.bar((0, 0, 3), (6, 4, 3), "CHS 60.3x4"), down=0.1)
    printed = str(frame.code_check(kozo.SteelCode("en1993", gamma_m1=1.1), client=client))
    assert "the code needs factored loads" in printed and "whose bending is not checked: 1 (bar 9)" in printed


MISTAKES = {
    "beam 'beam 9': end: '3 kN' is a force, not a length": lambda s: s.beam((0, 0, 0), (1, 1, "3 kN"), "IPE 200"),
    "needs x, y and z": lambda s: s.beam((0, 0), (1, 1), "IPE 200"),
    "starts and ends at": lambda s: s.bar((0, 0, 0), (0, 0, 0), "IPE 200"),
    "'IPE 205' is not a built-in profile": lambda s: s.beam((0, 0, 0), (1, 1, 1), "IPE 205"),
    "'S999' is not a built-in grade": lambda s: s.beam((0, 0, 0), (1, 1, 1), "IPE 200", material="S999"),
    "diameter of 114.3 is too large": lambda s: s.bar((0, 0, 0), (1, 1, 1), kozo.Section.pipe(114.3, 5)),
    "already a group 'columns'": lambda s: s.bar((0, 0, 0), (1, 1, 1), "IPE 200", id="columns"),
    "for a hinge, use pinned": lambda s: s.beam((0, 0, 0), (1, 1, 1), "IPE 200", end_releases="pinned"),
    "already names one with other values": lambda s: s.bar((0, 0, 0), (1, 1, 1), PLANK.named("IPE 300")),
    r"no node at \(0, 0, -0.1\); the nearest is at \(0, 0, 0\)": lambda s: s.support((0, 0, -0.1)),
    "no group or member matches 'beams'; there are: columns, long": lambda s: s.load_case("a").line_load("beams", z=1),
    "no member is named": lambda s: s.load_case("a").line_load([], z=1),
    "no node or group 'feet'": lambda s: s.support(["base", "feet"]),
    "is no place": lambda s: s.load_case("a").force([], z=1),
    "a load needs a component": lambda s: s.load_case("a").force("top"),
    "'7 m' is off the member": lambda s: s.load_case("a").point_load("long beams", "7 m", z=1),
    "is a force per length, not a stress": lambda s: s.load_case("a").pressure(s.floor(3), down="5 kN/m"),
    "no panel matches 'roof'": lambda s: s.load_case("a").pressure("roof", down=5),
    "the beams at level 4 enclose no area": lambda s: s.floor(4),
    "no member that may carry it": lambda s: s.floor(3, on="columns"),
    "already a load 'a'": lambda s: (s.load_case("a"), s.load_case("a")),
    "not a sum of this structure's cases": lambda s: s.combination(1.5 * storey().load_case("a")),
    "would be left out": lambda s: (s.load_case("a", self_weight=True), s.combine("en1990")),
    "has its own bracing": lambda s: [s.span("columns 1", kozo.Bracing([at])) for at in (0.2, 0.5)],
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    frame = storey()
    with pytest.raises(kozo.ModelError, match=message):
        MISTAKES[message](frame)
        frame.model()
