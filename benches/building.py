"""Diaphragms and envelopes on the space frame."""

from __future__ import annotations

import random
from collections.abc import Iterator

import models
from measure import Bench, Benchmark, Figure, Row, agree
from server import Message


def _frame(bench: Bench) -> tuple[Message, str]:
    model = models.space_frame(*bench.size((10, 20), (3, 4)))
    return model, f"{6 * len(model['masses']):,}-DOF frame"


def diaphragms(bench: Bench) -> Iterator[Row]:
    """Static on the space frame with a diaphragm on every floor, against the same without."""
    model, name = _frame(bench)
    floors: dict[float, list[str]] = {}
    for node in model["nodes"]:
        floors.setdefault(node["z"], []).append(node["id"])
    constraints = [{"id": str(z), "kind": "DIAPHRAGM", "nodes": nodes} for z, nodes in floors.items() if z > 0]

    plain = bench.measure("Analyze/Static", {"model": model})
    ours = bench.measure("Analyze/Static", {"model": model | {"constraints": constraints}})
    carried = sum(reaction.force.x for reaction in ours.message.results[0].state.reactions)
    agree("the base shear", carried, -sum(load["force"]["x"] for load in model["load_cases"][0]["nodal"]))
    first = Figure("of the time without, first", ours.first / plain.first, at_most=1)
    repeated = Figure("of the time without, repeated", ours.repeated / plain.repeated, at_most=1)
    yield Row(f"Static, {name} with diaphragms", ours, [first, repeated])


def _ten_cases(model: Message) -> list[Message]:
    """Self-weight, five patterns of floor load, and wind from four sides."""
    beams = [member["id"] for member in model["members"] if member["section"] == "beam"]
    floors = [
        {"id": f"floors-{k}", "distributed": [{"member": beam, "intensity": {"z": -12}} for beam in beams[k::5]]}
        for k in range(5)
    ]
    winds = [
        {"id": f"wind-{k}", "nodal": [{"node": mass["node"], "force": force} for mass in model["masses"]]}
        for k, force in enumerate(({"x": 2}, {"x": -2}, {"y": 3}, {"y": -3}))
    ]
    return [{"id": "weight", "self_weight": {"z": -1}}, *floors, *winds]


def envelope(bench: Bench) -> Iterator[Row]:
    """The envelope over 200 combinations of ten cases, against a Static call of those cases."""
    model, name = _frame(bench)
    model["load_cases"], dice = _ten_cases(model), random.Random(0)
    combinations: list[Message] = [
        {"id": f"c{k}", "factors": {case["id"]: dice.uniform(0.1, 1.5) for case in model["load_cases"]}}
        for k in range(200)
    ]
    plain = bench.measure("Analyze/Static", {"model": model})
    request = {"model": model | {"combinations": combinations}, "loads": [each["id"] for each in combinations]}
    ours = bench.measure("Analyze/Static", request | {"envelope_only": True})

    # Each support's greatest reaction, summed here from the cases' own.
    cases = {result.load: result.state.reactions for result in plain.message.results}
    expected = [
        max(sum(factor * cases[case][k].force.z for case, factor in each["factors"].items()) for each in combinations)
        for k in range(len(model["supports"]))
    ]
    agree("the reactions", [support.force_z.greatest.value for support in ours.message.envelope.reactions], expected)
    first = Figure("Static calls of the cases, first", ours.first / plain.first, at_most=3)
    repeated = Figure("Static calls of the cases, repeated", ours.repeated / plain.repeated, at_most=3)
    yield Row(f"Envelope of 200 combinations, {name}", ours, [first, repeated])


BENCHMARKS: tuple[Benchmark, ...] = (diaphragms, envelope)
