#!/usr/bin/env python3
"""Writes tests/cases/independent. It needs numpy and scipy, and never runs kozo."""

from __future__ import annotations

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from cases import KINDS
from expectations import kind_of
from parts import Message
from textbook import textbook

FOLDER = Path(__file__).resolve().parent.parent / "cases/independent"
#: Seeds that between them use every unit, grade, shape of section, release and field of the model.
SEEDS = {
    "check": [13],
    "static-frame": [0, 1, 12, 14, 33],
    "static-truss": [4],
    "second-order": [10, 18],
    "modes-continuous": [2],
    "modes-stated": [3],
    "modes-lumped": [7],
    "modes-truss": [5],
    "buckling-continuous": [6],
    "buckling-stated": [8],
    "buckling-truss": [16],
    "spectrum-continuous": [9],
    "spectrum-stated": [20],
    "spectrum-lumped": [19],
    "spectrum-truss": [11],
    "random-filter": [15],
    "random-table": [1],
    "random-record": [5],
    "random-continuous": [17],
}
#: Of each kind of number in an answer, so many are kept.
KEPT = 6


def thinned(case: Message) -> Message:
    """The same case, with a few of the larger numbers of each kind, from all through the answer."""
    kinds, kept = defaultdict(list), []
    for check in case["expect"]:
        kinds[kind_of(check["path"])].append(check)
    for checks in kinds.values():
        large = [check for check in checks if abs(check["value"]) > 10 * check["abs"]]
        kept += large[:: len(large) // KEPT + 1]
    return case | {"expect": kept}


def layout(value: Any, depth: int = 0) -> str:
    """JSON with a line for each check, node, member and load case."""
    flat, indent = json.dumps(value), "\n" + " " * depth
    if isinstance(value, dict) and depth < 3 and len(flat) > 160 and "path" not in value:
        items = [f"{json.dumps(key)}: {layout(item, depth + 1)}" for key, item in value.items()]
    elif isinstance(value, list) and len(flat) > 160 and isinstance(value[0], dict):
        items = [json.dumps(item) for item in value]
    else:
        return flat
    return f"{flat[0]}{indent} {f',{indent} '.join(items)}{indent}{flat[-1]}"


if __name__ == "__main__":
    cases = {f"{kind}-{seed}": thinned(KINDS[kind](seed)) for kind, seeds in SEEDS.items() for seed in seeds}
    FOLDER.mkdir(exist_ok=True)
    for name, case in (cases | textbook()).items():
        (FOLDER / f"{name}.json").write_text(layout(case) + "\n", encoding="utf-8")
