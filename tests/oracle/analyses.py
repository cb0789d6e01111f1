"""Answers kozo's elastic requests from a `Frame`, in the form of kozo's answers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from frame import SAMPLES, Chain, Frame, State
from parts import Array, Message, unit_sizes, vector, xyz
from scipy import linalg
from scipy.sparse.linalg import eigsh, splu

#: From what is read of one state to what is reported: that itself, or a peak over modes.
Combine = Callable[[Callable[[State], Any]], Any]


def factors(model: Message, load: str) -> dict[str, float]:
    return next((dict(c["factors"]) for c in model.get("combinations", []) if c["id"] == load), {load: 1.0})


def tensions(frame: Frame, state: State) -> dict[str, Array]:
    return {name: chain.ends(state)[:, [0, 6]] * [-1, 1] for name, chain in frame.chains.items()}


def geometric(frame: Frame, forces: dict[str, Array]) -> Any:
    return sum(frame.chains[name].assemble(frame.chains[name].geometric(each)) for name, each in forces.items())


def solve(frame: Frame, load: str, second_order: bool = False) -> State:
    """The second pass of a linear solution mends its rounding."""
    state = frame.loaded(factors(frame.model, load))
    for _ in range(25 if second_order else 2):
        tangent = splu(frame.reduce(frame.stiffness + geometric(frame, state.tensions)))
        state.motion[frame.free] -= tangent.solve((frame.imbalance(state) + frame.springs * state.motion)[frame.free])
        state.tensions = tensions(frame, state) if second_order else {}
    return state


def fibre_stresses(chain: Chain, forces: Array, points: int = 180) -> Array:
    """At the corners of a section, or at so many points around a pipe."""
    it, angles = chain.section, np.linspace(0, 2 * np.pi, points, endpoint=False)
    y, z = (np.cos(angles), np.sin(angles)) if it.round else np.array([[1, 1, -1, -1], [1, -1, 1, -1]])
    about_y, about_z = (forces[..., [k]] / w if w else 0 for k, w in ((4, it.wy), (5, it.wz)))
    return np.array(forces[..., [0]] / it.area + about_y * y + about_z * z)


def motions(frame: Frame, motion: Array) -> list[Message]:
    rows = zip(frame.index, motion[: 6 * len(frame.index)].reshape(-1, 6))
    return [{"id": node, "displacement": xyz(row), "rotation": xyz(row[3:])} for node, row in rows]


def report(frame: Frame, combine: Combine, stations: int, exact: bool) -> Message:
    """A State message. With one state, which is `exact`, a pipe's worst fibre is known."""

    def member(chain: Chain) -> Message:
        forces, it = combine(chain.forces), chain.section
        if exact and it.round:
            stress = np.abs(forces[..., 0]) / it.area + np.hypot(forces[..., 4], forces[..., 5]) / it.wy
        else:
            stress = combine(lambda state: fibre_stresses(chain, chain.forces(state)[:, :: 1 if exact else 25]))
        axial, places = forces[..., 0].ravel(), np.linspace(0, 1, stations * chain.beam)
        moved = combine(lambda state: np.array([chain.displacement(state, place) for place in places]))
        cuts = forces[0, np.rint(places * (len(SAMPLES) - 1)).astype(int)]
        rows = [{"force": xyz(cut), "moment": xyz(cut[3:]), "displacement": xyz(at)} for cut, at in zip(cuts, moved)]
        worst = {"axial_force": axial[np.abs(axial).argmax()], "stress": np.abs(stress).max()}
        return {"id": chain.source["id"], **worst, "stations": rows}

    held = combine(lambda state: frame.imbalance(state) * frame.fixed - frame.springs * state.motion)
    reactions = {s["node"]: held[frame.at(s["node"])] for s in frame.model["supports"]}
    return {
        "nodes": motions(frame, combine(lambda state: state.motion)),
        "members": [member(chain) for chain in frame.chains.values()],
        "reactions": [{"node": node, "force": xyz(row), "moment": xyz(row[3:])} for node, row in reactions.items()],
    }


def static_state(frame: Frame, state: State, request: Message) -> Message:
    return report(frame, lambda read: read(state), request.get("stations", 2), exact=True)


def check(request: Message) -> Message:
    frame = Frame(request["model"])
    rates = [[c.material["density"], 1, c.material["unit_cost"]] for c in frame.chains.values()]
    sums = np.array([c.section.area * c.length for c in frame.chains.values()]) @ rates
    return {
        "totals": dict(zip(("mass", "volume", "cost"), sums)),
        "free_dofs": int(sum(frame.free < 6 * len(frame.index))),
    }


def compliance(frame: Frame, state: State) -> float:
    """The work of the equivalent nodal forces, plus that of the member loads with every node held."""
    inner = frame.free[frame.free >= 6 * len(frame.index)]
    factor = splu(frame.stiffness.tocsr()[inner][:, inner].tocsc())

    def held(loaded: State) -> tuple[Array, State]:
        loaded = replace(loaded, motion=np.zeros(frame.order))
        forces = -frame.imbalance(loaded)
        loaded.motion[inner] = factor.solve(forces[inner])
        return forces, loaded

    _, fixed_ended = held(state)
    mechanical = {name: replace(each, strain=0.0) for name, each in state.actions.items()}
    forces, deflected = held(replace(state, actions=mechanical))
    within = sum(chain.work_within(state.actions[name]) for name, chain in frame.chains.items())
    return float(forces @ deflected.motion + within - frame.imbalance(fixed_ended) @ state.motion)


def static(request: Message) -> Message:
    frame, results = Frame(request["model"]), []
    for load in request["loads"]:
        state = solve(frame, load, request.get("second_order", False))
        result: Message = {"load": load, "state": static_state(frame, state, request)}
        if not request.get("second_order"):
            result["compliance"] = compliance(frame, state)
        results.append(result)
    return {"results": results, "totals": check(request)["totals"]}


def lowest(frame: Frame, weight: Any, count: int) -> tuple[Array, Array]:
    """The lowest positive eigenvalues of the stiffness over `weight`, with vectors of unit weight in rows."""
    stiffness, weight = frame.reduce(frame.stiffness), frame.reduce(weight)
    if len(frame.free) <= 4 * count + 100:
        inverses, found = linalg.eigh(weight.toarray(), stiffness.toarray())
    else:
        inverses, found = eigsh(weight, count, stiffness, which="LA", v0=np.cos(np.arange(len(frame.free))))
    kept = [k for k in np.argsort(-inverses)[:count] if inverses[k] > 1e-13 * inverses.max()]
    vectors = np.zeros((len(kept), frame.order))
    vectors[:, frame.free] = (found[:, kept] / np.sqrt(inverses[kept])).T
    return 1 / inverses[kept], vectors


def leading(frame: Frame, shape: Array) -> float:
    """The largest translation."""
    shifts = shape[np.abs(np.array(frame.directions)[:, :3]).max(axis=1) == 1]
    return float(shifts[np.abs(shifts).argmax()])


def participation(frame: Frame, vectors: Array, direction: Array) -> tuple[Array, float]:
    """Each mode's factor, and the movable mass. Only a continuous beam's share at a support moves with the ground."""
    rigid, moving = np.array(frame.directions)[:, :3] @ direction, np.zeros(frame.order)
    moving[frame.free] = rigid[frame.free]
    forces = frame.mass @ moving
    movable = forces @ moving
    for chain in frame.chains.values():
        if chain.continuous:
            mass = chain.assemble(chain.mass)
            forces += mass @ (rigid - moving)
            movable += rigid @ mass @ rigid - moving @ mass @ moving
    return vectors @ forces, movable


def is_stated(frame: Frame) -> bool:
    """Whether the model fixes the mesh, so that shapes are scaled at the same points as kozo's."""
    return not any(chain.continuous for chain in frame.chains.values())


def modes(request: Message) -> Message:
    frame = Frame(request["model"], stated=True)
    values, vectors = lowest(frame, frame.mass, request.get("count", 6))
    vectors *= [[np.sign(leading(frame, each))] for each in vectors]
    along = [participation(frame, vectors, np.eye(3)[axis] * (axis in frame.in_plane)) for axis in range(3)]
    found, scale = [], np.sqrt(frame.mass_to_force)
    for k, omega in enumerate(np.sqrt(values)):
        mode: Message = {"frequency": omega / (2 * np.pi), "period": 2 * np.pi / omega}
        mode["mass_ratio"] = xyz(shares[k] ** 2 / movable if movable else 0 for shares, movable in along)
        if is_stated(frame):
            mode["participation"] = xyz(shares[k] / scale for shares, _ in along)
            mode["shape"] = motions(frame, scale * vectors[k])
        found.append(mode)
    return {"modes": found}


def buckling(request: Message) -> Message:
    frame = Frame(request["model"], stated=any("segments" in member for member in request["model"]["members"]))
    values, vectors = lowest(frame, -geometric(frame, tensions(frame, solve(frame, request["load"]))), request["count"])
    shapes = [{"shape": motions(frame, v / leading(frame, v))} if is_stated(frame) else {} for v in vectors]
    return {"modes": [{"factor": value, **shape} for value, shape in zip(values, shapes)]}


def modal_states(frame: Frame, direction: Message, count: int) -> tuple[list[State], Array, Array, float]:
    """The modes times their participation factors, their circular frequencies, their effective masses and the whole."""
    values, vectors = lowest(frame, frame.mass, count)
    shares, movable = participation(frame, vectors, vector(direction) / np.linalg.norm(vector(direction)))
    rest = frame.loaded({})
    states = [replace(rest, motion=v * share, omega_squared=value) for v, share, value in zip(vectors, shares, values)]
    return states, np.sqrt(values), shares**2, movable


def magnitude(modal: Any, covariance: Array) -> Any:
    modal = np.array(modal)
    return np.sqrt(np.maximum(np.sum(modal * np.tensordot(covariance, modal, 1), axis=0), 0))


def _shaking(frame: Frame, case: Message) -> tuple[list[State], Array, Message]:
    states, omegas, masses, movable = modal_states(frame, case["direction"], case["modes"])
    count = len(states)
    periods, damping, r = 2 * np.pi / omegas, case.get("damping_ratio", 0.05), omegas[:, None] / omegas
    if "table" in case:
        peaks = np.interp(periods, case["table"]["periods"], case["table"]["accelerations"])
    else:
        gal = np.where(periods < 0.1, np.maximum(160, 431 * np.cbrt(periods)), np.minimum(200, 220 / periods))
        peaks = gal / 100 / unit_sizes(frame.model)[0]
    peaks = peaks * case.get("scale", 1) / omegas**2
    cqc = 8 * damping**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * damping**2 * r * (1 + r) ** 2)
    covariance = np.outer(peaks, peaks) * (np.eye(count) if case.get("rule") == "SRSS" else cqc)
    summary = {"seismic_case": case["id"], "modes": count, "mass_ratio": masses.sum() / movable}
    return states, covariance, summary | {"base_shear": magnitude(masses * omegas**2, covariance)}


def spectrum(request: Message) -> Message:
    model = request["model"]
    still, frame = Frame(model), Frame(model, stated=True)

    def result(load: str) -> Message:
        shares = factors(model, load)
        cases = [(abs(shares[c["id"]]), *_shaking(frame, c)) for c in model["seismic_cases"] if c["id"] in shares]

        def peak(read: Callable[[State], Any]) -> Any:
            return sum(factor * magnitude([*map(read, states)], covariance) for factor, states, covariance, _ in cases)

        return {
            "load": load,
            "static_part": static_state(still, solve(still, load), request),
            "peak": report(frame, peak, request.get("stations", 2), exact=False),
            "shaking": [summary for *_, summary in cases],
        }

    return {"results": [result(load) for load in request["loads"]]}
