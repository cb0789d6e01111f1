"""What one load asks of a span, and the result of one rule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from parts import Array
from scope import require
from spans import Span

#: A force under this share of its elastic resistance counts neither for the class nor for what is covered.
SMALL = 1e-3


class Check(NamedTuple):
    """An interaction has its utilisation as the demand, and a resistance of 1."""

    kind: str
    demand: float
    resistance: float = 1.0

    @property
    def utilization(self) -> float:
        return self.demand / self.resistance


class Demands:
    def __init__(self, span: Span, forces: Array) -> None:
        """`forces` are those of every member of the model."""
        diagrams = forces[span.rows].reshape(-1, 6).T
        self.n, self.vy, self.vz, self.t, self.my, self.mz = diagrams
        _, self.peak_vy, self.peak_vz, self.peak_t, self.peak_my, self.peak_mz = np.abs(diagrams).max(axis=1).tolist()
        self.tension = max(float(self.n.max()), 0.0)
        # The ends of a slack bar hold its weight, but it has no compression to buckle under.
        self.compression = 0.0 if span.tension_only else max(-float(self.n.min()), 0.0)

        it = span.steel
        require(not span.beam or it.shape != "angle", "an angle as a beam")
        self.compressed = self.compression > SMALL * it.area * it.fy
        self.bent_y = self.peak_my > SMALL * it.wel_y * it.fy
        self.bent_z = self.peak_mz > SMALL * it.wel_z * it.fy


def peak(diagram: Array) -> float:
    return float(np.abs(diagram).max())


def against_buckling(span: Span, my: Array) -> float:
    """The moment that counts against lateral-torsional buckling. Under a deck, only that on the free flange."""
    return max(float(my.max()), 0.0) if span.top_flange_held else peak(my)
