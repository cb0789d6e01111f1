"""Calls a kozo binary, and holds its answers against a case's expectations."""

from __future__ import annotations

import json
import math
import os
import re
import subprocess
from typing import Any

from parts import Message

#: Keeps a number that must be zero from being divided by.
TINY = 1e-300


def call(rpc: str, request: Message) -> Message:
    """Runs the binary in KOZO_BIN. Raises ValueError with the message of a refusal."""
    command = [os.environ["KOZO_BIN"], "call", rpc, "-", "--out", "-", "--threads", "1"]
    done = subprocess.run(command, input=json.dumps(request), capture_output=True, encoding="utf-8")
    if done.returncode:
        raise ValueError(done.stderr.strip())
    return dict(json.loads(done.stdout))


def pick(value: Any, path: str) -> Any:
    """Follows a path such as `results[load=wind].state.nodes[0].displacement.x`."""
    for name, key, wanted in re.findall(r"(\w+)|\[(\w+)=?([^\]]*)\]", path):
        value = next(item for item in value if item[key] == wanted) if wanted else value[name or int(key)]
    return value


def worst(expect: list[Message], answer: Message) -> tuple[float, str]:
    """The largest error over its tolerance, and where it is."""

    def error(check: Message) -> tuple[float, str]:
        got = float(pick(answer, check["path"]))
        if "value" not in check:
            within = check.get("min", -math.inf) <= got <= check.get("max", math.inf)
            return 0 if within else math.inf, f"got {got} for {check}"
        share = abs(got - check["value"]) / (check.get("abs", 0) + check.get("rel", 0) * abs(check["value"]) + TINY)
        return math.inf if math.isnan(share) else share, f"got {got} for {check}"

    return max(map(error, expect))


def assert_agrees(case: Message) -> None:
    error, where = worst(case["expect"], call(case["rpc"], case["request"]))
    assert error <= 1, where
