# mypy: allow-untyped-defs, allow-untyped-calls
"""Sensitivity.Gradients on buildings that mix every feature, by size and by shape."""

import pytest
from buildings import Building
from differences import differences, gradients_request
from server import call, pick, worst

BUILDINGS = [(0, "lumped"), (1, "continuous"), (3, "stated")]


@pytest.mark.parametrize(("seed", "build"), BUILDINGS)
def test_derivatives_agree_with_central_differences(seed, build):
    building = Building(seed, build)
    request = gradients_request(building)
    error, where = worst(differences(request, building.m), call("Sensitivity/Gradients", request))
    assert error <= 1, where


@pytest.mark.parametrize(("seed", "build"), BUILDINGS)
def test_values_are_those_of_the_analyses(seed, build):
    """The differences are taken of these values, so they would not show a feature that Gradients left out."""
    building = Building(seed, build)
    request = gradients_request(building)
    model, post, beam, brace = (
        request["model"],
        *(m[0]["id"] for m in (building.posts, building.beams, building.braces)),
    )
    hazard = pick(request, "quantities[id=damage].damage_ratio")

    static = call("Analyze/Static", {"model": model, "loads": ["east", "west"]})
    spectrum = call("Analyze/Spectrum", {"model": model, "loads": ["en", "table"]})
    expected = {
        "sway": pick(static, "results[0].state.nodes[id=a2].displacement.x"),
        "post": pick(static, f"results[1].state.members[id={post}].axial_force"),
        "beam": pick(static, f"results[0].state.members[id={beam}].stress"),
        "work": pick(static, "results[0].compliance"),
        "mass": pick(static, "totals.mass"),
        "frequency": pick(call("Eigen/Modes", {"model": model, "count": 1}), "modes[0].frequency"),
        "buckling": pick(call("Eigen/Buckling", {"model": model, "load": "east", "count": 1}), "modes[0].factor"),
        "peak sway": pick(spectrum, "results[0].peak.nodes[id=a2].displacement.x"),
        "peak brace": pick(spectrum, f"results[0].peak.members[id={brace}].axial_force"),
        "peak post": pick(spectrum, f"results[1].peak.members[id={post}].stress"),
        "damage": call("Analyze/RandomVibration", {"model": model, "hazard": hazard})["damage_ratio"],
    }
    found = {each["id"]: each["value"] for each in call("Sensitivity/Gradients", request)["gradients"]}
    assert found == pytest.approx(expected, rel=1e-3 if build == "continuous" else 1e-6)
