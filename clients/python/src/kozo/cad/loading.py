"""A study's load cases: what each is, how they combine, and their forces at joints alone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import ModelError
from ..messages import Message, Point, by_id
from ..modelling.cases import SELF_WEIGHT, add_self_weight, load_case
from ..modelling.geometry import add, as_point, scale
from ..modelling.notes import Notes
from ..modelling.options import Load
from ..modelling.steel_codes import combine, steel_code
from .faces import outlines_of, side_forces
from .study import ACTIONS, EdgeLoad, FaceLoad, PointLoad, Study


class DesignLoads(NamedTuple):
    """The ids of the loads under which strength, and stiffness, are judged."""

    strength: list[str]
    service: list[str]


def newtons(load: PointLoad) -> Load:
    """The same load in the model's units."""
    return Load(as_point(load.at), scale(as_point(load.force), 1e3), case=load.case)


def at_joints(study: Study, notes: Notes) -> list[Load]:
    """Every load as forces at points, for a layout, whose members are not known beforehand."""
    forces: dict[tuple[str, Point], Point] = {}
    for load in study.loads:
        if isinstance(load, PointLoad):
            shares = [(as_point(load.at), as_point(newtons(load).force))]
        else:
            notes.assumed("loads on edges and faces act at their corners, and bend nothing between those")
            shares = [(point, scale(force, 0.5)) for *ends, force in _sides(study, load) for point in ends]
        for point, force in shares:
            forces[load.case, point] = add(forces.get((load.case, point), (0.0, 0.0, 0.0)), force)
    return [Load(point, force, case=case) for (case, point), force in forces.items()]


def _sides(study: Study, load: EdgeLoad | FaceLoad) -> Iterator[tuple[Point, Point, Point]]:
    """The ends of each loaded edge, and the force on it."""
    if isinstance(load, EdgeLoad):
        start, end = as_point(load.start), as_point(load.end)
        yield start, end, scale(as_point(load.intensity), study.from_si(1e3, length=-1) * math.dist(start, end))
        return
    for outline in outlines_of(load):
        forces = side_forces(load, outline, study.from_si(1e3 * load.pressure, length=-2))
        yield from zip(outline, outline[1:] + outline[:1], forces)


def open_cases(study: Study, model: Message) -> None:
    """Adds the study's cases to a model, empty and in their order."""
    if not (study.loads or study.settings.self_weight):
        raise ModelError("there is no load: add one, or self-weight")
    for load in study.loads:
        load_case(model, load.case)
    if not study.loads:
        load_case(model, SELF_WEIGHT)


def close_cases(study: Study, model: Message, notes: Notes) -> DesignLoads:
    """Adds self-weight and the combinations, once the cases are filled."""
    settings, actions = study.settings, _actions(study)
    if settings.self_weight:
        add_self_weight(model, by_id(model, "loadCases"), (), notes)
    if not actions:
        cases = list(by_id(model, "loadCases"))
        if len(cases) > 1:
            notes.warn("load cases that act one at a time, since none is marked as permanent or variable", *cases)
        return DesignLoads(cases, cases)

    found = combine(model, actions, steel_code(settings.code or "en1993"), notes)
    strength, service = ([each["id"] for each in kind] for kind in (found.strength, found.service))
    if settings.code:
        return DesignLoads(strength, service)
    # An allowable stress holds the margin of safety itself.
    model["combinations"] = found.service
    notes.assumed("with no code, the cases act in the characteristic combinations of EN 1990", *service)
    return DesignLoads(service, service)


def _actions(study: Study) -> dict[str, str]:
    actions: dict[str, str] = {}
    for load in study.loads:
        if load.action not in ACTIONS:
            raise ModelError(f"case {load.case!r} is marked {load.action!r}: use {', '.join(filter(None, ACTIONS))}")
        if load.action and actions.setdefault(load.case, load.action) != load.action:
            both = f"{actions[load.case]} and {load.action}"
            raise ModelError(f"case {load.case!r} has loads marked {both}: give each kind a case of its own")
    return actions
