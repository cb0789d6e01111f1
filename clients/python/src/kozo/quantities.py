"""Quantities written with their units, such as "355 MPa", checked for their dimension."""

from __future__ import annotations

import difflib
import math
import numbers
import re
import unicodedata
from typing import Any, NamedTuple, Union

from .errors import ModelError
from .units import FORCES, GRAVITY, LENGTHS, MASSES, Units

#: A number in the model's own units, or text with a unit.
Quantity = Union[float, str]


class Powers(NamedTuple):
    """The exponents of a dimension. Force stands apart from mass, so that kilograms never pass for a load."""

    length: int = 0
    force: int = 0
    mass: int = 0
    time: int = 0
    temperature: int = 0
    angle: int = 0


class Dimension(NamedTuple):
    """A kind of quantity, with its name and a usual unit for messages."""

    name: str
    usual_unit: str
    powers: Powers


NUMBER = Dimension("a plain number", "%", Powers())
LENGTH = Dimension("a length", "m", Powers(length=1))
AREA = Dimension("an area", "cm2", Powers(length=2))
VOLUME = Dimension("a volume or a section modulus", "cm3", Powers(length=3))
SECOND_MOMENT = Dimension("a second moment of area", "cm4", Powers(length=4))
PER_AREA = Dimension("a price per area", "/m2", Powers(length=-2))
PER_VOLUME = Dimension("a price per volume", "/m3", Powers(length=-3))
FORCE = Dimension("a force", "kN", Powers(force=1))
MOMENT = Dimension("a moment or work", "kNm", Powers(length=1, force=1))
FORCE_PER_LENGTH = Dimension("a force per length", "kN/m", Powers(length=-1, force=1))
STRESS = Dimension("a stress or pressure", "MPa", Powers(length=-2, force=1))
UNIT_WEIGHT = Dimension("a weight per volume", "kN/m3", Powers(length=-3, force=1))
ROTATIONAL_STIFFNESS = Dimension("a moment per angle", "kNm/rad", Powers(length=1, force=1, angle=-1))
MASS = Dimension("a mass", "kg", Powers(mass=1))
DENSITY = Dimension("a mass per volume", "kg/m3", Powers(length=-3, mass=1))
ROTARY_INERTIA = Dimension("a rotary inertia", "kg m2", Powers(length=2, mass=1))
TIME = Dimension("a time", "s", Powers(time=1))
FREQUENCY = Dimension("a frequency", "Hz", Powers(time=-1))
CIRCULAR_FREQUENCY = Dimension("a circular frequency", "rad/s", Powers(time=-1, angle=1))
ACCELERATION = Dimension("an acceleration", "m/s2", Powers(length=1, time=-2))
SPECTRAL_DENSITY = Dimension("a spectral density of acceleration", "m2/s3", Powers(length=2, time=-3))
TEMPERATURE = Dimension("a change of temperature", "K", Powers(temperature=1))
TEMPERATURE_GRADIENT = Dimension("a temperature gradient", "K/m", Powers(length=-1, temperature=1))
EXPANSION = Dimension("a strain per degree", "/K", Powers(temperature=-1))
ANGLE = Dimension("an angle", "deg", Powers(angle=1))

_DIMENSIONS = {each.powers: each for each in list(globals().values()) if isinstance(each, Dimension)}

# Compared before conversion, since an integer may be too large for a float.
_LARGEST: Any = 1e300

_PSI = FORCES["lbf"] / LENGTHS["in"] ** 2
_PSF = FORCES["lbf"] / LENGTHS["ft"] ** 2
# The size of each unit in SI. Degrees measure changes of temperature, so they have no offset.
_SIZES: dict[Dimension, dict[str, float]] = {
    NUMBER: {"%": 0.01},
    LENGTH: LENGTHS,
    FORCE: {**FORCES, "daN": 10.0, "kips": FORCES["kip"]},
    MASS: MASSES,
    MOMENT: {"Nm": 1.0, "Nmm": 1e-3, "kNm": 1e3, "kNcm": 10.0, "MNm": 1e6, "J": 1.0, "kJ": 1e3},
    FORCE_PER_LENGTH: {"plf": FORCES["lbf"] / LENGTHS["ft"], "klf": FORCES["kip"] / LENGTHS["ft"]},
    STRESS: {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "psi": _PSI, "ksi": 1e3 * _PSI},
    DENSITY: {"pcf": MASSES["lb"] / LENGTHS["ft"] ** 3},
    TIME: {"s": 1.0, "ms": 1e-3},
    FREQUENCY: {"Hz": 1.0},
    ACCELERATION: {"g": GRAVITY, "gal": 0.01},
    TEMPERATURE: {"K": 1.0, "degC": 1.0, "°C": 1.0, "degF": 5 / 9, "°F": 5 / 9},
    ANGLE: {"rad": 1.0, "mrad": 1e-3, "deg": math.pi / 180, "°": math.pi / 180},
}
_SIZES[STRESS].update(psf=_PSF, ksf=1e3 * _PSF)
_UNITS = {name: (size, dimension.powers) for dimension, sizes in _SIZES.items() for name, size in sizes.items()}

_QUANTITY = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*([A-Za-z°%/].*)", re.S)
_FACTOR = re.compile(r"([A-Za-z°%]+)\^?(-?[1-9])?")
# A hyphen joins units in "kip-ft", and is a sign in "s-1".
_TIMES = re.compile(r"[\s*·⋅.]+|-(?=[A-Za-z])")


def measure(value: Quantity, dimension: Dimension, units: Units, name: str) -> float:
    """A quantity in a model's units, with seconds, kelvin and radians. `name` is what an error calls it."""
    try:
        if not isinstance(value, str):
            return _finite(value, dimension)
        size, powers = _parse(value)
        if powers != dimension.powers:
            raise ModelError(_mismatch(value, powers, dimension))
        return _rounded(size / units.in_si(powers.length, powers.force, powers.mass), value)
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from None


def in_unit(quantity: str, unit: str) -> float:
    """The number of `unit` in a quantity: `in_unit("50 ksi", "MPa")` is 344.7."""
    (size, powers), (unit_size, wanted) = _parse(quantity), _parse_unit(_plain(unit))
    if powers != wanted:
        raise ModelError(_mismatch(quantity, powers, _DIMENSIONS.get(wanted) or Dimension(unit, unit, wanted)))
    return _rounded(size / unit_size, quantity)


def _finite(value: object, dimension: Dimension) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ModelError(
            f"{value!r} is not {dimension.name}: give a number, or text such as '5 {dimension.usual_unit}'"
        )
    if not abs(value) < _LARGEST:
        raise ModelError(f"{value!r} is not a finite number")
    return float(value)


def _rounded(number: float, text: str) -> float:
    """Without the last bit that conversion adds, so that "300 mm" and 0.3 m are one number."""
    if not math.isfinite(number):
        raise ModelError(f"{text!r} is too large")
    return float(f"{number:.15g}")


def _plain(text: str) -> str:
    """Superscripts as digits, and one sign for minus and for a power."""
    # A superscript straight after a digit must not join the number.
    text = re.sub("(?<=[0-9])(?=[⁰¹²³⁴-⁹⁻])", "^", str(text))
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("**", "^").strip()


def _parse(text: str) -> tuple[float, Powers]:
    """The size in SI of a quantity, and its dimension."""
    found = _QUANTITY.fullmatch(_plain(text))
    if not found:
        advice = "write a decimal point, and no commas" if "," in str(text) else "write it as '355 MPa' or '2.5 kN/m2'"
        raise ModelError(f"{text!r} is not a number and a unit: {advice}")
    size, powers = _parse_unit(found[2])
    return float(found[1]) * size, powers


def _parse_unit(text: str) -> tuple[float, Powers]:
    """All that follows a slash divides."""
    size, powers = 1.0, Powers()
    for index, part in enumerate(text.split("/")):
        words = [word for word in _TIMES.split(part) if word]
        if not words and (index or not text):
            raise ModelError(f"{text!r} lacks a unit")
        for word in words:
            factor = _FACTOR.fullmatch(word)
            if not factor or factor[1] not in _UNITS:
                raise ModelError(_unknown(factor[1] if factor else word))
            exponent = int(factor[2] or 1) * (-1 if index else 1)
            unit_size, unit_powers = _UNITS[factor[1]]
            size *= unit_size**exponent
            powers = Powers(*(total + exponent * own for total, own in zip(powers, unit_powers)))
    return size, powers


def _unknown(word: str) -> str:
    by_letters = {name.lower(): name for name in _UNITS}
    near = difflib.get_close_matches(word.lower(), by_letters, 1, cutoff=0.75)
    advice = f"did you mean {by_letters[near[0]]!r}?" if near else f"use {', '.join(_UNITS)}"
    return f"unknown unit {word!r}: {advice}"


def _mismatch(text: str, powers: Powers, wanted: Dimension) -> str:
    known = _DIMENSIONS.get(powers)
    problem = f"{text!r} is {known.name}, not {wanted.name}" if known else f"{text!r} is not {wanted.name}"
    if powers.mass and powers._replace(force=powers.mass, mass=0) == wanted.powers:
        return f"{problem}: the weights of kg, t and lb are kgf, tf and lbf"
    return problem if wanted is NUMBER else f"{problem}: use a unit such as {wanted.usual_unit}"
