"""AISC 360 for a rolled I whose web is compact in bending. Strengths are nominal until `available` factors them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from math import pi, sqrt

import critical_loads
import numpy as np
from demands import Check, Demands, against_buckling, peak
from scope import require
from spans import Length, Span
from steel_sections import Steel

#: Of the direct analysis method: the notional load, and the factor on every stiffness.
NOTIONAL = 0.002
STIFFNESS = 0.8

#: Pairs of phi and Omega.
USUAL = 0.9, 1.67
RUPTURE = 0.75, 2.0
STOCKY_WEB = 1.0, 1.5


def _root(it: Steel) -> float:
    """The root of E / Fy, in which the limits of slenderness are given."""
    return sqrt(it.young / it.fy)


def _require_covered(it: Steel) -> None:
    require(it.shape == "i_shape" and it.made == "HOT", "to AISC 360, a section other than a rolled I")
    require(it.iy > it.iz, "an I whose major axis is z")
    require(it.web_flat / it.tw <= 3.76 * _root(it), "a web that is not compact (F4, F5)")
    require(it.b / (2 * it.tf) <= _root(it), "a flange that is slender in bending")


def effective_area(it: Steel, stress: float) -> float:
    """E7."""
    _require_covered(it)
    web = it.web_flat, it.tw, 1.49, 0.18, 1.31
    half_flange = it.b / 2, it.tf, 0.56, 0.22, 1.49

    area = it.area
    for width, thickness, limit, c1, c2 in [web, *4 * [half_flange]]:
        ratio = limit * sqrt(it.young / stress) / (width / thickness)
        if ratio < 1:
            kept = (1 - c1 * c2 * ratio) * c2 * ratio
            area -= (1 - min(kept, 1)) * width * thickness
    return area


@cache
def _compression(span: Span, length: Length) -> float:
    """E3, E4 and E7."""
    it = span.steel
    n_y, n_z = critical_loads.euler(it, it.iy, span.lcr_y), critical_loads.euler(it, it.iz, length.lcr_z)
    critical = min(n_y, n_z)
    if length.lcr_t > length.lcr_z * (1 + 1e-6):
        critical = min(critical, critical_loads.torsional(it, n_y, n_z, length.lcr_t))

    elastic = critical / it.area
    stress = 0.658 ** (it.fy / elastic) * it.fy if it.fy / elastic <= 2.25 else 0.877 * elastic
    return stress * effective_area(it, stress)


def _flange_buckling(it: Steel, plastic: float, elastic_modulus: float) -> float:
    """F3 and F6: the plastic moment, less what a noncompact flange takes from it."""
    limits = 0.38 * _root(it), _root(it)
    return float(np.interp(it.b / (2 * it.tf), limits, [plastic, 0.7 * it.fy * elastic_modulus]))


def _cb(span: Span, length: Length, demands: Demands) -> float:
    """F1-1, and H1.2 for a member in tension."""
    it, moments = span.steel, demands.my[length.stations]
    if span.moment_factor:
        cb = span.moment_factor
    elif length.free or not moments.any():
        cb = 1.0
    else:
        quarters = np.abs(np.interp([0.25, 0.5, 0.75], length.fractions, moments))
        cb = 12.5 / (2.5 + float(quarters @ [3, 4, 3]) / peak(moments))

    if not demands.compression:
        cb *= sqrt(1 + demands.tension / critical_loads.euler(it, it.iz, length.lb))
    return cb * critical_loads.load_height_factor(span, length, demands)


def _lateral_torsional(it: Steel, lb: float, cb: float) -> float:
    """F2, before the limit of Mp."""
    rts = sqrt(sqrt(it.iz * it.warping_constant) / it.wel_y)
    j = it.torsion_constant / (it.wel_y * (it.h - it.tf))
    strain = 0.7 * it.fy / it.young
    lp = 1.76 * sqrt(it.iz / it.area) * _root(it)
    lr = 1.95 * rts / strain * sqrt(j + sqrt(j**2 + 6.76 * strain**2))

    if lb <= lp:
        return it.fy * it.wpl_y
    if lb <= lr:
        return cb * it.fy * float(np.interp(lb, [lp, lr], [it.wpl_y, 0.7 * it.wel_y]))
    return cb * pi**2 * it.young * it.wel_y / (lb / rts) ** 2 * sqrt(1 + 0.078 * j * (lb / rts) ** 2)


def _shear(it: Steel, area: float, slenderness: float, kv: float) -> float:
    """G2.1 and G6. A flange that is not slender in bending never reaches G2.2's elastic range."""
    return 0.6 * it.fy * area * min(1.0, 1.1 * _root(it) * sqrt(kv) / slenderness)


def checks(span: Span, demands: Demands, asd: bool) -> Iterator[Check]:
    it = span.steel
    _require_covered(it)
    require(not (asd and demands.tension and demands.bent_y), "by ASD, bending with tension")

    def available(nominal: float, factors: tuple[float, float] = USUAL) -> float:
        return nominal / factors[1] if asd else nominal * factors[0]

    # Tension.
    tension = available(it.fy * it.area)
    if it.fu:
        tension = min(tension, available(it.fu * it.area, RUPTURE))
    yield Check("TENSION", demands.tension, tension)

    # Shear and torsion.
    web = it.web_flat / it.tw
    factors = STOCKY_WEB if web <= 2.24 * _root(it) else USUAL
    yield Check("SHEAR_Z", demands.peak_vz, available(_shear(it, it.h * it.tw, web, kv=5.34), factors))
    yield Check("SHEAR_Y", demands.peak_vy, available(_shear(it, 2 * it.b * it.tf, it.b / (2 * it.tf), kv=1.2)))
    yield Check("TORSION", demands.peak_t, available(0.6 * it.fy * it.torsion_modulus))

    # Bending of the cross-section.
    bending_y = available(_flange_buckling(it, it.fy * it.wpl_y, it.wel_y))
    bending_z = available(_flange_buckling(it, it.fy * min(it.wpl_z, 1.6 * it.wel_z), it.wel_z))
    yield Check("BENDING_Y", demands.peak_my, bending_y)
    yield Check("BENDING_Z", demands.peak_mz, bending_z)

    for length in span.lengths:
        # Buckling.
        moments = demands.my[length.stations]
        compression = Check("COMPRESSION", demands.compression, available(_compression(span, length)))
        lateral = available(_lateral_torsional(it, length.lb, _cb(span, length, demands)))
        buckling = Check("BENDING_Y", against_buckling(span, moments), min(lateral, bending_y))
        yield from (compression, buckling)

        # H1-1.
        p = max(compression.utilization, demands.tension / tension)
        m = max(buckling.utilization, peak(moments) / bending_y) + peak(demands.mz[length.stations]) / bending_z
        yield Check("MEMBER_INTERACTION", p + 8 / 9 * m if p >= 0.2 else p / 2 + m)
