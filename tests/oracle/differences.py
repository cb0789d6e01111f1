"""Variables and quantities for a building, and central differences of the server's values on changed models."""

from __future__ import annotations

import numpy as np
from buildings import STOREY, Building, oriented
from light_parts import default_spectra
from parts import Message, named, points, vector, xyz
from sections import section
from server import call

#: Of an area, or of a metre. It is small, since a value jumps by about 1e-6 where kozo divides a beam anew.
STEP = 1e-5
#: The power of a length in each of a section's properties, where it is not 4.
POWERS = {"area": 2, "shear_area_y": 2, "shear_area_z": 2, "wy": 3, "wz": 3}


def _variables(building: Building) -> list[Message]:
    def size(name: str, members: list[Message]) -> Message:
        return {"id": name, "size": {"members": [member["id"] for member in members]}}

    def shape(name: str, nodes: list[str], *direction: float) -> Message:
        return {"id": name, "shape": {"moves": [{"node": n, "direction": building.along(*direction)} for n in nodes]}}

    # Each move keeps the panels flat and the diaphragms level.
    nodes = [*points(building.model)]
    column = building.columns[-2] if len(building.columns) > 2 else "b"
    line = shape("line", [f"{column}{floor}" for floor in range(3)], 1, 0.5, 0)
    line["shape"]["moves"][-1]["direction"] = building.along(1, 0.5, building.pitch)
    loose = [node for node in nodes if node in ("centre1", "core", "tank", "pad", "foot")]
    return [
        size("posts", building.posts[:2]),
        size("beams", building.beams),
        size("braces", building.braces),
        line,
        shape("floor", [node for node in nodes if np.isclose(building.place(node)[2], STOREY)], 0, 0, 1),
        *[shape("loose", loose, 0.6, -1, 0)] * bool(loose),
    ]


def _area(model: Message, member: str) -> float:
    return section(named(model, "sections", named(model, "members", member)["section"]), model).area


def changed(model: Message, variable: Message, step: float) -> Message:
    """The model with a variable moved from its start: by a length, or by a share of its area."""
    if "shape" in variable:
        moves = {move["node"]: step * vector(move["direction"]) for move in variable["shape"]["moves"]}
        return model | {"nodes": [node | xyz(vector(node) + moves.get(node["id"], 0)) for node in model["nodes"]]}

    sized, members, sections = variable["size"]["members"], [], [*model["sections"]]
    for member in model["members"]:
        if member["id"] in sized:
            scale = np.sqrt((1 + step) * _area(model, sized[0]) / _area(model, member["id"]))
            ((shape, sizes),) = (
                item for item in named(model, "sections", member["section"]).items() if item[0] != "id"
            )
            powers = {key: POWERS.get(key, 4) if shape == "properties" else 1 for key in sizes}
            member = member | {"section": f"section {len(sections)}"}
            sections.append({"id": member["section"], shape: {k: v * scale ** powers[k] for k, v in sizes.items()}})
        members.append(member)
    return model | {"members": members, "sections": sections}


def _hazard(building: Building, model: Message) -> Message:
    """With two limits, at levels that leave the damage far from both none and all."""
    hazard = building.hazard()
    hazard["limits"] = hazard["limits"][:2]
    found = call("Analyze/RandomVibration", {"model": model, "hazard": hazard})["limits"]
    for limit, each in zip(hazard["limits"], found):
        limit |= {"allowable": 3.2 * each["deviation"], "collapse": 4.2 * each["deviation"]}
    return hazard


def gradients_request(building: Building) -> Message:
    """With a quantity of every elastic kind. The members of a size variable already have its area."""
    variables, post, beam, brace = _variables(building), building.posts[0], building.beams[0], building.braces[0]
    cases = [building.code_spectra()[0], default_spectra(building)[0]]
    model = oriented(building.model | {"seismic_cases": cases})
    for variable in variables:
        model = changed(model, variable, 0)

    quantities: dict[str, Message] = {
        "sway": {"displacement": {"load": "east", "node": "a2", "dof": "UX"}},
        "post": {"axial_force": {"load": "west", "member": post["id"]}},
        "beam": {"stress": {"load": "east", "member": beam["id"]}},
        "work": {"compliance": {"load": "east"}},
        "frequency": {"frequency": {"mode": 1}},
        "buckling": {"buckling_factor": {"load": "east", "mode": 1}},
        "peak sway": {"displacement": {"load": "en", "node": "a2", "dof": "UX"}},
        "peak brace": {"axial_force": {"load": "en", "member": brace["id"]}},
        "peak post": {"stress": {"load": "table", "member": post["id"]}},
        "damage": {"damage_ratio": _hazard(building, model)},
        "mass": {"total": "MASS"},
    }
    return {"model": model, "variables": variables, "quantities": [{"id": k} | q for k, q in quantities.items()]}


def differences(request: Message, metre: float) -> list[Message]:
    """Checks on every derivative. Each may be out by 2e-5 of itself, and by what the values' rounding amounts to."""
    model, expect = request["model"], []
    for k, variable in enumerate(request["variables"]):
        unit = metre if "shape" in variable else _area(model, variable["size"]["members"][0])
        step = STEP * (metre if "shape" in variable else 1)
        above, below = (
            call("Sensitivity/Gradients", request | {"model": changed(model, variable, s), "variables": [variable]})
            for s in (step, -step)
        )
        for high, low in zip(above["gradients"], below["gradients"]):
            slope, noise = (high["value"] - low["value"]) / (2 * STEP * unit), 2e-6 * abs(high["value"]) / unit
            expect.append(
                {"path": f"gradients[id={high['id']}].derivatives[{k}]", "value": slope, "rel": 2e-5, "abs": noise}
            )
    return expect
