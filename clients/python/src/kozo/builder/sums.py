"""Weighted sums of load cases or of variables, written as arithmetic: `1.35 * dead + 1.5 * snow`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping

from ..errors import ModelError


class Sum:
    """Factors on named things of one owner, which is a structure or a study."""

    def __init__(self, owner: object, factors: Mapping[str, float]) -> None:
        """Made by arithmetic on cases or variables, each of which is a sum of one term."""
        self._owner, self._factors = owner, dict(factors)

    def __add__(self, other: Sum | int) -> Sum:
        """Zero may be added, so that `sum()` works."""
        if isinstance(other, int) and other == 0:
            return Sum(self._owner, self._factors)
        added = factors_of(other, self._owner, "cases of one structure, or variables of one study")
        ids = {**self._factors, **added}
        return Sum(self._owner, {id_: self._factors.get(id_, 0.0) + added.get(id_, 0.0) for id_ in ids})

    __radd__ = __add__

    def __mul__(self, factor: float) -> Sum:
        """Scales every term."""
        if not isinstance(factor, numbers.Real) or not math.isfinite(factor):
            raise ModelError(f"a factor must be a finite number, not {factor!r}")
        return Sum(self._owner, {id_: float(factor) * own for id_, own in self._factors.items()})

    __rmul__ = __mul__

    def __neg__(self) -> Sum:
        """Reverses every term."""
        return self * -1.0

    def __sub__(self, other: Sum) -> Sum:
        """Adds the reverse of `other`."""
        return self + -other

    def __repr__(self) -> str:
        """Such as "1.35 dead + 1.5 snow"."""
        return " + ".join(f"{factor:g} {id_}" for id_, factor in self._factors.items())


class Term(Sum):
    """One case or one variable."""

    def __init__(self, owner: object, id_: str) -> None:
        """A sum of itself alone."""
        super().__init__(owner, {id_: 1.0})
        self.id = id_

    def __repr__(self) -> str:
        """Its id."""
        return self.id


def factors_of(total: object, owner: object, wanted: str) -> dict[str, float]:
    """The factors of a sum that belongs to `owner`, by id. `wanted` tells a user what would."""
    if not isinstance(total, Sum) or total._owner is not owner:
        raise ModelError(f"{total!r} is not a sum of {wanted}")
    # 1.5 * 0.6 is 0.8999999999999999.
    return {id_: float(f"{factor:.14g}") for id_, factor in total._factors.items()}
