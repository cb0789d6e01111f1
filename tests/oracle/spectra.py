"""Design spectra, and the combination of modes under them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from dynamics import Excited, Mass, excite, lowest, magnitude
from parts import GRAVITY, Array, Message, unit_sizes

#: In hertz. Above it a structure follows the ground, so that its modes move in step and CQC does not apply to them.
RIGID = 1 / 0.03
#: In gal: the floor and the factor at short periods, the plateau with its first and last period, and the fall.
ROAD_BRIDGE = {1: (160, 431, 200, 0.1, 1.1, 220), 2: (200, 427, 250, 0.2, 1.3, 325), 3: (240, 430, 300, 0.34, 1.5, 450)}
#: S, TB, TC and TD, by type of spectrum and of ground.
EUROCODE = {
    (1, "A"): (1.0, 0.15, 0.4, 2.0),
    (1, "B"): (1.2, 0.15, 0.5, 2.0),
    (1, "C"): (1.15, 0.2, 0.6, 2.0),
    (1, "D"): (1.35, 0.2, 0.8, 2.0),
    (1, "E"): (1.4, 0.15, 0.5, 2.0),
    (2, "A"): (1.0, 0.05, 0.25, 1.2),
    (2, "B"): (1.35, 0.05, 0.25, 1.2),
    (2, "C"): (1.5, 0.1, 0.25, 1.2),
    (2, "D"): (1.8, 0.1, 0.3, 1.2),
    (2, "E"): (1.6, 0.05, 0.25, 1.2),
}


def _road_bridge(code: Message, period: float) -> float:
    floor, factor, plateau, first, last, fall = ROAD_BRIDGE[code["ground_type"]]
    if period < first:
        return float(max(floor, factor * period ** (1 / 3)))
    return plateau if period <= last else fall / period


def _eurocode(code: Message, period: float) -> float:
    soil, b, c, d = EUROCODE[code.get("spectrum_type", 1), code["ground_type"]]
    plateau = 2.5 / code.get("behaviour_factor", 1.5)
    if period <= c:
        return float(soil * np.interp(period, [0, b], [2 / 3, plateau]))
    return float(max(0.2, soil * plateau * c / period * min(1, d / period)))


def _asce(code: Message, period: float) -> float:
    corner = code["sd1"] / code["sds"]
    if period <= corner:
        return float(code["sds"] * np.interp(period, [0, corner / 5], [0.4, 1]))
    return float(code["sd1"] / period * min(1, code.get("tl", 8) / period))


def acceleration(case: Message, period: float, model: Message) -> float:
    metre = 1 / unit_sizes(model)[0]
    if code := case.get("jra"):
        value = _road_bridge(code, period) / 100 * metre
    elif code := case.get("en1998"):
        value = _eurocode(code, period) * code["ground_acceleration"]
    elif code := case.get("asce7"):
        value = _asce(code, period) * GRAVITY * metre * code.get("importance", 1) / code.get("response_modification", 1)
    else:
        value = float(np.interp(period, case["table"]["periods"], case["table"]["accelerations"]))
    return float(value * case.get("scale", 1))


def _modes(mass: Mass, case: Message) -> tuple[Array, Array]:
    """Those that a case asks for, with every copy of the last; or all but the rigid ones where the spectrum is flat."""
    count, model = case.get("modes", 10) + 2, mass.frame.model
    flat = acceleration(case, 1 / RIGID, model) == acceleration(case, 0, model)
    highest = (2 * np.pi * RIGID) ** 2 if flat else np.inf
    while True:
        values, vectors = lowest(mass.frame, mass.matrix, count)
        top = values[: case["modes"]][-1] * (1 + 1e-7) if "modes" in case else highest
        if len(values) < count or values[-1] > top:
            return values[values <= top], vectors[values <= top]
        count *= 2


def _correlation(case: Message, omegas: Array) -> Array:
    damping, r = case.get("damping_ratio", 0.05), omegas[:, None] / omegas
    if case.get("rule") == "SRSS":
        return np.array(np.abs(r - 1) < 1e-7, float)
    return np.array(8 * damping**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * damping**2 * r * (1 + r) ** 2))


@dataclass
class Shaking:
    excited: Excited
    #: Of the peak accelerations of its rows.
    covariance: Array
    #: A Shaking message.
    summary: Message


def shake(mass: Mass, case: Message) -> Shaking:
    """With `modes` unset, the rigid modes add in step with the missing mass, each at its own acceleration."""
    excited = excite(mass, *_modes(mass, case), case["direction"])
    omegas, missing = excited.omegas[:-1], case.get("missing_mass", False) or "modes" not in case

    peaks = [acceleration(case, period, mass.frame.model) for period in (*2 * np.pi / omegas, 0)]
    correlation = np.pad(_correlation(case, omegas), (0, 1))
    in_step = np.r_[(omegas > 2 * np.pi * RIGID) & ("modes" not in case), missing]
    correlation = correlation * np.outer(~in_step, ~in_step) + np.outer(in_step, in_step)
    covariance = np.outer(peaks, peaks) * correlation

    summary = {"seismic_case": case["id"], "base_shear": magnitude(excited.masses, covariance)}
    if "modes" in case:
        summary |= {"modes": len(omegas), "mass_ratio": excited.masses[:-1].sum() / excited.masses.sum()}
    return Shaking(excited, covariance, summary)
