"""Times kozo and its peers, and holds what a benchmark reports."""

from __future__ import annotations

import json
import math
import multiprocessing
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from server import Message, as_dict, peak_megabytes, serving

T = TypeVar("T")
ROOT = Path(__file__).resolve().parent.parent
#: Repeating stops once it has taken this long, so that long calls are not made many times.
REPEAT_SECONDS = 10.0


class Disagreement(Exception):
    """An answer is wrong, so its time means nothing."""


@dataclass(frozen=True)
class Measurement:
    """One request, sent to a new server and then sent again."""

    first: float
    #: The fastest of the later calls. NaN where there were none.
    repeated: float
    #: The server's peak resident memory after the first call.
    megabytes: float
    #: The answer as protobuf, which is quicker to read than `answer` where it is large.
    message: Any

    @cached_property
    def answer(self) -> Message:
        """The answer. An optimiser's is its result."""
        return as_dict(self.message)


@dataclass(frozen=True)
class Figure:
    """A number that a benchmark finds, and its target."""

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        """Whether it has a target and does not meet it."""
        low = self.at_least is not None and not self.value >= self.at_least
        return low or (self.at_most is not None and not self.value <= self.at_most)

    def __str__(self) -> str:
        bounds = (("at least", self.at_least), ("at most", self.at_most))
        target = "".join(f" ({words} {bound:g})" for words, bound in bounds if bound is not None)
        return f"{self.name}: {digits(self.value)}{target}{' MISSED' * self.missed}"


@dataclass(frozen=True)
class Row:
    """A line of the table."""

    work: str
    ours: Measurement | None
    figures: Sequence[Figure] = ()


@dataclass(frozen=True)
class Bench:
    """What a benchmark is given."""

    binary: Path
    #: Small models and few repeats, which only show that the benchmark runs.
    quick: bool = False

    def size(self, full: T, quick: T) -> T:
        """One of two sizes."""
        return quick if self.quick else full

    def measure(self, rpc: str, request: Message, repeats: int = 5) -> Measurement:
        """Times a call such as "Analyze/Static" on a server of its own."""
        with serving(self.binary) as server:
            call = server.prepare(rpc, request)
            message, first = timed(call)
            megabytes = peak_megabytes(server.process)
            later: list[float] = []
            while len(later) < self.size(repeats, min(repeats, 1)) and sum(later) < REPEAT_SECONDS:
                later.append(timed(call)[1])
        return Measurement(first, min(later, default=math.nan), megabytes, message)


Benchmark = Callable[[Bench], Iterator[Row]]


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """What a function returns, and the seconds that it takes."""
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def apart(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """What a function returns in a process of its own, and the megabytes that it adds to that process's peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, work, *arguments).result()


def _with_memory(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    before = peak_megabytes(os.getpid())
    return work(*arguments), peak_megabytes(os.getpid()) - before


def against(peer: str, seconds: float, ours: Measurement, at_least: float) -> list[Figure]:
    """A peer's time, and how many times as fast kozo's first and repeated calls are."""
    calls = (("first", ours.first), ("repeated", ours.repeated))
    ratios = [Figure(f"times as fast, {call}", seconds / own, at_least) for call, own in calls if not math.isnan(own)]
    return [Figure(f"{peer}, s", seconds), *ratios]


def agree(what: str, ours: Any, theirs: Any, tolerance: float = 1e-6) -> None:
    """Fails if two numbers or arrays differ by more than a share of the second's largest entry."""
    if np.shape(ours) != np.shape(theirs):
        raise Disagreement(f"{what}: kozo gives {np.size(ours)} numbers and its peer {np.size(theirs)}")
    error = np.abs(np.subtract(ours, theirs)).max() / np.abs(theirs).max()
    if not error <= tolerance:
        raise Disagreement(f"{what}: kozo differs from its peer by {error:.2g}, and {tolerance:g} is allowed")


def converged(work: str, ours: Measurement) -> Measurement:
    """Fails if an optimiser did not converge."""
    if ours.answer["outcome"] != "CONVERGED":
        raise Disagreement(f"{work}: kozo ended {ours.answer['outcome']}")
    return ours


def cases(pattern: str) -> dict[str, Message]:
    """The reference cases that a pattern such as "design/pylon-*" matches, by name."""
    paths = sorted((ROOT / "tests/cases").glob(f"{pattern}.json"))
    return {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in paths}


def digits(value: float) -> str:
    """A number to three digits, with every digit before the point."""
    return "" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"
