"""The chains of a large frame as arrays, with one sparse stiffness matrix that is factorised once.

`Frame` takes any constraint, but by dense algebra and a loop over its chains. This takes supports and diaphragms only.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from chain import Chain
from diagrams import cantilevered
from loads import Loads
from parts import DOFS, IN_PLANE, Array, Message, points, rigid_arm
from scipy import sparse
from scipy.sparse.linalg import splu
from scope import require

#: In each member. They give the Euler load of a pinned one to 4e-5.
ELEMENTS = 8
#: Where forces are read, as fractions of a member. They include its thirds, quarters and fifths, and miss the top of
#: a simple beam's parabola by at most 7e-5.
STATIONS = np.linspace(0, 1, 121)
#: The DOFs that a diaphragm ties: UX, UY and RZ.
IN_PLAN = [0, 1, 5]


@dataclass
class Loading:
    """A load case, or a factored sum of them."""

    #: By node and DOF.
    nodal: Array
    #: The downward force that each node takes, for notional loads.
    weights: Array
    #: By member, element and local DOF: the forces that stand for the spread loads.
    equivalent: Array
    #: By member, station and component: the forces that spread loads cause in a member whose start is free.
    diagrams: Array


@dataclass
class Diaphragm:
    leader: int
    followers: list[int]
    #: In plan, from the leader to each follower.
    arms: Array


class Mesh:
    """The nodes come first, with six DOFs each, and then the members' own DOFs."""

    def __init__(self, model: Message) -> None:
        self.model = model
        self.index = {node["id"]: k for k, node in enumerate(model["nodes"])}
        self.nodal = 6 * len(self.index)
        self.chains = {member["id"]: Chain(member, model, ELEMENTS, halved=False) for member in model["members"]}
        self.diaphragms = [self._diaphragm(constraint) for constraint in model.get("constraints", [])]
        self._cases: dict[str, Loading] = {}

        # By member: the matrices that its elements share.
        chains = self.chains.values()
        fractions = np.linspace(0, 1, (len(STATIONS) - 1) // ELEMENTS + 1)
        self.stiffness = np.array([chain.element.stiffness for chain in chains])
        self.leverage = np.array([chain.element.leverage for chain in chains])
        self.shapes = np.array([chain.element.shapes(fractions)[:, 1:3] for chain in chains])

        # Assemble.
        #: From the DOFs to the twelve local ones of every element.
        self.gather = self._gather()
        blocks, places = np.repeat(self.stiffness, ELEMENTS, axis=0), np.arange(len(chains) * ELEMENTS + 1)
        whole = self.gather.T @ sparse.bsr_matrix((blocks, places[:-1], places)).tocsr() @ self.gather

        # Reduce to the DOFs that are free and that some member resists, and factorise.
        allowed = self._allowed()
        resisted = (allowed.T @ whole @ allowed).diagonal() > 0
        self.basis, self.idle = allowed[:, resisted], allowed[:, ~resisted]
        reduced = (self.basis.T @ whole @ self.basis).tocsc()
        self.factor = splu(reduced, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        pivots = self.factor.U.diagonal()[self.factor.perm_c] / reduced.diagonal()
        require(pivots.min() > 1e-11, "a mechanism")

    def _diaphragm(self, constraint: Message) -> Diaphragm:
        require(constraint["kind"] == "DIAPHRAGM" and "plane" not in self.model, "a constraint other than a floor")
        (leader, *followers), places = constraint["nodes"], points(self.model)
        arms = np.array([places[node] - places[leader] for node in followers]) * [1, 1, 0]
        return Diaphragm(self.index[leader], [self.index[node] for node in followers], arms)

    def _gather(self) -> sparse.csr_matrix:
        columns, slots, first = [], [], self.nodal
        for k, chain in enumerate(self.chains.values()):
            columns += [6 * self.index[node] + np.arange(6) for node in chain.nodes]
            columns.append(first + np.arange(len(chain.directions)))
            slots.append(6 * (ELEMENTS + 1) * k + chain.slots.ravel())
            first += len(chain.directions)

        links = sparse.block_diag([chain.link for chain in self.chains.values()], format="csr")
        return links[np.concatenate(slots)] @ sparse.identity(first, format="csr")[np.concatenate(columns)]

    def _allowed(self) -> sparse.csc_matrix:
        """Columns that span the motions that the plane, the supports and the diaphragms allow."""
        own = [direction for chain in self.chains.values() for direction in chain.directions]
        directions = np.array([*np.eye(6)] * len(self.index) + own)
        free = np.abs(directions[:, IN_PLANE[self.model.get("plane", "")]]).sum(axis=1) > 0.5
        for support in self.model["supports"]:
            free[[6 * self.index[support["node"]] + DOFS.index(dof) for dof in support["fixed"]]] = False

        # A follower's DOFs in plan become sums of its leader's.
        motions = sparse.identity(len(free), format="lil")
        leaders = {floor.leader for floor in self.diaphragms}
        for floor in self.diaphragms:
            for follower, arm in zip(floor.followers, floor.arms):
                tied, leading = np.add(6 * follower, IN_PLAN), np.add(6 * floor.leader, IN_PLAN)
                require(free[tied].all() and follower not in leaders, "a node that is held or tied twice")
                motions[np.ix_(tied, leading)] = rigid_arm(arm)[np.ix_(IN_PLAN, IN_PLAN)]
                free[tied] = False
        return motions.tocsc()[:, free]

    def solve(self, forces: Array) -> Array:
        """The linear motion under forces on every DOF."""
        return np.asarray(self.basis @ self.factor.solve(self.basis.T @ forces))

    def local(self, motion: Array) -> Array:
        """By member, element and local DOF."""
        return np.asarray(self.gather @ motion).reshape(-1, ELEMENTS, 12)

    def scatter(self, ends: Array) -> Array:
        """Forces on the elements' ends, summed on every DOF."""
        return np.asarray(self.gather.T @ ends.ravel())

    def case(self, name: str) -> Loading:
        if name not in self._cases:
            require(any(case["id"] == name for case in self.model["load_cases"]), f"{name}, which is no load case")
            loads = Loads(self.model, self.chains, {"factors": {name: 1.0}})
            pairs = [(chain, loads.actions[member]) for member, chain in self.chains.items()]
            require(not any(actions.points[:, 1:].any() for _, actions in pairs), "a point load on a member")
            self._cases[name] = Loading(
                nodal=np.array([*loads.nodal.values()]),
                weights=np.array([*loads.weights().values()]),
                equivalent=np.array([chain.equivalent(actions) for chain, actions in pairs]),
                diagrams=np.array([cantilevered(chain, actions.spread, STATIONS) for chain, actions in pairs]),
            )
        return self._cases[name]

    def loading(self, factors: dict[str, float], notional: Array) -> Loading:
        def summed(field: str) -> Array:
            return np.asarray(sum(factor * getattr(self.case(name), field) for name, factor in factors.items()))

        total = Loading(summed("nodal"), summed("weights"), summed("equivalent"), summed("diagrams"))
        total.nodal[:, :3] += np.outer(total.weights, notional)
        return total
