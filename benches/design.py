"""Optimize.Design on the reference cases and on a large roof."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator

import models
from measure import Bench, Benchmark, Disagreement, Figure, Measurement, Row, cases, converged
from server import Message


def _solved(bench: Bench, name: str, case: Message) -> Measurement:
    """A case with default settings, which must reach its reference objective."""
    ours = converged(name, bench.measure("Optimize/Design", case["request"] | bench.size({}, {"starts": 1}), repeats=2))
    (most,) = (check["max"] for check in case["expect"] if check["path"] == "result.objective")
    if ours.message.objective > most:
        raise Disagreement(f"{name}: kozo ends at {ours.message.objective}, above {most}")
    return ours


def analyses(bench: Bench) -> Iterator[Row]:
    """The analyses of one descent on the continuous classics, against those that SLSQP takes from the same start."""
    shares = []
    for name, case in cases(bench.size("classic/*", "classic/18-bar-*")).items():
        if known := re.search(r"best known is ([\d.]+)\. SLSQP takes (\d+) analyses", case["about"]):
            ours = converged(name, bench.measure("Optimize/Design", case["request"] | {"starts": 1}, repeats=1))
            shares.append(ours.message.analyses / int(known[2]))
            excess = Figure("% above the best known", 100 * (ours.message.objective / float(known[1]) - 1), at_most=0.5)
            counts = Figure("analyses", ours.message.analyses), Figure("SLSQP's", int(known[2]))
            yield Row(f"{name}, one start", ours, [*counts, excess])
    yield Row("Analyses over SLSQP's", None, [Figure("median", statistics.median(shares), at_most=0.6)])


def pylons(bench: Bench) -> Iterator[Row]:
    """Each pylon's cost after 15 iterations of one descent, against its final cost with default settings."""
    for name, case in cases(bench.size("design/pylon-*", "design/pylon-free-land")).items():
        final = _solved(bench, name, case)
        early = bench.measure("Optimize/Design", case["request"] | {"starts": 1, "max_iterations": 15}, 0).message
        excess = Figure(
            "% dearer after 15 iterations", 100 * (early.objective / final.message.objective - 1), at_most=1
        )
        yield Row(name, final, [excess, Figure("% past its limits then", max(0, 100 * (early.max_utilization - 1)))])


def classics(bench: Bench) -> Iterator[Row]:
    """Every classic truss with default settings."""
    for name, case in cases(bench.size("classic/*", "classic/18-bar-*")).items():
        ours = _solved(bench, name, case)
        seconds = Figure("s", ours.first, at_most=None if name == "942-bar" else 2)
        yield Row(name, ours, [seconds, Figure("mass", ours.message.objective)])


def risk(bench: Bench) -> Iterator[Row]:
    """The portal frame of least cost, expected earthquake damage included."""
    for name, case in cases("design/portal-risk-*").items():
        ours = _solved(bench, name, case)
        yield Row(name, ours, [Figure("s", ours.first, at_most=1)])


def _restart_gain(bench: Bench, request: Message, first: Measurement) -> Figure:
    """What a new descent from a converged design saves."""
    again = bench.measure("Optimize/Design", request | {"model": first.answer["model"], "starts": 1}, repeats=0)
    gain = 100 * (1 - again.message.objective / first.message.objective)
    return Figure("% gained by a restart", gain, at_most=0.05)


def restarts(bench: Bench) -> Iterator[Row]:
    """What a restart gains on each reference case whose variables are all sizes."""
    known = cases(bench.size("classic/*", "classic/25-bar")) | cases(bench.size("design/dam-*", "design/dam-1cm"))
    for name, case in known.items():
        request = case["request"] | {"starts": 1}
        if all("size" in variable for variable in request["variables"]):
            first = converged(name, bench.measure("Optimize/Design", request, repeats=0))
            yield Row(f"{name}, one start", first, [_restart_gain(bench, request, first)])


def dome(bench: Bench) -> Iterator[Row]:
    """The dome with a variable for each bar, at whose optimum many buckling factors are equal."""
    for name, case in cases(bench.size("trust/dome-1260-sized", "classic/72-bar-freq")).items():
        ours = _solved(bench, name, case)
        figures = [Figure("iterations", ours.message.iterations), _restart_gain(bench, case["request"], ours)]
        yield Row(name, ours, figures)


def roof(bench: Bench) -> Iterator[Row]:
    """The roof with a variable for each bar, against Static calls on it."""
    request = models.roof_design(bench.size(30, 4))
    ours = converged("the roof", bench.measure("Optimize/Design", request, repeats=0))
    again = bench.measure("Analyze/Static", {"model": ours.answer["model"]}, repeats=0)
    state, (stress, sag) = again.message.results[0].state, request["limits"]
    used = max(
        max(member.stress for member in state.members) / stress["stress"]["tension"],
        max(abs(node.displacement.z) for node in state.nodes) / sag["displacement"]["max"],
    )
    if used > 1.00001:
        raise Disagreement(f"the roof that kozo returns uses {used} of a limit")
    plain = bench.measure("Analyze/Static", {"model": request["model"]}, repeats=20)
    calls = Figure("repeated Static calls", ours.first / plain.repeated, at_most=1500)
    figures = [calls, Figure("GB", ours.megabytes / 1e3, at_most=1), Figure("iterations", ours.message.iterations)]
    figures.append(_restart_gain(bench, request, ours))
    yield Row(f"Design, roof of {len(request['variables']):,} variables", ours, figures)


BENCHMARKS: tuple[Benchmark, ...] = (analyses, pylons, classics, risk, restarts, dome, roof)
