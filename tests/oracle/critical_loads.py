"""Elastic critical forces and moments, which both codes use."""

from __future__ import annotations

from functools import cache
from math import pi, sqrt

import numpy as np
from demands import Demands, peak
from parts import Array
from scope import require
from spans import Length, Span
from steel_sections import Steel

#: The half-waves of the sines that make up the twist.
WAVES = np.arange(1, 13)


def euler(it: Steel, inertia: float, length: float) -> float:
    return pi**2 * it.young * inertia / length**2


def _torsional_rigidity(it: Steel, half_wave: float) -> float:
    """St Venant's, with the warping rigidity of a twist in a sine wave."""
    return it.shear_modulus * it.torsion_constant + euler(it, it.warping_constant, half_wave)


def torsional(it: Steel, n_y: float, n_z: float, length: float) -> float:
    """The least torsional or flexural-torsional load of an open section whose flexural loads are n_y and n_z."""
    polar = (it.iy + it.iz) / it.area + it.y0**2 + it.z0**2
    n_t = _torsional_rigidity(it, length) / polar
    if it.shape == "i_shape":
        return n_t

    # Twist couples with flexure about each axis along which the shear centre lies off the centroid.
    coupled = [(n, offset) for n, offset in ((n_y, it.y0), (n_z, it.z0)) if abs(offset) > 1e-6 * it.h]
    loads = np.array([n_t, *(n for n, _ in coupled)])
    geometric = np.eye(len(loads))
    geometric[0, 1:] = geometric[1:, 0] = [offset / sqrt(polar) for _, offset in coupled]
    return float(1 / np.linalg.eigvalsh(geometric / np.sqrt(np.outer(loads, loads)))[-1])


def uniform_moment(it: Steel, length: float) -> float:
    """Mcr between forks, under a uniform moment."""
    return sqrt(euler(it, it.iz, length) * _torsional_rigidity(it, length))


@cache
def _twists(it: Steel, length: Length) -> tuple[Array, Array]:
    """Sines at the stations, scaled so that each has a unit of strain energy; and the weights of the trapezium rule."""
    rigidities = np.array([_torsional_rigidity(it, length.lb / waves) for waves in WAVES])
    energies = rigidities * (WAVES * pi) ** 2 / (2 * length.lb)
    steps = np.diff(length.fractions) * length.lb
    sines = np.sin(pi * np.outer(WAVES, length.fractions)) / np.sqrt(energies)[:, None]
    return sines, (np.r_[0, steps] + np.r_[steps, 0]) / 2


def _moment_work(it: Steel, length: Length, my: Array) -> Array:
    sines, weights = _twists(it, length)
    return np.asarray((sines * (weights * my**2 / (it.young * it.iz))) @ sines.T)


def c1(span: Span, length: Length, demands: Demands) -> float:
    """By Rayleigh-Ritz, with the loads at the shear centre."""
    my = demands.my[length.stations]
    if span.moment_factor:
        return span.moment_factor
    if length.free or not my.any():
        return 1.0
    work = _moment_work(span.steel, length, my / peak(my))
    return 1 / sqrt(np.linalg.eigvalsh(work)[-1]) / uniform_moment(span.steel, length.lb)


def load_height_factor(span: Span, length: Length, demands: Demands) -> float:
    """Mcr with the loads where they act, over Mcr with them at the shear centre. At most 1."""
    it, my = span.steel, demands.my[length.stations]
    if not span.top_loaded or not my.any():
        return 1.0
    require(not length.free, "a cantilever that is loaded on top")

    # The downward load between two stations is the rise of the shear.
    sines, _ = _twists(it, length)
    between = (sines[:, 1:] + sines[:, :-1]) / 2
    height_work = it.h / 2 * (between * np.diff(demands.vz[length.stations])) @ between.T

    # The eigenproblem is quadratic in 1 / factor, so it is solved in companion form.
    work = _moment_work(it, length, my)
    companion = np.block([[height_work, work], [np.eye(len(WAVES)), np.zeros_like(work)]])
    return min(1.0, sqrt(np.linalg.eigvalsh(work)[-1]) / float(np.linalg.eigvals(companion).real.max()))
