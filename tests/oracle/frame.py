"""A plain finite-element model, built otherwise than kozo's: a fine mesh with nothing condensed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from chain import Actions, Chain, Member
from constraints import Constraints
from loads import Loads
from parts import DOFS, IN_PLANE, Array, Message, arm_stiffness, rigid_arm
from scipy import linalg, sparse

#: Elements in a member that stands for a continuous one. Point loads and stations lie at multiples of one.
FINE = 40


@dataclass
class State:
    """The motion of every DOF, with what causes it. Where `motion` has rows, each is a state of its own."""

    motion: Array
    nodal: Array
    actions: dict[str, Actions]
    #: The equivalent forces on each member's elements.
    equivalent: dict[str, Array]
    #: For second-order effects: the tensions of each member's elements, and the stiffness of the rigid parts' forces.
    tensions: dict[str, Array] = field(default_factory=dict)
    levers: Any = None


class Frame:
    """A model's matrices. Its own nodes come first, with six DOFs each, and then the members' own DOFs."""

    def __init__(self, model: Message, stated: bool = False, halved: bool = False, fine: int = FINE) -> None:
        """Every member is finely divided; or, if `stated`, only those that stand for continuous beams.

        If `halved`, a bar that takes one sense of force has half its stiffness, and never goes slack.
        """
        self.model, self.halved = model, halved
        self.index = {node["id"]: 6 * k for k, node in enumerate(model["nodes"])}
        self.in_plane, self.nodal = IN_PLANE[model.get("plane", "")], 6 * len(self.index)

        self.chains = {}
        for member in model["members"]:
            whole = member.get("kind") != "BEAM" or model.get("mass_matrix") == "LUMPED"
            count = member.get("segments", 1 if whole else fine) if stated else fine
            self.chains[member["id"]] = Chain(member, model, count, halved)
        own = [direction for chain in self.chains.values() for direction in chain.directions]
        #: The global direction of each DOF, as a translation and a rotation.
        self.directions = np.array([*np.eye(6)] * len(self.index) + own)
        self.order = len(self.directions)

        #: From the frame's DOFs to each chain's coordinates.
        self.gathers, first = {}, self.nodal
        for name, chain in self.chains.items():
            self.gathers[name] = self._gather(chain, first)
            first += len(chain.directions)

        members = self.assemble({n: c.assemble(c.element.stiffness) + c.springs for n, c in self.chains.items()})
        self.constraints = Constraints(model, members.diagonal()[: self.nodal] > 0)
        self.springs = self.padded(self.constraints.springs)
        self.stiffness = members + self.springs

        allowed = (np.abs(self.directions[:, self.in_plane]).sum(axis=1) > 0.5) & (members.diagonal() > 0)
        #: Columns that span the allowed motions with the nodes held, and those that span them all.
        self.inner = sparse.identity(self.order, format="csc")[:, self.nodal + np.flatnonzero(allowed[self.nodal :])]
        outer = self.constraints.basis
        self.basis = sparse.hstack([self.padded(outer)[:, : outer.shape[1]], self.inner], format="csr")

    def _gather(self, chain: Chain, first: int) -> Any:
        own = len(chain.directions)
        columns = np.r_[self.at(chain.nodes[0]), self.at(chain.nodes[1]), first : first + own]
        block = sparse.coo_matrix(linalg.block_diag(*map(rigid_arm, chain.arms), np.eye(own)))
        return sparse.csr_matrix((block.data, (block.row, columns[block.col])), shape=(12 + own, self.order))

    def at(self, node: str) -> slice:
        return slice(self.index[node], self.index[node] + 6)

    def dof(self, node: str, name: str) -> int:
        return self.index[node] + DOFS.index(name)

    def padded(self, matrix: Array) -> Any:
        """In all the DOFs, from a matrix in those of the nodes."""
        padded = sparse.csr_matrix(matrix)
        padded.resize(self.order, self.order)
        return padded

    def assemble(self, matrices: dict[str, Any]) -> Any:
        """From matrices in the coordinates of some chains."""
        if not matrices:
            return sparse.csr_matrix((self.order, self.order))
        gather = sparse.vstack([self.gathers[name] for name in matrices], format="csr")
        return gather.T @ sparse.block_diag([*matrices.values()], format="csr") @ gather

    def reduce(self, matrix: Any) -> Any:
        return (self.basis.T @ matrix @ self.basis).tocsc()

    def loaded(self, combined: Message) -> State:
        """At rest, apart from settlements, under a combination."""
        loads, own = Loads(self.model, self.chains, combined), (0, self.order - self.nodal)
        motion = np.pad(self.constraints.settled(loads.settlements), own)
        equivalent = {name: chain.equivalent(loads.actions[name]) for name, chain in self.chains.items()}
        return State(motion, np.pad(np.ravel([*loads.nodal.values()]), own), loads.actions, equivalent)

    def member(self, state: State, name: str) -> Member:
        motion = (self.gathers[name] @ state.motion.T).T
        return Member(motion, state.actions[name], state.equivalent[name], state.tensions.get(name))

    def imbalance(self, state: State) -> Array:
        """The force that would keep each DOF where it is, beside that of the supports' springs."""
        springs = self.springs if state.levers is None else self.springs + state.levers
        forces = springs @ state.motion.T - state.nodal.T
        for name, chain in self.chains.items():
            forces += self.gathers[name].T @ chain.resisting(self.member(state, name)).T
        return np.array(forces.T)

    def reactions(self, state: State) -> Array:
        fixed = self.constraints.reactions(self.imbalance(state)[..., : self.nodal])
        return np.array(fixed - state.motion[..., : self.nodal] @ self.constraints.springs)

    def prestress(self, state: State) -> tuple[dict[str, Array], Any]:
        """The `tensions` and `levers` that the forces of a state give."""
        tensions, levers = {}, self.constraints.geometric(self.imbalance(state)[: self.nodal])
        for name, chain in self.chains.items():
            member = self.member(state, name)
            tensions[name] = chain.ends(member)[:, [0, 6]] * [-1, 1]
            for node, arm, tip in zip(chain.nodes, chain.arms, chain.resisting(member)[:12].reshape(2, 6)):
                rotations = slice(self.index[node] + 3, self.index[node] + 6)
                levers[rotations, rotations] += arm_stiffness(arm, -tip[:3])
        return tensions, self.padded(levers)

    def geometric(self, tensions: dict[str, Array], levers: Any) -> Any:
        chains = self.chains
        return levers + self.assemble({n: chains[n].assemble(chains[n].geometric(t)) for n, t in tensions.items()})
