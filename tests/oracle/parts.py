"""Units, grades and the properties of sections, which come from their outlines as polygons."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Message = dict[str, Any]

DOFS = ["UX", "UY", "UZ", "RX", "RY", "RZ"]
GRAVITY = 9.80665
UNITS = {
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254, "ft": 0.3048},
    "force": {
        "N": 1.0,
        "kN": 1e3,
        "MN": 1e6,
        "kgf": 9.80665,
        "tf": 9806.65,
        "lbf": 4.4482216152605,
        "kip": 4448.2216152605,
    },
    "mass": {"kg": 1.0, "t": 1e3, "lb": 0.45359237},
}
#: In millimetres.
PROFILES: dict[str, Message] = {
    "ipe200": {"i_shape": {"height": 200, "width": 100, "web": 5.6, "flange": 8.5, "root_radius": 12}},
    "HE 160 A": {"i_shape": {"height": 152, "width": 160, "web": 6, "flange": 9, "root_radius": 15}},
    "HEB 140": {"i_shape": {"height": 140, "width": 140, "web": 7, "flange": 12, "root_radius": 12}},
    "CHS 114,3 x 5": {"pipe": {"diameter": 114.3, "thickness": 5}},
    "SHS 120x8": {"box": {"height": 120, "width": 120, "thickness": 8, "outer_radius": 12, "inner_radius": 8}},
    "STK 139.8x4.5": {"pipe": {"diameter": 139.8, "thickness": 4.5}},
}


def unit_sizes(model: Message) -> list[float]:
    """The model's units of length, force and mass, in SI."""
    return [sizes[model.get("units", {}).get(kind, next(iter(sizes)))] for kind, sizes in UNITS.items()]


def vector(source: Message | None) -> Array:
    return np.array([(source or {}).get(axis, 0.0) for axis in "xyz"], dtype=float)


def xyz(values: Any) -> Message:
    return {axis: float(value) for axis, value in zip("xyz", values)}


def material(source: Message, model: Message) -> Message:
    """A material with its grade's values and the defaults filled in."""
    length, force, mass = unit_sizes(model)
    filled = {"density": 0.0, "unit_cost": 0.0}
    if grade := source.get("grade"):
        modulus = 2.1e6 * GRAVITY * 1e4 if grade[:2] in ("SS", "SM") else 210e9
        filled |= {"elastic_modulus": modulus * length**2 / force, "density": 7850 * length**3 / mass}
        filled |= {"thermal_expansion": 12e-6}
    filled |= source
    return {"shear_modulus": filled["elastic_modulus"] / 2.6} | filled


@dataclass(frozen=True)
class Section:
    area: float
    iy: float = 0.0
    iz: float = 0.0
    torsion_constant: float = 0.0
    wy: float = 0.0
    wz: float = 0.0
    round: bool = False


def _arc(y: float, z: float, radius: float, first: float, last: float) -> list[tuple[float, float]]:
    """From one angle to another, in quarter turns."""
    return [(y + radius * np.cos(a), z + radius * np.sin(a)) for a in np.linspace(first, last, 4000) * np.pi / 2]


def _moments(quarter: list[tuple[float, float]]) -> Array:
    """The area and second moments of a doubly symmetric figure, by Green's theorem on a quarter's outer edge."""
    y, z = np.array(quarter).T
    cross = y[:-1] * z[1:] - y[1:] * z[:-1]
    return np.array([2 * cross.sum(), *[cross @ (c[:-1] ** 2 + c[:-1] * c[1:] + c[1:] ** 2) / 3 for c in (z, y)]])


def _rounded(height: float, width: float, radius: float) -> Array:
    return _moments([(width / 2, 0), *_arc(width / 2 - radius, height / 2 - radius, radius, 0, 1), (0, height / 2)])


def section(source: Message, model: Message) -> Section:
    scale = 1e-3 / unit_sizes(model)[0] if "profile" in source else 1.0
    ((kind, given),) = (item for item in PROFILES.get(source.get("profile", ""), source).items() if item[0] != "id")
    size = {name: scale * value for name, value in given.items() if not name.startswith("plastic")}
    if kind == "properties":
        return Section(**size)
    h, b = (size["diameter" if kind == "pipe" else name] for name in ("height", "width"))
    if kind == "pipe":
        bore = h - 2 * size["thickness"]
        moments = _rounded(h, h, h / 2) - _rounded(bore, bore, bore / 2)
        torsion = 2 * moments[1]
    elif kind == "rectangle":
        # Prandtl's stress function as a double Fourier series.
        m, n = np.meshgrid(*[np.arange(1.0, 1200, 2)] * 2)
        moments = _rounded(h, b, 0)
        torsion = 256 * h * b / np.pi**6 * np.sum(1 / (m * n) ** 2 / ((m / h) ** 2 + (n / b) ** 2))
    elif kind == "box":
        t, outer, inner = size["thickness"], size.get("outer_radius", 0), size.get("inner_radius", 0)
        moments = _rounded(h, b, outer) - _rounded(h - 2 * t, b - 2 * t, inner)
        # The formula with which hollow sections are tabulated.
        middle = (outer + inner) / 2
        length = 2 * (h + b) - 4 * t + (2 * np.pi - 8) * middle
        torsion = 4 * _rounded(h - t, b - t, middle)[0] ** 2 * t / length + length * t**3 / 3
    else:
        w, f, r = size["web"], size["flange"], size.get("root_radius", 0)
        fillet = _arc(w / 2 + r, h / 2 - f - r, r, 2, 1)
        moments = _moments([(w / 2, 0), *fillet, (b / 2, h / 2 - f), (b / 2, h / 2), (0, h / 2)])
        # The formula with which rolled sections are tabulated.
        bulb = ((f + r) ** 2 + w * (r + w / 4)) / (2 * r + f)
        torsion = (2 * (b - 0.63 * f) * f**3 + (h - 2 * f) * w**3) / 3 + 2 * w / f * (0.145 + 0.1 * r / f) * bulb**4
    area, iy, iz = moments
    return Section(area, iy, iz, torsion, 2 * iy / h, 2 * iz / b, kind == "pipe")
