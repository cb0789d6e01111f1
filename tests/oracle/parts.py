"""Units, grades, vectors and axes, as model.proto defines them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]
Message = dict[str, Any]

DOFS = ["UX", "UY", "UZ", "RX", "RY", "RZ"]
IN_PLANE = {"XY": [0, 1, 5], "XZ": [0, 2, 4], "": [0, 1, 2, 3, 4, 5]}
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


def unit_sizes(model: Message) -> list[float]:
    """The model's units of length, force and mass, in SI."""
    return [sizes[model.get("units", {}).get(kind, next(iter(sizes)))] for kind, sizes in UNITS.items()]


def vector(source: Message | None) -> Array:
    return np.array([(source or {}).get(axis, 0.0) for axis in "xyz"], dtype=float)


def xyz(values: Any) -> Message:
    return {axis: float(value) for axis, value in zip("xyz", values)}


def points(model: Message) -> dict[str, Array]:
    return {node["id"]: vector(node) for node in model["nodes"]}


def named(model: Message, kind: str, name: str) -> Message:
    return dict(next(each for each in model[kind] if each["id"] == name))


def upward(model: Message) -> Array:
    return np.array(np.eye(3)[1 if model.get("plane") == "XY" else 2])


def local_axes(member: Message, chord: Array, plane: str) -> Array:
    """Rows x, y and z of a member, or of a skew support."""
    x = chord / np.linalg.norm(chord)
    up = vector(member["up"]) if "up" in member else np.eye(3)[1 if plane == "XY" else 2]
    if "up" not in member and np.linalg.norm(np.cross(x, up)) <= 1e-3:
        up = np.cross(x, [0, 0, -1] if plane == "XY" else [0, 1, 0])
    z = up - x * (x @ up)
    z /= np.linalg.norm(z)
    return np.array(Rotation.from_rotvec(x * np.radians(member.get("roll_degrees", 0))).apply([x, np.cross(z, x), z]))


def rigid_arm(arm: Array) -> Array:
    """From the six DOFs at an arm's root to those at its tip."""
    matrix = np.eye(6)
    matrix[:3, 3:] = np.cross(np.eye(3), arm).T
    return matrix


def arm_stiffness(arm: Array, force: Array) -> Array:
    """The geometric stiffness in rotation of a rigid arm with a force on its tip.

    A rotation t moves the tip by t x arm + t x (t x arm) / 2, and the force works on the second term.
    """
    return np.array(force @ arm * np.eye(3) - (np.outer(force, arm) + np.outer(arm, force)) / 2)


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
