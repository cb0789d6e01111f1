"""The model of a study's drawn members, or of its last design, and the sizing problem on it."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from ..errors import ModelError
from ..messages import Message, Point, positions
from ..modelling.conversion import Conversion
from ..modelling.draft import Draft
from ..modelling.geometry import as_point, scale
from ..modelling.line_loads import add_line_load, let_bars_bend
from ..modelling.lines import Line
from ..modelling.notes import Notes, some
from ..modelling.options import LineLoad, Options
from ..modelling.profiles import find_profile
from ..modelling.search import PointTree
from ..modelling.sizing import Sizing
from .design import Design
from .faces import Faces
from .loading import DesignLoads, at_joints, close_cases, newtons, open_cases
from .study import GROUP_FAMILIES, KEEP, EdgeLoad, FaceLoad, Group, PointLoad, Study

# As a share of the median line, as for any conversion: points this close are one.
_TOLERANCE = 1e-3


def material_of(study: Study) -> Message:
    """The fields of its one Material message."""
    settings = study.settings
    if settings.grade:
        return {"grade": settings.grade}
    modulus, density = study.from_si(1e9 * settings.modulus, length=-2), study.from_si(settings.density, length=-3)
    return {"elasticModulus": modulus, "density": density}


def sizing_of(study: Study, loading: DesignLoads | None = None) -> Sizing:
    """The study's limits, in its model's units."""
    settings = study.settings
    sizing = Sizing(
        displacement=study.from_si(1e-3 * settings.displacement, length=1) or None,
        families=[settings.family] if settings.family else [],
        deflection=settings.deflection or None,
        drift=settings.drift or None,
        under=loading.strength if loading else (),
        service=loading.service if loading else (),
    )
    if settings.code:
        return replace(sizing, code=settings.code)
    return replace(sizing, stress=study.from_si(1e6 * settings.stress, length=-2), buckling_factor=settings.buckling)


class StudyModel:
    """A study's connected, supported and loaded model."""

    def __init__(self, study: Study, design: Design | None = None, *, will_move: bool = False) -> None:
        """With a `design`, the members have its sections and shape. `will_move` is for a shape optimisation."""
        study.settings.check()
        self.study = study
        if design and design.model["units"]["length"] != study.length_unit:
            raise ModelError("the drawing's unit has changed since the last design: optimise again")
        #: Whether its members are those of a layout, and not the drawn lines.
        self.is_layout = is_layout = design is not None and design.drawn is None
        draft = self._layout_draft(design) if design and is_layout else self._drawn_draft(has_sections=bool(design))
        open_cases(study, draft.model)
        self.tolerance = _TOLERANCE * draft.median_length()
        self.conversion: Conversion = draft.finish(may_be_plane=True)
        self.model, self.notes = self.conversion.model, self.conversion.notes
        for warning in study.warnings:
            self.notes.warn(warning)

        #: Where each joint is drawn.
        self.drawn = positions(self.model)
        #: How far each movable joint may go along each axis.
        self.reaches = self._reaches() if will_move else {}
        #: Whether the face loads will be out of date once those have moved.
        self.is_provisional = False
        loaded = [] if is_layout else self._add_edge_loads()
        if design and not is_layout:
            design.lay_over(self.model, self.tolerance)
        loaded += [] if is_layout else self._add_face_loads(self.reaches)
        let_bars_bend(self.model, loaded, True, self.notes)
        self.loading = close_cases(study, self.model, self.notes)

    def _options(self) -> Options:
        study = self.study
        return Options(kind=study.settings.kind, material=material_of(study), supports=study.supports)

    def _drawn_draft(self, has_sections: bool) -> Draft:
        study, settings = self.study, self.study.settings
        if not study.lines:
            raise ModelError("there is no line to make a member of")
        options = replace(self._options(), loads=[newtons(each) for each in study.loads if isinstance(each, PointLoad)])
        if not settings.plane or self._leaves_plane():
            options = replace(options, plane="space")
        draft, groups = Draft(study.units, options, Notes()), _groups_by_line(study)

        profiles: dict[str, Message] = {}
        for number, line in enumerate(study.lines, 1):
            id_ = line.id or str(number)
            group = groups.get(id_, Group("", ()))
            # Any section will do where the design's is about to replace it, but the default one would be noted.
            name = "CHS 114.3x5" if has_sections else (group.section or settings.section).strip()
            if name and not find_profile(name):
                raise ModelError(f"there is no built-in profile {name!r}: write one such as IPE 200 or CHS 114.3x5")
            if name:
                profiles[name] = {"id": name, "profile": name}
            _add_member(draft, replace(line, id=id_, group=group.name, fields={"section": name} if name else {}))
        draft.model["sections"] = list(profiles.values())
        return draft

    def _leaves_plane(self) -> bool:
        """Whether a load on a face or an edge makes a flat drawing a structure in space."""
        points = [as_point(end) for line in self.study.lines for end in (line.start, line.end)]
        sizes = [max(along) - min(along) for along in zip(*points)]
        across = 2 if sizes[2] <= sizes[1] and sizes[2] <= _TOLERANCE * max(sizes) else 1
        return any(
            isinstance(load, FaceLoad) or (isinstance(load, EdgeLoad) and as_point(load.intensity)[across])
            for load in self.study.loads
        )

    def _layout_draft(self, design: Design) -> Draft:
        """A layout need not use every support that it was offered."""
        notes, places = Notes(), list(positions(design.model).values())
        reach, joints = _TOLERANCE * min(math.dist(bar.start, bar.end) for bar in design.lines()), PointTree(places)
        supports = [each for each in self.study.supports if joints.near(at := as_point(each.at), at, reach)]
        plane = design.model.get("plane") if design.model.get("plane") in ("XY", "XZ") else "space"
        options = replace(self._options(), kind=None, supports=supports, loads=at_joints(self.study, notes))
        draft = Draft(self.study.units, replace(options, plane=plane, tolerance=reach), notes)
        draft.model["sections"] = list(design.model["sections"])
        for line in design.lines():
            _add_member(draft, line)
        return draft

    def _reaches(self) -> dict[str, Point]:
        ids, joints = list(self.drawn), PointTree(list(self.drawn.values()))
        reaches = {}
        for movable in self.study.movables:
            at, reach = as_point(movable.at), as_point(movable.reach)
            if not (found := joints.near(at, at, self.tolerance)):
                raise ModelError("there is no joint at ({:g}, {:g}, {:g}) to move".format(*at))
            reaches[ids[found[0][1]]] = as_point(map(abs, reach))
        return reaches

    def _add_edge_loads(self) -> list[Message]:
        loaded = []
        for load in self.study.loads:
            if isinstance(load, EdgeLoad):
                intensity = scale(as_point(load.intensity), self.study.from_si(1e3, length=-1))
                along = LineLoad([load.start, load.end], intensity, load.case)
                loaded += add_line_load(along, self.conversion, self.tolerance)
        return loaded

    def _add_face_loads(self, moving: Collection[str]) -> list[Message]:
        loads = [load for load in self.study.loads if isinstance(load, FaceLoad)]
        if not loads:
            return []
        faces, loaded = Faces(self.study, self.model, self.drawn, self.tolerance), []
        for load in loads:
            members, force = faces.add(load, moving)
            loaded += members
            shown = ", ".join(f"{round(part / 1e3, 2) + 0.0:g}" for part in force)
            self.notes.assumed(f"{load.pressure:g} kN/m2 in {load.case} comes to ({shown}) kN along X, Y and Z")
        self.is_provisional = faces.is_provisional
        return loaded

    def sizing_request(self, min_area: float | None = None) -> tuple[Message, Notes]:
        """The DesignRequest with a section for each group, and for each line that is in none."""
        groups = [group for group in self.study.groups if group.name in self.conversion.groups]
        kept = [f"group:{group.name}" for group in groups if group.family == KEEP]
        sizing = replace(sizing_of(self.study, self.loading), by_group=True, keep=kept, min_area=min_area)
        request, notes = sizing.plan(self.conversion)
        families = {group.name: group.family for group in groups if group.family}
        for variable in request["variables"]:
            if variable["id"] in families:
                members = (variable.pop("size", None) or variable["section"])["members"]
                variable["section"] = {"members": members, "families": [families[variable["id"]]]}
        return request, notes


def _add_member(draft: Draft, line: Line) -> None:
    start, end = draft.node(as_point(line.start)), draft.node(as_point(line.end))
    draft.member(str(line.id), start, end, line.group, line.fields)


def _groups_by_line(study: Study) -> dict[str, Group]:
    known = {line.id or str(number) for number, line in enumerate(study.lines, 1)}
    names: set[str] = set()
    groups: dict[str, Group] = {}
    for group in study.groups:
        if not group.name or group.name in names:
            raise ModelError(f"each group needs a name of its own, and {group.name!r} is not one")
        names.add(group.name)
        if group.family not in GROUP_FAMILIES:
            raise ModelError(f"group {group.name} cannot choose from {group.family!r}: use a family, or {KEEP}")
        _refuse([id_ for id_ in group.lines if id_ not in known], f"group {group.name} has lines that are not members")
        _refuse([id_ for id_ in group.lines if id_ in groups], f"group {group.name} has lines of another group")
        groups.update(dict.fromkeys(group.lines, group))
    return groups


def _refuse(lines: Sequence[str], why: str) -> None:
    if lines:
        error = ModelError(f"{why}: {some(lines)}")
        error.members = lines
        raise error
