"""examples/warehouse.py, beside the reference case that lists the same warehouse node by node."""

import json
import runpy
from unittest import mock

import pytest

import kozo
from harness import ROOT
from kozo.messages import camel_case, positions, xyz
from kozo.modelling.profiles import find_profile

SCRIPT = ROOT / "examples" / "warehouse.py"


@pytest.fixture(scope="module")
def built():
    with mock.patch.object(kozo.Study, "run"):
        return runpy.run_path(SCRIPT)["study"].request()


@pytest.fixture(scope="module")
def listed():
    for cases in (ROOT / "tests" / "cases", ROOT.parent / "shared" / "cases"):
        if (path := cases / "sizing" / "warehouse.json").exists():
            return camel_case(json.loads(path.read_text())["request"])
    pytest.skip("the reference case sizing/warehouse.json is not here")


def rounded(values):
    return tuple(round(value, 6) + 0.0 for value in values)


def without_ids(request):
    """The parts of a request, with positions in place of the ids of nodes, members and panels."""
    model = request["model"]
    at = {id_: rounded(point) for id_, point in positions(model).items()}
    ends = {each["id"]: frozenset((at[each["start"]], at[each["end"]])) for each in model["members"]}
    panels = {each["id"]: frozenset(at[id_] for id_ in each["nodes"]) for each in model["panels"]}
    profiles = {each["id"]: find_profile(each["profile"]).name for each in model["sections"]}
    grades = {each["id"]: each["grade"] for each in model["materials"]}
    loads = {each["id"]: each["id"].removesuffix(" wind") for each in model["loadCases"]}
    for each in model["combinations"]:
        factors = frozenset((loads[case], factor) for case, factor in each["factors"].items())
        loads[each["id"]] = factors, xyz(each.get("notional"))

    def located(message):
        names = {"members": ends, "nodes": at, "loads": loads}
        return {key: {names[key][id_] for id_ in value} if key in names else value for key, value in message.items()}

    def member(each):
        rest = {key: value for key, value in each.items() if key not in ("id", "start", "end")}
        # Releases belong to one end, so a member that has them must run the same way.
        start = at[each["start"]] if "endReleases" in each else None
        return {
            "kind": "BAR",
            **rest,
            "section": profiles[each["section"]],
            "material": grades[each["material"]],
        }, start

    def pressures(case):
        return {
            panels[each["panel"]]: (xyz(each.get("intensity")), round(each.get("normal", 0), 9), each.get("projected"))
            for each in case["pressures"]
        }

    def span(each):
        return rounded(each.get("restraints", ())), each.get("topFlangeHeld")

    def kind(each):
        ((name, fields),) = ((key, value) for key, value in each.items() if key != "id")
        return name, located(fields)

    return {
        "units": model["units"],
        "nodes": sorted(at.values()),
        "members": {ends[each["id"]]: member(each) for each in model["members"]},
        "supports": {at[each["node"]]: each["fixed"] for each in model["supports"]},
        "spans": {frozenset(located(each)["members"]): span(each) for each in model["spans"]},
        "carriers": {panels[each["id"]]: located(each)["members"] for each in model["panels"]},
        "cases": {loads[each["id"]]: (each.get("selfWeight"), pressures(each)) for each in model["loadCases"]},
        "combinations": {loads[each["id"]] for each in model["combinations"]},
        "variables": {frozenset(located(each["section"])["members"]): kind(each) for each in request["variables"]},
        "limits": dict(map(kind, request["limits"])),
    }


def test_it_is_the_same_request_but_for_its_ids(built, listed):
    ours, theirs = without_ids(built), without_ids(listed)
    assert len(built["model"]["members"]) == len(ours["members"]) == 274
    for part in theirs:
        assert ours[part] == theirs[part], part


def test_each_case_moves_it_alike(client, built, listed):
    """This covers the side that each panel faces, and the way that it spans."""

    def displacements(model):
        cases, at = [case["id"] for case in model["loadCases"]], positions(model)
        return {
            (result["load"].removesuffix(" wind"), rounded(at[node["id"]]), axis): moved
            for result in client.static(model, loads=cases)["results"]
            for node in result["state"]["nodes"]
            for axis, moved in enumerate(xyz(node.get("displacement")))
        }

    assert displacements(built["model"]) == pytest.approx(displacements(listed["model"]), abs=1e-8)
