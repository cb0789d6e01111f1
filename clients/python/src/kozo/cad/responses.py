"""Reads an analysis and a code check into an outcome: a value for each member, and the figures that sum them up."""

from __future__ import annotations

import math
from typing import Callable

from ..messages import Message, Point, positions, xyz
from ..modelling.geometry import add, between, scale
from ..modelling.search import box_around
from ..units import Units
from .faces import total
from .loading import DesignLoads
from .outcome import Outcome

Call = Callable[[str, Message], Message]

# Along a beam. Between these, a deflection is missed by 1% at most.
_STATIONS = 9
# The greatest displacement is drawn as about this share of the structure's size.
_DRAWN_DISPLACEMENT = 0.05
_LOADS_LISTED, _FAILURES_LISTED = 6, 8


def add_warnings(outcome: Outcome, answer: Message) -> None:
    """Those that an earlier call about the same model has not given."""
    known = {(warning["code"], warning["message"]) for warning in outcome.warnings}
    outcome.warnings += [each for each in answer["warnings"] if (each["code"], each["message"]) not in known]


def add_statics(outcome: Outcome, call: Call, model: Message, loading: DesignLoads) -> tuple[Message, Message]:
    """Forces under the strength loads, and displacements under the service loads. Returns the first call."""
    request = {"model": model, "loads": loading.strength, "envelope": True}
    if loading.service == loading.strength:
        request["stations"] = _STATIONS
    strength = service = call("Static", request)
    if loading.service != loading.strength:
        service = call("Static", {"model": model, "loads": loading.service, "stations": _STATIONS})
    for answer in (strength, service):
        add_warnings(outcome, answer)
    _add_forces(outcome, strength, Units.of(model))
    _add_displacements(outcome, service, model)
    return request, strength


def _peak(member: Message, force: str) -> float:
    """Of an envelope: the extreme of greater magnitude, with its sign."""
    extremes = member.get(force) or {}
    return max((float(extremes.get(side, {}).get("value", 0)) for side in ("greatest", "least")), key=abs)


def _add_forces(outcome: Outcome, answer: Message, units: Units) -> None:
    members, values = answer["envelope"]["members"], outcome.values
    values["axial_force"] = [_peak(member, "axialForce") / 1e3 for member in members]
    if any(member.get("momentY") for member in members):
        moments = [max(abs(_peak(member, "momentY")), abs(_peak(member, "momentZ"))) for member in members]
        values["moment"] = [moment * units.in_si(length=1) / 1e3 for moment in moments]
    stresses = zip(*([each.get("stress") for each in result["state"]["members"]] for result in answer["results"]))
    values["stress"] = [None if None in each else max(each) * units.in_si(length=-2) / 1e6 for each in stresses]

    for result in answer["results"][:_LOADS_LISTED]:
        force = total([xyz(reaction.get("force")) for reaction in result["state"]["reactions"]])
        shown = ", ".join(f"{round(part / 1e3, 2) + 0.0:g}" for part in force)
        outcome.findings.append(f"reactions under {result['load']}: ({shown}) kN along X, Y and Z")
    if (rest := len(answer["results"]) - _LOADS_LISTED) > 0:
        outcome.findings.append(f"the report has the reactions under {rest} more loads")


def _motions(state: Message, model: Message) -> list[list[Point]]:
    """The displacements at evenly spaced points of each member."""
    nodes = {each["id"]: xyz(each.get("displacement")) for each in state["nodes"]}
    return [
        [xyz(station.get("displacement")) for station in result["stations"]]
        or [nodes[member["start"]], nodes[member["end"]]]
        for member, result in zip(model["members"], state["members"])
    ]


def _add_displacements(outcome: Outcome, answer: Message, model: Message) -> None:
    millimetres = 1e3 * Units.of(model).in_si(length=1)
    motions = {result["load"]: _motions(result["state"], model) for result in answer["results"]}
    peaks = {load: [max(math.hypot(*at) for at in member) for member in each] for load, each in motions.items()}
    outcome.values["displacement"] = [millimetres * max(member) for member in zip(*peaks.values())]

    load = max(peaks, key=lambda load: max(peaks[load]))
    if greatest := max(peaks[load]):
        size = math.dist(*box_around(positions(model).values()))
        factor = max(1.0, float(f"{_DRAWN_DISPLACEMENT * size / greatest:.0e}"))
        outcome.findings.append(f"greatest displacement {millimetres * greatest:.4g} mm, under {load}")
        if outcome.rpc == "Static":
            outcome.findings[-1] += f", drawn {factor:g} times as large"
            outcome.deflected = [
                [
                    add(between(solid.start, solid.end, at / (len(moved) - 1)), scale(by, factor))
                    for at, by in enumerate(moved)
                ]
                for solid, moved in zip(outcome.solids, motions[load])
            ]


def add_checks(outcome: Outcome, answer: Message) -> None:
    """The verdict of a CodeCheckResponse. A span that was not checked has no utilisation, and does not pass."""
    add_warnings(outcome, answer)
    spans = {member: span for span in answer["spans"] for member in span["members"]}
    outcome.values["utilization"] = [spans.get(solid.id, {}).get("utilization") for solid in outcome.solids]
    outcome.governing = [_governing(spans.get(solid.id, {})) for solid in outcome.solids]

    checked = [span for span in answer["spans"] if span.get("utilization") is not None]
    checked.sort(key=lambda span: -span["utilization"])
    failed = [] if answer["passes"] else [span for span in checked if span["utilization"] > 1]
    for span in failed[:_FAILURES_LISTED]:
        outcome.failures.append(f"fails: {span['id']} at {span['utilization']:.3f}, in {_governing(span)}")
    if len(failed) > _FAILURES_LISTED:
        outcome.failures.append(f"fails: {len(failed) - _FAILURES_LISTED} more spans")
    if unchecked := len(answer["spans"]) - len(checked):
        outcome.failures.append(f"not checked: {unchecked} of {len(answer['spans'])} spans, which are grey")
    if checked and not failed:
        outcome.findings.append(f"most used: {checked[0]['id']}, in {_governing(checked[0])}")

    verdict = "PASSES" if answer["passes"] else "FAILS" if failed else "NOT WHOLLY CHECKED"
    outcome.headline = f"{verdict}: {outcome.mass:.5g} kg, utilisation {answer['maxUtilization']:.3f}"


def _governing(span: Message) -> str:
    if span.get("utilization") is None:
        return "not checked"
    if not span["checks"]:
        return "no force"
    check = max(span["checks"], key=lambda check: check["utilization"])
    return f"{check['kind'].lower().replace('_', ' ')} ({check['clause']}) under {check['load']}"
