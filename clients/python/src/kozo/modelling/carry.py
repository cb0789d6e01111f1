"""Moves supports, masses and loads onto the nodes and members that tidying leaves."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from ..errors import ModelError
from ..messages import Message, Point, by_id, vector, xyz
from .geometry import between, clamp, member_axes, member_ends, scale, to_global
from .notes import Notes, some
from .supports import unite_supports as unite_supports
from .surfaces import Force

_LOAD_VECTORS = ("intensity", "endIntensity", "force", "moment")
# The API takes positions this close together as one.
_SAME_POSITION = 1e-9


class Piece(NamedTuple):
    """A stretch of a drawn member, and the member that now stands there."""

    member: str
    first: float
    last: float
    own: bool
    reversed: bool

    def position(self, drawn: float) -> float:
        """A position on the drawn member as one on this piece."""
        along = clamp((drawn - self.first) / (self.last - self.first))
        return 1 - along if self.reversed else along


def carry_attachments(
    model: Message,
    originals: Mapping[str, Message],
    drawn: Mapping[str, Point],
    merged: Mapping[str, str],
    pieces: Mapping[str, list[Piece]],
    notes: Notes,
    expendable: Collection[str],
    forces: list[Force] | None = None,
) -> None:
    """Rewrites all in `model` that names a node or a member.

    Only `expendable` nodes may turn out to be on none. The forces on those go to `forces`, if it is given.
    """
    for case in model.get("loadCases", ()):
        loads = [(kind, load) for kind in ("distributed", "point", "temperatures") for load in case.pop(kind, ())]
        for kind, load in loads:
            member, parts = originals[load["member"]], pieces[load["member"]]
            start, end = member_ends(member, drawn)
            if load.get("local") and start != end and not (parts and all(part.own for part in parts)):
                axes = member_axes(member, start, end, model.get("plane"))
                turned = {key: vector(to_global(axes, xyz(load[key]))) for key in _LOAD_VECTORS if key in load}
                load = {**load, **turned, "local": False}
            if kind == "temperatures":
                if not (parts and all(part.own for part in parts)):
                    notes.lose_load("temperature loads dropped with their members", member["id"])
                case.setdefault(kind, []).extend({**load, "member": part.member} for part in parts if part.own)
            elif not parts:
                case.setdefault("nodal", []).append(_lumped(load, member["start"], math.dist(start, end)))
            else:
                case.setdefault(kind, []).extend(_spread(load, parts) if kind == "distributed" else _place(load, parts))

    nodes = by_id(model, "nodes")
    stray = []
    holders = [(model, "supports"), (model, "masses")]
    holders += [(case, kind) for case in model.get("loadCases", ()) for kind in ("nodal", "settlements")]
    for holder, kind in holders:
        for item in holder.pop(kind, ()):
            if merged[item["node"]] in nodes:
                holder.setdefault(kind, []).append({**item, "node": merged[item["node"]]})
            elif item["node"] in expendable and kind == "supports":
                notes.warn("supports left out because no member reaches them", item["node"])
            elif item["node"] in expendable:
                if forces is not None and item.get("force"):
                    forces.append(Force(item["node"], holder["id"], drawn[item["node"]], xyz(item["force"])))
                if forces is None or kind != "nodal" or item.get("moment"):
                    what = "loads" if forces is None else "moments, masses and settlements"
                    notes.lose_load(f"{what} left out because no member reaches them", item["node"])
            else:
                stray.append("({:g}, {:g}, {:g})".format(*drawn[item["node"]]))
    if stray:
        raise ModelError(f"no member reaches the support or load at {some(stray)}: move it, or raise the tolerance")
    unite_supports(model)


def _extent(load: Message) -> tuple[float, float, Point, Point]:
    """Where a distributed load starts and ends, and its intensity at both."""
    intensity = load.get("intensity")
    ends = xyz(intensity), xyz(load.get("endIntensity", intensity))
    return load.get("startPosition", 0.0), load.get("endPosition", 1.0), *ends


def _spread(load: Message, parts: list[Piece]) -> Iterator[Message]:
    """A distributed load's share on each piece."""
    start, end, at_start, at_end = _extent(load)
    for part in parts:
        low, high = max(start, part.first), min(end, part.last)
        if high - low > _SAME_POSITION:
            first, last = (high, low) if part.reversed else (low, high)
            share = {**load, "member": part.member}
            share.update(startPosition=part.position(first), endPosition=part.position(last))
            if at_start != at_end:
                share["intensity"] = vector(between(at_start, at_end, (first - start) / (end - start)))
                share["endIntensity"] = vector(between(at_start, at_end, (last - start) / (end - start)))
            yield share


def _place(load: Message, parts: list[Piece]) -> Iterator[Message]:
    """A point load on the piece that it falls on."""
    position = load.get("position", 0.0)
    part = next((part for part in parts if position <= part.last), parts[-1])
    yield {**load, "member": part.member, "position": part.position(position)}


def _lumped(load: Message, node_id: str, length: float) -> Message:
    """The load of a member that shrank to a node, on that node."""
    if "intensity" in load:
        start, end, at_start, at_end = _extent(load)
        return {"node": node_id, "force": vector(scale(between(at_start, at_end, 0.5), (end - start) * length))}
    return {"node": node_id, **{key: load[key] for key in ("force", "moment") if key in load}}
