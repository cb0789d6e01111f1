"""A plain finite-element model, built otherwise than kozo's.

Each member is a chain of equal textbook elements, and a release is a freedom of its own. Nothing is condensed, and no
load lies inside an element: positions must be multiples of one element's length.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from parts import DOFS, GRAVITY, Array, Message, material, section, unit_sizes, vector
from scipy import sparse
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

#: Elements in a member that stands for a continuous one.
FINE = 40
#: Where forces are sampled along a member, in the search for the worst.
SAMPLES = np.linspace(0, 1, 50 * FINE + 1)
IN_PLANE = {"XY": [0, 1, 5], "XZ": [0, 2, 4], "": [0, 1, 2, 3, 4, 5]}
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def shapes(s: float, h: float, order: int = 0) -> Array:
    """A derivative along x of the translations and the twist, at the fraction s of an element of length h."""
    linear, cubic = (
        np.array([[1, -1], [0, 1]]),
        np.array([[1, 0, -3, 2], [0, h, -2 * h, h], [0, 0, 3, -2], [0, 0, -h, h]]),
    )
    line, curve = ([np.polynomial.Polynomial(c).deriv(order)(s) / h**order for c in cs] for cs in (linear, cubic))
    rows = np.zeros((4, 12))
    rows[0, [0, 6]] = rows[3, [3, 9]] = line
    rows[1, [1, 5, 7, 11]] = curve
    rows[2, [2, 4, 8, 10]] = np.multiply(curve, [1, -1, 1, -1])
    return rows


def local_axes(member: Message, chord: Array, plane: str) -> Array:
    """Rows x, y and z, as model.proto defines them."""
    x = chord / np.linalg.norm(chord)
    up = vector(member["up"]) if "up" in member else np.eye(3)[1 if plane == "XY" else 2]
    if "up" not in member and np.linalg.norm(np.cross(x, up)) <= 1e-3:
        up = np.cross(x, [0, 0, -1] if plane == "XY" else [0, 1, 0])
    z = up - x * (x @ up)
    z /= np.linalg.norm(z)
    return np.array(Rotation.from_rotvec(x * np.radians(member.get("roll_degrees", 0))).apply([x, np.cross(z, x), z]))


@dataclass
class Actions:
    """What loads one member, in its axes: at both ends of each element, and at the nodes of its chain."""

    spread: Array
    points: Array
    strain: float = 0.0


@dataclass
class State:
    """The motion of every freedom, with what causes it."""

    motion: Array
    nodal: Array
    actions: dict[str, Actions]
    #: At both ends of each member's elements, for second-order effects.
    tensions: dict[str, Array] = field(default_factory=dict)
    omega_squared: float = 0.0


class Chain:
    """One member."""

    #: From the frame's freedoms to the local ones of the chain's nodes.
    gather: Any

    def __init__(self, source: Message, model: Message, chord: Array, count: int) -> None:
        def named(kind: str) -> Message:
            return dict(next(each for each in model[f"{kind}s"] if each["id"] == source[kind]))

        self.source, self.count, self.beam = source, count, source.get("kind") == "BEAM"
        self.section, self.material = section(named("section"), model), material(named("material"), model)
        self.length, self.axes = float(np.linalg.norm(chord)), local_axes(source, chord, model.get("plane", ""))
        lumped, (length, force, mass) = model.get("mass_matrix") == "LUMPED", unit_sizes(model)
        #: Whether its own inertia acts along it, and not only at its nodes.
        self.continuous = self.beam and not lumped and "segments" not in source
        self.slots = 6 * np.arange(count)[:, None] + np.arange(12)
        it, h, modulus = self.section, self.length / count, self.material["elastic_modulus"]
        density = self.material["density"] * mass * length / force
        self.line_mass, self.weight = density * it.area, density * it.area * GRAVITY / length
        table = [(s, h * w / 2, [shapes(s, h, k) for k in range(3)]) for s, w in zip((_POINTS + 1) / 2, _WEIGHTS)]

        def integral(order: int, diagonal: list[float], weight: Callable[[float], float] = lambda _: 1.0) -> Any:
            return sum(w * weight(s) * rows[order].T * diagonal @ rows[order] for s, w, rows in table)

        torsion = self.beam * self.material["shear_modulus"] * it.torsion_constant
        self.stiffness = integral(1, [modulus * it.area, 0, 0, torsion])
        self.stiffness += self.beam * modulus * integral(2, [0, it.iz, it.iy, 0])
        self.mass = integral(0, [*[self.line_mass] * 3, self.beam * density * (it.iy + it.iz)])
        if lumped:
            self.mass = np.diag([1, 1, 1, 0, 0, 0] * 2) * self.line_mass * h / 2
        self.leverage = np.array([integral(1, [0, 1, 1, 0], share) for share in (lambda s: 1 - s, lambda s: s)])
        self.spreading = sum(w * np.multiply.outer([1 - s, s], rows[0][:3]) for s, w, rows in table)

    def assemble(self, matrices: Array) -> Any:
        """In the frame's freedoms, from a matrix for all elements or one for each."""
        values = np.broadcast_to(matrices, (self.count, 12, 12)).ravel()
        places = np.repeat(self.slots, 12, axis=1).ravel(), np.tile(self.slots, 12).ravel()
        return self.gather.T @ sparse.csr_matrix((values, places)) @ self.gather

    def geometric(self, tensions: Array) -> Array:
        return np.array(np.einsum("ea,aij->eij", tensions, self.leverage))

    def work_within(self, actions: Actions) -> float:
        """That of the distributed loads on each element's own deflection, with both its ends clamped."""
        h, it = self.length / self.count, self.section
        mean, rise = (actions.spread.mean(axis=1) ** 2).sum(0), (np.diff(actions.spread, axis=1) ** 2).sum((0, 1))
        work = h**3 * (mean[0] / 12 + rise[0] / 720) / it.area
        if self.beam:
            work += h**5 * (mean[1:] / 720 + rise[1:] / 100_800) @ [1 / it.iz, 1 / it.iy]
        return float(work / self.material["elastic_modulus"])

    def motion(self, state: State) -> Array:
        """A row for each node of the chain."""
        return np.array(self.gather @ state.motion).reshape(-1, 6)

    def ends(self, state: State) -> Array:
        """What the chain's nodes exert on each element."""
        name, motion = self.source["id"], self.motion(state).ravel()[self.slots]
        actions, matrices = state.actions[name], self.stiffness - self.continuous * state.omega_squared * self.mass
        matrices = matrices + self.geometric(state.tensions.get(name, np.zeros((self.count, 2))))
        ends = np.einsum("eij,ej->ei", matrices, motion) - np.einsum("eak,aki->ei", actions.spread, self.spreading)
        ends[:, [0, 6]] += np.array([1, -1]) * self.material["elastic_modulus"] * self.section.area * actions.strain
        return np.array(ends)

    def forces(self, state: State) -> Array:
        """The forces just before each sample, then just after it; at either end, both are just inside."""
        name, motion = self.source["id"], self.motion(state)
        values = self.ends(state).reshape(-1, 2, 6) * [[-1], [1]]
        motion = np.stack([motion[:-1], motion[1:]], axis=1)
        slopes = np.zeros_like(values)
        inertia = self.continuous * state.omega_squared * self.line_mass * motion[..., :3]
        slopes[..., :3] = -state.actions[name].spread - inertia
        slopes[..., 3] = np.diff(values[..., 3]) * self.count / self.length
        leverage = state.tensions.get(name, np.zeros((self.count, 2)))[..., None] * motion[..., 4:]
        slopes[..., 4:] = values[..., [2, 1]] * [1, -1] + leverage
        curves = CubicHermiteSpline([0, 1], values, slopes * self.length / self.count, axis=1)
        inside = curves(np.linspace(0, 1, (len(SAMPLES) - 1) // self.count + 1))
        before, after = [inside[0, :1], *inside[:, 1:]], [*inside[:, :-1], inside[-1, -1:]]
        return np.array(np.array([np.concatenate(before), np.concatenate(after)]) * [1, *[self.beam] * 5])

    def displacement(self, state: State, position: float) -> Array:
        """In global axes."""
        k = min(int(position * self.count), self.count - 1)
        rows = shapes(position * self.count - k, self.length / self.count)
        return np.array(rows[:3] @ self.motion(state)[k : k + 2].ravel() @ self.axes)


class Frame:
    """A model's matrices. Its own nodes come first, with six freedoms each."""

    def __init__(self, model: Message, stated: bool = False) -> None:
        """Every member is finely divided; or, if `stated`, only those that stand for continuous beams."""
        self.model, self.index = model, {node["id"]: 6 * k for k, node in enumerate(model["nodes"])}
        self.in_plane = IN_PLANE[model.get("plane", "")]
        #: The global direction of each freedom, as a translation and a rotation.
        self.directions = [row for _ in self.index for row in np.eye(6)]
        points = {node["id"]: vector(node) for node in model["nodes"]}
        self.chains, rows = {}, {}
        for member in model["members"]:
            whole = member.get("kind") != "BEAM" or model.get("mass_matrix") == "LUMPED"
            count = member.get("segments", 1 if whole else FINE) if stated else FINE
            chain = Chain(member, model, points[member["end"]] - points[member["start"]], count)
            self.chains[member["id"]], rows[member["id"]] = chain, self._connect(chain)
        self.order = len(self.directions)
        for name, chain in self.chains.items():
            entries = [(k, column, value) for k, row in enumerate(rows[name]) for column, value in row]
            i, j, values = zip(*entries)
            chain.gather = sparse.csr_matrix((values, (i, j)), shape=(len(rows[name]), self.order))

        self.springs, inertia, self.fixed = np.zeros(self.order), np.zeros(self.order), np.zeros(self.order, bool)
        for support in model.get("supports", []):
            self.fixed[[self.freedom(support["node"], dof) for dof in support.get("fixed", [])]] = True
            for spring in support.get("springs", []):
                self.springs[self.freedom(support["node"], spring["dof"])] += spring["stiffness"]
        length, force, mass = unit_sizes(model)
        self.mass_to_force = mass * length / force
        for each in model.get("masses", []):
            inertia[self.at(each["node"])] += [*[each.get("mass", 0)] * 3, *vector(each.get("rotary_inertia"))]
        self.stiffness = sum(c.assemble(c.stiffness) for c in self.chains.values()) + sparse.diags(self.springs)
        self.mass = sum(c.assemble(c.mass) for c in self.chains.values()) + sparse.diags(inertia * self.mass_to_force)
        allowed = np.abs(np.array(self.directions)[:, self.in_plane]).sum(axis=1) > 0.5
        self.free = np.flatnonzero(allowed & ~self.fixed & (self.stiffness.diagonal() > 0))

    def at(self, node: str) -> slice:
        return slice(self.index[node], self.index[node] + 6)

    def freedom(self, node: str, dof: str) -> int:
        return self.index[node] + DOFS.index(dof)

    def reduce(self, matrix: Any) -> Any:
        return matrix.tocsr()[self.free][:, self.free].tocsc()

    def _connect(self, chain: Chain) -> list[list[tuple[int, float]]]:
        """Each local freedom of a chain as a sum of the frame's, to which it adds."""
        turn, source = np.kron(np.eye(2), chain.axes), chain.source

        def new(direction: Array) -> int:
            self.directions.append(direction)
            return len(self.directions) - 1

        def turned(first: int) -> list[list[tuple[int, float]]]:
            return [list(enumerate(row, first)) for row in turn]

        start, end = turned(self.index[source["start"]]), turned(self.index[source["end"]])
        if chain.beam:
            for rows, key in ((start, "start_releases"), (end, "end_releases")):
                for dof in map(DOFS.index, source.get(key, [])):
                    rows[dof] = [(new(turn[dof]), 1.0)]
            inner = [turned(min([new(row) for row in np.eye(6)])) for _ in range(chain.count - 1)]
            return [row for rows in (start, *inner, end) for row in rows]

        def mix(dof: int, first: float, last: float) -> list[tuple[int, float]]:
            return [(k, share * value) for share, rows in ((first, start), (last, end)) for k, value in rows[dof]]

        # A bar stays straight, and only its stretch is free between its ends.
        rows, slope = [], 1 / chain.length
        for s in np.linspace(0, 1, chain.count + 1):
            rows += [[(new(turn[0]), 1.0)] if 0 < s < 1 else mix(0, 1 - s, s), mix(1, 1 - s, s), mix(2, 1 - s, s)]
            rows += [[], mix(2, slope, -slope), mix(1, -slope, slope)]
        return rows

    def loaded(self, factors: dict[str, float]) -> State:
        """At rest, apart from settlements, under a factored sum of load cases."""
        actions = {n: Actions(np.zeros((c.count, 2, 3)), np.zeros((c.count + 1, 6))) for n, c in self.chains.items()}
        state = State(np.zeros(self.order), np.zeros(self.order), actions)
        for case in self.model.get("load_cases", []):
            if factor := factors.get(case["id"]):
                self._add(state, case, factor)
        return state

    def _add(self, state: State, case: Message, factor: float) -> None:
        def local(load: Message, key: str) -> Array:
            return (
                factor * (np.eye(3) if load.get("local") else self.chains[load["member"]].axes) @ vector(load.get(key))
            )

        def node(load: Message, key: str, default: float) -> int:
            place: float = load.get(key, default) * self.chains[load["member"]].count
            assert abs(place - round(place)) < 1e-9, "a load lies inside an element"
            return round(place)

        for load in case.get("nodal", []):
            state.nodal[self.at(load["node"])] += factor * np.r_[vector(load.get("force")), vector(load.get("moment"))]
        for load in case.get("settlements", []):
            state.motion[self.freedom(load["node"], load["dof"])] += factor * load["value"]
        for load in case.get("temperatures", []):
            expansion = self.chains[load["member"]].material["thermal_expansion"]
            state.actions[load["member"]].strain += factor * load["change"] * expansion
        for load in case.get("point", []):
            points = state.actions[load["member"]].points
            points[node(load, "position", 0)] += np.r_[local(load, "force"), local(load, "moment")]
        for load in case.get("distributed", []):
            first, last = node(load, "start_position", 0), node(load, "end_position", 1)
            ends = local(load, "intensity"), local(load, "end_intensity" if "end_intensity" in load else "intensity")
            values = np.linspace(*ends, last - first + 1)
            state.actions[load["member"]].spread[first:last] += np.stack([values[:-1], values[1:]], axis=1)
        for name, chain in self.chains.items():
            state.actions[name].spread += factor * chain.weight * chain.axes @ vector(case.get("self_weight"))

    def imbalance(self, state: State) -> Array:
        """The force that would keep each freedom where it is: at a support, its reaction."""
        forces = -state.nodal
        for name, chain in self.chains.items():
            own = -state.actions[name].points.ravel()
            np.add.at(own, chain.slots, chain.ends(state))
            forces = forces + chain.gather.T @ own
        return forces
