"""The six columns by which a support or a hinge holds each DOF."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...messages import DOFS, Message
from ...modelling.geometry import Axes, dot
from ...modelling.notes import Notes
from .quantities import SPRINGS, Quantity
from .workbook import CellError, Row

HEADINGS = ("ux", "uy", "uz", "fix", "fiy", "fiz")
STIFFNESSES = tuple(f"Stiffness {name}" for name in ("X", "Y", "Z", "Fix", "Fiy", "Fiz"))

_LINEAR = ("Free", "Rigid", "Flexible")
_ONE_WAY = ("Compression only", "Tension only")
_WORDS = (*_LINEAR, *_ONE_WAY, "Flexible compression only", "Flexible tension only", "Non linear")
# A row's type is only a label, so it counts only where the six columns are empty.
_TYPES = {"Fixed": 6 * ["Rigid"], "Hinged": 3 * ["Rigid"] + 3 * ["Free"]}


def words(row: Row, headings: Sequence[str] = HEADINGS) -> list[str]:
    """How each DOF is held."""
    if not any(map(row.text, headings)) and row.text("Type").capitalize() in _TYPES:
        return _TYPES[row.text("Type").capitalize()]
    return [row.choice(heading, _WORDS) for heading in headings]


def stiffnesses(row: Row, notes: Notes, springs: tuple[Quantity, Quantity] = SPRINGS) -> list[float]:
    """Zero where it is free, and infinite where it is rigid."""
    found = []
    for index, (word, heading) in enumerate(zip(words(row), STIFFNESSES)):
        if word not in _LINEAR:
            text = "one-way and non-linear supports and hinges, which are taken as linear: check their forces"
            notes.once("warning", text, row.name)
        if word in ("Free", "Rigid", *_ONE_WAY):
            found.append(0.0 if word == "Free" else math.inf)
        else:
            found.append(row.number(heading, springs[index // 3], math.inf if word == "Non linear" else None))
            if found[-1] < 0:
                raise CellError(row.fault(heading, "a stiffness cannot be negative"))
    return found


def nearest_dof(index: int, own: Axes, other: Axes) -> tuple[str, float]:
    """The DOF in other axes that lies along one of these, and its sign."""
    cosines = [dot(own[index % 3], axis) for axis in other]
    nearest = max(range(3), key=lambda axis: abs(cosines[axis]))
    return DOFS[index - index % 3 + nearest], math.copysign(1.0, cosines[nearest])


def by_dof(values: Sequence[float], own: Axes, other: Axes) -> dict[str, float]:
    """Stiffnesses by the DOFs of other axes, which are these in another order."""
    found = {nearest_dof(index, own, other)[0]: value for index, value in enumerate(values)}
    return {dof: found[dof] for dof in DOFS}


def springs_of(values: dict[str, float], length: float = 1.0) -> list[Message]:
    """Spring messages for the DOFs that are neither free nor rigid. Those along a line are for a length of it."""
    return [{"dof": dof, "stiffness": value * length} for dof, value in values.items() if 0 < value < math.inf]
