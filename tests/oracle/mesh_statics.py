"""First- and second-order statics of a `Mesh`. What is not linear acts as pseudo-loads on the linear stiffness."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from mesh import ELEMENTS, STATIONS, Loading, Mesh
from parts import Array
from scipy import linalg, optimize
from scope import NotCovered, require

#: The passes end when the motion changes by this share.
SETTLED = 1e-9
#: Each pass divides the error by the buckling factor, so these reach down to a factor of about 1.05.
PASSES = 400
#: The share of the motion by which the first pass is disturbed, so that a perfect frame above buckling cannot settle.
DISTURBANCE = 1e-5
#: The share of its stiffness that a slack bar keeps, so that a bay with both diagonals slack has one position.
SLACK_STIFFNESS = 1e-8
#: Marks an element's local DOFs that bend it.
BENDING = np.tile([0, 1, 1, 0, 1, 1], 2)

#: From each member's greatest compression to the factor on its EI.
Softening = Callable[[Array], Array]


@dataclass
class Solution:
    #: By node and DOF.
    motion: Array
    #: By member and station: N, Vy, Vz, T, My and Mz. Tension is positive, and so is an My that compresses the -z side.
    forces: Array
    #: By member and station: the displacements along local y and z.
    deflections: Array


class Statics:
    """A tension-only bar keeps its stiffness, and takes up a gap that cancels its mean force."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, chains = mesh, [*mesh.chains.values()]
        require(all(chain.sense >= 0 for chain in chains), "a compression-only bar")
        self.lengths = np.array([chain.length for chain in chains])
        self.beams = np.array([chain.beam for chain in chains])

        # Stretches and gaps are scaled by the root of each bar's stiffness.
        self.ties = np.flatnonzero([chain.sense for chain in chains])
        self.roots = np.sqrt(mesh.stiffness[self.ties, 0, 0] / ELEMENTS)
        starts = 12 * ELEMENTS * self.ties
        stretches = mesh.gather[starts + 12 * ELEMENTS - 6] - mesh.gather[starts]
        self.stretches = self.roots[:, None] * stretches.toarray()
        if len(self.ties):
            self.per_gap = -mesh.solve(self.stretches.T)
            coupling = (1 + SLACK_STIFFNESS) * np.eye(len(self.ties)) + self.stretches @ self.per_gap
            self.cholesky = linalg.cholesky(coupling)

    def _linear(self, forces: Array) -> tuple[Array, Array]:
        """The motion, and the tension that each member's gap adds to that of its stretch."""
        motion, relief = self.mesh.solve(forces), np.zeros(len(self.lengths))
        if len(self.ties):
            # The complementarity problem is convex, so it is one of non-negative least squares.
            target = -linalg.solve_triangular(self.cholesky, self.stretches @ motion, trans="T")
            gaps = optimize.nnls(self.cholesky, target, maxiter=100 * len(self.ties))[0]
            motion += self.per_gap @ gaps
            relief[self.ties] = self.roots * gaps
        return motion, relief

    def _elastic(self, local: Array, relief: Array, loading: Loading) -> Array:
        """What the nodes exert on each element, to first order."""
        ends = local @ self.mesh.stiffness - loading.equivalent
        ends[..., 0] -= relief[:, None]
        ends[..., 6] += relief[:, None]
        return np.asarray(ends)

    def _nonlinear(self, local: Array, ends: Array, softening: Softening | None) -> Array:
        """What the axial forces add to those: by their leverage, and by any loss of bending stiffness."""
        at_start, at_end = -ends[..., [0]], ends[..., [6]]
        extra = at_start * (local @ self.mesh.leverage[:, 0]) + at_end * (local @ self.mesh.leverage[:, 1])
        if softening:
            factors = softening(-np.minimum(at_start, at_end).min(axis=(1, 2)))
            extra += (factors - 1)[:, None, None] * BENDING * (local @ self.mesh.stiffness)
        return np.asarray(extra)

    def _floor_torques(self, motion: Array, ends: Array, loading: Loading) -> Array:
        """As a floor turns, the forces in its plane gain lever arms about its leader."""
        torques = np.zeros(len(motion))
        on_floors = loading.nodal - self.mesh.scatter(ends)[: self.mesh.nodal].reshape(-1, 6)
        for floor in self.mesh.diaphragms:
            turn = 6 * floor.leader + 5
            torques[turn] -= motion[turn] * np.sum(on_floors[floor.followers, :3] * floor.arms)
        return torques

    def solve(self, loading: Loading, second_order: bool = False, softening: Softening | None = None) -> Solution:
        mesh = self.mesh
        applied = mesh.scatter(loading.equivalent)
        applied[: mesh.nodal] += loading.nodal.ravel()
        require(np.abs(mesh.idle.T @ applied).max(initial=0) <= 1e-9 * np.abs(applied).max(), "a load on a mechanism")

        motion, relief = self._linear(applied)
        if not second_order:
            ends = self._elastic(mesh.local(motion), relief, loading)
            return self._solution(motion, ends, loading, second_order)

        noise = mesh.solve(np.random.default_rng(0).normal(size=len(motion)))
        motion += DISTURBANCE * np.abs(motion).max() / np.abs(noise).max() * noise
        for _ in range(PASSES):
            # The pseudo-loads of the present motion.
            local = mesh.local(motion)
            ends = self._elastic(local, relief, loading)
            extra = self._nonlinear(local, ends, softening)
            pseudo = self._floor_torques(motion, ends + extra, loading) - mesh.scatter(extra)

            # The motion under them.
            before = motion
            motion, relief = self._linear(applied + pseudo)
            change = np.abs(motion - before).max()
            if change <= SETTLED * np.abs(motion).max():
                return self._solution(before, ends + extra, loading, second_order)
            if change > self.lengths.sum():
                break
        raise NotCovered("a load near or above buckling")

    def _solution(self, motion: Array, ends: Array, loading: Loading, second_order: bool) -> Solution:
        # Deflections, from the elements' shape functions.
        within = np.einsum("mpki,mei->mepk", self.mesh.shapes, self.mesh.local(motion), optimize=True)
        deflections = np.concatenate([within[:, :, :-1].reshape(len(ends), -1, 2), within[:, -1, -1:]], axis=1)

        # Forces, from the equilibrium of the part of a member before each station.
        start = -ends[:, 0, :6]
        forces = start[:, None] + loading.diagrams
        levers = np.outer(self.lengths, STATIONS)
        forces[..., 4] += levers * start[:, [2]]
        forces[..., 5] -= levers * start[:, [1]]
        if second_order:
            tensions = (forces[:, 1:, [0]] + forces[:, :-1, [0]]) / 2
            p_delta = np.cumsum(tensions * np.diff(deflections, axis=1), axis=1)
            forces[:, 1:, 4] -= p_delta[..., 1]
            forces[:, 1:, 5] += p_delta[..., 0]

        forces[~self.beams, :, 1:] = 0
        return Solution(motion[: self.mesh.nodal].reshape(-1, 6), forces, deflections)
