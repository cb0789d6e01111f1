#!/usr/bin/env python3
"""Compares a kozo binary with the independent solver on seeded random models.

It prints the worst error of each kind of case, as a share of what is allowed, and exits with 1 if any is past 1.
"""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from cases import KINDS
from parts import Message

#: Keeps a number that must be zero from being divided by.
TINY = 1e-300


def call(binary: str, rpc: str, request: Message) -> Message:
    """Raises ValueError with the message of a refusal."""
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "request.json"), Path(folder, "answer.json")
        asked.write_text(json.dumps(request), encoding="utf-8")
        done = subprocess.run([binary, "call", rpc, asked, "--out", answered], capture_output=True, text=True)
        if done.returncode:
            raise ValueError(done.stderr.strip())
        return dict(json.loads(answered.read_text(encoding="utf-8")))


def pick(value: Any, path: str) -> Any:
    """Follows a path such as `results[load=wind].state.nodes[0].displacement.x`."""
    for name, key, wanted in re.findall(r"(\w+)|\[(\w+)=?([^\]]*)\]", path):
        value = next(item for item in value if item[key] == wanted) if wanted else value[name or int(key)]
    return value


def worst(binary: str, case: Message) -> tuple[float, str]:
    """The largest error over its tolerance, and where it is."""
    try:
        answer = call(binary, case["rpc"], case["request"])
        found = [(pick(answer, check["path"]), check) for check in case["expect"]]
    except (ValueError, LookupError) as error:
        return float("inf"), repr(error)
    return max((abs(got - check["value"]) / (check["abs"] + TINY), f"got {got} for {check}") for got, check in found)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kozo", help="the binary")
    parser.add_argument("kinds", nargs="?", default="", help=f"a regular expression for {', '.join(KINDS)}")
    parser.add_argument("--seeds", type=int, default=21, help="how many models of each kind")
    options, failed = parser.parse_args(), False
    for kind in filter(re.compile(options.kinds).search, KINDS):
        errors = [worst(options.kozo, KINDS[kind](seed)) for seed in range(options.seeds)]
        faults = [f"seed {seed}: {error:.3g}, {where}" for seed, (error, where) in enumerate(errors) if error > 1]
        print(f"{kind:20} {max(errors)[0]:.2g}", *faults, sep="\n  ", flush=True)
        failed |= bool(faults)
    return failed


if __name__ == "__main__":
    sys.exit(main())
