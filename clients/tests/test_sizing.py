"""The request that `Sizing` writes, against closed forms."""

import math

import pytest
from pytest import approx

import kozo
from harness import two_bars
from ifc_files import portal

MODULUS = 210e9


def inertia(solid):
    pipe = solid.section["pipe"]
    return math.pi / 64 * (pipe["diameter"] ** 4 - (pipe["diameter"] - 2 * pipe["thickness"]) ** 4)


@pytest.mark.parametrize(("given", "factor"), [({}, 2), ({"buckling_factor": 3.5}, 3.5)])
def test_a_strut_keeps_its_margin_on_the_euler_load(client, given, factor):
    result = client.design(**kozo.Sizing(160e6, **given).request(two_bars()))
    euler_loads = [math.pi**2 * MODULUS * inertia(solid) / 2.5**2 for solid in kozo.solids(result)]
    assert euler_loads == approx([factor * 100e3] * 2, rel=1e-3)


def test_a_free_standing_column_is_sized_for_twice_its_height_however_it_is_split(client):
    loads = [kozo.Load("top", (0, -50e3)), kozo.Load((0, 2), (0, -1e-3))]
    options = kozo.Options(kind="beam", supports=[kozo.Support("base", "fixed")], loads=loads)
    result = client.design(**kozo.Sizing(160e6).request(kozo.from_lines([((0, 0), (0, 4))], options)))
    euler_loads = [math.pi**2 * MODULUS * inertia(solid) / 8**2 for solid in kozo.solids(result)]
    assert euler_loads == approx([2 * 50e3] * 2, rel=2e-3)


def test_a_frame_in_tension_is_sized_for_its_stress(client):
    hanger = two_bars(kind="beam", loads=[kozo.Load("top", (0, 120e3))])
    result = client.design(**kozo.Sizing(160e6).request(hanger))
    state = client.static(result["model"])["results"][0]["state"]
    assert [member["stress"] for member in state["members"]] == approx([160e6] * 2, rel=1e-3)


def test_a_displacement_limit_holds_a_group_to_one_section(client):
    lines = [kozo.Line((0, 0), (0, -2), group="rod"), kozo.Line((0, -2), (0, -5), group="rod")]
    options = kozo.Options(supports=[kozo.Support("top")], loads=[kozo.Load("base", (0, -42e3))])
    result = client.design(**kozo.Sizing(160e6, 0.001, by_group=True).request(kozo.from_lines(lines, options)))
    assert [each["id"] for each in result["variables"]] == ["rod"]
    assert result["variables"][0]["number"] == approx(42e3 * 5 / MODULUS / 0.001, rel=1e-3)


def test_a_model_that_lost_a_load_is_sized_only_on_request(tmp_path):
    built = portal("IFC4")
    slab, pressure = built.rooted("IfcStructuralSurfaceMember"), built.load("PlanarForce", 0, 0, -5e3)
    built.act(built.group("floor"), "Planar", slab, pressure)
    made = kozo.convert(built.save(tmp_path))
    with pytest.raises(kozo.ModelError, match="too light.*left out"):
        kozo.Sizing(160e6).request(made)
    assert len(kozo.Sizing(160e6, allow_lost_loads=True).request(made)["variables"]) == 3


def test_the_stress_limit_comes_from_a_grade_or_must_be_given(client):
    with pytest.raises(kozo.ModelError, match="material default has no allowable stress"):
        kozo.Sizing().request(two_bars())
    result = client.design(**kozo.Sizing(buckling_factor=0).request(two_bars(material={"grade": "SS400"})))
    # The Japan Road Association allows this steel 1400 kgf/cm2.
    assert [solid.area for solid in kozo.solids(result)] == approx([100e3 / (1400 * 9.80665e4)] * 2, rel=1e-3)


def test_a_negative_buckling_factor_is_refused():
    with pytest.raises(kozo.ModelError, match="buckling factor is -1"):
        kozo.Sizing(160e6, buckling_factor=-1).request(two_bars())


def test_a_truss_keeps_its_margin_on_the_buckling_of_the_whole(client):
    # A pinned post stands only by the stiffness k of its unloaded tie, and sways at a load of k times its height.
    options = kozo.Options(supports=[kozo.Support((0, 0)), kozo.Support((5, 3))], loads=[kozo.Load((0, 3), (0, -1e6))])
    made = kozo.from_lines([((0, 0), (0, 3)), ((0, 3), (5, 3))], options)
    _, tie = kozo.solids(client.design(**kozo.Sizing(160e6, min_area=1e-7).request(made)))
    assert MODULUS * tie.area / 5 * 3 == approx(2 * 1e6, rel=2e-3)


def test_a_displacement_limit_holds_between_nodes(client):
    held = [kozo.Support((0, 0)), kozo.Support((6, 0), "UY")]
    made = kozo.from_lines([((0, 0), (6, 0))], kozo.Options(kind="beam", section="IPE 200", supports=held))
    made.model["loadCases"] = [{"id": "floor", "distributed": [{"member": "1", "intensity": {"y": -10e3}}]}]
    result = client.design(**kozo.Sizing(160e6, 0.005, families=["IPE"]).request(made))
    # 5 w L^4 / (384 E I) is 5 mm at 16,071 cm4. IPE 330 has 11,770 and IPE 360 has 16,270.
    assert kozo.solids(result)[0].name == "IPE 360"
