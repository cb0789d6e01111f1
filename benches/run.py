#!/usr/bin/env python3
"""Times kozo's whole calls beside its peers, checks that the answers agree, and prints a Markdown table.

It exits with 1 if a call fails, an answer is wrong or a target is missed.
"""

from __future__ import annotations

import argparse
import importlib
import sys
from pathlib import Path

import grpc
from measure import ROOT, Bench, Benchmark, Disagreement, Figure, Row, digits

#: Each of these modules has a tuple BENCHMARKS.
MODULES = ("elastic", "building", "design", "sizing", "topology", "plastic", "steel", "memory", "scaling")
HEADING = "| Work | First call, s | Repeated, s | Peak MB | Figures |\n|---|--:|--:|--:|---|"


def line(row: Row) -> str:
    """A row as Markdown."""
    numbers = map(digits, (row.ours.first, row.ours.repeated, row.ours.megabytes)) if row.ours else [""] * 3
    return f"| {' | '.join([row.work, *numbers, '; '.join(map(str, row.figures))])} |"


def run(name: str, benchmark: Benchmark, bench: Bench) -> bool:
    """Prints a benchmark's rows, and tells whether all is well. Targets do not hold for quick runs."""
    well = True
    try:
        for row in benchmark(bench):
            figures = [Figure(each.name, each.value) for each in row.figures] if bench.quick else row.figures
            print(line(Row(row.work, row.ours, figures)), flush=True)
            well &= not any(figure.missed for figure in figures)
    except (Disagreement, grpc.RpcError) as error:
        print(f"{name} failed: {error.details() if isinstance(error, grpc.RpcError) else error}", file=sys.stderr)
        return False
    return well


def main() -> int:
    """Runs the benchmarks that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="such as elastic or elastic.static; by default, all")
    parser.add_argument("--kozo", type=Path, default=ROOT / "target/release/kozo", help="the binary to start")
    parser.add_argument("--quick", action="store_true", help="small models, only to show that each benchmark runs")
    parser.add_argument("--list", action="store_true", help="name the benchmarks and end")
    options = parser.parse_args()

    known: dict[str, Benchmark] = {
        f"{module}.{benchmark.__name__}": benchmark
        for module in MODULES
        for benchmark in importlib.import_module(module).BENCHMARKS
    }
    if unknown := set(options.names) - {*known, *MODULES}:
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}; --list names them")
    chosen = [name for name in known if not options.names or {name, name.partition(".")[0]} & set(options.names)]
    if options.list:
        print("\n".join(f"{name:24} {(known[name].__doc__ or '').splitlines()[0]}" for name in chosen))
        return 0
    if not options.kozo.is_file():
        parser.error(f"there is no {options.kozo}; run `cargo build --release`, or name a binary with --kozo")
    print(HEADING, flush=True)
    bench = Bench(options.kozo.resolve(), options.quick)
    return sum(not run(name, known[name], bench) for name in chosen) > 0


if __name__ == "__main__":
    sys.exit(main())
