"""The TopologyRequest of a study: the lightest truss within its region."""

from __future__ import annotations

import math
from dataclasses import asdict, replace

from ..errors import ModelError
from ..messages import Message, Point, node, vector
from ..modelling.cases import load_case
from ..modelling.geometry import as_point
from ..modelling.grades import GRADES
from ..modelling.notes import Notes
from ..modelling.supports import unite_supports
from .loading import DesignLoads, at_joints, close_cases, open_cases
from .region import Region
from .study import Study
from .study_model import material_of, sizing_of

_USUAL_FAMILY = "CHS"


def layout_request(study: Study) -> tuple[Message, DesignLoads, Notes]:
    """The drawn lines play no part."""
    settings, notes = study.settings, Notes()
    settings.check()
    region = Region(study)
    for warning in study.warnings:
        notes.warn(warning)
    if settings.kind != "BAR":
        notes.assumed("a layout is a truss, so its joints are pinned")
    if study.groups:
        notes.assumed("a layout's bars are new, so they are in no group")
    model = _joints_model(study, region, notes)
    loading = close_cases(study, model, notes)

    ground = region.ground(study.from_si(1e-3 * settings.spacing, length=1))
    notes.assumed(f"candidate joints are {1e3 * study.units.in_si(length=1) * ground['gridSpacing']:.4g} mm apart")
    pascals = 1e6 * settings.stress
    if settings.code:
        grade = GRADES[settings.grade]
        pascals = grade.yield_stress / 1.67 if settings.code == "aisc360-asd" else grade.yield_stress
    stress = dict.fromkeys(("tension", "compression"), study.from_si(pascals, length=-2))
    request: Message = {"model": model, "ground": ground, "loads": loading.strength, "stress": stress}
    request["moveJoints"] = bool(settings.move_joints)
    if settings.mirror:
        request["mirrors"] = [{"point": vector(region.middle), "normal": {axis: 1}} for axis in settings.mirror]
    if settings.max_bars:
        request["maxBars"] = int(settings.max_bars)
    if settings.real_sections:
        request["sizing"] = _sizing(study, model, loading, notes)
    else:
        notes.warn("NOT A DESIGN: the bars have areas for stress alone, with no limit on buckling or movement")
    return request, loading, notes


def _joints_model(study: Study, region: Region, notes: Notes) -> Message:
    """The supports and loads, on nodes that no member joins yet."""
    model: Message = {"units": asdict(study.units), "nodes": [], "materials": [{"id": "steel", **material_of(study)}]}
    places: dict[str, Point] = {}

    def node_at(point: Point) -> str:
        id_ = next((id_ for id_, place in places.items() if math.dist(place, point) <= region.tolerance), None)
        if id_ is None:
            id_ = f"j{len(places) + 1}"
            places[id_] = point
            model["nodes"].append(node(id_, point))
        return id_

    if not (study.supports and study.loads):
        raise ModelError("a layout needs supports, and loads other than its own weight")
    if region.plane:
        model["plane"] = region.plane
        notes.assumed(f"the region is flat, so the truss is held in the plane {region.plane}")
    if region.plane and not study.settings.plane:
        raise ModelError("a flat region gives a truss that must be braced: turn on Brace if flat, or draw a solid")
    model["supports"] = [
        {"node": node_at(region.place(as_point(each.at))), "fixed": each.dofs()} for each in study.supports
    ]
    unite_supports(model)
    open_cases(study, model)
    for load in at_joints(study, notes):
        nodal = {"node": node_at(region.place(as_point(load.at))), "force": vector(load.force)}
        load_case(model, load.case).setdefault("nodal", []).append(nodal)
    for corner in region.corners():
        node_at(region.place(corner))
    return model


def _sizing(study: Study, model: Message, loading: DesignLoads, notes: Notes) -> Message:
    """The limits name no member, so those of any one bar serve for all."""
    if not study.settings.family:
        notes.assumed(f"a layout's real sections come from a catalogue, here {_USUAL_FAMILY}")
    families = [study.settings.family or _USUAL_FAMILY]
    bar = {"id": "bar", "kind": "BAR", "section": "any", "material": "steel"}
    stand_in = {**model, "members": [bar], "sections": [{"id": "any", "profile": "CHS 114.3x5"}]}
    sizing = replace(sizing_of(study, loading), families=families, only=["bar"], deflection=None, drift=None)
    if study.settings.deflection or study.settings.drift:
        notes.warn("a layout has no beams or columns, so deflection and sway are not limited: limit its movement")
    request, planned = sizing.plan(stand_in)
    for note in planned:
        (notes.warn if note.level == "warning" else notes.assumed)(note.text, *note.ids)
    return {"families": families, "limits": request["limits"]}
