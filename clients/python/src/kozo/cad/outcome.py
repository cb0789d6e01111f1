"""What a task returns for a host to draw and say."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..messages import Message, Point
from ..modelling.drawing import Solid, solids
from ..modelling.notes import Note
from ..modelling.sizing import describe
from .design import Design


@dataclass
class Outcome:
    """Lengths are in the drawing's unit."""

    #: Such as "Optimised", for the name of what is drawn.
    title: str
    headline: str
    solids: list[Solid]
    #: In kilograms.
    mass: float
    #: By the name of each of `QUANTITIES` that is known, a value or None for each solid.
    values: dict[str, list[Any]]
    #: The call, for a report.
    rpc: str
    request: Message
    answer: Message
    progress: list[Message] = field(default_factory=list)
    #: Broken limits and failed checks.
    failures: list[str] = field(default_factory=list)
    #: The Warning messages of every call that was made.
    warnings: list[Message] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    #: Further lines of results.
    findings: list[str] = field(default_factory=list)
    #: Each member's deflected axis, magnified.
    deflected: list[list[Point]] = field(default_factory=list)
    #: The check that governs each solid, where a code was checked.
    governing: list[str] = field(default_factory=list)
    design: Design | None = None

    @classmethod
    def of(cls, rpc: str, request: Message, result: Message) -> Outcome:
        """Of an optimiser's result, with no values but its utilisations."""
        headline, *failures = describe({**result, "warnings": []}).splitlines()
        if result["outcome"] == "INFEASIBLE" and not failures:
            failures = ["limits are broken: no structure was found that meets them"]
        members, mass = solids(result), result["totals"]["mass"]
        values = {"utilization": [solid.utilization for solid in members]}
        outcome = cls("Optimised", headline, members, mass, values, rpc, request, result)
        outcome.failures, outcome.warnings = failures, list(result["warnings"])
        return outcome

    def _warning_lines(self) -> list[str]:
        answered = [f"warning: {warning['message']}" for warning in self.warnings]
        return list(dict.fromkeys(answered + [str(note) for note in self.notes if note.level == "warning"]))

    @property
    def concerns(self) -> list[str]:
        """What a host must put before the user's eyes: the failures, and then the warnings."""
        return self.failures + self._warning_lines()

    @property
    def summary(self) -> str:
        """The headline with a count of the warnings, since a status bar shows no more."""
        count = len(self._warning_lines())
        return self.headline + (f", with {count} WARNING{'S' if count > 1 else ''}" if count else "")

    def __str__(self) -> str:
        """All that there is to say, the gravest first."""
        remarks = dict.fromkeys(str(note) for note in self.notes if note.level != "warning")
        return "\n".join([self.summary, *self.concerns, *self.findings, *remarks])
