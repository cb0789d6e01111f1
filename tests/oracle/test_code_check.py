# mypy: allow-untyped-defs, allow-untyped-calls
"""The independent code check itself gives the answers of the steel cases, none of which come from kozo."""

import json
from math import sqrt, tan
from pathlib import Path

import pytest
from code_check import Structure, code_check
from mesh import Mesh
from mesh_statics import Statics
from parts import vector
from scope import NotCovered
from server import pick

FOLDER = Path(__file__).resolve().parent.parent / "cases/steel"
CASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(FOLDER.glob("*.json"))}

#: The cases that lie outside the check, with its reason.
REFUSED = {
    "aisc-bare-properties": "properties",
    "aisc-tee-strut": "a tee",
    "aisc-tube-beam": "other than a rolled I",
    "aisc-tube-column": "other than a rolled I",
    "en-class-4-round-tube": "a pipe of class 4",
    "en-square-tube": "a box as a beam",
}
COVERED = [name for name, case in CASES.items() if case["rpc"].endswith("CodeCheck") and name not in REFUSED]


def checked(request, **changes):
    """With some fields of the model replaced."""
    return code_check(Structure(request["model"] | changes), request)


def assert_meets(answer, expected):
    path, value = expected["path"], expected["value"]
    found = len(pick(answer, path.removesuffix("[#]"))) if path.endswith("[#]") else pick(answer, path)
    assert found == (pytest.approx(value, rel=expected["rel"]) if "rel" in expected else value), path


@pytest.mark.parametrize("name", COVERED)
def test_steel_cases(name):
    answer = checked(CASES[name]["request"])
    for expected in CASES[name]["expect"]:
        assert_meets(answer, expected)


def test_the_square_tube_has_its_published_resistance_as_a_bar():
    case = CASES["en-square-tube"]
    (member,) = case["request"]["model"]["members"]
    bar = {key: value for key, value in member.items() if key != "kind"}
    pushed = {"id": "design", "nodal": [{"node": "end", "force": {"z": -600}}]}
    (resistance,) = (each for each in case["expect"] if "COMPRESSION" in each["path"])
    assert_meets(checked(case["request"], members=[bar], load_cases=[pushed]), resistance)


@pytest.mark.parametrize(("name", "station"), [("aisc-second-order-cantilever", 0), ("aisc-second-order-pinned", 60)])
def test_second_order_moments_are_those_of_the_commentary(name, station):
    model = CASES[name]["request"]["model"]
    statics = Statics(Mesh(model))
    moments = [each for each in CASES[name]["expect"] if each["path"].endswith("moment.y")]
    assert len(moments) == len(model["combinations"])

    for combined, expected in zip(model["combinations"], moments):
        solution = statics.solve(statics.mesh.loading(combined["factors"], vector(None)), second_order=True)
        assert solution.forces[0, station, 4] == pytest.approx(expected["value"], rel=expected["rel"])


def test_direct_analysis_of_a_cantilever_column_has_its_closed_form():
    """At 0.7 of the squash load, where tau_b is 0.84, under nothing across it but the notional load."""
    request = {"model": CASES["aisc-biaxial-column"]["request"]["model"], "code": {"aisc360": {}}}
    (span,) = Structure(request["model"]).spans
    force = 0.7 * span.steel.area * span.steel.fy
    answer = checked(
        request,
        plane="XZ",
        supports=[{"node": "start", "fixed": ["UX", "UZ", "RY"]}],
        load_cases=[{"id": "design", "nodal": [{"node": "end", "force": {"z": -force}}]}],
    )

    k = sqrt(force / (0.8 * 0.84 * span.steel.young * span.steel.iy))
    moment = 0.002 * force * tan(k * span.length) / k
    assert pick(answer, "spans[0].checks[kind=BENDING_Y].demand") == pytest.approx(moment, rel=1e-5)


@pytest.mark.parametrize("name", REFUSED)
def test_other_sections_are_refused(name):
    with pytest.raises(NotCovered, match=REFUSED[name]):
        checked(CASES[name]["request"])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"shear_deformation": True}, "shear_deformation"),
        ({"load_cases": [{"id": "hot", "temperatures": [{"member": "b", "change": 30}]}]}, "temperatures"),
        ({"materials": [{"id": "steel", "grade": "S460"}]}, "the grade S460"),
        ({"materials": [{"id": "steel", "elastic_modulus": 210e6}]}, "no yield stress"),
        ({"spans": [{"id": "b", "members": ["b"], "restraints": [0.31]}]}, "a restraint between two stations"),
    ],
)
def test_other_models_are_refused(changes, reason):
    with pytest.raises(NotCovered, match=reason):
        checked(CASES["en-top-load"]["request"], **changes)


def test_a_straight_column_above_buckling_is_refused():
    """Its Euler load is 2,773 kN."""
    request = CASES["en-column"]["request"] | {"code": {"en1993": {}, "analysis": "SECOND_ORDER"}}
    with pytest.raises(NotCovered, match="above buckling"):
        checked(request, load_cases=[{"id": "design", "nodal": [{"node": "end", "force": {"z": -2900}}]}])
