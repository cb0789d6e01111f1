"""Mass, eigenvalues, and the states that ground motion excites."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from chain import Actions, Chain
from equilibrium import solver
from frame import Frame, State
from loads import Loads
from parts import GRAVITY, Array, Message, unit_sizes, upward, vector
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh


def lowest(frame: Frame, weight: Any, count: int, stiffness: Any = None) -> tuple[Array, Array]:
    """The lowest positive eigenvalues of the stiffness over `weight`, with vectors of unit weight in rows."""
    stiffness, weight = frame.reduce(frame.stiffness if stiffness is None else stiffness), frame.reduce(weight)
    order = stiffness.shape[0]
    if order <= 4 * count + 100:
        inverses, found = linalg.eigh(weight.toarray(), stiffness.toarray())
    else:
        inverses, found = eigsh(weight, count, stiffness, which="LA", v0=np.cos(np.arange(order)), tol=1e-10)
    kept = [k for k in np.argsort(-inverses)[:count] if inverses[k] > 1e-13 * inverses.max()]
    return 1 / inverses[kept], (frame.basis @ (found[:, kept] / np.sqrt(inverses[kept]))).T


def _member_mass(chain: Chain, carried: Actions, per_force: Array) -> tuple[Array, Any]:
    """The matrices of a member's elements, and that of its point masses in its coordinates."""
    it, step = chain.section, chain.element.length
    in_elements, at_nodes = np.zeros((chain.count, 12, 12)), np.zeros(chain.count + 1)
    if chain.continuous:
        places = carried.points[:, 0] * chain.count
        on_node = np.isclose(places, places.round())
        at_nodes += chain.at_nodes(carried.points[on_node])[:, :3] @ chain.axes @ per_force
        carried = Actions(carried.spread, carried.points[~on_node])
    positions, forces = chain.all_forces(carried)
    (elements, fractions), masses = chain.locate(positions), forces @ per_force

    if chain.lumped:
        at_nodes += np.convolve(np.full(chain.count, chain.density * it.area * step), [0.5, 0.5])
        np.add.at(at_nodes, elements, (1 - fractions) * masses)
        np.add.at(at_nodes, elements + 1, fractions * masses)
    else:
        own = chain.density * np.diag([it.area, it.area, it.area, chain.beam * (it.iy + it.iz), 0, 0])
        shapes = chain.element.shapes(fractions)[:, :3]
        in_elements += chain.element.integral(0, own)
        np.add.at(in_elements, elements, masses[:, None, None] * shapes.transpose(0, 2, 1) @ shapes)

    # A mass at either end stays with the joint, even where the member slides there.
    translation, (start, *inner, end) = np.array([1.0, 1, 1, 0, 0, 0]), at_nodes
    at_tips = np.pad(np.kron([start, end], translation), (0, len(chain.directions)))
    between = chain.link.T @ sparse.diags(np.kron([0, *inner, 0], translation)) @ chain.link
    return in_elements, between + sparse.diags(at_tips)


class Mass:
    """A frame's mass, in force over acceleration, in three parts that the ground shakes differently."""

    def __init__(self, frame: Frame) -> None:
        model, (length, force, mass) = frame.model, unit_sizes(frame.model)
        self.frame, self.per_unit = frame, mass * length / force
        carried = Loads(model, frame.chains, {"factors": model.get("mass_source", {})}, weighed=False)
        per_force = -upward(model) * length / GRAVITY

        nodal = np.zeros(frame.order)
        for node, load in carried.nodal.items():
            nodal[frame.at(node)][:3] = load[:3] @ per_force
        for each in model.get("masses", []):
            inertia = np.r_[[each.get("mass", 0)] * 3, vector(each.get("rotary_inertia"))]
            nodal[frame.at(each["node"])] += self.per_unit * inertia

        parts = {name: _member_mass(chain, carried.actions[name], per_force) for name, chain in frame.chains.items()}
        self.elements = {name: elements for name, (elements, _) in parts.items()}
        spread = {name: chain.assemble(self.elements[name]) for name, chain in frame.chains.items()}
        #: Masses at points, those of bars and stated elements, and those of continuous beams.
        self.points = sparse.diags(nodal) + frame.assemble({name: points for name, (_, points) in parts.items()})
        self.stated = frame.assemble({n: each for n, each in spread.items() if not frame.chains[n].continuous})
        self.continuous = frame.assemble({n: each for n, each in spread.items() if frame.chains[n].continuous})
        self.matrix = self.points + self.stated + self.continuous
        #: It takes out what lies at the supports. A stated element's share there does not shake.
        self.unsupported = sparse.identity(frame.order) - frame.padded(frame.constraints.at_supports)

    def ground(self, direction: Array) -> tuple[Array, Array, float]:
        """Under a unit acceleration: that of continuous beams, that which the other masses can follow, and the sum."""
        frame, discrete = self.frame, self.points + self.stated
        rigid = frame.directions[:, :3] @ direction
        forces = self.points @ rigid + self.stated @ (self.unsupported @ rigid)

        reduced = frame.reduce(discrete)
        massive = np.flatnonzero(reduced.diagonal() > 0)
        basis, reduced = frame.basis[:, massive], reduced[massive][:, massive].toarray()
        scale = 1 / np.sqrt(reduced.diagonal())
        scaled = np.linalg.lstsq(reduced * np.outer(scale, scale), scale * (basis.T @ forces), 1e-12)[0]
        followed = basis @ (scale * scaled)
        return rigid, followed, float(rigid @ self.continuous @ rigid + followed @ forces)

    def forces(self, continuous: Array, discrete: Array) -> Array:
        """The inertia of these accelerations of the continuous beams and of the other masses."""
        return np.array(self.continuous @ continuous + (self.points + self.stated) @ discrete)

    def state(self, motion: Array, continuous: Array, discrete: Array) -> State:
        """With the inertia of such accelerations, in rows."""
        frame, equivalent = self.frame, {}
        for name, chain in frame.chains.items():
            local = chain.local((frame.gathers[name] @ continuous.T).T)
            equivalent[name] = chain.continuous * np.einsum("eij,...ej->...ei", self.elements[name], local)
        nodal = self.points @ discrete.T + self.unsupported @ (self.stated @ discrete.T)
        return State(motion, nodal.T, {name: Actions() for name in frame.chains}, equivalent)


@dataclass
class Excited:
    """The static response to a unit acceleration of the ground, as a sum over some modes and the rest."""

    #: A row for each mode, and a last one for the missing mass.
    state: State
    #: The effective mass of each row.
    masses: Array
    #: The circular frequency of each row. The last is Rayleigh's quotient.
    omegas: Array


def excite(mass: Mass, values: Array, vectors: Array, direction: Message) -> Excited:
    rigid, followed, movable = mass.ground(vector(direction) / np.linalg.norm(vector(direction)))
    forces = mass.forces(rigid, followed)
    shares = vectors @ forces
    modal = shares[:, None] * vectors

    missed = forces - mass.matrix @ modal.sum(axis=0)
    rest = solver(mass.frame.basis, mass.frame.stiffness)(missed)
    quotient = max(rest @ mass.frame.stiffness @ rest / (rest @ mass.matrix @ rest or 1), values.max(initial=0))

    continuous, discrete = (np.vstack([modal, whole - modal.sum(axis=0)]) for whole in (rigid, followed))
    state = mass.state(np.vstack([modal / values[:, None], rest]), continuous, discrete)
    return Excited(state, np.r_[shares**2, movable - shares @ shares], np.sqrt(np.r_[values, quotient]))


def magnitude(modal: Array, covariance: Array) -> Any:
    """Of responses with a row for each mode."""
    return np.sqrt(np.maximum(np.sum(modal * np.tensordot(covariance, modal, 1), axis=0), 0))
