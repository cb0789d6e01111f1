"""EN 1993-1-1's classes of cross-section (Table 5.2), and EN 1993-1-5's effective widths (4.4)."""

from __future__ import annotations

from functools import cache
from math import sqrt

from demands import Demands
from scope import require
from steel_sections import Steel

#: The greatest c / (t epsilon) of classes 1, 2 and 3.
INTERNAL_COMPRESSED = (33, 38, 42)
INTERNAL_BENT = (72, 83, 124)
OUTSTAND = (9, 10, 14)
#: The same for a pipe's D / (t epsilon^2).
PIPE = (50, 70, 90)


def epsilon(it: Steel) -> float:
    return sqrt(235 * it.mpa / it.fy)


def _class(slenderness: float, limits: tuple[float, float, float]) -> int:
    return next((k for k, limit in enumerate(limits, 1) if slenderness <= limit), 4)


def _outstand(it: Steel) -> float:
    """The flat of half an I's flange."""
    return (it.b - it.tw) / 2 - it.r


def _box_flats(it: Steel) -> list[float]:
    return [side - 3 * it.tw for side in (it.h, it.b)]


@cache
def compression_class(it: Steel) -> int:
    unit = it.tw * epsilon(it)
    if it.shape == "pipe":
        return _class(it.h / unit / epsilon(it), PIPE)
    if it.shape == "box":
        return _class(max(_box_flats(it)) / unit, INTERNAL_COMPRESSED)
    if it.shape == "angle":
        return 3 if max(it.h, it.b) / unit <= 15 and (it.h + it.b) / 2 / unit <= 11.5 else 4
    return max(_flange_class(it), _class(it.web_flat / unit, INTERNAL_COMPRESSED))


def _flange_class(it: Steel) -> int:
    return _class(_outstand(it) / (it.tf * epsilon(it)), OUTSTAND)


def load_class(it: Steel, demands: Demands) -> int:
    """Of an I, under one load."""
    if not demands.bent_y:
        if demands.compressed:
            return compression_class(it)
        return _flange_class(it) if demands.bent_z else 1

    limits: tuple[float, float, float] = INTERNAL_BENT
    if demands.compressed:
        alpha = min(1, 0.5 + demands.compression / (2 * it.fy * it.web_flat * it.tw))
        psi = 2 * demands.compression / (it.area * it.fy) - 1
        limits = 396 / (13 * alpha - 1), 456 / (13 * alpha - 1), 42 / (0.67 + 0.33 * psi)
    return max(_flange_class(it), _class(it.web_flat / (it.tw * epsilon(it)), limits))


def _internal_rho(it: Steel, flat: float, psi: float, k_sigma: float) -> float:
    slenderness = flat / it.tw / (28.4 * epsilon(it) * sqrt(k_sigma))
    if slenderness <= 0.5 + sqrt(0.085 - 0.055 * psi):
        return 1.0
    return (slenderness - 0.055 * (3 + psi)) / slenderness**2


def _outstand_rho(it: Steel, flat: float) -> float:
    """In uniform compression."""
    slenderness = flat / it.tf / (28.4 * epsilon(it) * sqrt(0.43))
    return 1.0 if slenderness <= 0.748 else min(1.0, (slenderness - 0.188) / slenderness**2)


@cache
def area(it: Steel, section_class: int) -> float:
    """A, or Aeff in class 4."""
    if section_class < 4:
        return it.area
    require(it.shape != "pipe", "a pipe of class 4")

    if it.shape == "angle":
        internal, outstands = [], [it.h, it.b]
    elif it.shape == "box":
        internal, outstands = 2 * _box_flats(it), []
    else:
        internal, outstands = [it.web_flat], 4 * [_outstand(it)]
    lost = sum((1 - _internal_rho(it, flat, psi=1, k_sigma=4)) * flat * it.tw for flat in internal)
    lost += sum((1 - _outstand_rho(it, flat)) * flat * it.tf for flat in outstands)
    return it.area - lost


@cache
def moduli(it: Steel, section_class: int) -> tuple[float, float]:
    """Wy and Wz of an I. One that is class 4 only by its axial force loses no width in bending, so Weff is Wel."""
    if section_class <= 2:
        return it.wpl_y, it.wpl_z
    if section_class == 4:
        whole = _outstand_rho(it, _outstand(it)) == 1 and _internal_rho(it, it.web_flat, psi=-1, k_sigma=23.9) == 1
        require(whole, "an I that loses width in bending")
    return it.wel_y, it.wel_z
