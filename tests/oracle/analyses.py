"""Answers kozo's elastic requests from a `Frame`, in the form of kozo's answers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from diagrams import displacements, forces
from dynamics import Mass, lowest, magnitude
from equilibrium import compliance, solve
from frame import FINE, Frame, State
from loads import combination
from parts import Array, Message, xyz
from spectra import shake

#: From what is read of a state to what is reported: that itself, or a peak over modes.
Combine = Callable[[Callable[[State], Any]], Any]


def _loads(model: Message, seismic: bool) -> list[str]:
    """The ids of all the loads that hold a seismic case, or of all that hold none."""
    shaking = {case["id"] for case in model.get("seismic_cases", [])}
    ids = [each["id"] for kind in ("load_cases", "seismic_cases", "combinations") for each in model.get(kind, [])]
    return [load for load in ids if bool(shaking & {*combination(model, load)["factors"]}) == seismic]


def motions(frame: Frame, motion: Array) -> list[Message]:
    rows = zip(frame.index, motion[: frame.nodal].reshape(-1, 6))
    return [{"id": node, "displacement": xyz(row), "rotation": xyz(row[3:])} for node, row in rows]


def _member(frame: Frame, name: str, combine: Combine, stations: int, exact: bool) -> Message:
    """A MemberResult. The worst values are found by sampling, on both sides of each place."""
    chain, places = frame.chains[name], np.linspace(0, 1, stations)
    it, samples = chain.section, np.linspace(0, 1, (50 if exact else 2) * FINE + 1)
    doubled = 2 if chain.sense and frame.halved else 1

    def sampled(state: State) -> Array:
        member = frame.member(state, name)
        return doubled * np.concatenate([forces(chain, member, samples, before) for before in (True, False)], axis=-2)

    cuts = combine(sampled)
    if exact and it.round:
        stress = np.abs(cuts[:, 0]) / it.area + np.hypot(cuts[:, 4], cuts[:, 5]) / it.wy
    else:
        stress = combine(lambda state: it.stresses(sampled(state)))
    result, least, most = {"id": name, "stress": np.abs(stress).max()}, cuts[:, 0].min(), cuts[:, 0].max()
    result["axial_force"] = max(least, most, key=abs)
    # Where tension and compression tie, as in a slack bar under its own weight, either sign is right.
    if abs(least + most) < 1e-4 * (most - least):
        result["ambiguous"] = ["axial_force"]
    if not chain.beam:
        return result

    cuts = combine(lambda state: forces(chain, frame.member(state, name), places))
    moved = combine(lambda state: displacements(chain, frame.member(state, name), places))
    rows = [{"force": xyz(cut), "moment": xyz(cut[3:]), "displacement": xyz(at)} for cut, at in zip(cuts, moved)]
    return result | {"stations": rows}


def report(frame: Frame, combine: Combine, stations: int, exact: bool) -> Message:
    """A State message. With one state, which is `exact`, a pipe's worst fibre is known."""
    held = combine(frame.reactions)
    reactions = {support["node"]: held[frame.at(support["node"])] for support in frame.model["supports"]}
    return {
        "nodes": motions(frame, combine(lambda state: state.motion)),
        "members": [_member(frame, name, combine, stations, exact) for name in frame.chains],
        "reactions": [{"node": node, "force": xyz(row), "moment": xyz(row[3:])} for node, row in reactions.items()],
    }


def static_state(frame: Frame, state: State, request: Message) -> Message:
    return report(frame, lambda read: read(state), request.get("stations", 2), exact=True)


def totals(frame: Frame) -> Message:
    rates = [[c.material["density"], 1, c.material["unit_cost"]] for c in frame.chains.values()]
    sums = np.array([c.section.area * c.length for c in frame.chains.values()]) @ rates
    return dict(zip(("mass", "volume", "cost"), sums))


def check(request: Message) -> Message:
    frame = Frame(request["model"])
    return {"totals": totals(frame), "free_dofs": frame.constraints.basis.shape[1]}


def static(request: Message) -> Message:
    frame, results = Frame(request["model"]), []
    for load in request.get("loads") or _loads(frame.model, seismic=False):
        state = solve(frame, load, request.get("second_order", False))
        result: Message = {"load": load, "state": static_state(frame, state, request)}
        if not request.get("second_order"):
            result["compliance"] = compliance(frame, load, state)
        results.append(result)
    return {"results": results, "totals": totals(frame)}


def leading(frame: Frame, shape: Array) -> float:
    """The largest translation."""
    shifts = shape[np.abs(frame.directions[:, :3]).max(axis=1) == 1]
    return float(shifts[np.abs(shifts).argmax()])


def is_stated(frame: Frame) -> bool:
    """Whether the model fixes the mesh, so that shapes are scaled at the same points as kozo's."""
    return not any(chain.continuous for chain in frame.chains.values())


def _geometric(frame: Frame, load: str, stated: bool) -> Any:
    """The geometric stiffness of a load. Its forces are those of statics, in which bars go slack."""
    whole = Frame(frame.model, stated)
    return frame.geometric(*whole.prestress(solve(whole, load)))


def modes(request: Message) -> Message:
    frame = Frame(request["model"], stated=True, halved=True)
    mass, stiffness = Mass(frame), frame.stiffness
    if preload := request.get("preload"):
        stiffness = stiffness + _geometric(frame, preload, stated=True)
    values, vectors = lowest(frame, mass.matrix, request.get("count", 6), stiffness)
    vectors *= [[np.sign(leading(frame, each))] for each in vectors]

    shares, movable = np.zeros((len(values), 3)), np.ones(3)
    for axis in {0, 1, 2} & {*frame.in_plane}:
        rigid, followed, movable[axis] = mass.ground(np.eye(3)[axis])
        shares[:, axis] = vectors @ mass.forces(rigid, followed)

    found, scale = [], np.sqrt(mass.per_unit)
    for omega, share, shape in zip(np.sqrt(values), shares, vectors):
        mode = {"frequency": omega / (2 * np.pi), "period": 2 * np.pi / omega, "mass_ratio": xyz(share**2 / movable)}
        if is_stated(frame):
            mode |= {"participation": xyz(share / scale), "shape": motions(frame, scale * shape)}
        found.append(mode)
    return {"modes": found}


def buckling(request: Message) -> Message:
    stated = any("segments" in member for member in request["model"]["members"])
    frame = Frame(request["model"], stated, halved=True)
    load = request.get("load") or _loads(frame.model, seismic=False)[0]
    softening = -_geometric(frame, load, stated)
    values, vectors = lowest(frame, softening, request.get("count", 6))
    shapes = [{"shape": motions(frame, v / leading(frame, v))} if is_stated(frame) else {} for v in vectors]
    return {"modes": [{"factor": value, **shape} for value, shape in zip(values, shapes)]}


def spectrum(request: Message) -> Message:
    model = request["model"]
    still, mass = Frame(model), Mass(Frame(model, stated=True, halved=True))

    def result(load: str) -> Message:
        factors = combination(model, load)["factors"]
        cases = [(abs(factors[c["id"]]), shake(mass, c)) for c in model["seismic_cases"] if c["id"] in factors]

        def peak(read: Callable[[State], Any]) -> Any:
            return sum(factor * magnitude(read(case.excited.state), case.covariance) for factor, case in cases)

        found = {"load": load, "peak": report(mass.frame, peak, request.get("stations", 2), exact=False)}
        if len(factors) > len(cases):
            found["static_part"] = static_state(still, solve(still, load), request)
        return found | {"shaking": [case.summary for _, case in cases]}

    return {"results": [result(load) for load in request.get("loads") or _loads(model, seismic=True)]}
