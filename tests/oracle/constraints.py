"""Supports and constraints as linear equations on the nodes' DOFs, solved by their null space."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from parts import DOFS, IN_PLANE, Array, Message, arm_stiffness, local_axes, points, rigid_arm, upward, vector
from scipy import linalg

#: Of the largest singular value: below it, equations repeat each other.
REDUNDANT = 1e-10


@dataclass
class Tie:
    """Makes some DOFs of a node follow the first node of its constraint."""

    leader: int
    follower: int
    arm: Array
    dofs: list[int]


class Constraints:
    def __init__(self, model: Message, stiff: Array) -> None:
        """`stiff` says which of the nodes' DOFs a member resists."""
        self.model, self.first = model, {node["id"]: 6 * k for k, node in enumerate(model["nodes"])}
        self.order = 6 * len(self.first)
        self.ties = [tie for constraint in model.get("constraints", []) for tie in self._ties(constraint)]
        self.tied = np.vstack([np.zeros((0, self.order)), *map(self._equations, self.ties)])

        #: The direction of each fixed DOF, by its node and name, and the stiffness of the springs to the ground.
        self.fixed: list[tuple[tuple[str, str], Array]] = []
        self.springs = np.zeros((self.order, self.order))
        for support in model.get("supports", []):
            self._support(support)

        # What leaves the plane is held, and so is what nothing resists or ties.
        outside = ~np.isin(np.arange(self.order) % 6, IN_PLANE[model.get("plane", "")])
        idle = ~(stiff.astype(bool) | self.springs.any(axis=0) | self.tied.any(axis=0))
        fixed = np.array([direction for _, direction in self.fixed]).reshape(-1, self.order)
        held = np.vstack([fixed, np.eye(self.order)[outside | idle]])
        #: These project a force onto the directions that the supports fix, and onto those that nothing holds.
        self.at_supports, self.unheld = _projection(fixed), _cleaned(np.eye(self.order) - _projection(held))

        # A rotation counts as the movement that it gives across the model, so that no unit of length is favoured.
        size = np.ptp([*points(model).values()], axis=0).max()
        self.scale = np.tile([1, 1, 1, 1 / size, 1 / size, 1 / size], len(self.first))
        equations = np.vstack([held, self.tied]) * self.scale
        self.norms = np.linalg.norm(equations, axis=1)
        self.equations = equations / self.norms[:, None]
        #: Its columns span the motions that are allowed.
        self.basis = self.scale[:, None] * _cleaned(linalg.null_space(self.equations, REDUNDANT))

    def _ties(self, constraint: Message) -> list[Tie]:
        (leader, *followers), places, up = constraint["nodes"], points(self.model), upward(self.model)
        vertical = int(up.argmax())
        dofs, lever = {
            "RIGID_BODY": ([*range(6)], np.ones(3)),
            "DIAPHRAGM": ([*{0, 1, 2} - {vertical}, 3 + vertical], 1 - up),
            "EQUAL": ([DOFS.index(dof) for dof in constraint.get("dofs", [])], np.zeros(3)),
        }[constraint["kind"]]
        return [Tie(self.first[leader], self.first[n], lever * (places[n] - places[leader]), dofs) for n in followers]

    def _equations(self, tie: Tie) -> Array:
        rows = np.zeros((6, self.order))
        rows[:, tie.follower : tie.follower + 6], rows[:, tie.leader : tie.leader + 6] = np.eye(6), -rigid_arm(tie.arm)
        return rows[tie.dofs]

    def _support(self, support: Message) -> None:
        skew = "x_axis" in support
        axes = local_axes(support, vector(support["x_axis"]), self.model.get("plane", "")) if skew else np.eye(3)
        first, directions = self.first[support["node"]], np.zeros((6, self.order))
        directions[:, first : first + 6] = np.kron(np.eye(2), _cleaned(axes))
        self.fixed += [((support["node"], dof), directions[DOFS.index(dof)]) for dof in support.get("fixed", [])]
        for spring in support.get("springs", []):
            direction = directions[DOFS.index(spring["dof"])]
            self.springs += spring["stiffness"] * np.outer(direction, direction)

    def settled(self, settlements: dict[tuple[str, str], float]) -> Array:
        """A motion that has these settlements and obeys every constraint."""
        values = np.zeros(len(self.equations))
        values[: len(self.fixed)] = [settlements.get(key, 0) for key, _ in self.fixed]
        values /= self.norms
        motion = np.linalg.lstsq(self.equations, values, REDUNDANT)[0]
        if np.linalg.norm(self.equations @ motion - values) > 1e-8 * np.linalg.norm(values):
            raise ValueError("the settlements contradict a constraint")
        return np.array(self.scale * motion * (np.abs(motion) > 1e-13 * np.abs(motion).max()))

    def multipliers(self, needed: Array) -> Array:
        """The least forces in the ties that, with the supports, supply the forces that the nodes need."""
        norms = self.norms[len(self.norms) - len(self.tied) :]
        equations = self.tied / norms[:, None] @ self.unheld * self.scale
        return np.array(np.linalg.lstsq(equations.T, (needed @ self.unheld * self.scale).T, REDUNDANT)[0].T / norms)

    def reactions(self, needed: Array) -> Array:
        """Of the fixed DOFs."""
        return np.array((needed - self.multipliers(needed) @ self.tied) @ self.at_supports)

    def geometric(self, needed: Array) -> Array:
        """The stiffness of the forces in the ties, each of which is a rigid arm."""
        matrix, multipliers = np.zeros((self.order, self.order)), iter(self.multipliers(needed))
        for tie in self.ties:
            force, turns = np.zeros(6), np.isin([3, 4, 5], tie.dofs)
            force[tie.dofs] = [-next(multipliers) for _ in tie.dofs]
            rotations = slice(tie.leader + 3, tie.leader + 6)
            matrix[rotations, rotations] += np.outer(turns, turns) * arm_stiffness(tie.arm, force[:3])
        return matrix


def _cleaned(matrix: Array) -> Array:
    """Without the rounding that stands for zero."""
    return np.where(np.abs(matrix) < 1e-13, 0, matrix)


def _projection(rows: Array) -> Array:
    return _cleaned(np.linalg.pinv(rows, REDUNDANT) @ rows)
