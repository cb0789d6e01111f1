"""A member as a chain of equal elements. Nothing is condensed: a release or a joint spring has a DOF of its own."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from element import POINTS, WEIGHTS, Element
from parts import DOFS, GRAVITY, Array, Message, local_axes, material, named, unit_sizes, vector
from scipy import linalg, sparse
from sections import section

#: The sign of the force that a bar can take.
SENSES = {"TENSION_ONLY": 1, "COMPRESSION_ONLY": -1}


@dataclass
class Actions:
    """What loads one member, in its axes. Positions are fractions of its length."""

    #: Rows of two positions and the intensity at each.
    spread: Array = field(default_factory=lambda: np.zeros((0, 8)))
    #: Rows of a position, a force and a moment.
    points: Array = field(default_factory=lambda: np.zeros((0, 7)))
    #: The rates along x of the six components, in a member that is free to follow its temperature.
    strains: Array = field(default_factory=lambda: np.zeros(6))


@dataclass
class Member:
    """The state of one chain. Where `motion` has rows, each is a state of its own."""

    motion: Array
    actions: Actions
    #: The equivalent forces on each element of the spread loads, or of a continuous beam's inertia.
    equivalent: Array
    #: At both ends of each element, for second-order effects.
    tensions: Array | None = None


class Chain:
    """Its coordinates are the global DOFs at the tips of its two arms, then DOFs of its own."""

    def __init__(self, source: Message, model: Message, count: int, halved: bool) -> None:
        """If `halved`, a bar that takes one sense of force has half its stiffness."""
        self.source, self.count, self.beam = source, count, source.get("kind") == "BEAM"
        self.section = it = section(named(model, "sections", source["section"]), model)
        self.material = material(named(model, "materials", source["material"]), model)
        self.sense = SENSES.get(source.get("sense", ""), 0)
        self.nodes = source["start"], source["end"]
        self.arms = vector(source.get("start_offset")), vector(source.get("end_offset"))
        start, end = (vector(named(model, "nodes", node)) + arm for node, arm in zip(self.nodes, self.arms))
        self.length = float(np.linalg.norm(end - start))
        self.axes = local_axes(source, end - start, model.get("plane", ""))

        length, force, mass = unit_sizes(model)
        self.lumped = model.get("mass_matrix") == "LUMPED"
        #: Whether its own inertia acts along it, and not only at its nodes.
        self.continuous = self.beam and not self.lumped and "segments" not in source
        self.density = self.material["density"] * mass * length / force
        self.weight = self.density * it.area * GRAVITY / length

        young = self.material["elastic_modulus"] / (2 if halved and self.sense else 1)
        rigidity = self.material["shear_modulus"]
        areas = np.array([it.shear_area_y or np.inf, it.shear_area_z or np.inf])
        self.shear = (self.beam and model.get("shear_deformation", False)) / (rigidity * areas)
        torsion, bending = self.beam * rigidity * it.torsion_constant, self.beam * young * it.inertia
        self.element = Element(self.length / count, young * it.area, torsion, bending, self.shear)
        self.slots = 6 * np.arange(count)[:, None] + np.arange(12)

        #: The global direction of each DOF of its own, as a translation and a rotation.
        self.directions: list[Array] = []
        link, springs = self._join_beam() if self.beam else self._join_bar()
        #: From its coordinates to the local DOFs of its nodes, and the stiffness of its joints in the former.
        self.link, self.springs = sparse.csr_matrix(link), sparse.csr_matrix(springs)

    def _join_beam(self) -> tuple[Array, Array]:
        turn, joints = np.kron(np.eye(2), self.axes), dict[int, float]()
        for first, end in ((0, "start"), (6, "end")):
            joints |= {first + DOFS.index(dof): 0.0 for dof in self.source.get(f"{end}_releases", [])}
            joints |= {
                first + DOFS.index(s["dof"]): s.get("stiffness", 0) for s in self.source.get(f"{end}_springs", [])
            }
        self.directions = [turn[dof % 6] for dof in joints] + [*np.eye(6)] * (self.count - 1)
        size = 12 + len(self.directions)

        ends, springs = np.zeros((12, size)), np.zeros((size, size))
        ends[:, :12] = linalg.block_diag(turn, turn)
        for own, (dof, stiffness) in enumerate(joints.items(), 12):
            slip = -ends[dof]
            ends[dof] = 0
            ends[dof, own] = slip[own] = 1
            springs += stiffness * np.outer(slip, slip)
        inner = np.kron(np.eye(self.count - 1), turn)
        return np.vstack([ends[:6], np.pad(inner, ((0, 0), (12 + len(joints), 0))), ends[6:]]), springs

    def _join_bar(self) -> tuple[Array, Array]:
        """A bar stays straight, and only its stretch is free between its ends."""
        self.directions = [np.r_[self.axes[0], 0, 0, 0]] * (self.count - 1)
        size, share = 11 + self.count, np.linspace(0, 1, self.count + 1)[:, None, None]
        link = np.zeros((self.count + 1, 6, size))
        link[:, :3, :3], link[:, :3, 6:9] = (1 - share) * self.axes, share * self.axes
        slope = (link[-1] - link[0]) / self.length
        link[:, 4], link[:, 5] = -slope[2], slope[1]
        link[1:-1, 0] = np.eye(size)[12:]
        return link.reshape(-1, size), np.zeros((size, size))

    def assemble(self, matrices: Array) -> Any:
        """In its coordinates, from a matrix for all elements or one for each."""
        values = np.broadcast_to(matrices, (self.count, 12, 12)).ravel()
        places = np.repeat(self.slots, 12, axis=1).ravel(), np.tile(self.slots, 12).ravel()
        return self.link.T @ sparse.csr_matrix((values, places)) @ self.link

    def geometric(self, tensions: Array) -> Array:
        return np.tensordot(tensions, self.element.leverage, 1)

    def locate(self, positions: Any, before: bool = False) -> tuple[Any, Array]:
        """The element at each position, or just before it, and the fraction of that element."""
        places = np.asarray(positions) * self.count
        elements = np.clip(np.floor(places + (-1e-9 if before else 1e-9)), 0, self.count - 1).astype(int)
        return elements, places - elements

    def as_forces(self, spread: Array) -> tuple[Array, Array]:
        """Spread loads as forces at the Gauss points of their parts in each element: positions, and forces."""
        edges = np.clip(np.linspace(0, 1, self.count + 1), spread[:, [0]], spread[:, [1]])
        load, element = np.nonzero(np.diff(edges) > 0)
        rows, widths = spread[load], np.diff(edges)[load, element, None]
        positions = edges[load, element, None] + widths * POINTS
        shares = ((positions - rows[:, [0]]) / (rows[:, [1]] - rows[:, [0]]))[..., None]
        intensities = (1 - shares) * rows[:, None, 2:5] + shares * rows[:, None, 5:]
        return positions.ravel(), (intensities * (self.length * widths * WEIGHTS)[..., None]).reshape(-1, 3)

    def all_forces(self, actions: Actions) -> tuple[Array, Array]:
        """The positions of the forces that stand for every load, and those forces in global axes."""
        positions, forces = self.as_forces(actions.spread)
        return np.r_[positions, actions.points[:, 0]], np.vstack([forces, actions.points[:, 1:4]]) @ self.axes

    def equivalent(self, actions: Actions) -> Array:
        positions, forces = self.as_forces(actions.spread)
        (elements, fractions), total = self.locate(positions), np.zeros((self.count, 12))
        np.add.at(total, elements, np.einsum("pk,pki->pi", forces, self.element.shapes(fractions)[:, :3]))
        return total

    def at_nodes(self, rows: Array) -> Array:
        """Rows that start with a position, summed at the chain's nodes, where they must lie."""
        places, total = rows[:, 0] * self.count, np.zeros((self.count + 1, rows.shape[1] - 1))
        assert np.allclose(places, places.round(), rtol=0, atol=1e-9), "a point load lies inside an element"
        np.add.at(total, places.round().astype(int), rows[:, 1:])
        return total

    def local(self, motion: Array) -> Array:
        """The twelve DOFs of each element."""
        return np.array((self.link @ motion.T).T[..., self.slots])

    def ends(self, member: Member) -> Array:
        """What the chain's nodes exert on each element."""
        motion, thermal = self.local(member.motion), self.element.rigidity @ member.actions.strains
        ends = motion @ self.element.stiffness - member.equivalent + np.r_[thermal, -thermal]
        if member.tensions is not None:
            ends += np.einsum("eij,...ej->...ei", self.geometric(member.tensions), motion)
        return np.array(ends)

    def resisting(self, member: Member) -> Array:
        """The force that would keep each of its coordinates where it is."""
        ends = self.ends(member)
        forces = np.zeros((*ends.shape[:-2], self.count + 1, 6)) - self.at_nodes(member.actions.points)
        forces[..., :-1, :] += ends[..., :6]
        forces[..., 1:, :] += ends[..., 6:]
        return np.array((self.link.T @ forces.reshape(*ends.shape[:-2], -1).T + self.springs @ member.motion.T).T)
