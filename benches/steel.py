"""Checks to a steel code."""

from __future__ import annotations

from collections.abc import Iterator

from measure import Bench, Benchmark, Figure, Row, agree, cases

#: EN 1993's notional loads, with which a combination that states none is solved.
SWAYS = [{axis: sense / 200} for axis in "xy" for sense in (1, -1)]


def office(bench: Bench) -> Iterator[Row]:
    """CodeCheck of a ten-storey office under its ultimate combinations, against the second-order analyses alone."""
    request = cases("sizing/office")["office"]["request"]
    model, steel = request["model"], request["limits"][0]["steel"]
    loads = steel["loads"][: bench.size(len(steel["loads"]), 1)]
    asked, column = {"model": model, "code": steel["code"], "loads": loads}, model["members"][0]["id"]
    ours = bench.measure("Analyze/CodeCheck", asked)
    # A check of one column makes the same analyses and little else. Static would also find every member's stress.
    analyses = bench.measure("Analyze/CodeCheck", {**asked, "only": {"members": [column]}})

    solved = [
        {**combination, "id": f"{combination['id']} {number}", "notional": notional}
        for combination in model["combinations"]
        if combination["id"] in loads
        for number, notional in enumerate([combination["notional"]] if "notional" in combination else SWAYS)
    ]
    static = {"loads": [each["id"] for each in solved], "second_order": True, "only": {"members": [column]}}
    plain = bench.measure("Analyze/Static", {"model": {**model, "combinations": solved}, **static})
    span = next(span for span in ours.answer["spans"] if span["id"] == column)
    demand = next(check["demand"] for check in span["checks"] if check["kind"] == "COMPRESSION")
    agree("a column's compression", demand, max(-each.state.members[0].axial_force for each in plain.message.results))

    figures = [
        Figure("times its analyses, first", ours.first / min(analyses.first, plain.first), at_most=2),
        Figure("times its analyses, repeated", ours.repeated / min(analyses.repeated, plain.repeated), at_most=2),
    ]
    yield Row(f"Static, {len(solved)} second-order loads on a {len(model['members'])}-member office", plain)
    yield Row("CodeCheck of one of its columns", analyses)
    yield Row(f"CodeCheck of all of it, under {len(loads)} combinations", ours, figures)


BENCHMARKS: tuple[Benchmark, ...] = (office,)
