"""Adds up the forces that a model leaves out, so that each warning can give their amount."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..messages import Point
from .geometry import add, scale
from .notes import Notes

#: By load case.
Forces = Mapping[str, Point]


def scaled(forces: Forces, factor: float) -> dict[str, Point]:
    """Each case's force times a factor."""
    return {case: scale(force, factor) for case, force in forces.items()}


def accumulate(total: dict[str, Point], forces: Forces, factor: float = 1.0) -> None:
    """Adds forces, times a factor, to a total."""
    for case, force in forces.items():
        total[case] = add(total.get(case, (0.0, 0.0, 0.0)), scale(force, factor))


def amount(force: float, unit: str) -> str:
    """For people."""
    if unit == "N" and force >= 1000:
        force, unit = force / 1000, "kN"
    return f"{force:.4g} {unit}" if force < 1000 else f"{force:,.0f} {unit}"


def amounts(sizes: Mapping[str, float], unit: str) -> str:
    """Such as "12 kN in Dead, 3 kN in Live"."""
    return ", ".join(f"{amount(size, unit)} in {case}" for case, size in sizes.items() if size)


@dataclass
class _Entry:
    lost: bool
    ids: dict[str, None] = field(default_factory=dict)
    resultants: dict[str, Point] = field(default_factory=dict)
    #: Sums of magnitudes, in which pressure and suction do not cancel.
    sizes: dict[str, float] = field(default_factory=dict)


class Ledger:
    """Forces that are left out, by cause."""

    def __init__(self) -> None:
        """Starts with none."""
        self._entries: dict[str, _Entry] = {}

    def leave_out(self, cause: str, id_: str, forces: Forces, lost: bool = True) -> None:
        """Forces are `lost` unless they reach the ground without the frame."""
        if forces := {case: force for case, force in forces.items() if any(force)}:
            entry = self._entries.setdefault(cause, _Entry(lost))
            entry.ids[id_] = None
            accumulate(entry.resultants, forces)
            for case, force in forces.items():
                entry.sizes[case] = entry.sizes.get(case, 0.0) + math.hypot(*force)

    def report(self, notes: Notes, unit: str) -> None:
        """Makes a warning of each cause."""
        for cause, entry in self._entries.items():
            notes.leave_out(f"{cause} ({amounts(entry.sizes, unit)})", entry.ids, entry.resultants, entry.lost)
