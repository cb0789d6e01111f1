"""A design whose buckling factor holds on its large-displacement path, and not only in linear theory."""

from __future__ import annotations

import math
import time
from typing import Any, Callable

from .errors import CallError, DeadlineExceeded
from .messages import Message, camel_case, positions
from .transport.base import Cancellation
from .transport.client import Client

# A frame's own bending takes its critical load this far below the linear one, which the factor is there to cover.
_CLOSE_ENOUGH = 0.95
# Each round scales the linear limit by what was lacking, which is nearly exact, and by a little more.
_ROUNDS, _OVERSHOOT = 4, 1.02
# Columns and level beams cannot snap. A frame may if this share of its members slope, by 1 to 60 degrees.
_SLOPING_SHARE, _LEAST_SINE, _GREATEST_SINE = 0.2, 0.017, 0.87
# How a server says that it cannot follow the path of a model that it can design.
_REFUSALS = ("FAILED_PRECONDITION", "INVALID_ARGUMENT", "RESOURCE_EXHAUSTED", "UNIMPLEMENTED")


def design_stable(
    client: Client,
    request: Message,
    *,
    timeout: float | None = None,
    cancel: Cancellation | None = None,
    on_progress: Callable[[Message], object] | None = None,
) -> Message:
    """The DesignResult of a request, whose first buckling limit is raised until it holds against snap-through too.

    A shallow dome snaps at about a third of its linear buckling load. The keywords are those of `Client.call`, and
    `timeout` is for all the calls together.
    """
    started, request = time.monotonic(), camel_case(request)

    def call(rpc: str, message: Message) -> Message:
        left = None if timeout is None else timeout - (time.monotonic() - started)
        if left is not None and left <= 0 < (timeout or 0):
            raise DeadlineExceeded(f"no answer within {timeout:g} s")
        return client.call(rpc, message, timeout=left, cancel=cancel, on_progress=on_progress)

    place = next((place for place, limit in enumerate(request.get("limits", ())) if "buckling" in limit), None)
    result = call("Design", request)
    if place is None:
        return result
    limit = request["limits"][place]["buckling"]
    wanted = limit["min"]
    for rounds_left in reversed(range(_ROUNDS)):
        check = result["checks"][place]
        if result["outcome"] == "INFEASIBLE" or not check["utilization"]:
            break
        factor, load = _critical(call, result, _loads(result["model"], limit, check), wanted)
        if factor >= _CLOSE_ENOUGH * wanted:
            break
        if not rounds_left:
            _break_limit(result, load, wanted / factor)
            break
        before = limit["min"]
        limit["min"] *= _OVERSHOOT * wanted / factor / min(1.0, check["utilization"])
        try:
            result = call("Design", request)
        except DeadlineExceeded:
            limit["min"] = before
            _break_limit(result, load, wanted / factor)
            _warn(result, "STOPPED_EARLY", "time ran out before a design was found that does not snap through")
            break
    if limit["min"] != wanted:
        raised = f"the least linear buckling factor was raised from {wanted:g} to {limit['min']:.3g}"
        _warn(result, "SNAP_THROUGH", f"{raised}, since the structure snaps through; it is sensitive to imperfections")
    return result


def _loads(model: Message, limit: Message, check: Message) -> list[str]:
    """Every load of a truss. A frame's path is slow to follow, so it has at most the load that buckles it first."""
    if any(member["kind"] == "BEAM" for member in model["members"]):
        return [check["load"]] if _may_arch(model) else []
    seismic = {case["id"] for case in model["seismicCases"]}
    static = [each for each in model["combinations"] if seismic.isdisjoint(each["factors"])]
    return limit.get("loads") or [each["id"] for each in (*model["loadCases"], *static)]


def _may_arch(model: Message) -> bool:
    places, up = positions(model), 1 if model.get("plane") == "XY" else 2
    ends = [(places[member["start"]], places[member["end"]]) for member in model["members"]]
    sloping = [_LEAST_SINE < abs(end[up] - start[up]) / math.dist(start, end) < _GREATEST_SINE for start, end in ends]
    return sum(sloping) >= _SLOPING_SHARE * len(sloping)


def _critical(call: Callable[[str, Message], Any], result: Message, loads: list[str], most: float) -> tuple[float, str]:
    """The least critical factor up to `most`, and its load."""
    least = (most, "")
    for load in loads:
        try:
            path = call("Path", {"model": result["model"], "load": load, "maxFactor": least[0], "only": {}})
        except CallError as error:
            if error.code not in _REFUSALS and not isinstance(error, DeadlineExceeded):
                raise
            _warn(result, "SNAP_THROUGH_UNCHECKED", f"snap-through under {load} could not be checked: {error}")
            continue
        if 0 < path.get("criticalFactor", 0) < least[0]:
            least = (path["criticalFactor"], load)
    return least


def _break_limit(result: Message, load: str, utilization: float) -> None:
    check = {"limit": "snap-through", "member": "", "node": "", "load": load, "utilization": utilization, "price": 0.0}
    result["checks"].append(check)
    result.update(outcome="INFEASIBLE", maxUtilization=max(utilization, result["maxUtilization"]))


def _warn(result: Message, code: str, message: str) -> None:
    result["warnings"].append({"code": code, "message": message, "nodes": [], "members": []})
