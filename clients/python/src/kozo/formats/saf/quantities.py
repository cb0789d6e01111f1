"""The units of SAF's columns."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ...units import FORCES, LENGTHS, MASSES


class Quantity(NamedTuple):
    """A kind of column, by the unit that SAF gives it in each system."""

    metric: str
    imperial: str
    is_load: bool = False


class Unit(NamedTuple):
    """A unit's size in SI, with angles in radians, and its exponents of length, force and mass."""

    size: float
    exponents: tuple[int, int, int] = (0, 0, 0)
    #: The size of the unit of force in it.
    force: float = 1.0


RATIO = Quantity("-", "-")
LENGTH, DIMENSION = Quantity("m", "ft"), Quantity("mm", "in")
AREA, SECTION_MODULUS, SECOND_MOMENT = (Quantity(f"m{power}", f"ft{power}") for power in (2, 3, 4))
ANGLE, ROTATION = Quantity("deg", "deg"), Quantity("mrad", "deg")
DENSITY, STRESS = Quantity("kg/m3", "lb/ft3"), Quantity("MPa", "ksi")
TEMPERATURE, EXPANSION = Quantity("°C", "°F"), Quantity("1/K", "1/°F")
FORCE, MOMENT = Quantity("kN", "kip", True), Quantity("kNm", "kipft", True)
LINE_LOAD, LINE_MOMENT = Quantity("kN/m", "kip/ft", True), Quantity("kNm/m", "kipft/ft", True)
PRESSURE = Quantity("kN/m2", "kip/ft2", True)
#: Against translation, and against rotation.
SPRINGS = Quantity("MN/m", "kip/ft"), Quantity("MNm/rad", "kipft/deg")
LINE_SPRINGS = Quantity("MN/m2", "kip/ft2"), Quantity("MNm/rad/m", "kipft/deg/ft")

_PSI = FORCES["lbf"] / LENGTHS["in"] ** 2
_STRESSES = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "psi": _PSI, "ksi": 1e3 * _PSI}
_PLAIN = {"rad": 1.0, "mrad": 1e-3, "deg": math.pi / 180, "°": math.pi / 180, "K": 1.0, "°C": 1.0, "°F": 5 / 9}
_FACTORS = {
    name.lower(): Unit(size, exponents)
    for table, exponents in (
        ({**LENGTHS, "inch": LENGTHS["in"]}, (1, 0, 0)),
        ({**FORCES, "kips": FORCES["kip"]}, (0, 1, 0)),
        (MASSES, (0, 0, 1)),
        (_STRESSES, (-2, 1, 0)),
        ({**_PLAIN, "1": 1.0, "-": 1.0}, (0, 0, 0)),
    )
    for name, size in table.items()
}
_FACTOR = re.compile(f"({'|'.join(sorted(_FACTORS, key=len, reverse=True))})([2-6]?)")


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """The unit of a text such as "kNm/rad" or "N/mm²", if it is one."""
    text = re.sub(r"[\s^*·.]", "", unicodedata.normalize("NFKC", text).lower())
    size, force, exponents = 1.0, 1.0, (0, 0, 0)
    for place, part in enumerate(text.split("/")):
        if not part or _FACTOR.sub("", part):
            return None
        for name, digit in _FACTOR.findall(part):
            factor, power = _FACTORS[name], int(digit or 1) * (-1 if place else 1)
            size *= factor.size**power
            force = factor.size if factor.exponents == (0, 1, 0) else force
            length, forces, mass = (own + power * other for own, other in zip(exponents, factor.exponents))
            exponents = length, forces, mass
    return Unit(size, exponents, force)
