"""Plastic collapse and elasto-plastic design."""

from __future__ import annotations

from collections.abc import Iterator

import models
import numpy as np
from measure import Bench, Benchmark, Disagreement, Figure, Row, against, agree, cases, converged, timed
from scipy import sparse
from scipy.optimize import linprog
from server import Message


def _highs(model: Message) -> tuple[float, float]:
    """The roof's collapse factor by the static theorem, and the seconds of the solve alone."""
    index = {node["id"]: number for number, node in enumerate(model["nodes"])}
    places = np.array([[node[axis] for axis in "xyz"] for node in model["nodes"]])
    ends = np.array([[index[bar["start"]], index[bar["end"]]] for bar in model["members"]])
    chords = places[ends[:, 1]] - places[ends[:, 0]]
    chords /= np.linalg.norm(chords, axis=1, keepdims=True)
    rows = (3 * ends[:, :, None] + np.arange(3)).ravel()
    entries = np.stack([-chords, chords], axis=1).ravel()
    pulls = sparse.csr_array((entries, (rows, np.repeat(np.arange(len(ends)), 6))))
    loads, free = np.zeros(places.shape), np.ones(places.shape, bool)
    for load in model["load_cases"][0]["nodal"]:
        loads[index[load["node"]], 2] = load["force"]["z"]
    free[[index[support["node"]] for support in model["supports"]]] = False
    strength = model["sections"][0]["properties"]["area"] * model["materials"][0]["yield_stress"]
    balance = sparse.hstack([pulls, -loads.reshape(-1, 1) / strength], format="csr")[free.ravel()]
    balance.eliminate_zeros()
    cost, bounds = np.append(np.zeros(len(ends)), -1), [(-1, 1)] * len(ends) + [(0, None)]
    found, seconds = timed(
        lambda: linprog(cost, A_eq=balance, b_eq=np.zeros(balance.shape[0]), bounds=bounds, method="highs-ipm")
    )
    return -found.fun, seconds


def collapse(bench: Bench) -> Iterator[Row]:
    """The whole Collapse call on the roof, against HiGHS's solve alone."""
    model = models.roof(bench.size(30, 4))
    ours = bench.measure("Analyze/Collapse", {"model": model}, repeats=3)
    factor, seconds = _highs(model)
    agree("the roof's collapse factor", ours.message.factor, factor)
    yield Row(f"Collapse, {len(model['members']):,}-bar roof", ours, against("HiGHS", seconds, ours, 1))


def dams(bench: Bench) -> Iterator[Row]:
    """The lightest dam under a collapse factor and an elasto-plastic sway."""
    for name, case in cases("design/dam-*").items():
        ours = converged(name, bench.measure("Optimize/Design", case["request"], repeats=3))
        if not ours.answer["objective"] <= case["expect"][-1]["max"]:
            raise Disagreement(f"{name}: kozo's design is heavier than the reference")
        yield Row(f"Design, {name}", ours, [Figure("s", ours.first, at_most=1)])


def growth(bench: Bench) -> Iterator[Row]:
    """Collapse of the roof and of the space frame at ten times their usual sizes, in Static calls."""
    roofs = [models.roof(bays) for bays in bench.size((30, 95), (2, 4))]
    frames = [models.space_frame(*size) for size in bench.size([(4, 8), (10, 17)], [(1, 2), (2, 3)])]
    for name, model in [*(("roof", roof) for roof in roofs), *(("frame", frame) for frame in frames)]:
        ours, plain = (bench.measure(f"Analyze/{rpc}", {"model": model}, repeats=1) for rpc in ("Collapse", "Static"))
        figures = [Figure("Static calls", ours.repeated / plain.repeated)]
        yield Row(f"Collapse, {name} of {len(model['members']):,} members", ours, figures)


BENCHMARKS: tuple[Benchmark, ...] = (collapse, dams, growth)
