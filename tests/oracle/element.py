"""A Timoshenko element whose shape functions solve the unloaded beam's equations, so that its nodes move exactly."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial import legendre, polynomial
from parts import Array

#: Gauss's rule on [0, 1], exact to the seventh degree.
POINTS, WEIGHTS = (legendre.leggauss(4)[0] + 1) / 2, legendre.leggauss(4)[1] / 2


class Element:
    """Its twelve DOFs are the local translations and rotations of its start, then of its end."""

    def __init__(self, length: float, axial: float, torsion: float, bending: Array, shear: Array) -> None:
        """`bending` is E times the section's inertia, and `shear` is 1/GA along y and z."""
        self.length, dofs = length, np.eye(12)
        self.rigidity = np.zeros((6, 6))
        self.rigidity[[0, 3], [0, 3]] = axial, torsion
        self.rigidity[4:, 4:] = bending[::-1, ::-1] * [[1, -1], [-1, 1]]

        # The section's slope along y and z is a quadratic, and the constant shear strain adds to the axis's slope.
        first, last = (length * np.array([dofs[k + 5], -dofs[k + 4]]) for k in (0, 6))
        softening = 6 * shear[:, None] * bending / length**2
        cubic = np.linalg.solve(np.eye(2) + 2 * softening, first + last - 2 * (dofs[7:9] - dofs[1:3]))
        square = (last - first - 3 * cubic) / 2
        slopes = np.array([first, 2 * square, 3 * cubic]) / length

        #: By power of the position, component and DOF.
        self.field = np.zeros((4, 6, 12))
        self.field[:2, [0, 3]] = dofs[[0, 3]], dofs[[6, 9]] - dofs[[0, 3]]
        self.field[:, 1:3] = dofs[1:3], first - softening @ cubic, square, cubic
        self.field[:3, 4], self.field[:3, 5] = -slopes[:, 1], slopes[:, 0]

        shear_forces = -6 * bending @ cubic / length**3
        self.stiffness = self.integral(1, self.rigidity) + length * shear_forces.T * shear @ shear_forces
        #: The geometric stiffness of a unit tension at either end. It works on the axis's slope, as Engesser's does.
        self.leverage = np.array([self.integral(1, np.diag([0, 1, 1, 0, 0, 0]), w) for w in (1 - POINTS, POINTS)])

    def shapes(self, positions: Any, order: int = 0) -> Array:
        """A derivative along x of the six components, at fractions of the length."""
        derived = polynomial.polyder(self.field, order) / self.length**order
        return np.tensordot(np.power.outer(positions, np.arange(len(derived))), derived, 1)

    def integral(self, order: int, matrix: Any, weights: Any = 1.0) -> Array:
        rows = self.shapes(POINTS, order)
        return np.tensordot(self.length * WEIGHTS * weights, rows.transpose(0, 2, 1) @ matrix @ rows, 1)
