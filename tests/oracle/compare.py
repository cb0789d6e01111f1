#!/usr/bin/env python3
"""Compares a kozo binary with the independent solver on seeded random models.

It prints the worst error of each kind of case, as a share of what is allowed, and exits with 1 if any is past 1.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import sys
from pathlib import Path

import building_cases
import cases
from buildings import FEATURES
from floors import floor
from parts import Message
from server import call, worst

KINDS = cases.KINDS | building_cases.KINDS | {"floor": floor}


def _error(case: Message) -> tuple[float, str]:
    try:
        return worst(case["expect"], call(case["rpc"], case["request"]))
    except (ValueError, LookupError) as error:
        return float("inf"), repr(error)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kozo", help="the binary")
    parser.add_argument("kinds", nargs="?", default="", help=f"a regular expression for {', '.join(KINDS)}")
    parser.add_argument("--seeds", type=int, default=21, help="how many models of each kind")
    parser.add_argument("--features", nargs="*", choices=FEATURES, help="give the buildings only these")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write each case that fails here")
    options, failed = parser.parse_args(), False
    os.environ["KOZO_BIN"] = options.kozo

    for kind in filter(re.compile(options.kinds).search, KINDS):
        chosen = [options.features] if options.features is not None and kind in building_cases.KINDS else []
        errors, faults = [], []
        for seed in range(options.seeds):
            case = KINDS[kind](seed, *chosen)
            error, where = _error(case)
            errors.append(error)
            if error > 1:
                faults.append(f"seed {seed}: {error:.3g}, {where}")
                if options.save:
                    (options.save / f"{kind}-{seed}.json").write_text(json.dumps(case), encoding="utf-8")
        print(f"{kind:30} {max(errors):.2g}", *faults, sep="\n  ", flush=True)
        failed |= bool(faults)
    return failed


if __name__ == "__main__":
    sys.exit(main())
