"""First- and second-order statics. Slack bars are found by trying every set of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice
from typing import Any

import numpy as np
from diagrams import strain_work
from frame import Frame, State
from loads import combination
from parts import Array
from scipy.sparse.linalg import splu

#: Second-order passes end when the motion changes by this share, which is a little above a fine mesh's rounding.
SETTLED = 1e-7


def solver(basis: Any, stiffness: Any) -> Any:
    """From forces to the motion, within a basis, that they cause."""
    factor = splu((basis.T @ stiffness @ basis).tocsc())
    return lambda forces: basis @ factor.solve(basis.T @ forces)


def _solutions(matrix: Array, offset: Array) -> Iterator[Array]:
    """Each stable z >= 0 for which w = offset + matrix z >= 0 and z . w = 0."""
    tolerance = 1e-7 * np.abs(offset).max(initial=0)
    for size in range(len(offset) + 1):
        for chosen in map(list, combinations(range(len(offset)), size)):
            part, found = matrix[np.ix_(chosen, chosen)], np.zeros(len(offset))
            if np.all(np.linalg.eigvalsh(part) > 1e-7):
                found[chosen] = np.linalg.solve(part, -offset[chosen])
                if np.all(found >= 0) and np.all(offset + matrix @ found >= -tolerance):
                    yield found


def complementary(matrix: Array, offset: Array) -> Array:
    """The solution of least energy. In second order, a slack frame has another in which it leans against its load."""
    convex = np.linalg.eigvalsh(matrix)[0] > -1e-7
    found = [*islice(_solutions(matrix, offset), 1 if convex else None)]
    if not found:
        raise ValueError("the slack bars leave a mechanism")
    return found[np.argmin([offset @ each for each in found])]


class Slack:
    """A slack bar keeps its stiffness, and takes up a gap that cancels its mean force.

    Gaps and stretches are scaled by the root of each bar's stiffness, and by its sense.
    """

    def __init__(self, frame: Frame, state: State) -> None:
        self.bars = {name: chain for name, chain in frame.chains.items() if chain.sense and not frame.halved}
        self.gaps, self.rows = np.zeros(len(self.bars)), np.zeros((len(self.bars), frame.order))
        self.per_strain = np.zeros(len(self.bars))
        for k, (name, bar) in enumerate(self.bars.items()):
            scale = bar.sense * np.sqrt(bar.element.rigidity[0, 0] / bar.length)
            self.rows[k] = scale * ((bar.link[-6] - bar.link[0]) @ frame.gathers[name]).toarray()
            self.per_strain[k] = scale * bar.length
        self.thermal = self.per_strain * [state.actions[name].strains[0] for name in self.bars]

    def settle(self, state: State, solve: Any) -> None:
        """Moves a state of equilibrium to the one in which no bar has a force of the wrong sense."""
        if not self.bars:
            return
        motions = -solve(self.rows.T)
        matrix = np.eye(len(self.bars)) + self.rows @ motions
        gaps = complementary(matrix, self.rows @ (state.motion - motions @ self.gaps) - self.thermal)
        state.motion += motions @ (gaps - self.gaps)
        self.gaps = gaps
        for name, strain in zip(self.bars, (self.thermal - gaps) / self.per_strain):
            state.actions[name].strains[0] = strain


def solve(frame: Frame, load: str, second_order: bool = False) -> State:
    """The second pass of a linear solution mends its rounding."""
    state = frame.loaded(combination(frame.model, load))
    slack, tangent = Slack(frame, state), solver(frame.basis, frame.stiffness)
    for passes in range(60):
        before = state.motion.copy()
        state.motion -= tangent(frame.imbalance(state))
        slack.settle(state, tangent)
        if passes and not second_order or np.abs(state.motion - before).max() <= SETTLED * np.abs(before).max():
            return state
        if second_order:
            state.tensions, state.levers = frame.prestress(state)
            tangent = solver(frame.basis, frame.stiffness + frame.geometric(state.tensions, state.levers))
    raise ValueError("the second-order forces do not settle")


def compliance(frame: Frame, load: str, state: State) -> float:
    """The work of the equivalent nodal forces, plus that of the member loads with every node held."""
    within, loaded = solver(frame.inner, frame.stiffness), frame.loaded(combination(frame.model, load))

    def held(loaded: State) -> State:
        loaded = replace(loaded, motion=np.zeros(frame.order))
        for _ in range(2):
            loaded.motion -= within(frame.imbalance(loaded))
        return loaded

    # The temperature of a slack bar, whose strain the solution has changed, exerts no force.
    for name, actions in loaded.actions.items():
        if not np.allclose(actions.strains, state.actions[name].strains, rtol=1e-9, atol=0):
            actions.strains[:] = 0
    at_nodes = -frame.imbalance(held(loaded))[: frame.nodal] @ state.motion[: frame.nodal]

    cold = held(replace(loaded, actions={n: replace(a, strains=np.zeros(6)) for n, a in loaded.actions.items()}))
    return float(at_nodes + sum(strain_work(chain, frame.member(cold, name)) for name, chain in frame.chains.items()))
