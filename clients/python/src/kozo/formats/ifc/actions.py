"""The loads of an analysis model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from ...errors import ModelError
from ...messages import DOFS, Message, Point, positions, vector
from ...modelling import sections
from ...modelling.geometry import (
    GLOBAL_AXES,
    Axes,
    between,
    clamp,
    cross,
    fraction_along,
    member_ends,
    point_on_path,
    rolled,
    scale,
    to_global,
    to_local,
)
from ...modelling.ledger import amount
from ...modelling.line_loads import lumped_moments
from ...modelling.supports import support_axes
from ...modelling.surfaces import Force
from .frames import corners, corners_of, position
from .load_groups import load_groups
from .scales import ANGLE, FORCE, LENGTH, LINE_LOAD, LINE_MOMENT, MOMENT, TEMPERATURE, Quantity
from .shells import Shell
from .source import Source
from .storage import Entity, identity, unless_damaged
from .surface_actions import is_surface_action, read_surface_action

# A load further than this share of a member's length beyond its end is not on it.
_OVERHANG = 0.01
# A component below this share of its vector is rounding.
_ROUNDING = 1e-9
# A load that follows a curve, or that lies on no member, is taken in this many steps.
_STEPS = 16
# A half wave of height one, over a length of one, and its area.
_WAVES = {"SINUS": (lambda x: math.sin(math.pi * x), 2 / math.pi), "PARABOLA": (lambda x: 4 * x * (1 - x), 2 / 3)}

Found = Iterator[tuple[str, Message]]


def read_loads(
    source: Source, model: Entity, nodes: Mapping[int, str], shells: Mapping[int, Sequence[Shell]], listed: set[int]
) -> None:
    """Adds the load cases and combinations.

    By the number of each instance, `nodes` has those of connections, `shells` the faces of surface members, and
    `listed` the model's items.
    """
    cases, combinations = load_groups(source.file, model, source.notes)
    reader = _Reader(source, nodes)
    for case in cases:
        message = source.draft.load_case(case.id)
        if case.is_permanent:
            source.draft.permanent.add(case.id)
        if any(case.self_weight):
            x, y, z = case.self_weight
            message["selfWeight"] = vector(to_global(source.shared.directions(), (x, y, z)))
        for action, factor in case.actions:
            with unless_damaged(action, source.notes):
                target = target_of(action)
                in_another_model = target and target.is_a("IfcStructuralItem") and target.id() not in listed
                if in_another_model and target.id() not in nodes:
                    continue
                if is_surface_action(action):
                    read_surface_action(source, action, shells.get(target and target.id(), ()), case.id, factor)
                else:
                    for kind, load in list(reader.loads(action, target, case.id, factor)):
                        message.setdefault(kind, []).append(load)
    if combinations:
        source.draft.model["combinations"] = combinations


def target_of(action: Entity) -> Entity:
    """The item that an action is on, if it names one."""
    relations = action.AssignedToStructuralItem
    return relations[0].RelatingElement if relations else None


class _Reader:
    def __init__(self, source: Source, nodes: Mapping[int, str]) -> None:
        self._source, self._nodes, self._notes = source, nodes, source.notes
        model = source.draft.model
        places = positions(model)
        self._ids = {element.entity.id(): id_ for id_, element in source.elements.items()}
        self._lines = {member["id"]: member_ends(member, places) for member in model["members"]}
        self._supports = {support["node"]: support for support in model.get("supports", ())}
        self._bars = {member["id"] for member in model["members"] if member["kind"] == "BAR"}
        self._axial = {each["id"] for each in model["members"] if each["kind"] == "BAR" and not source.may_bend(each)}

    def loads(self, action: Entity, target: Entity, case: str, factor: float) -> Found:
        """The entries of a LoadCase that an action makes, each with the name of its list."""
        if target and target.id() in self._ids:
            yield from self._on_member(action, self._ids[target.id()], factor)
        elif action.is_a("IfcStructuralPointAction"):
            yield from self._on_node(action, target, factor)
        else:
            self._source.draft.forces += self._off_members(action, target, case, factor)

    def _off_members(self, action: Entity, target: Entity, case: str, factor: float) -> list[Force]:
        """A line load on a shell or along a connection, as a row of forces."""
        drawn = [each for each in (action, target) if each and not each.is_a("IfcStructuralSurfaceMember")]
        path = next(filter(None, (corners(each, self._source.frame(each)) for each in drawn)), [])
        length = sum(map(math.dist, path, path[1:]))
        if not length or action.GlobalOrLocal == "LOCAL_COORDS":
            raise ModelError("it is on no member, and has no line and direction of its own")
        if action.is_a("IfcStructuralLinearActionVarying") or getattr(action, "PredefinedType", None) in _WAVES:
            raise ModelError("it is on no member, and varies")
        axes, load = self._source.shared.directions(), action.AppliedLoad
        values = [self._intensity(each, factor) for each in getattr(load, "Values", [load, load])]
        stated = [at[0] * self._source.scales.factor(LENGTH) for at in getattr(load, "Locations", None) or ()]
        stations = stated or [length * n / (len(values) - 1) for n in range(len(values))]

        moments = [self._components(each, 4, LINE_MOMENT, factor) for each in getattr(load, "Values", [load, load])]
        self._lose_moments(action, "they are on no member", list(zip(stations, moments)))

        forces = []
        for first, last, at_first, at_last in zip(stations, stations[1:], values, values[1:]):
            for share in ((step + 0.5) / _STEPS for step in range(_STEPS)):
                at, direction = point_on_path(path, first + share * (last - first))
                x, y, z = scale(between(at_first, at_last, share), abs(last - first) / _STEPS)
                if action.ProjectedOrTrue == "PROJECTED_LENGTH":
                    x, y, z = (part * math.hypot(*cross(direction, axis)) for part, axis in zip((x, y, z), axes))
                forces.append(Force(identity(action), case, at, to_global(axes, (x, y, z))))
        return forces

    def _components(self, load: Entity, first: int, quantity: Quantity, factor: float) -> Point:
        """Three attributes in a row. A unit is looked up only where it matters."""
        x, y, z = (load[index] or 0.0 for index in range(first, first + 3))
        return scale((x, y, z), factor * self._source.scales.factor(quantity)) if x or y or z else (0.0, 0.0, 0.0)

    def _single(self, load: Entity, axes: Axes, factor: float) -> Message:
        if not load.is_a("IfcStructuralLoadSingleForce"):
            raise ModelError(f"it is an {load.is_a()}")
        parts = {"force": self._components(load, 1, FORCE, factor), "moment": self._components(load, 4, MOMENT, factor)}
        return {name: vector(to_global(axes, part)) for name, part in parts.items() if any(part)}

    def _place(self, action: Entity) -> Point:
        if not (action.Representation or action.ObjectPlacement):
            raise ModelError("it has no position")
        frame = self._source.frame(action)
        return (corners(action, frame) or [frame.origin])[0]

    def _on_node(self, action: Entity, target: Entity, factor: float) -> Found:
        axes, load = self._source.shared.directions(), action.AppliedLoad
        if target and target.id() in self._nodes:
            node = self._nodes[target.id()]
            if action.GlobalOrLocal == "LOCAL_COORDS":
                local = position(getattr(target, "ConditionCoordinateSystem", None))
                axes = self._source.frame(target).holding(local).directions()
        else:
            node = self._source.draft.node(self._place(action), identity(action))
            self._source.draft.expendable.add(node)
        if not load.is_a("IfcStructuralLoadSingleDisplacement"):
            yield "nodal", {"node": node, **self._single(load, axes, factor)}
            return
        support = self._supports.get(node, {})
        moves = (self._components(load, first, quantity, factor) for first, quantity in ((1, LENGTH), (4, ANGLE)))
        along, about = (_without_rounding(to_local(support_axes(support), to_global(axes, move))) for move in moves)
        for dof, value in zip(DOFS, along + about):
            if value and dof in support.get("fixed", ()):
                yield "settlements", {"node": node, "dof": dof, "value": value}
            elif value:
                self._notes.lose_load(
                    "displacements left out because no support holds their direction", identity(action)
                )

    def _on_member(self, action: Entity, id_: str, factor: float) -> Found:
        element, load = self._source.elements[id_], action.AppliedLoad
        local = action.GlobalOrLocal == "LOCAL_COORDS"
        axes = element.axes if local else self._source.shared.directions()
        flags: Message = {"member": id_}
        if local and not (element.profile and element.profile.turn):
            # It stays local, and so turns with a member that an optimiser moves.
            axes, flags["local"] = GLOBAL_AXES, True
        if load.is_a("IfcStructuralLoadTemperature"):
            warmer = self._components(load, 1, TEMPERATURE, factor)
            yield "temperatures", {"member": id_, "change": warmer[0], **self._gradients(action, id_, *warmer[1:])}
            return
        if action.is_a("IfcStructuralPointAction"):
            yield (
                "point",
                {**flags, "position": self._along(id_, self._place(action)), **self._single(load, axes, factor)},
            )
            return
        samples = self._samples(action, id_)
        if samples[0][1].is_a("IfcStructuralLoadSingleForce"):
            yield from (
                ("point", {**flags, "position": at, **self._single(each, axes, factor)}) for at, each in samples
            )
            return
        intensities = [(at, self._intensity(each, factor)) for at, each in samples]
        moments = [(at, to_global(axes, self._components(each, 4, LINE_MOMENT, factor))) for at, each in samples]
        if wave := _WAVES.get(getattr(action, "PredefinedType", "")):
            intensities, moments = (
                _wave(each[0][0], each[-1][0], each[0][1], *wave) for each in (intensities, moments)
            )
        yield from self._moments(action, flags, moments)
        if action.ProjectedOrTrue != "PROJECTED_LENGTH" or local:
            yield from _distributed(flags, [(at, to_global(axes, value)) for at, value in intensities])
            return
        # Each component is per length as seen along its own axis.
        for index, axis in enumerate(axes):
            if any(value[index] for _, value in intensities):
                along = [(at, scale(axis, value[index])) for at, value in intensities]
                yield from _distributed({**flags, "projected": True}, along)

    def _moments(self, action: Entity, flags: Message, moments: list[tuple[float, Point]]) -> Found:
        """A moment per length that is linear between positions, as rows of point moments."""
        length = math.dist(*self._lines[flags["member"]])
        if flags["member"] in self._axial:
            self._lose_moments(action, "their member does not bend", [(at * length, each) for at, each in moments])
            return
        for pair in zip(moments, moments[1:]):
            (first, at_first), (last, at_last) = sorted(pair)
            if first < last and (any(at_first) or any(at_last)):
                self._notes.once("changed", "distributed moments taken as rows of point moments", identity(action))
                for at, moment in lumped_moments(first, last, at_first, at_last, length):
                    yield "point", {**flags, "position": at, "moment": vector(moment)}

    def _lose_moments(self, action: Entity, cause: str, moments: list[tuple[float, Point]]) -> None:
        """`moments` are per length, each at its distance along a line."""
        pairs, units = zip(moments, moments[1:]), self._source.scales.units
        if size := sum(abs(b - a) * (math.hypot(*at_a) + math.hypot(*at_b)) / 2 for (a, at_a), (b, at_b) in pairs):
            what = f"{identity(action)}: {amount(size, f'{units.force} {units.length}')}"
            self._notes.lose_load(f"distributed moments left out because {cause}", what)

    def _gradients(self, action: Entity, id_: str, across: float, up: float) -> Message:
        """From the differences in temperature between the faces along y and along z. A bar bows freely."""
        profile = self._source.elements[id_].profile
        if not (across or up) or id_ in self._bars:
            return {}
        if not (profile and profile.loops):
            self._notes.lose_load("temperature gradients left out because the section has no depth", identity(action))
            return {}
        left, right, bottom, top = sections.bounds(sections.in_frame(profile.loops, (0, 0), -profile.turn))
        gradient = (0.0, across / (right - left), up / (top - bottom))
        _, y, z = _without_rounding(to_local(rolled(GLOBAL_AXES, profile.turn), gradient))
        return {name: value for name, value in (("gradientY", y), ("gradientZ", z)) if value}

    def _along(self, id_: str, point: Point) -> float:
        element = self._source.elements[id_]
        on_edge, on_member = fraction_along(element.start, element.end, point), fraction_along(*self._lines[id_], point)
        if min(abs(on_edge - 0.5), abs(on_member - 0.5)) > 0.5 + _OVERHANG:
            raise ModelError("it lies beyond the end of its member")
        return round(clamp(on_member), 12)

    def _samples(self, action: Entity, id_: str) -> list[tuple[float, Entity]]:
        """Positions on the member, and the load at each. A line load is linear between them."""
        element, load = self._source.elements[id_], action.AppliedLoad
        own = corners(action, self._source.frame(action))
        start, end = (own[0], own[-1]) if len(own) > 1 else (element.start, element.end)
        if action.is_a("IfcStructuralLinearActionVarying"):
            values = [load, *action.SubsequentAppliedLoads]
            frame = self._source.frame(action if action.ObjectPlacement else element.entity)
            shapes = action.VaryingAppliedLoadLocation.ShapeRepresentations
            points = corners_of(shapes, frame)
        elif load.is_a("IfcStructuralLoadConfiguration"):
            values, length = load.Values, math.dist(start, end) / self._source.scales.factor(LENGTH)
            if getattr(action, "PredefinedType", None) == "EQUIDISTANT" and not load.Locations:
                raise ModelError("its loads have no locations")
            shares = [at[0] / length for at in load.Locations or ()]
            points = [between(start, end, at) for at in shares or [n / (len(values) - 1) for n in range(len(values))]]
        elif len(own) > 1:
            values, points = [load, load], [start, end]
        else:
            return [(0.0, load), (1.0, load)]
        if len(points) != len(values) or (len(values) < 2 and not values[0].is_a("IfcStructuralLoadSingleForce")):
            raise ModelError("its values and locations do not match")
        return [(self._along(id_, point), value) for point, value in zip(points, values)]

    def _intensity(self, load: Entity, factor: float) -> Point:
        if not load.is_a("IfcStructuralLoadLinearForce"):
            raise ModelError(f"it is an {load.is_a()}")
        return self._components(load, 1, LINE_LOAD, factor)


def _without_rounding(turned: Point) -> Point:
    """A vector that was turned, without the traces that this left along other axes."""
    x, y, z = (part if abs(part) > _ROUNDING * math.hypot(*turned) else 0.0 for part in turned)
    return x, y, z


def _distributed(flags: Message, intensities: list[tuple[float, Point]]) -> Found:
    """A load that is linear between positions."""
    for pair in zip(intensities, intensities[1:]):
        (first, at_first), (last, at_last) = sorted(pair)
        if first < last:
            spread = {**flags, "intensity": vector(at_first), "startPosition": first, "endPosition": last}
            yield "distributed", spread if at_first == at_last else {**spread, "endIntensity": vector(at_last)}


def _wave(
    first: float, last: float, peak: Point, height: Callable[[float], float], area: float
) -> list[tuple[float, Point]]:
    """Points on a half wave, raised so that the chords between them enclose its whole area."""
    heights = [0.0, *(height(step / _STEPS) for step in range(1, _STEPS)), 0.0]
    raised = area * _STEPS / sum(heights)
    return [(first + (last - first) * n / _STEPS, scale(peak, raised * each)) for n, each in enumerate(heights)]
