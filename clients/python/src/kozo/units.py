"""The units that the API knows, and quantities in them."""

from __future__ import annotations

from dataclasses import dataclass

from .errors import ModelError
from .messages import Message

GRAVITY = 9.80665
POUND = 0.45359237

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
FORCES = {
    "N": 1.0,
    "kN": 1e3,
    "MN": 1e6,
    "kgf": GRAVITY,
    "tf": 1e3 * GRAVITY,
    "lbf": POUND * GRAVITY,
    "kip": 1e3 * POUND * GRAVITY,
}
MASSES = {"kg": 1.0, "t": 1e3, "lb": POUND}

# Files round their conversion factors to as few as four figures.
_SAME_UNIT = 1e-3


def name_of(size: float, table: dict[str, float]) -> str | None:
    """The unit in `table` of this size in SI, if there is one."""
    return next((name for name, known in table.items() if is_same_unit(size, known)), None)


def is_same_unit(size: float, other: float) -> bool:
    """Whether two factors differ by no more than a file's rounding."""
    return abs(size - other) <= _SAME_UNIT * other


@dataclass(frozen=True)
class Units:
    """The units of a model."""

    length: str = "m"
    force: str = "N"
    mass: str = "kg"

    def __post_init__(self) -> None:
        """Refuses a unit that the API does not know."""
        for name, table in ((self.length, LENGTHS), (self.force, FORCES), (self.mass, MASSES)):
            if name not in table:
                raise ModelError(f"unknown unit {name!r}: use one of {', '.join(table)}")

    @classmethod
    def of(cls, model: Message) -> Units:
        """The units that a Model message states."""
        return cls(**{kind: name for kind, name in model.get("units", {}).items() if name})

    def in_si(self, length: int = 0, force: int = 0, mass: int = 0) -> float:
        """The size in SI of the unit with these exponents: `in_si(length=-2, force=1)` for stress."""
        return float(LENGTHS[self.length] ** length * FORCES[self.force] ** force * MASSES[self.mass] ** mass)
