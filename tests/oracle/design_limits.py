"""How fully a returned design uses each limit of its request."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from code_check import Structure, code_check
from mesh_statics import Solution
from parts import DOFS, Message, points, upward
from scope import require, require_fields
from spans import Span

#: A limit's utilisation at each place: by the id of a member or a node, or by "" for the design as a whole.
Usage = dict[str, float]


def _solutions(structure: Structure, limit: Message) -> list[Solution]:
    require(limit.get("loads") or not structure.model.get("combinations"), "a limit on all loads and combinations")
    loads = limit.get("loads") or [case["id"] for case in structure.model["load_cases"]]
    return [structure.solve(load) for load in loads]


def steel(structure: Structure, limit: Message) -> Usage:
    spans = code_check(structure, limit)["spans"]
    return {member: span["utilization"] for span in spans for member in span["members"]}


def _sag(span: Span, solution: Solution) -> float:
    """The greatest distance from the line between its displaced ends."""
    require(not any(length.free for length in span.lengths), "the deflection of a cantilever")
    moved = solution.deflections[span.rows].reshape(-1, 2)
    chord = moved[0] + np.outer(span.fractions, moved[-1] - moved[0])
    return float(np.linalg.norm(moved - chord, axis=1).max())


def deflection(structure: Structure, limit: Message) -> Usage:
    solutions, usage = _solutions(structure, limit), Usage()
    for span in structure.spans_of(limit.get("members", [])):
        sag = max(_sag(span, solution) for solution in solutions)
        usage |= dict.fromkeys(span.members, sag * limit["ratio"] / span.length)
    return usage


def drift(structure: Structure, limit: Message) -> Usage:
    """Where the limit names no members, it is on those within 30 degrees of vertical."""
    mesh, up, places = structure.mesh, upward(structure.model), points(structure.model)
    columns = [name for name, chain in mesh.chains.items() if abs(chain.axes[0] @ up) >= np.cos(np.pi / 6)]

    usage = defaultdict[str, float](float)
    for solution in _solutions(structure, limit):
        for name in limit.get("members") or columns:
            start, end = mesh.chains[name].nodes
            sway = (solution.motion[mesh.index[end], :3] - solution.motion[mesh.index[start], :3]) * (1 - up)
            height = abs((places[end] - places[start]) @ up)
            usage[name] = max(usage[name], np.abs(sway).max() * limit["ratio"] / height)
    return usage


def displacement(structure: Structure, limit: Message) -> Usage:
    require_fields(limit, "nodes dofs loads max")
    dofs, index = [DOFS.index(dof) for dof in limit["dofs"]], structure.mesh.index
    motions = np.abs([solution.motion[:, dofs] for solution in _solutions(structure, limit)])
    return {node: motions[:, index[node]].max() / limit["max"] for node in limit["nodes"]}


def variety(structure: Structure, limit: Message, variables: list[Message]) -> Usage:
    require_fields(limit, "max")
    members = [member for variable in variables for member in variable["section"]["members"]]
    sections = {structure.mesh.chains[member].source["section"] for member in members}
    return {"": len(sections) / limit["max"]}


def usage(structure: Structure, limit: Message, variables: list[Message]) -> Usage:
    (kind,) = set(limit) - {"id"}
    if kind == "variety":
        return variety(structure, limit[kind], variables)

    measures = {"steel": steel, "deflection": deflection, "drift": drift, "displacement": displacement}
    require(kind in measures, f"a limit on {kind}")
    return measures[kind](structure, limit[kind])
