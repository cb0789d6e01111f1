"""Statics, modes and gradients."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterator
from typing import Any

import models
import opensees_frame
from measure import Bench, Benchmark, Figure, Measurement, Row, against, agree, apart, cases, timed
from server import peak_megabytes, serving


def _frame(bench: Bench) -> tuple[Any, str]:
    model = models.space_frame(*bench.size((10, 20), (3, 4)))
    return model, f"{6 * len(model['masses']):,}-freedom frame"


def _opensees(bench: Bench, solve: Callable[..., Any], *arguments: Any) -> tuple[Any, float, Figure]:
    """The answer, seconds and memory of OpenSees' fastest run."""
    runs = [apart(solve, *arguments) for _ in range(bench.size(3, 1))]
    (answer, seconds), megabytes = min(runs, key=lambda run: run[0][1])
    return answer, seconds, Figure("OpenSees, MB", megabytes)


def static(bench: Bench) -> Iterator[Row]:
    """The whole Static call on the space frame, against OpenSees' solve alone."""
    model, name = _frame(bench)
    ours = bench.measure("Analyze/Static", {"model": model})
    theirs, seconds, memory = _opensees(bench, opensees_frame.static, model)
    moves = [node.displacement for node in ours.message.results[0].state.nodes]
    agree("the frame's displacements", [[move.x, move.y, move.z] for move in moves], theirs)
    yield Row(f"Static, {name}", ours, [*against("OpenSees", seconds, ours, 4), memory])


def modes(bench: Bench) -> Iterator[Row]:
    """Twenty modes of the space frame, against OpenSees."""
    model, name = _frame(bench)
    ours = bench.measure("Eigen/Modes", {"model": model, "count": 20})
    squares, seconds, memory = _opensees(bench, opensees_frame.modes, model, 20)
    frequencies = [mode.frequency for mode in ours.message.modes]
    agree("the frame's frequencies", frequencies, [math.sqrt(square) / math.tau for square in squares])
    yield Row(f"20 modes, {name}", ours, [*against("OpenSees", seconds, ours, 4), memory])


def gradient(bench: Bench) -> Iterator[Row]:
    """One displacement's derivatives by every area and coordinate of the roof, against a Static call."""
    model = models.roof(bench.size(60, 6))
    sag = {"id": "sag", "displacement": {"load": "load", "node": "1", "dof": "UZ"}}
    ours = bench.measure("Sensitivity/Gradients", {"model": model, "quantities": [sag]})
    plain = bench.measure("Analyze/Static", {"model": model})
    value, bars = plain.message.results[0].state.nodes[0].displacement.z, len(model["members"])
    # A truss's displacements are homogeneous: of degree -1 in its areas and of degree 1 in its coordinates.
    rates = ours.message.gradients[0].derivatives
    coordinates = [node[axis] for node in model["nodes"] for axis in "xyz"]
    agree("the derivatives by area", sum(rates[:bars]) * model["sections"][0]["properties"]["area"], -value)
    agree("the derivatives by shape", sum(rate * x for rate, x in zip(rates[bars:], coordinates)), value)
    first = Figure("Static calls, first", ours.first / plain.first, at_most=2)
    repeated = Figure("Static calls, repeated", ours.repeated / plain.repeated, at_most=2)
    yield Row(f"Static, {bars:,}-bar roof", plain)
    yield Row(f"Its sag's {len(rates):,} derivatives", ours, [first, repeated])


def seismic_gradient(bench: Bench) -> Iterator[Row]:
    """The memory of a seismic sway's derivatives by every area and coordinate of a frame with divided beams."""
    model, modes = models.space_frame(*bench.size((6, 10), (1, 2))), bench.size(60, 6)
    model["members"] = [member | {"segments": None} for member in model["members"]]
    model["mass_matrix"] = "CONSISTENT"
    model["seismic_cases"] = [{"id": "quake", "direction": {"x": 1}, "jra": {"ground_type": 1}, "modes": modes}]
    sway = {"id": "sway", "displacement": {"load": "quake", "node": model["nodes"][-1]["id"], "dof": "UX"}}
    ours = bench.measure("Sensitivity/Gradients", {"model": model, "quantities": [sway]}, repeats=0)
    # Moving the whole frame changes nothing.
    along_x = ours.message.gradients[0].derivatives[len(model["members"]) :: 3]
    forwards, backwards = (sum(abs(rate) for rate in along_x if sense * rate > 0) for sense in (1, -1))
    agree("the derivatives by x in either sense", forwards, backwards)
    work = f"Gradients under a spectrum of {modes} modes, {len(model['members']):,} beams"
    yield Row(work, ours, [Figure("MB", ours.megabytes, at_most=300)])


def slider(bench: Bench) -> Iterator[Row]:
    """Static on the 200-bar truss, with a new area each time, against a health check on the same connection."""
    model = cases("classic/200-bar")["200-bar"]["request"]["model"]
    areas = [5 + step / 100 for step in range(bench.size(1000, 20))]
    requests = [{"model": model | {"sections": [{"id": "start", "properties": {"area": area}}]}} for area in areas]
    with serving(bench.binary) as server:
        health = server.prepare("grpc.health.v1.Health/Check", {})
        calls = [server.prepare("Analyze/Static", request) for request in requests]
        checks, statics = zip(*[(timed(health), timed(call)) for call in calls])
        encoded = [server.prepare_encoded("Analyze/Static", request) for request in requests]
        wire = statistics.median(timed(call)[1] - timed(health)[1] for call in encoded)
        megabytes = peak_megabytes(server.process)
    works = [answer.results[0].compliance * area for (answer, _), area in zip(statics, areas)]
    agree("compliance times area", works, [works[0]] * len(works))
    floor, usual = (statistics.median(seconds for _, seconds in runs[1:]) for runs in (checks, statics))
    figures = [Figure("health check, ms", 1e3 * floor), Figure("ms more", 1e3 * (usual - floor), at_most=1)]
    figures.append(Figure("ms more without Python's encoding and decoding", 1e3 * wire))
    yield Row("Static, 200-bar truss (median)", Measurement(statics[0][1], usual, megabytes, statics[0][0]), figures)


def million(bench: Bench) -> Iterator[Row]:
    """The memory of Static on a roof of a million freedoms."""
    model = models.roof(bench.size(409, 12))
    ours = bench.measure("Analyze/Static", {"model": model}, repeats=1)
    carried = sum(reaction.force.z for reaction in ours.message.results[0].state.reactions)
    agree("the roof's reactions", carried, -sum(load["force"]["z"] for load in model["load_cases"][0]["nodal"]))
    freedoms = 3 * (len(model["nodes"]) - len(model["supports"]))
    yield Row(f"Static, {freedoms:,}-freedom roof", ours, [Figure("GB", ours.megabytes / 1e3, at_most=8)])


BENCHMARKS: tuple[Benchmark, ...] = (static, modes, gradient, seismic_gradient, slider, million)
