"""Answers RandomVibration by the trapezium rule on a fine grid of frequencies, with every mode."""

from __future__ import annotations

from typing import Any

import numpy as np
from diagrams import forces
from dynamics import Mass, excite, lowest
from frame import Frame
from parts import Array, Message
from scipy import integrate

#: In a continuous beam. A stress's rate draws on very high modes, so every mode of this mesh counts.
ELEMENTS = 8
#: Around a pipe. The rate is read at the worst fibre, so it is out in proportion to their spacing.
FIBRES = 10_000


def density(hazard: Message, top: float) -> tuple[Array, Array]:
    """Circular frequencies up to `top`, and the two-sided density at each times its weight in an integral."""
    if ground := hazard.get("kanai_tajimi"):
        omegas = np.r_[0, np.geomspace(1e-2, top, 4000)]
        damper = 2j * ground["ground_damping"] * ground["ground_omega"] * omegas
        spring = ground["ground_omega"] ** 2 + damper
        values = ground.get("intensity", 1) * np.abs(spring / (spring - omegas**2)) ** 2
    elif table := hazard.get("table"):
        omegas = np.linspace(table["omegas"][0], min(top, table["omegas"][-1]), 20_000)
        values = np.interp(omegas, table["omegas"], table["densities"])
    else:
        step, record = hazard["record"]["time_step"], np.array(hazard["record"]["accelerations"])
        omegas = 2 * np.pi * np.fft.rfftfreq(2**15, step)
        values = np.abs(np.fft.rfft(record - record.mean(), 2**15)) ** 2 * step / (2 * np.pi * len(record))
        omegas, values = omegas[omegas <= top], values[omegas <= top]
    widths = np.diff(omegas)
    return omegas, values * (np.r_[0, widths] + np.r_[widths, 0])


def level(hazard: Message) -> float:
    """The factor on the density that gives the expected peak."""
    if "expected_peak" not in hazard:
        return 1.0
    omegas, weights = density(hazard, 2 * np.pi * 25)
    root = np.sqrt(2 * np.log(hazard["duration"] / np.pi * np.sqrt(weights @ omegas**2 / weights.sum())))
    return float((hazard["expected_peak"] / (root + np.euler_gamma / root)) ** 2 / weights.sum())


def random_vibration(request: Message) -> Message:
    frame, hazard = Frame(request["model"], stated=True, halved=True, fine=ELEMENTS), request["hazard"]
    mass = Mass(frame)
    excited = excite(mass, *lowest(frame, mass.matrix, frame.order), hazard["direction"])
    omegas, weights = density(hazard, 1e7)
    column = excited.omegas[:, None]
    transfers = column**2 / (column**2 - omegas**2 + 2j * hazard.get("damping_ratio", 0.05) * column * omegas)
    parts, weights = np.hstack([transfers.real, transfers.imag]), level(hazard) * weights

    def covariances(modal: Array) -> list[Array]:
        """Of responses with a row for each mode, and of their rates."""
        responses = modal.T @ parts
        return [responses * np.tile(weights * omegas**k, 2) @ responses.T for k in (0, 2)]

    def deviations(limit: Message) -> Array:
        if motion := limit.get("displacement"):
            dof = frame.dof(motion["node"], motion["dof"])
            return np.sqrt(np.ravel(covariances(excited.state.motion[:, [dof]])))

        # Stress is linear in the forces at the two ends, so their covariance gives that of any fibre.
        chain = frame.chains[limit["stress"]]
        ends = (2 if chain.sense else 1) * forces(chain, frame.member(excited.state, limit["stress"]), [0, 1])
        fibres = np.kron(np.eye(2), chain.section.stresses(np.eye(6), FIBRES))
        variances = np.array([np.sum(fibres * (each @ fibres), axis=0) for each in covariances(ends.reshape(-1, 12))])
        return np.array(np.sqrt(variances[:, variances[0].argmax()]))

    limits, power = hazard["limits"], hazard.get("exponent", 1)
    own, rate = np.array([deviations(limit) for limit in limits]).T
    first, last = (np.array([limit[key] for limit in limits]) for key in ("allowable", "collapse"))

    def crossings(share: float) -> Any:
        return hazard["duration"] / np.pi * rate / own * np.exp(-(((first + share * (last - first)) / own) ** 2) / 2)

    keys = ("deviation", "rate_deviation", "exceedance_probability", "collapse_probability")
    rows = zip(own, rate, -np.expm1(-crossings(0)), -np.expm1(-crossings(1)))
    damage = integrate.quad(lambda d: -np.expm1(-crossings(d ** (1 / power)).sum()), 0, 1, epsabs=0, limit=200)[0]
    return {
        "limits": [{"id": it["id"], **dict(zip(keys, row))} for it, row in zip(limits, rows)],
        "damage_ratio": damage,
    }
