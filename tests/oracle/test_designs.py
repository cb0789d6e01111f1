# mypy: allow-untyped-defs, allow-untyped-calls
"""Designs that the server returns are analysed again by the independent solver, and hold as it says."""

import csv
import json
from pathlib import Path

import analyses
import pytest
from server import call

ROOT = Path(__file__).resolve().parents[2]


def designed(name):
    """A case's request, and its result with each profile given by its dimensions."""
    request = json.loads((ROOT / f"tests/cases/{name}.json").read_text(encoding="utf-8"))["request"]
    result = call("Optimize/Design", request)
    result = result.get("result", result)
    with (ROOT / "clients/python/src/kozo/data/profiles.csv").open(encoding="utf-8", newline="") as table:
        rows = {row["name"]: row for row in csv.DictReader(table)}

    # The request's own model, since the answer's spells out every default.
    chosen = {member["id"]: member["section"] for member in result["model"]["members"]}
    sections = {section["id"]: section for section in request["model"]["sections"] if "profile" not in section}
    for id in set(chosen.values()) - set(sections):
        profile = next(section["profile"] for section in result["model"]["sections"] if section["id"] == id)
        sizes = {key: float(rows[profile][key]) / 1e3 for key in ("height", "width", "web", "flange", "root_radius")}
        sections[id] = {"id": id, "i_shape": sizes}
    members = [member | {"section": chosen[member["id"]]} for member in request["model"]["members"]]
    model = request["model"] | {"members": members, "sections": list(sections.values())}
    return request, model, {check["limit"]: check["utilization"] for check in result["checks"]}, result


def states(model, loads=None):
    return [each["state"] for each in analyses.static({"model": model, "loads": loads, "stations": 21})["results"]]


def test_the_frame_that_settles_holds():
    request, model, checks, result = designed("trust/catalogue-with-settlement")
    found = states(model)
    stress = max(member["stress"] for state in found for member in state["members"])
    sway = max(abs(node["displacement"]["x"]) for state in found for node in state["nodes"])
    assert stress / model["materials"][0]["allowable_stress"] == pytest.approx(checks["limits[0]"], rel=1e-4)
    assert sway / request["limits"][1]["displacement"]["max"] == pytest.approx(checks["limits[1]"], rel=1e-6)
    assert max(checks.values()) <= 1
    assert analyses.check({"model": model})["totals"]["mass"] == pytest.approx(result["objective"], rel=1e-6)


def test_the_sway_frame_keeps_its_drift():
    _, model, checks, _ = designed("sizing/small-frame")
    (state,) = states(model, ["wind"])
    sways = {node["id"]: node["displacement"]["x"] for node in state["nodes"]}
    heights = {node["id"]: node.get("z", 0) for node in model["nodes"]}
    columns = [(member["start"], member["end"]) for member in model["members"] if member["id"].startswith("c")]
    drift = max(abs(sways[top] - sways[foot]) / abs(heights[top] - heights[foot]) for foot, top in columns)
    assert 400 * drift == pytest.approx(checks["drift"], rel=1e-5)
    assert checks["drift"] <= 1
