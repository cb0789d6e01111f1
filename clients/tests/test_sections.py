"""Outlines, and the solids that hosts draw."""

import math

import pytest
from pytest import approx

import kozo
from harness import two_bars
from kozo import profiles, sections


def test_an_angle_has_its_textbook_principal_axes():
    angle = [[(0, 0), (100, 0), (100, 10), (10, 10), (10, 100), (0, 100)]]
    centroid, turn = sections.principal_frame(angle)
    found = sections.properties(sections.in_frame(angle, centroid, turn))
    # Two rectangles give Ix = Iy = 1,800,044 and |Ixy| = 1,065,789.
    assert centroid == approx((545 / 19, 545 / 19)) and abs(turn) == approx(math.pi / 4)
    assert sorted((found["iy"], found["iz"])) == approx([734_254.4, 2_865_833.3])
    assert found["torsionConstant"] == approx(190 * 10**3 / 3, rel=0.1)


def test_a_rectangle_has_its_moduli():
    found = sections.properties(sections.outline({"rectangle": {"height": 6, "width": 2}}, kozo.Units()))
    assert [found[key] for key in ("area", "iy", "iz", "wy", "plasticWy", "plasticWz")] == approx(
        [12, 36, 4, 12, 18, 6]
    )


def test_built_in_profiles_have_the_areas_that_the_server_gives_them(client):
    tubes = ["chs 114,3 x 5", "SHS 100/5", "SHS 100x100x6.3", "STK400 Φ165.2x5", "HE 200 A", "ipe200"]
    for name in [*(profile.name for profile in profiles.PROFILES[::15]), *tubes]:
        model = two_bars(section={"profile": name}).model
        assert 5 * kozo.solids(model)[0].area == approx(client.check(model)["totals"]["volume"]), name


def test_an_unknown_profile_cannot_be_drawn():
    with pytest.raises(kozo.ModelError, match="'IPE 201' is not a built-in"):
        kozo.solids(two_bars(section={"profile": "IPE 201"}).model)


def test_a_solid_stands_on_its_members_axes_and_is_red_only_past_its_limit():
    section = {"rectangle": {"height": 0.4, "width": 0.2}}
    model = kozo.from_lines([((0, 0, 0), (3, 0, 0)), ((3, 0, 0), (3, 1, 1))], kozo.Options(section=section)).model
    full, over = kozo.solids({"model": model, "member_utilizations": [1.0, 1.01]})
    assert sorted(full.rings(full.end)[0]) == [(3, y, z) for y in (-0.1, 0.1) for z in (-0.2, 0.2)]
    assert full.name == "Rectangle 400x200 mm"
    assert full.color[1] > 0.5 and over.color[1] == 0


@pytest.mark.parametrize(
    ("section", "name", "area", "box"),
    [
        # Each is two or three rectangles, summed by hand.
        ({"angle": {"height": 100, "width": 60, "thickness": 10}}, "Angle 100x60x10", 1500, (-15, 45, -35, 65)),
        (
            {"channel": {"height": 100, "width": 60, "web": 10, "flange": 10}},
            "Channel 100x60x10x10",
            2000,
            (-20, 40, -50, 50),
        ),
        ({"tee": {"height": 100, "width": 60, "web": 10, "flange": 10}}, "Tee 100x60x10x10", 1500, (-30, 30, -65, 35)),
    ],
)
def test_an_open_shape_is_drawn_about_its_centroid(section, name, area, box):
    units = kozo.Units("mm")
    (loop,) = sections.outline(section, units)
    assert sections.section_name(section, units) == f"{name} mm"
    assert [sections.area(section, units), sections.signed_area(loop)] == approx([area, area])
    assert sections.bounds([loop]) == approx(box)


@pytest.mark.parametrize("name", ["L 150x90x10", "L4X4X1/2", "PFC 300x90x41", "WT7X15"])
def test_fillets_count_in_the_area_and_the_centroid(name):
    units = kozo.Units("mm")
    loops = sections.outline({"profile": name}, units, steps=200)
    assert sections.signed_area(loops[0]) == approx(sections.area({"profile": name}, units), rel=1e-6)
    assert sections.principal_frame(loops)[0] == approx((0, 0), abs=1e-4)


def test_tubes_of_one_size_differ_by_how_they_are_made():
    hot, cold = {"profile": "CHS 114.3x5"}, {"profile": "CHS 114.3x5 COLD"}
    drawn = {"pipe": {"diameter": 0.1143, "thickness": 0.005}}
    assert [sections.fabrication(each) for each in (hot, cold, drawn)] == ["HOT", "COLD", "HOT"]
    assert sections.fabrication({**hot, "fabrication": "WELDED"}) == "WELDED"
    assert not sections.is_same_section(hot, cold, kozo.Units())
    assert sections.is_same_section(drawn, cold, kozo.Units())


@pytest.mark.parametrize("family", kozo.FAMILIES)
def test_the_server_bends_a_profile_as_its_outline_says(client, family):
    """A cantilever of unit length under a unit moment about y, solved in the outline's principal axes."""
    sizes = profiles.find_family(family)
    for profile in (sizes[0], sizes[len(sizes) // 2], sizes[-1]):
        loops = sections.outline({"profile": profile.name}, kozo.Units(), steps=64)
        _, turn = sections.principal_frame(loops)
        principal = sections.in_frame(loops, (0, 0), turn)
        found, cosine, sine = sections.properties(principal), math.cos(turn), math.sin(turn)
        about_y, about_z = cosine / found["iy"], -sine / found["iz"]
        options = kozo.Options(
            kind="beam",
            plane="space",
            section=profile.name,
            material={"elasticModulus": 2e11},
            supports=[kozo.Support((0, 0, 0), "fixed")],
            loads=[kozo.Load((1, 0, 0), moment=(0, 1, 0))],
        )
        state = client.static(kozo.from_lines([((0, 0, 0), (1, 0, 0))], options).model)["results"][0]["state"]
        rotation = [2e11 * state["nodes"][1]["rotation"][axis] for axis in "yz"]
        expected = [cosine * about_y - sine * about_z, sine * about_y + cosine * about_z]
        assert rotation == approx(expected, rel=1e-3, abs=1e-6), profile.name
        fibres = principal[0]
        if profile.size.get("toeRadius"):
            # The server reads an angle's stress at the square corners of its toes, which errs on the safe side.
            heel_y, tip_y, heel_z, tip_z = sections.bounds(loops)
            wall = profile.size["thickness"] / 1000
            fibres += sections.in_frame([[(tip_y, heel_z + wall), (heel_y + wall, tip_z)]], (0, 0), turn)[0]
        stress = max(abs(about_y * z - about_z * y) for y, z in fibres)
        assert state["members"][0]["stress"] == approx(stress, rel=2e-3), profile.name
