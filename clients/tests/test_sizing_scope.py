"""What `Sizing` changes, what it leaves, and under which loads."""

import copy

import pytest
from pytest import approx

import kozo
from harness import noted, two_bars
from kozo.modelling.defaults import family_of

CONCRETE = {"id": "C30/37", "elasticModulus": 30e9, "density": 2500}
SECTIONS = [{"id": "block", "rectangle": {"height": 0.05, "width": 0.05}}, {"id": "tube", "profile": "CHS 114.3x5"}]


def shared_load(**options):
    """A steel hanger and a concrete post, each 1 m long, which share 300 kN at the node between them."""
    lines = [
        kozo.Line((0, 0), (0, 1), "post", "lower", {"material": "C30/37", "section": "block"}),
        kozo.Line((0, 1), (0, 2), "hanger", "upper", {"material": "steel", "section": "tube"}),
    ]
    held = [kozo.Support("base"), kozo.Support("top"), kozo.Support((0, 1), "UX")]
    options = kozo.Options(supports=held, loads=[kozo.Load((0, 1), (0, -300e3))], **options)
    return kozo.from_lines(lines, options, SECTIONS, [CONCRETE, {"id": "steel", "grade": "S235"}])


def sized(request):
    return [member for each in request["variables"] for member in (each.get("size") or each["section"])["members"]]


@pytest.mark.parametrize(
    ("options", "sizing", "stress"), [({"material": "S355"}, {}, 355e6 / 1.5), ({}, {"stress": 2e7}, 2e7)]
)
def test_concrete_keeps_its_section_and_carries_its_share(client, options, sizing, stress):
    request, notes = kozo.Sizing(**sizing).plan(shared_load(**options))
    post, hanger = kozo.solids(result := client.design(**request))
    # Both have one strain, so the concrete's stress is a seventh of the steel's.
    assert (post.name, hanger.area) == ("Rectangle 50x50 mm", approx(300e3 / stress - 0.0025 / 7, rel=1e-3))
    assert not result["model"]["materials"][0].get("grade")
    assert noted(notes, "are not checked") == ["post"]
    assert "WARNING" in kozo.describe(result, notes).splitlines()[0] and "C30/37" in kozo.describe(result, notes)


@pytest.mark.parametrize(
    ("choice", "members"),
    [
        ({}, ["hanger"]),
        ({"only": "post"}, ["post"]),
        ({"only": ["group:LOW*"]}, ["post"]),
        ({"only": ["material:C30/37", "section:tube"]}, ["post", "hanger"]),
        ({"only": "*", "keep": "material:steel", "by_group": True}, ["post"]),
    ],
)
def test_the_user_chooses_what_is_sized(choice, members):
    assert sized(kozo.Sizing(20e6, **choice).request(shared_load())) == members


def test_steel_that_is_kept_is_held_to_its_own_stress(client):
    result = client.design(**kozo.Sizing(1e9, buckling_factor=0, only="post").request(shared_load()))
    hanger = client.static(result["model"])["results"][0]["state"]["members"][1]
    assert hanger["stress"] == approx(235e6 / 1.5, rel=1e-3)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"only": "group:roof"}, "no group matches 'roof'.*lower, upper"),
        ({"keep": "beam"}, "no member matches 'beam'"),
        ({"keep": "hanger"}, "nothing to size"),
        ({"only": "post"}, "C30/37 has no allowable stress"),
        ({"under": "wind"}, "no load wind; the model has: load"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(choice, cause):
    with pytest.raises(kozo.ModelError, match=cause):
        kozo.Sizing(**choice).request(shared_load())


def test_a_model_with_no_steel_is_scaled_but_given_no_profiles():
    beam = kozo.Line((0, 0), (4, 0), fields={"material": "C30/37"})
    made = kozo.from_lines([beam], kozo.Options(material="S355", self_weight=True), materials=[CONCRETE])
    assert made.model["materials"] == [CONCRETE] and noted(made.notes, "is for steel") == ["C30/37"]
    assert sized(kozo.Sizing(20e6).request(made)) == ["1"]
    with pytest.raises(kozo.ModelError, match="no member is of steel"):
        kozo.Sizing(20e6, families=["IPE"]).request(made)


@pytest.mark.parametrize(
    ("words", "modulus", "density", "family"),
    [
        ("Metal - Steel - 345 MPa", None, None, "steel"),
        ("Stahlbeton", None, None, "concrete"),
        ("4000Psi", None, None, "concrete"),
        ("C24", None, None, "timber"),
        ("C24", 30e9, 2400, "concrete"),
        ("M30-1", 27e9, 2500, "concrete"),
        ("m", 70e9, None, "aluminium"),
        ("m", 29.0, 7850, "steel"),
        ("m", 3e9, 1400, "other"),
        ("Material", None, None, "steel"),
    ],
)
def test_steel_is_told_from_other_materials(words, modulus, density, family):
    assert family_of(words, modulus, density) == family


@pytest.mark.parametrize(
    ("material", "allowed"),
    [
        ({"yield_stress": 345e6}, 230e6),
        ({"yield_stress": 300e6, "grade": "S355"}, 200e6),
        ({"yield_stress": 300e6, "grade": "SS400"}, 1400 * 9.80665e4),
        ({"yield_stress": 345e6, "allowable_stress": 100e6}, 100e6),
    ],
)
def test_a_stated_yield_stress_is_divided_by_one_and_a_half(client, material, allowed):
    result = client.design(**kozo.Sizing(buckling_factor=0).request(two_bars(material=material)))
    assert kozo.solids(result)[0].area == approx(100e3 / allowed, rel=1e-3)


def test_a_case_acts_alone_only_if_no_combination_has_it(client):
    forces = {"dead": -120e3, "uplift": 300e3, "crane": -60e3}
    made = two_bars(loads=[kozo.Load("top", (0, force), case=case) for case, force in forces.items()])
    made.model["combinations"] = [{"id": "storm", "factors": {"dead": 1, "uplift": 1}}]
    for under, force in (((), 180e3), (["crane", "dead"], 120e3)):
        result = client.design(**kozo.Sizing(160e6, buckling_factor=0, under=under).request(made))
        assert kozo.solids(result)[0].area == approx(force / 1.2 / 160e6, rel=1e-3)
    assert noted(kozo.Sizing(160e6).plan(made)[1], "one at a time") == ["crane"]


@pytest.mark.parametrize("families", [(), ["CHS"]])
def test_a_topology_is_sized_as_it_comes(client, families):
    found = client.topology(two_bars(material="S235").model, stress={})
    before = copy.deepcopy(found)
    for source in (found, found["model"]):
        result = client.design(**kozo.Sizing(families=families).request(source))
        assert result["outcome"] == "CONVERGED" and {solid.shape for solid in kozo.solids(result)} == {"pipe"}
    assert found == before


@pytest.mark.parametrize("source", [None, {}, {"members": [{"id": "a"}], "loadCases": [{"id": "g"}]}])
def test_what_is_no_model_is_refused(source):
    with pytest.raises(kozo.ModelError):
        kozo.Sizing(160e6).request(source)
