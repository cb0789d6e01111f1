"""What has been said of a structure so far, and the steps that make a connected model of it."""

from __future__ import annotations

import enum
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import ModelError
from ..messages import Message, Point, camel_case, node, unused_name
from ..modelling.combinations import Action
from ..modelling.conversion import Conversion
from ..modelling.notes import Notes, some
from ..modelling.spans import spans_of
from ..modelling.supports import unite_supports
from ..modelling.tidy import tidy
from .finder import Finder, shown
from .values import Place, Reader, Spots, about


class Stage(enum.IntEnum):
    """When a step runs. Statements may therefore come in any order."""

    #: On the members as they were drawn, before nodes along them split them.
    DRAWN = enum.auto()
    JOINED = enum.auto()
    #: Later, since the corners of a panel may be nodes that no support or load should find.
    PANELS = enum.auto()
    PRESSURES = enum.auto()
    COMBINATIONS = enum.auto()


class Drawn(NamedTuple):
    """A member between two points."""

    start: Point
    end: Point
    group: str | None
    #: The rest of its Member message.
    fields: Message


class _Step(NamedTuple):
    stage: Stage
    subject: str
    run: Callable[[Finder], None]


@dataclass
class Sketch:
    """The record that a Structure keeps."""

    #: The parts of the Model message that name no node or member.
    model: Message
    read: Reader
    tolerance: float
    #: The id of the material of members that name none.
    material: str = ""
    members: dict[str, Drawn] = field(default_factory=dict)
    #: How many members each group has.
    groups: dict[str, int] = field(default_factory=dict)
    #: Nodes that were asked for by name, which need be on no member.
    named: dict[str, Point] = field(default_factory=dict)
    #: Where supports, masses and loads act. A member is split there.
    points: list[Point] = field(default_factory=list)
    #: The corners of panels, which split members too.
    corners: list[Point] = field(default_factory=list)
    #: The ids that are in use, by the Model's field.
    taken: dict[str, set[str]] = field(default_factory=dict)
    #: What each case is, for a code's combinations.
    actions: dict[str, Action] = field(default_factory=dict)
    _steps: list[_Step] = field(default_factory=list)

    def later(self, stage: Stage, subject: str, run: Callable[[Finder], None]) -> None:
        """Keeps a step for when the model is built. `subject` is what its errors are about."""
        self._steps.append(_Step(stage, subject, run))

    def place(self, at: Place) -> Spots:
        """Reads a place, and sees that there is a node at each of its points."""
        spots = self.read.place(at)
        self.points += [spot for spot in spots if not isinstance(spot, str)]
        return spots

    def build(self, loose_points: bool = False) -> Conversion:
        """A new model. With `loose_points`, as for a layout, supports and loads need be on no member."""
        if not (self.members or loose_points):
            raise ModelError("the structure has no members: add a beam or a bar")
        conversion = self._drawn()
        self._run(Finder(conversion, self.tolerance), Stage.DRAWN)

        # Join the members where one ends on another, or passes through a node.
        model = conversion.model
        if self.members:
            conversion.parts = tidy(model, self.tolerance, conversion.notes, {}, (), False, keep_duplicates=True)
        else:
            model["nodes"] = []
        if lost := [id_ for id_ in self.members if id_ not in conversion.parts]:
            raise ModelError(f"both ends of {some(lost)} fall on one node: lower the tolerance")
        conversion.groups = self._groups(conversion.parts)
        model["spans"] = spans_of(model, conversion.parts)
        self._name_nodes(Finder(conversion, self.tolerance))

        # Attach the rest to the nodes and members that result.
        finder = Finder(conversion, self.tolerance)
        finder.add_nodes(self.points if loose_points else [])
        self._run(finder, Stage.JOINED)
        unite_supports(model)
        model["spans"] = list({id(span): span for span in finder.spans.values()}.values())
        finder.add_nodes(self.corners)
        self._run(finder, Stage.PANELS, Stage.PRESSURES, Stage.COMBINATIONS)
        if not any(case.get("selfWeight") for case in model.get("loadCases", ())):
            conversion.notes.assumed("no load case holds the members' own weight")
        conversion.model = camel_case({key: value for key, value in model.items() if value != []})
        return conversion

    def _drawn(self) -> Conversion:
        ends = [point for member in self.members.values() for point in member[:2]]
        points = dict.fromkeys([*ends, *self.named.values(), *self.points, *self.corners])
        ids = {point: unused_name(f"n{number}", self.named) for number, point in enumerate(points, 1)}
        model = camel_case(self.model)
        model["nodes"] = [node(id_, point) for point, id_ in ids.items()]
        model["members"] = [
            {"id": id_, "start": ids[member.start], "end": ids[member.end], **member.fields}
            for id_, member in self.members.items()
        ]
        parts = {id_: [id_] for id_ in self.members}
        return Conversion(model, Notes(), parts, self._groups(parts))

    def _groups(self, parts: dict[str, list[str]]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for id_, member in self.members.items():
            if member.group:
                groups.setdefault(member.group, []).extend(parts[id_])
        return groups

    def _name_nodes(self, finder: Finder) -> None:
        finder.add_nodes(list(self.named.values()))
        names: dict[str, str] = {}
        for name, point in self.named.items():
            if (other := names.setdefault(finder.node_at(point), name)) != name:
                raise ModelError(f"the nodes {other!r} and {name!r} are both at {shown(point)}: keep one")
        for each in finder.model["nodes"]:
            each["id"] = names.get(each["id"], each["id"])
        for member in finder.model["members"]:
            member.update({end: names.get(member[end], member[end]) for end in ("start", "end")})

    def _run(self, finder: Finder, *stages: Stage) -> None:
        for step in sorted((step for step in self._steps if step.stage in stages), key=lambda step: step.stage):
            with about(step.subject):
                step.run(finder)
