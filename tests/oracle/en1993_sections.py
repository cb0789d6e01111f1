"""EN 1993-1-1, 6.2: the resistance of an I's cross-sections to shear, torsion and forces together."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from math import inf, sqrt

import numpy as np
from demands import Check, Demands
from en1993_classes import area, epsilon, moduli
from parts import Array
from scipy.optimize import brentq
from scope import require
from steel_sections import Steel

#: The recommended partial factors for cross-sections, for buckling and for fracture.
GAMMA_M0, GAMMA_M1, GAMMA_M2 = 1.0, 1.0, 1.25
ETA = 1.2
#: Keeps a resistance that is used up from being divided by.
SPENT = 1e-12


@cache
def _plastic_shears(it: Steel) -> tuple[float, float]:
    """Vpl along y and z, by 6.2.6."""
    web = it.hw * it.tw
    along_z = ETA * web
    if it.made != "WELDED":
        along_z = max(along_z, it.area - 2 * it.b * it.tf + (it.tw + 2 * it.r) * it.tf)
    stress = it.fy / GAMMA_M0 / sqrt(3)
    return (it.area - web) * stress, along_z * stress


@cache
def _shear_buckling(it: Steel) -> float:
    """Vb of an unstiffened web, by EN 1993-1-5, 5.2."""
    slenderness = it.hw / (it.tw * epsilon(it))
    if slenderness <= 72 / ETA:
        return inf
    return min(ETA, 0.83 * 86.4 / slenderness) * it.hw * it.tw * it.fy / (sqrt(3) * GAMMA_M1)


def _worst(kind: str, demands: Array, resistances: Array) -> Check:
    station = (demands / resistances).argmax()
    return Check(kind, float(demands[station]), float(resistances[station]))


def _rho(ratios: Array) -> Array:
    """The share of its strength that a part loses to high shear, by 6.2.8."""
    return np.asarray(np.minimum(np.maximum(2 * ratios - 1, 0) ** 2, 1 - SPENT))


def _plastic_interaction(n: Array, my: Array, mz: Array, a: Array) -> float:
    """From the ratios to the plastic resistances: 1 over the factor on them that brings (6.41) to 1."""

    def excess(utilization: float) -> float:
        axial = np.minimum(n / utilization, 1 - SPENT)
        left_y = np.minimum((1 - axial) / (1 - a / 2), 1)
        left_z = 1 - (np.maximum(axial - a, 0) / (1 - a)) ** 2
        used = (my / utilization / left_y) ** 2 + (mz / utilization / left_z) ** np.maximum(5 * axial, 1)
        return float(1 - 1 / max(used.max(), SPENT))

    # It lies between the greatest single ratio and the linear sum.
    least, most = float(max(n.max(), my.max(), mz.max())), float((n + my + mz).max())
    if most <= least * (1 + 1e-7) or excess(least) <= 0:
        return least
    return float(brentq(excess, least, most * (1 + 1e-7), rtol=1e-7))


def _interaction(it: Steel, demands: Demands, section_class: int, rho_y: Array, rho_z: Array) -> float:
    """6.2.8 to 6.2.10, at every station."""
    n, my, mz = np.abs(demands.n), np.abs(demands.my), np.abs(demands.mz)
    wy, wz = moduli(it, section_class)
    strength = it.fy / GAMMA_M0
    if section_class > 2:
        areas = np.where(demands.n < 0, area(it, section_class), it.area)
        stresses = n / areas + my / wy + mz / wz
        return float((stresses / (strength * (1 - np.maximum(rho_y, rho_z)))).max())

    # Shear along y weakens the whole section, and shear along z its web.
    reduced = strength * (1 - rho_y)
    lost = rho_z * it.hw * it.tw
    areas = it.area - lost
    return _plastic_interaction(
        n=n / (areas * reduced),
        my=my / ((wy - lost * it.hw / 4) * reduced),
        mz=mz / ((wz - lost * it.tw / 4) * reduced),
        a=np.minimum(1 - 2 * it.b * it.tf / areas, 0.5),
    )


def section_checks(it: Steel, demands: Demands, section_class: int) -> Iterator[Check]:
    # Torsion, which takes from the resistance to shear.
    torque = it.torsion_modulus * it.fy / GAMMA_M0 / sqrt(3)
    yield Check("TORSION", demands.peak_t, torque)
    left = np.sqrt(np.maximum(1 - np.abs(demands.t) / torque / 1.25, SPENT))

    # Shear.
    vy, vz = np.abs(demands.vy), np.abs(demands.vz)
    plastic_y, plastic_z = (left * resistance for resistance in _plastic_shears(it))
    yield _worst("SHEAR_Y", vy, plastic_y)
    yield _worst("SHEAR_Z", vz, np.minimum(plastic_z, _shear_buckling(it)))
    require(demands.peak_vz <= _shear_buckling(it) / 2, "high shear in a web that buckles (EN 1993-1-5, 7.1)")

    rho_y, rho_z = _rho(vy / plastic_y), _rho(vz / plastic_z)
    yield Check("SECTION_INTERACTION", _interaction(it, demands, section_class, rho_y, rho_z))
