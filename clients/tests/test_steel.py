"""Combinations by a loading code, and sizing to a steel code."""

import pytest

import kozo
from kozo import Action, arguments

PULL = [{"node": "b", "force": {"x": 1}}]


def model_of(*cases, **fields):
    return {"loadCases": [{"id": id_, "nodal": PULL} for id_ in cases], **fields}


def factors(combinations):
    return {frozenset(each["factors"].items()) for each in combinations}


def sums(*expected):
    return {frozenset(each.items()) for each in expected}


def test_en_1990_leads_with_each_action_and_lets_wind_lift_the_least_weight():
    found = kozo.load_combinations(model_of("G", "Q", "W"), {"G": "permanent", "Q": "imposed", "W": "wind"}, "en1990")
    assert factors(found.strength) == sums(
        {"G": 1.35},
        {"G": 1.35, "Q": 1.5},
        {"G": 1.35, "Q": 1.5, "W": 0.9},
        {"G": 1.35, "W": 1.5},
        {"G": 1.35, "W": 1.5, "Q": 1.05},
        {"G": 1, "Q": 1.5},
        {"G": 1, "Q": 1.5, "W": 0.9},
        {"G": 1, "W": 1.5},
    )
    assert factors(found.service) == sums(
        {"G": 1}, {"G": 1, "Q": 1}, {"G": 1, "Q": 1, "W": 0.6}, {"G": 1, "W": 1}, {"G": 1, "W": 1, "Q": 0.7}
    )
    assert "ULS 1.35 G + 1.5 W + 1.05 Q" in [each["id"] for each in found.strength]


def test_asce_7_has_its_basic_combinations():
    model, actions = model_of("D", "L", "S", "W"), {"D": "permanent", "L": "imposed", "S": "snow", "W": "wind"}
    lrfd, asd = (factors(kozo.load_combinations(model, actions, code).strength) for code in ("asce7-lrfd", "asce7-asd"))
    assert lrfd >= sums(
        {"D": 1.4},
        {"D": 1.2, "L": 1.6, "S": 0.5},
        {"D": 1.2, "S": 1.6, "L": 1},
        {"D": 1.2, "S": 1.6, "W": 0.5},
        {"D": 1.2, "W": 1, "L": 1, "S": 0.5},
        {"D": 0.9, "W": 1},
    )
    assert asd >= sums({"D": 1, "L": 0.75, "S": 0.75}, {"D": 1, "W": 0.45, "L": 0.75, "S": 0.75}, {"D": 0.6, "W": 0.6})


def test_the_cases_of_a_group_never_meet_and_other_cases_make_patterns():
    actions = {"east": "wind", "west": "wind", "a": "imposed", "b": "imposed"}
    actions |= {"roof": Action("imposed", "roof"), "snow": Action("snow", "roof")}
    found = [set(each["factors"]) for each in kozo.load_combinations(model_of(*actions), actions, "en1990").all()]
    assert not any({"east", "west"} <= cases or {"roof", "snow"} <= cases for cases in found)
    assert all(cases in found for cases in ({"a"}, {"b"}, {"a", "b"}, {"a", "snow", "west"}))


def test_an_earthquake_takes_three_tenths_of_its_other_component_and_a_static_one_reverses():
    spectra = [{"id": id_, "asce7": {"sds": 1.0}} for id_ in ("X", "Y")]
    actions = {"D": "permanent", "X": "seismic", "Y": "seismic"}
    found = kozo.load_combinations(model_of("D", seismic_cases=spectra), actions, "asce7-lrfd")
    shaken = [{"D": weight, "X": x, "Y": y} for weight in (1.4, 0.7) for x, y in ((1, 0.3), (0.3, 1))]
    assert factors(found.strength) == sums({"D": 1.4}, *shaken)
    found = kozo.load_combinations(model_of("G", "E"), {"G": "permanent", "E": "seismic"}, "en1990")
    assert factors(found.strength) == sums({"G": 1.35}, {"G": 1, "E": 1}, {"G": 1, "E": -1})


@pytest.mark.parametrize(
    "actions, cause",
    [
        ({"G": "permanent"}, "Q would be left out"),
        ({"G": "permanent", "Q": "live"}, "marked 'live'"),
        ({"G": "permanent", "Q": "imposed", "W": "wind"}, "no case W"),
        ({"G": Action("permanent", "g"), "Q": "imposed"}, "in no group"),
        ({"G": "permanent", "Q": Action("imposed", psi_0=7)}, "from 0 to 1"),
    ],
)
def test_a_wrong_marking_is_refused(actions, cause):
    with pytest.raises(kozo.ModelError, match=cause):
        kozo.load_combinations(model_of("G", "Q"), actions, "en1990")


def floor_beam():
    def case(id_, intensity):
        return {"id": id_, "selfWeight": {"z": -1}, "distributed": [{"member": "beam", "intensity": {"z": -intensity}}]}

    return {
        "units": {"force": "kN"},
        "plane": "XZ",
        "nodes": [{"id": "a"}, {"id": "b", "x": 9}],
        "members": [{"id": "beam", "start": "a", "end": "b", "kind": "BEAM", "section": "s", "material": "steel"}],
        "sections": [{"id": "s", "profile": "IPE 200"}],
        "materials": [{"id": "steel", "grade": "S355"}],
        "supports": [{"node": "a", "fixed": ["UX", "UZ"]}, {"node": "b", "fixed": ["UZ"]}],
        "spans": [{"id": "beam", "members": ["beam"], "topFlangeHeld": True}],
        "loadCases": [case("dead", 11), case("live", 9)],
    }


@pytest.mark.parametrize("deflection, profile", [(None, "IPE 360"), (250, "IPE 450")])
def test_a_floor_beam_is_sized_to_a_code_and_then_passes_its_check(client, deflection, profile):
    # By hand: 1.35 x 11.56 + 1.5 x 9 kN/m gives 295 kNm, and an IPE 330 resists 285. An IPE 400 sags 36.3 mm.
    actions = {"dead": "permanent", "live": "imposed"}
    request = kozo.Sizing(families=["IPE"], code="en1993", deflection=deflection, actions=actions).request(floor_beam())
    assert [limit["id"] for limit in request["limits"]] == ["steel", "deflection"][: 1 + bool(deflection)]
    assert [case["selfWeight"]["z"] for case in request["model"]["loadCases"]] == [-1, 0]

    result = kozo.design_stable(client, request)
    assert (result["outcome"], result["variables"][0]["choice"]) == ("CONVERGED", profile)
    checked = client.code_check(result["model"], code={"en1993": {}})
    assert checked["passes"] and checked["maxUtilization"] == pytest.approx(result["checks"][0]["utilization"])


def test_unfactored_loads_raise_a_warning_unless_the_code_takes_them():
    def warns(code):
        return "TOO LIGHT" in str(kozo.Sizing(families=["IPE"], code=code).plan(floor_beam())[1])

    assert [warns(code) for code in ("en1993", "aisc360-lrfd", "aisc360-asd")] == [True, True, False]


def test_a_buckling_factor_holds_beside_a_code_only_if_it_is_given():
    def limits(**given):
        return [limit["id"] for limit in kozo.Sizing(code="en1993", **given).request(floor_beam())["limits"]]

    assert limits() == ["steel"]
    assert limits(buckling_factor=2.0) == ["steel", "member buckling", "frame buckling"]


def test_the_size_command_takes_a_code_its_cases_and_ratios():
    words = [
        "size",
        "a.dxf",
        "-o",
        "b.dxf",
        "--code",
        "aisc360-asd",
        "--action",
        "dead=permanent",
        "--action",
        "W1=wind:gusts",
        "--drift",
        "400",
    ]
    given = arguments.parse([*words, "--deflection", "360"])
    sizing = kozo.Sizing(**{name: getattr(given, name) for name in kozo.Sizing.__dataclass_fields__})
    assert (sizing.code, sizing.deflection, sizing.drift) == ("aisc360-asd", 360, 400)
    assert sizing.actions == {"dead": Action("permanent"), "W1": Action("wind", "gusts")}
