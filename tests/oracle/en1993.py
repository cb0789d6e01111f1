"""EN 1993-1-1 for an I under any forces, and for a tube or an angle as a bar. This file has 6.3 and Annex B."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from math import sqrt
from typing import NamedTuple

import critical_loads
import numpy as np
from demands import Check, Demands, against_buckling, peak
from en1993_classes import area, compression_class, load_class, moduli
from en1993_sections import GAMMA_M0, GAMMA_M1, GAMMA_M2, section_checks
from parts import Array
from scope import require
from spans import Length, Span
from steel_sections import Steel

#: Of each buckling curve.
IMPERFECTION = {"a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}
#: The sway imperfection.
NOTIONAL = 1 / 200


class Buckling(NamedTuple):
    """In compression: the slendernesses of flexural buckling, and Nb. That about z counts torsional modes too."""

    slenderness_y: float
    slenderness_z: float
    resistance_y: float
    resistance_z: float


def _chi(slenderness: float, curve: str, plateau: float = 0.2, beta: float = 1.0) -> float:
    phi = (1 + IMPERFECTION[curve] * (slenderness - plateau) + beta * slenderness**2) / 2
    return min(1.0, 1 / (phi + sqrt(phi**2 - beta * slenderness**2)))


def _curves(it: Steel) -> tuple[str, str]:
    """About y and z, by Table 6.2."""
    if it.shape == "angle":
        return "b", "b"
    if it.shape != "i_shape":
        return ("a", "a") if it.made == "HOT" else ("c", "c")

    flange = round(it.tf / it.mm, 6)
    require(flange <= 100, "a flange over 100 mm thick")
    if it.made == "WELDED":
        return ("b", "c") if flange <= 40 else ("c", "d")
    return ("a", "b") if round(it.h / it.b, 9) > 1.2 and flange <= 40 else ("b", "c")


@cache
def _buckling(span: Span, length: Length, section_class: int) -> Buckling:
    """6.3.1."""
    it, lcr_y, lcr_z = span.steel, span.lcr_y, length.lcr_z
    if it.shape == "angle":
        lcr_y = lcr_z = max(lcr_y, lcr_z)
    n_y, n_z = critical_loads.euler(it, it.iy, lcr_y), critical_loads.euler(it, it.iz, lcr_z)
    least_z = n_z
    if it.shape in ("i_shape", "angle"):
        least_z = min(n_z, critical_loads.torsional(it, n_y, n_z, length.lcr_t))

    squash = area(it, section_class) * it.fy
    curve_y, curve_z = _curves(it)
    return Buckling(
        slenderness_y=sqrt(squash / n_y),
        slenderness_z=sqrt(squash / n_z),
        resistance_y=_chi(sqrt(squash / n_y), curve_y) * squash / GAMMA_M1,
        resistance_z=_chi(sqrt(squash / least_z), curve_z) * squash / GAMMA_M1,
    )


def _chi_lt(span: Span, length: Length, demands: Demands, modulus: float, general_case: bool) -> float:
    """6.3.2.2 for the general case, and else 6.3.2.3."""
    it, c1 = span.steel, critical_loads.c1(span, length, demands)
    critical = c1 * critical_loads.uniform_moment(it, length.lb)
    critical *= critical_loads.load_height_factor(span, length, demands)
    slenderness = sqrt(modulus * it.fy / critical)

    rolled = "ab" if general_case else "bc"
    curve = ("cd" if it.made == "WELDED" else rolled)[round(it.h / it.b, 9) > 2]
    if general_case:
        return _chi(slenderness, curve)

    most = min(1.0, 1 / slenderness**2)
    f = min(1.0, 1 - (1 - 1 / sqrt(c1)) * (1 - 2 * (slenderness - 0.8) ** 2) / 2)
    return min(most, min(most, _chi(slenderness, curve, plateau=0.4, beta=0.75)) / f)


def _cm(fractions: Array, moments: Array, shears: Array) -> float:
    """The equivalent uniform moment factor of Table B.3."""
    larger, smaller = sorted([float(moments[0]), float(moments[-1])], key=abs, reverse=True)
    middle = float(np.interp(0.5, fractions, moments))
    if not larger and not middle:
        return 1.0
    psi = smaller / larger if larger else 0.0

    # A point load is a step in the shear at a joint, and a spread load is its change elsewhere.
    steps = np.abs(shears[1:] - shears[:-1]) > 1e-9 * peak(shears)
    at_joints = fractions[1:] - fractions[:-1] < 1e-9
    point_loads_alone = steps.any() and at_joints[steps].all()

    if abs(middle) >= abs(larger):
        alpha = larger / middle
        if alpha < 0 and psi < 0:
            alpha *= 1 + 2 * psi
        return 0.9 + 0.1 * alpha if point_loads_alone else 0.95 + 0.05 * alpha

    alpha = middle / larger
    if alpha >= 0:
        return max(0.4, 0.2 + 0.8 * alpha)
    reverse = min(psi, 0)
    return max(0.4, (-0.2 * reverse if point_loads_alone else 0.1 * (1 - reverse)) - 0.8 * alpha)


def _interaction(span: Span, length: Length, demands: Demands, section_class: int, chi_lt: float) -> float:
    """The greater of (6.61) and (6.62)."""
    it, part = span.steel, length.stations
    buckling = _buckling(span, length, section_class)
    bending_y, bending_z = (modulus * it.fy / GAMMA_M1 for modulus in moduli(it, section_class))

    def ratio_y(moments: Array) -> float:
        return max(peak(moments), against_buckling(span, moments) / chi_lt) / bending_y

    # The ratios of each force alone.
    ny, nz = demands.compression / buckling.resistance_y, demands.compression / buckling.resistance_z
    mz = peak(demands.mz[part]) / bending_z

    # Moment factors. A buckling length beyond the real one marks a sway mode.
    sways_y, sways_z = span.lcr_y > span.length * (1 + 1e-6), length.lcr_z > length.lb * (1 + 1e-6)
    cm_y = 0.9 if sways_y else _cm(span.fractions, demands.my, demands.vz)
    cm_z = 0.9 if sways_z else _cm(length.fractions, demands.mz[part], demands.vy[part])
    cm_lt = 1.0 if length.free else _cm(length.fractions, demands.my[part], demands.vz[part])

    # Interaction factors, by Table B.2.
    lambda_y, lambda_z = min(buckling.slenderness_y, 1), min(buckling.slenderness_z, 1)
    if section_class <= 2:
        kyy = cm_y * (1 + (lambda_y - 0.2) * ny)
        kzz = cm_z * (1 + (2 * lambda_z - 0.6) * nz)
        kyz = 0.6 * kzz
        kzy = 1 - 0.1 * lambda_z * nz / (cm_lt - 0.25)
        if lambda_z < 0.4:
            kzy = min(kzy, 0.6 + lambda_z)
    else:
        kyy = cm_y * (1 + 0.6 * lambda_y * ny)
        kyz = kzz = cm_z * (1 + 0.6 * lambda_z * nz)
        kzy = 1 - 0.05 * lambda_z * nz / (cm_lt - 0.25)

    return max(ny + kyy * ratio_y(demands.my) + kyz * mz, nz + kzy * ratio_y(demands.my[part]) + kzz * mz)


def _axial_checks(span: Span, demands: Demands) -> Iterator[Check]:
    it = span.steel
    strength = min(it.fy / GAMMA_M0, 0.9 * it.fu / GAMMA_M2) if it.fu else it.fy / GAMMA_M0
    yield Check("TENSION", demands.tension, it.area * strength)

    if demands.compression:
        section_class = compression_class(it)
        yield Check("COMPRESSION", demands.compression, area(it, section_class) * it.fy / GAMMA_M0)
        for length in span.lengths:
            buckling = _buckling(span, length, section_class)
            yield Check("COMPRESSION", demands.compression, min(buckling.resistance_y, buckling.resistance_z))


def checks(span: Span, demands: Demands, general_case: bool) -> Iterator[Check]:
    it = span.steel
    yield from _axial_checks(span, demands)
    if not span.beam:
        return
    require(it.shape == "i_shape", f"a {it.shape} as a beam")
    require(it.iy > it.iz, "an I whose major axis is z")

    # Cross-sections.
    section_class = load_class(it, demands)
    wy, wz = moduli(it, section_class)
    yield Check("BENDING_Y", demands.peak_my, wy * it.fy / GAMMA_M0)
    yield Check("BENDING_Z", demands.peak_mz, wz * it.fy / GAMMA_M0)
    yield from section_checks(it, demands, section_class)

    # Each length between restraints.
    for length in span.lengths:
        chi_lt = _chi_lt(span, length, demands, wy, general_case)
        yield Check("BENDING_Y", against_buckling(span, demands.my[length.stations]), chi_lt * wy * it.fy / GAMMA_M1)
        if demands.compressed or (demands.bent_y and demands.bent_z):
            yield Check("MEMBER_INTERACTION", _interaction(span, length, demands, section_class, chi_lt))
