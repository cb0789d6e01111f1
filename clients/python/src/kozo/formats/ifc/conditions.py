"""Boundary conditions, as supports and as end releases."""

from __future__ import annotations

import math

from ...messages import DOFS, Message
from ...modelling.geometry import Axes
from .scales import STIFFNESS, TURNING_STIFFNESS, Scales
from .storage import Entity

# Direction cosines this small leave an axis where it is.
_ALIGNED = 1e-6


def stiffnesses(condition: Entity, axes: Axes, unstated: float, scales: Scales) -> tuple[dict[str, float], bool]:
    """Along and about each outer axis, for a condition given in `axes`: 0 is free and infinity is held.

    Also whether that is exact. It is not for a skewed condition, which is put on the nearest axes.
    """
    values = own_stiffnesses(condition, unstated, scales)
    (along, exact), (about, also_exact) = _turned(values[:3], axes), _turned(values[3:], axes)
    return dict(zip(DOFS, along + about)), exact and also_exact


def own_stiffnesses(condition: Entity, unstated: float, scales: Scales) -> list[float]:
    """Along and about each of the condition's own axes."""
    values = []
    for index in range(len(DOFS)):
        value = condition[index + 1]
        value = getattr(value, "wrappedValue", value)
        if value is None or value == "UNKNOWN":
            values.append(unstated)
        elif value is True or value < 0:  # IFC2X3 writes "held" as -1.
            values.append(math.inf)
        else:
            values.append(value and value * scales.factor(STIFFNESS if index < 3 else TURNING_STIFFNESS))
    return values


def springs_of(values: dict[str, float]) -> list[Message]:
    """A Spring message for each DOF that is neither free nor held."""
    return [{"dof": dof, "stiffness": value} for dof, value in values.items() if 0 < value < math.inf]


def _turned(values: list[float], axes: Axes) -> tuple[list[float], bool]:
    nearest: dict[int, float] = {}
    for value, axis in sorted(zip(values, axes), key=lambda pair: -max(map(abs, pair[1]))):
        nearest[max({0, 1, 2} - nearest.keys(), key=lambda index: abs(axis[index]))] = value
    # A turn among axes that are equally stiff changes nothing.
    exact = all(abs(axis[i]) < _ALIGNED or nearest[i] == value for value, axis in zip(values, axes) for i in range(3))
    return [nearest[index] for index in range(3)], exact
