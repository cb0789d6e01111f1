"""The members and point connections of an analysis model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ...errors import ModelError
from ...messages import DOFS, Message, Point, vector
from ...modelling.geometry import (
    GLOBAL_AXES,
    as_point,
    axes_along,
    fraction_along,
    is_along,
    rolled,
    subtract,
    to_local,
)
from ...modelling.notes import some
from .actions import read_loads
from .conditions import own_stiffnesses, springs_of, stiffnesses
from .frames import corners, items, placed, position, representations
from .materials import Makeup, makeup
from .profiles import Profile
from .scales import ANGLE
from .shells import Shell, read_shell
from .source import Element, Source, is_off_centre
from .storage import Entity, identity, instances, unless_damaged

# A connection within this share of a member's length from its end is at that end.
_AT_END = 1e-3
_SENSES = {"CABLE": "TENSION_ONLY", "TENSION_MEMBER": "TENSION_ONLY", "COMPRESSION_MEMBER": "COMPRESSION_ONLY"}
# Directions are kept to this many decimals, which turns 6e-17 into 0.
_DECIMALS = 12


def choose_model(source: Source) -> tuple[Entity, list[Entity]]:
    """The analysis model to read, which a file may lack, and its items."""
    everything = instances(source.file, "IfcStructuralItem")
    models = instances(source.file, "IfcStructuralAnalysisModel")
    wanted = source.options.analysis_model
    if wanted:
        named = [model for model in models if wanted in (model.Name, model.GlobalId)]
        if not named:
            names = some([model.Name or identity(model) for model in models]) or "none"
            raise ModelError(f"there is no analysis model {wanted!r}; the file has: {names}")
        return named[0], _items(named[0], set())
    framed = [model for model in models if any(map(_is_curve_member, _items(model, set())))]
    whole = [model for model in framed if not model.Decomposes] or framed
    if len(whole) > 1:
        names = ", ".join(repr(model.Name or identity(model)) for model in whole)
        raise ModelError(f"it has {len(whole)} analysis models: choose one of {names} as the analysis model to read")
    return (whole or models or [None])[0], everything


def _items(model: Entity, seen: set[int]) -> list[Entity]:
    seen.add(model.id())
    found = [item for relation in (*model.IsGroupedBy, *model.IsDecomposedBy) for item in relation.RelatedObjects]
    inner = [
        item for group in found if group.is_a("IfcGroup") and group.id() not in seen for item in _items(group, seen)
    ]
    return list(dict.fromkeys(item for item in found + inner if item.is_a("IfcStructuralItem")))


def _is_curve_member(item: Entity) -> bool:
    return bool(item.is_a("IfcStructuralCurveMember"))


def read_analysis(source: Source, model: Entity, listed: list[Entity]) -> None:
    """Fills the source's draft."""
    source.shared = placed(getattr(model, "SharedPlacement", None), source.world)
    source.draft.keep_duplicates = True
    source.draft.walls_are_structural = True
    reader = _Reader(source)
    shells: dict[int, list[Shell]] = {}
    members = [item for item in listed if _is_curve_member(item) and not item.IsDecomposedBy]
    for member in members:
        with unless_damaged(member, source.notes):
            reader.add_member(member)
    for item in listed:
        if item.is_a("IfcStructuralPointConnection"):
            if item.AppliedCondition or item.AssignedStructuralActivity:
                with unless_damaged(item, source.notes):
                    reader.node(item)
        elif item.is_a("IfcStructuralSurfaceMember"):
            with unless_damaged(item, source.notes):
                shells[item.id()] = read_shell(source, item)
        elif item.is_a("IfcStructuralConnection") and item.AppliedCondition:
            source.notes.warn("supports along a line or a surface left out", identity(item))
    read_loads(source, model, reader.nodes, shells, {item.id() for item in listed})
    _let_pinned_members_bend(source)


def connection_point(source: Source, connection: Entity) -> Point:
    """Where a point connection is."""
    frame = source.frame(connection)
    if not (connection.Representation or connection.ObjectPlacement):
        raise ModelError("it has a connection with no position")
    return (corners(connection, frame) or [frame.origin])[0]


def point_relations(member: Entity) -> Iterator[Entity]:
    """A member's relations to point connections."""
    return (
        each for each in member.ConnectedBy if each.RelatedStructuralConnection.is_a("IfcStructuralPointConnection")
    )


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._draft, self._notes = source, source.draft, source.notes
        #: The node of each connection, by its instance's number.
        self.nodes: dict[int, str] = {}
        self._taken: set[str] = set()

    def _point(self, connection: Entity) -> Point:
        return connection_point(self._source, connection)

    def _ends(self, member: Entity) -> tuple[Point, Point]:
        points = corners(member, self._source.frame(member))
        points = points or [self._point(each.RelatedStructuralConnection) for each in point_relations(member)]
        if len(points) < 2 or points[0] == points[-1]:
            raise ModelError("it has no edge with a length")
        return points[0], points[-1]

    def node(self, connection: Entity) -> str:
        """The node of a connection, which is added with its support if it is new."""
        if connection.id() not in self.nodes:
            id_ = identity(connection)
            if id_ in self._taken:
                id_ += f"#{connection.id()}"
            self._taken.add(id_)
            self.nodes[connection.id()] = self._draft.node(self._point(connection), id_)
            self._draft.expendable.add(id_)
            if connection.AppliedCondition:
                self._add_support(connection, id_)
        return self.nodes[connection.id()]

    def _add_support(self, connection: Entity, id_: str) -> None:
        frame = self._source.frame(connection).holding(position(getattr(connection, "ConditionCoordinateSystem", None)))
        values, exact = stiffnesses(connection.AppliedCondition, frame.directions(), 0.0, self._source.scales)
        support: Message = {"node": id_}
        if not exact:
            values = dict(zip(DOFS, own_stiffnesses(connection.AppliedCondition, 0.0, self._source.scales)))
            x, _, z = (vector([round(part, _DECIMALS) for part in axis]) for axis in frame.directions())
            support.update(xAxis=x, up=z)
        support.update(fixed=[dof for dof, value in values.items() if value == math.inf], springs=springs_of(values))
        if support["fixed"] or support["springs"]:
            self._draft.model.setdefault("supports", []).append(support)

    def add_member(self, member: Entity) -> None:
        """Adds a member from connection to connection, through any that lie along it."""
        element, id_ = self._element(member), identity(member)
        start, end = element.start, element.end
        fields = self._source.fields(element)
        fields["kind"] = "BAR" if member.PredefinedType in ("PIN_JOINED_MEMBER", *_SENSES) else "BEAM"
        if member.PredefinedType in _SENSES:
            fields["sense"] = _SENSES[member.PredefinedType]
        if member.PredefinedType == "CABLE":
            self._notes.assumed("cables are straight bars that go slack in compression, with no prestress", id_)
        if is_off_centre(element):
            self._notes.warn("sections centred on their member's line, without their offset", id_)

        stops = []
        for relation in point_relations(member):
            stops.append((fraction_along(start, end, self._point(relation.RelatedStructuralConnection)), relation))
            if relation.is_a("IfcRelConnectsWithEccentricity"):
                # The member then keeps to its edge, and reaches by an arm to any node along it.
                fields["startOffset"] = {}
        stops.sort(key=lambda stop: stop[0])
        ends = []
        for name, point, index in (("start", start, 0), ("end", end, -1)):
            if stops and (stops[index][0] >= 1 - _AT_END if index else stops[index][0] <= _AT_END):
                relation = stops.pop(index)[1]
                ends.append(self.node(relation.RelatedStructuralConnection))
                fields.update(self._joint(name, relation, element, fields["kind"]))
                if relation.is_a("IfcRelConnectsWithEccentricity"):
                    fields[f"{name}Offset"] = vector(subtract(point, self._point(relation.RelatedStructuralConnection)))
            else:
                ends.append(self._draft.node(point))
        if any(self._joint("start", relation, element, "BEAM") for _, relation in stops):
            self._notes.warn("releases and springs between a member's ends left out", id_)
        through = [self.node(relation.RelatedStructuralConnection) for _, relation in stops]
        id_ = self._draft.member(id_, ends[0], ends[1], fields.get("section", ""), fields)
        self._draft.through[id_] = through
        self._source.elements[id_] = element

    def _element(self, member: Entity) -> Element:
        frame, (start, end) = self._source.frame(member), self._ends(member)
        curves = [getattr(item, "EdgeGeometry", None) for item, _ in items(representations(member), frame)]
        bent = any(curve and not curve.is_a("IfcLine") and len(getattr(curve, "Points", "")) != 2 for curve in curves)
        if bent or len(set(corners(member, frame))) > 2:
            self._notes.warn("curved members taken as straight", identity(member))
        axis = getattr(member, "Axis", None)
        up = frame.vector(axis.DirectionRatios if axis else (0, 0, 1))
        axes = axes_along(subtract(end, start), None if is_along(subtract(end, start), up) else up)
        made_of = makeup(member, self._notes)
        return Element(member, frame, made_of, self._profile(member, made_of), start, end, axes)

    def _profile(self, member: Entity, made_of: Makeup) -> Profile | None:
        profiles = self._source.profiles
        profile = profiles.of(made_of.profile, owner=member) if made_of.profile else profiles.named_by(member)
        if not profile or made_of.orientation is None:
            return profile
        if made_of.orientation.is_a("IfcDirection"):
            x, y, _ = as_point(made_of.orientation.DirectionRatios)
            angle = math.atan2(y, x)
        else:
            angle = made_of.orientation.wrappedValue * self._source.scales.factor(ANGLE)
        return replace(profile, turn=profile.turn + angle)

    def _joint(self, end: str, relation: Entity, element: Element, kind: str) -> Message:
        """The releases and the springs of a Member message at one of its ends."""
        if not relation.AppliedCondition:
            return {}
        id_, turn = identity(element.entity), element.profile.turn if element.profile else 0.0
        section = rolled(GLOBAL_AXES, turn)
        x, y, z = (to_local(section, axis) for axis in position(relation.ConditionCoordinateSystem).axes)
        values, exact = stiffnesses(relation.AppliedCondition, (x, y, z), math.inf, self._source.scales)
        if not exact:
            self._notes.warn("skewed releases turned to the nearest axes of the section", id_)
        found = {"Releases": [dof for dof, value in values.items() if value == 0], "Springs": springs_of(values)}
        if kind == "BAR" and found["Springs"]:
            self._notes.warn("springs at the ends of bars left out", id_)
        return {end + name: value for name, value in found.items() if value and kind == "BEAM"}


def _let_pinned_members_bend(source: Source) -> None:
    """A pin-ended member that is loaded or joined along its length is a beam with hinges, not a bar."""
    model: Message = source.draft.model
    cases = model.get("loadCases", ())
    loaded = {load["member"] for case in cases for kind in ("distributed", "point") for load in case.get(kind, ())}
    for member in model["members"]:
        if (
            member["kind"] == "BAR"
            and source.may_bend(member)
            and (member["id"] in loaded or source.draft.through[member["id"]])
        ):
            member.update(kind="BEAM", startReleases=["RY", "RZ"], endReleases=["RY", "RZ"])
