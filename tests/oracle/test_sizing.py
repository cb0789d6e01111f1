# mypy: allow-untyped-defs, allow-untyped-calls
"""The design of each sizing problem meets its limits, by the independent solver and the independent code check."""

import json
from dataclasses import dataclass
from pathlib import Path

import design_limits
import pytest
from catalogue import profile
from code_check import Structure
from parts import Message
from server import call
from towers import slender_tower

FOLDER = Path(__file__).resolve().parent.parent / "cases/sizing"
PROBLEMS = {
    **{path.stem: json.loads(path.read_text(encoding="utf-8"))["request"] for path in sorted(FOLDER.glob("*.json"))},
    "slender-tower": slender_tower(2, 1, 12),
}

#: Of a utilisation. Both sides sample the same diagrams: here the stations miss a peak by at most 7e-5 and the mesh an
#: Euler load by 4e-5, and kozo's stations and mesh may add as much again.
TOLERANCE = 2e-4


@dataclass
class Design:
    request: Message
    result: Message
    structure: Structure
    #: By the id of each limit.
    usage: dict[str, design_limits.Usage]


def without(defaults, value):
    """A message less the fields that have one of these values, or an unspecified enum."""
    if isinstance(value, list):
        return [without(defaults, item) for item in value]
    if not isinstance(value, dict):
        return value
    given = {name: field for name, field in value.items() if not str(field).endswith("_UNSPECIFIED")}
    return {name: without(defaults, field) for name, field in given.items() if field not in defaults}


@pytest.fixture(scope="module", params=PROBLEMS)
def design(request):
    problem = PROBLEMS[request.param]
    result = call("Optimize/Design", problem)
    result = result.get("result", result)
    structure = Structure(without(["", []], result["model"]))
    usage = {limit["id"]: design_limits.usage(structure, limit, problem["variables"]) for limit in problem["limits"]}
    return Design(problem, result, structure, usage)


def test_every_limit_holds(design):
    assert design.result["outcome"] == "CONVERGED"
    assert set(design.usage["steel"]) == {member["id"] for member in design.request["model"]["members"]}
    for limit, usage in design.usage.items():
        exceeded = {place: used for place, used in usage.items() if not used <= 1 + TOLERANCE}
        assert usage and not exceeded, limit


def test_each_limit_is_used_as_reported(design):
    reported = {check["limit"]: check["utilization"] for check in design.result["checks"]}
    found = {limit: max(usage.values()) for limit, usage in design.usage.items()}
    assert found == pytest.approx(reported, abs=TOLERANCE)


def test_each_member_is_used_as_reported(design, request):
    if request.node.callspec.params["design"] == "slender-tower":
        reason = "kozo's station at the peak of a diagram lowers C1 by 0.03%, and three beams are used that much more"
        request.applymarker(pytest.mark.xfail(reason=reason))
    members = [member["id"] for member in design.result["model"]["members"]]
    reported = dict(zip(members, design.result["member_utilizations"]))
    found = {member: max(usage.get(member, 0) for usage in design.usage.values()) for member in members}
    assert found == pytest.approx(reported, abs=TOLERANCE)


def test_the_mass_is_as_reported(design):
    chains = design.structure.mesh.chains.values()
    mass = sum(chain.material["density"] * chain.section.area * chain.length for chain in chains)
    assert mass == pytest.approx(design.result["totals"]["mass"], rel=1e-6)


def test_each_group_has_one_section_of_those_offered(design):
    profiles = {section["id"]: section["profile"] for section in design.result["model"]["sections"]}
    chosen = {member["id"]: profiles[member["section"]] for member in design.result["model"]["members"]}
    for variable in design.request["variables"]:
        offer = variable["section"]
        (name,) = {chosen[member] for member in offer["members"]}
        assert name in offer.get("sections", []) or profile(name)["family"] in offer["families"]


def test_nothing_but_the_sections_has_changed(design):
    def unsized(model):
        members = [member | {"section": ""} for member in model["members"]]
        return without(["", [], {}, 0], model | {"members": members, "sections": []})

    assert unsized(design.result["model"]) == unsized(design.request["model"])
