"""A model as a reader leaves it, and the steps that every source then shares."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import asdict, replace

from ..errors import ModelError
from ..messages import Message, Point, node, positions, unused_name, vector
from ..units import Units
from . import cases
from .conversion import Conversion as Conversion
from .defaults import fill_materials, fill_sections
from .doubts import note_doubts
from .geometry import as_point, is_along
from .ledger import Ledger
from .line_loads import add_line_load, let_bars_bend
from .notes import Notes
from .options import Load, Options, Support
from .places import as_direction, exact_points, matching_nodes
from .slabs.area_loads import add_area_load
from .slabs.bearings import find_bearings, named_bearings, note_bearings, props
from .slabs.building import Building
from .slabs.diaphragms import diaphragms
from .slabs.framing import Framing
from .slabs.plates import has_area, vector_area
from .slabs.takedown import Takedown
from .spans import spans_of
from .supports import held_nodes, unite_supports
from .surfaces import Force, Surface
from .tidy import tidy

_BEARINGS = "bearings"
# A share of the median line, so that it means the same whatever unit the drawing is really in.
_DEFAULT_TOLERANCE = 1e-3
# Flat to rounding, as a share of the tolerance.
_FLAT = 1e-3


class Draft:
    """Collects nodes and members as they are drawn."""

    def __init__(self, units: Units, options: Options, notes: Notes, name: str = "") -> None:
        """Starts an empty model."""
        self.model: Message = {"name": name, "units": asdict(units), "nodes": [], "members": []}
        self.options = options
        self.notes = notes
        #: Nodes that a member passes through, by member.
        self.through: dict[str, list[str]] = {}
        #: Nodes whose supports and loads may belong to something that is left out, such as a shell.
        self.expendable: set[str] = set()
        #: An analysis model means each of its members, even two in one place.
        self.keep_duplicates = False
        #: Points that a drawing marks, by group.
        self.marks: dict[str, list[Point]] = {}
        #: Words that describe a material, by id.
        self.material_hints: dict[str, str] = {}
        #: Floors and roofs, which become panels on the members under them.
        self.slabs: list[Surface] = []
        #: Walls are not modelled, but slabs and members may bear on them.
        self.walls: list[Surface] = []
        #: Points where a member bears on a wall, a slab or a footing, each with that word.
        self.bearings: dict[Point, str] = {}
        #: As in an analysis model, where a node that lies in a wall is joined to it, and held up by it.
        self.walls_are_structural = False
        #: Loads that are on no member, but may be on a slab or a wall.
        self.forces: list[Force] = []
        #: Forces that are left out.
        self.ledger = Ledger()
        #: The load cases that the source calls permanent.
        self.permanent: set[str] = set()
        #: Sets of members that must share a section.
        self.alike: list[list[str]] = []
        self._groups: dict[str, str] = {}
        self._lines: dict[str, str] = {}
        self._nodes: dict[Point, str] = {}

    def node(self, point: Point, id_: str | None = None) -> str:
        """The node at a point. One with an id is always a new one."""
        if id_ is None and point in self._nodes:
            return self._nodes[point]
        id_ = id_ or f"n{len(self.model['nodes']) + 1}"
        self._nodes.setdefault(point, id_)
        self.model["nodes"].append(node(id_, point))
        return id_

    def free_id(self, id_: str) -> str:
        """An id for a new member or line, which differs from `id_` if that is taken."""
        if id_ in self._groups:
            self.notes.warn("members renamed because their id is taken", id_)
        return unused_name(id_, self._groups)

    def member(
        self, id_: str, start: str, end: str, group: str = "", fields: Message | None = None, part_of: str | None = None
    ) -> str:
        """Adds a member between two nodes, and returns its id. It may be the next `part_of` a line that has several."""
        id_ = self.free_id(id_)
        self._lines[id_] = part_of or id_
        self._groups[id_] = self._groups[self._lines[id_]] = group
        self.model["members"].append({"id": id_, "start": start, "end": end, **(fields or {})})
        return id_

    def load_case(self, id_: str) -> Message:
        """The load case of this id, which is added if it is new."""
        return cases.load_case(self.model, id_)

    def median_length(self) -> float:
        """Of the members that have a length."""
        places = positions(self.model)
        lengths = [math.dist(places[member["start"]], places[member["end"]]) for member in self.model["members"]]
        if not any(lengths):
            raise ModelError("there is no line with a length")
        return statistics.median(length for length in lengths if length)

    def finish(self, may_be_plane: bool) -> Conversion:
        """Applies the options, connects the members and notes what is doubtful."""
        model, options, notes = self.model, self.options, self.notes
        usual = _DEFAULT_TOLERANCE * self.median_length()
        tolerance = usual if options.tolerance is None else options.tolerance
        if not 0 <= tolerance < math.inf:
            raise ModelError(f"the tolerance is {tolerance}: it must be zero or more")
        self._fill_kinds()
        fill_sections(model, options, notes)
        families = fill_materials(model, options, notes, self.material_hints)

        # A support or load at a point splits the member under it, so it goes in before tidying.
        attachments: list[Support | Load] = [*options.supports, *options.loads]
        points = [exact_points(each.at, self.marks) for each in attachments]
        for attachment, at in zip(attachments, points):
            self._attach(attachment, [self.node(point) for point in at])
        self._set_plane(may_be_plane, tolerance)
        drawn = positions(model)
        held = [drawn[support["node"]] for support in model.get("supports", ())]
        conversion = self._tidy(tolerance, families)

        # Slabs and walls are placed against the connected members, which shows where those bear on them.
        building = self._building(conversion, held)
        conversion.bearings = named_bearings(model, self.bearings, tolerance)
        if building and self.walls_are_structural:
            conversion.bearings.update(find_bearings(building, held_nodes(model)))
        for attachment, at in zip(attachments, points):
            if not at:
                self._attach(attachment, self._nodes_at(str(attachment.at), conversion, tolerance))
        if building and self.walls_are_structural and (propped := props(model, conversion.bearings, building)):
            self._attach(Support(_BEARINGS, "UZ"), propped)
            notes.assumed("ends that lie in a wall on the ground are held up by it, but not sideways", *propped)
        unite_supports(model)
        note_bearings(model, conversion.bearings, building, notes)

        self._add_loads(conversion, building, tolerance)
        if building and options.diaphragms:
            model["constraints"] = [*model.get("constraints", ()), *diaphragms(building, notes)]
        if spans := spans_of(model, conversion.parts):
            model["spans"] = spans
        note_doubts(model, tolerance, notes)
        return conversion

    def _tidy(self, tolerance: float, families: dict[str, str]) -> Conversion:
        pieces = tidy(
            self.model,
            tolerance,
            self.notes,
            self.through,
            self.expendable,
            self.options.split_crossings,
            self.keep_duplicates,
            self.forces,
        )
        parts: dict[str, list[str]] = {}
        for id_, members in pieces.items():
            parts.setdefault(self._lines[id_], []).extend(members)
        groups: dict[str, list[str]] = {}
        for id_, members in parts.items():
            if self._groups[id_]:
                groups.setdefault(self._groups[id_], []).extend(members)
        alike = [[part for id_ in ids for part in parts.get(id_, ())] for ids in self.alike]
        return Conversion(self.model, self.notes, parts, groups, families, [ids for ids in alike if len(ids) > 1])

    def _building(self, conversion: Conversion, held: list[Point]) -> Building | None:
        options, weight = self.options, self.options.slab_weight
        if weight is not None and not 0 <= weight < math.inf:
            raise ModelError(f"the slab weight is {weight}: it must be zero or more")
        if weight is not None and not self.slabs:
            self.notes.warn("the slab weight that was given is unused, because there are no slabs: give an area load")
        span = None if options.span is None else as_direction(options.span)
        if not (self.slabs or self.walls or self.forces or options.area_loads or options.diaphragms):
            return None
        slabs = [
            replace(slab, span=slab.span or _along(span, slab), pressures=list(slab.pressures)) for slab in self.slabs
        ]
        # A surface that only marks where a load acts has no thickness, and stays weightless.
        for slab in slabs:
            if weight is not None and (slab.thickness or slab.weight != 0):
                slab.weight = weight
        walls_carry = any(isinstance(each.at, str) and each.at == _BEARINGS for each in options.supports)
        return Building(Framing(self.model, conversion.parts), slabs, self.walls, held, walls_carry, self.notes)

    def _nodes_at(self, place: str, conversion: Conversion, tolerance: float) -> list[str]:
        if place != _BEARINGS:
            return matching_nodes(place, self.model, conversion.groups, tolerance)
        if not (conversion.bearings or self.walls):
            raise ModelError("no member bears on a wall, a slab or a footing")
        held = held_nodes(self.model)
        return [id_ for id_ in conversion.bearings if id_ not in held]

    def _add_loads(self, conversion: Conversion, building: Building | None, tolerance: float) -> None:
        model, options, notes = self.model, self.options, self.notes
        loaded = [member for load in options.line_loads for member in add_line_load(load, conversion, tolerance)]
        pending = [force.case for force in self.forces]
        if building:
            for number, load in enumerate(options.area_loads, 1):
                add_area_load(load, f"area {number}", building, conversion, options.span, tolerance)
            loaded += [member for floor in building.floors for line in floor.beams for member in line.members]
            pending += [
                each.case for floor in building.floors for plate in floor.plates for each in plate.surface.pressures
            ]
        let_bars_bend(model, loaded, bool(options.kind), notes)

        # Slabs and walls weigh on the frame in the cases that hold self-weight, so those are settled first.
        for case in dict.fromkeys(pending):
            self.load_case(case)
        cases.add_combinations(model, options.combinations, options.self_weight, notes)
        spread = [*(load.case for load in options.line_loads), *(load.case for load in options.area_loads)]
        cases.add_to_permanent(model, spread, set(pending), self.permanent, notes)
        if options.self_weight:
            cases.add_self_weight(model, set(pending), self.permanent, notes)
        if building:
            for case, kind, entry in Takedown(model, building, notes, self.ledger).run(self.forces):
                self.load_case(case).setdefault(kind, []).append(entry)
        self.ledger.report(notes, model["units"]["force"])
        cases.note_cases(model, notes)

    def _fill_kinds(self) -> None:
        kind = (self.options.kind or "BAR").upper()
        if kind not in ("BAR", "BEAM"):
            raise ModelError(f"unknown kind of member {self.options.kind!r}: use bar or beam")
        bare = [member for member in self.model["members"] if "kind" not in member]
        for member in bare:
            member["kind"] = kind
        if bare and not self.options.kind:
            self.notes.assumed("lines are pin-ended bars")
        elif self.options.kind and not bare:
            self.notes.warn("the kind that was given is unused, because every member has its own")

    def _attach(self, attachment: Support | Load, nodes: Sequence[str]) -> None:
        if isinstance(attachment, Support):
            self.model.setdefault("supports", []).extend({"node": id_, "fixed": attachment.dofs()} for id_ in nodes)
        else:
            actions = {"force": vector(as_point(attachment.force)), "moment": vector(as_point(attachment.moment))}
            load = {key: value for key, value in actions.items() if value}
            self.load_case(attachment.case).setdefault("nodal", []).extend({"node": id_, **load} for id_ in nodes)

    def _set_plane(self, may_be_plane: bool, tolerance: float) -> None:
        asked = (self.options.plane or "").upper()
        if asked not in ("", "XY", "XZ", "SPACE"):
            raise ModelError(f"unknown plane {self.options.plane!r}: use XY, XZ or space")
        if asked in ("XY", "XZ"):
            self.model["plane"] = asked
        elif not asked and may_be_plane and not (self.slabs or self.options.area_loads):
            for plane, normal, up in (("XY", 2, "Y"), ("XZ", 1, "Z")):
                levels = [point[normal] for point in positions(self.model).values()]
                leaves = any(
                    as_point(load.force)[normal] or any(as_point(load.moment)[axis] for axis in {0, 1, 2} - {normal})
                    for load in self.options.loads
                ) or any(as_point(load.intensity)[normal] for load in self.options.line_loads)
                if max(levels) - min(levels) <= _FLAT * tolerance and not leaves:
                    self.model["plane"] = plane
                    self.notes.assumed(f"the drawing is flat, so it is a plane model in {plane} with +{up} up")
                    return


def _along(span: Point | None, slab: Surface) -> Point | None:
    """A direction that was given for all slabs means nothing to one that is square to it."""
    return span if span and has_area(slab.outline) and not is_along(vector_area(slab.outline), span) else None
