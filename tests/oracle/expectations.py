"""Turns an answer into a case: a check on each of its numbers, with a tolerance."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from parts import Message

#: Both solve the same equations, so only rounding differs.
EXACT = 1e-6
#: What kozo promises where it divides beams itself.
DIVIDED = 1e-3
#: Forces in a mode converge more slowly than its frequency, and a worst stress is found here by sampling.
MODAL = 1e-2
#: Where kozo chooses the modes it aims at 1% for each member, and its mesh may add as much again.
CONVERGED = 2e-2
#: The values that name the items of a list.
KEYS = ("id", "node", "load", "seismic_case")


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each number with its path, but for the fields that their message lists as `ambiguous`."""
    if isinstance(value, dict):
        for name, part in value.items():
            if name not in (*KEYS, "ambiguous", *value.get("ambiguous", [])):
                yield from leaves(part, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list):
        for k, item in enumerate(value):
            selector = next((f"{key}={item[key]}" for key in KEYS if key in item), k)
            yield from leaves(item, f"{path}[{selector}]")
    else:
        yield path, value


def kind_of(path: str) -> str:
    """What a path has in common with those of like numbers: the same load or mode, and the same field."""
    path = re.sub(r"^modes\[\d+\]\.participation", "participation", path)
    return re.sub(r"(?<!results)(?<!modes)(?<!limits)\[[^\]]*\]|\.[xyz]$", "", path)


def kind_in_member(path: str) -> str:
    """Keeps each member, node and support apart, so that a light one is held to its own size."""
    return re.sub(r"(?<=stations)\[\d+\]|\.[xyz]$", "", path)


def checks(answer: Message, tolerance: float, kind: Callable[[str], str] = kind_of) -> list[Message]:
    """A number may be out by `tolerance` of the largest of its kind; a ratio, by that much outright."""
    numbers, largest = [(path, kind(path), value) for path, value in leaves(answer)], defaultdict[str, float](float)
    for path, key, value in numbers:
        largest[key] = max(largest[key], abs(value), "mass_ratio" in path or "probab" in path)
    return [
        {"path": path, "value": float(f"{value:.9g}"), "abs": float(f"{tolerance * largest[key]:.2g}")}
        for path, key, value in numbers
    ]


def case(about: str, rpc: str, request: Message, expect: list[Message]) -> Message:
    source = "The independent solver in tests/oracle"
    return {"about": about, "source": source, "rpc": f"kozo.v1.{rpc}", "expect": expect, "request": request}
