# mypy: allow-untyped-defs, allow-untyped-calls
"""What must hold of the server's answers on buildings that mix every feature, whatever those answers are."""

import re

import numpy as np
import pytest
from building_cases import static_request
from buildings import Building, renumbered
from chain import Chain
from expectations import CONVERGED, DIVIDED, EXACT, checks
from light_parts import default_spectra
from loads import Loads, combination
from parts import points, unit_sizes, vector
from server import call, worst

SEEDS = range(2)
#: The powers of length and force in each field that is compared. The first that matches a path applies.
DIMENSIONS = {
    r"\.displacement\.|id=sway\]\.\w*deviation": (1, 0),
    r"\.rotation\.|frequency|factor": (0, 0),
    r"\.force\.|base_shear": (0, 1),
    r"\.moment\.|compliance": (1, 1),
    r"stress|deviation": (-2, 1),
}


def resultant(model, load):
    """The force of a load, and its moment about the first node."""
    chains = {member["id"]: Chain(member, model, 1, halved=False) for member in model["members"]}
    loads, places = Loads(model, chains, combination(model, load)), points(model)
    parts = [(places[node], each[:3], each[3:]) for node, each in loads.nodal.items()]
    for name, chain in chains.items():
        start, actions = places[chain.nodes[0]] + chain.arms[0], loads.actions[name]
        parts += [
            (start + s * chain.length * chain.axes[0], f, np.zeros(3)) for s, f in zip(*chain.all_forces(actions))
        ]
        parts += [(start, np.zeros(3), row[4:] @ chain.axes) for row in actions.points]
    return summed(model, parts)


def summed(model, parts):
    origin = vector(model["nodes"][0])
    return sum(np.r_[force, moment + np.cross(place - origin, force)] for place, force, moment in parts)


@pytest.mark.parametrize("seed", range(10))
def test_reactions_balance_the_loads(seed):
    building = Building(seed)
    model = building.model
    for result in call("Analyze/Static", static_request(building))["results"]:
        reactions = result["state"]["reactions"]
        held = summed(model, [(points(model)[r["node"]], vector(r["force"]), vector(r["moment"])) for r in reactions])
        applied, levers = resultant(model, result["load"]), np.repeat([1, 5 * building.m], 3)
        assert -held / levers == pytest.approx(applied / levers, abs=1e-7 * np.linalg.norm(applied[:3]))


def requests(building, model):
    """Every elastic analysis, with how closely two answers to it must agree."""
    shaken = model | {"seismic_cases": [building.code_spectra()[0], default_spectra(building)[0]]}
    yield "Analyze/Static", static_request(building) | {"model": model}, EXACT
    yield "Analyze/Static", {"model": model, "loads": ["east"], "second_order": True}, DIVIDED
    yield "Eigen/Modes", {"model": model, "count": 3}, DIVIDED
    yield "Eigen/Buckling", {"model": model, "load": "east", "count": 2}, DIVIDED
    yield "Analyze/Spectrum", {"model": shaken, "loads": ["en"]}, DIVIDED
    yield "Analyze/Spectrum", {"model": shaken, "loads": ["table"]}, CONVERGED
    yield "Analyze/RandomVibration", {"model": model, "hazard": building.hazard()}, CONVERGED


def in_si(check, model):
    """The size in SI of the unit of a check's number, or None for a number that is not compared."""
    length, force, _ = unit_sizes(model)
    if re.search(r"^modes\[\d+\]\.(shape|members)", check["path"]):
        return None
    powers = next((powers for pattern, powers in DIMENSIONS.items() if re.search(pattern, check["path"])), None)
    return powers and length ** powers[0] * force ** powers[1]


@pytest.mark.parametrize("seed", SEEDS)
def test_answers_survive_a_change_of_units_position_and_numbering(seed):
    build = ("lumped", "continuous")[seed % 2]
    plain = Building(seed, build, units={"length": "m", "force": "N", "mass": "kg"}, origin=(0, 0, 0))
    other = Building(seed, build, units={"length": "in", "force": "tf", "mass": "lb"}, origin=(4.1e4, -2.3e5, 310))
    pairs = zip(requests(plain, plain.model), requests(other, renumbered(other.model, seed)))

    for (rpc, request, tolerance), (_, changed, _) in pairs:
        answer = {key: value for key, value in call(rpc, request).items() if key != "warnings"}
        sized = [(check, in_si(check, other.model)) for check in checks(answer, tolerance)]
        expect = [c | {"value": c["value"] / unit, "abs": c["abs"] / unit} for c, unit in sized if unit]
        error, where = worst(expect, call(rpc, changed))
        assert error <= 1, f"{rpc}: {where}"
