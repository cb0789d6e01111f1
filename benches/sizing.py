"""Optimize.Design on whole buildings, with catalogue sections."""

from __future__ import annotations

import re
from collections.abc import Iterator

import offices
import opensees_office
from measure import Bench, Benchmark, Disagreement, Figure, Measurement, Row, agree, apart, cases, converged
from server import Message

#: The time that the plain office may take, in passes of OpenSees over its combinations.
PASSES = 5


def _checked(work: str, ours: Measurement, request: Message, keeps_factor: bool = True) -> float:
    """Holds a design against OpenSees' forces in it, and returns the seconds of that pass."""
    (theirs, seconds), _ = apart(opensees_office.one_pass, ours.answer["model"], request["limits"], keeps_factor)
    agree(f"the utilisations of {work}", [check.utilization for check in ours.message.checks], theirs, 1e-3)
    return seconds


def office(bench: Bench) -> Iterator[Row]:
    """The 790-member office, and with an earthquake, a buckling limit or a code check, against OpenSees' passes."""
    plain = offices.office_790() if not bench.quick else offices.office(2, 2, 2)
    ours = converged("the office", bench.measure("Optimize/Design", plain, repeats=3))
    one_pass, on_one_factor = (
        min(_checked("the office", ours, plain, keeps_factor) for _ in range(bench.size(3, 1)))
        for keeps_factor in (False, True)
    )

    def row(work: str, ours: Measurement, times: int, *more: Figure) -> Row:
        passes = Figure("passes of OpenSees", ours.first / one_pass, at_most=times * PASSES)
        quick_passes = Figure("on one factor", ours.first / on_one_factor)
        return Row(work, ours, [passes, quick_passes, Figure("t", ours.message.objective), *more])

    peer = Figure("OpenSees, s", one_pass), Figure("on one factor, s", on_one_factor)
    yield row(f"Design, office of {len(plain['model']['members'])} members", ours, 1, *peer)
    for work, harder in (
        ("With an earthquake", offices.with_earthquake),
        ("With a buckling limit", offices.with_buckling),
        ("With EN 1993's own second-order check", offices.with_code_check),
    ):
        yield row(work, converged(work, bench.measure("Optimize/Design", harder(plain), repeats=0)), 5)

    large = offices.office(*bench.size((12, 10, 20), (3, 3, 4)))
    ours = converged("the large office", bench.measure("Optimize/Design", large, repeats=0))
    _checked("the large office", ours, large)
    memory = Figure("GB", ours.megabytes / 1e3, at_most=1)
    yield row(f"Design, office of {len(large['model']['members']):,} members", ours, 25, memory)


def savings(bench: Bench) -> Iterator[Row]:
    """The mass of each sizing case, against that which the case records for the usual method."""
    for name, case in cases(bench.size("sizing/*", "sizing/small-frame")).items():
        usual = re.search(r"stiffening by virtual work, reaches ([\d,]+) (\w+)", case["source"])
        if not usual:
            raise Disagreement(f"{name} records no mass for the usual method")
        ours = converged(name, bench.measure("Optimize/Design", case["request"], repeats=0))
        mass, theirs = ours.message.totals.mass, float(usual[1].replace(",", ""))
        # The recorded masses are rounded to a unit.
        saving = Figure("% saved", 100 * (1 - round(mass) / theirs), at_least=0)
        yield Row(name, ours, [Figure(usual[2], mass), Figure("by the usual method", theirs), saving])


BENCHMARKS: tuple[Benchmark, ...] = (office, savings)
