"""A model as a reader leaves it, and the steps that every source then shares."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

from .carry import unite_supports
from .defaults import fill_materials, fill_sections
from ..errors import ModelError
from .geometry import as_point
from ..messages import Message, Point, node, positions, unused_name, vector
from .notes import Notes
from .options import Load, Options, Support
from .places import exact_points, matching_nodes
from .search import Clusters, PointTree
from .surfaces import Surface
from .tidy import tidy
from ..units import Units

# A share of the median line, so that it means the same whatever unit the drawing is really in.
_DEFAULT_TOLERANCE = 1e-3
# A loose end within this many tolerances of another node was probably meant to meet it.
_NEAR_MISS = 30
# Flat to rounding, as a share of the tolerance.
_FLAT = 1e-3


@dataclass
class Conversion:
    """A Model message, and how it came from its source."""

    model: Message
    notes: Notes
    #: The members that each line or element of the source became, from its start to its end.
    parts: dict[str, list[str]]
    #: Members by layer (DXF), by class and profile (IFC), or by the group of their line.
    groups: dict[str, list[str]]

    def sources(self, members: Iterable[str] = (), nodes: Iterable[str] = ()) -> list[str]:
        """The lines or elements to highlight for the members and nodes that an error or a warning names."""
        named, at = set(members), set(nodes)
        named.update(member["id"] for member in self.model["members"] if at & {member["start"], member["end"]})
        return [id_ for id_, parts in self.parts.items() if not named.isdisjoint(parts)]

    def summary(self) -> str:
        """Counts and notes, for people."""
        lists = {"nodes": "nodes", "members": "members", "sections": "sections", "materials": "materials"}
        lists.update(supports="supports", loadCases="load cases", combinations="combinations")
        counts = ", ".join(f"{len(self.model.get(key, ()))} {name}" for key, name in lists.items())
        lines = [f"{counts}; units {', '.join(self.model['units'].values())}"]
        lines += [f"group {name}: {len(members)} members" for name, members in self.groups.items()]
        return "\n".join([*lines, *map(str, self.notes)])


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
        self._groups: dict[str, str] = {}
        self._nodes: dict[Point, str] = {}

    def node(self, point: Point, id_: str | None = None) -> str:
        """The node at a point. One with an id is always a new one."""
        if id_ is None and point in self._nodes:
            return self._nodes[point]
        id_ = id_ or f"n{len(self.model['nodes']) + 1}"
        self._nodes.setdefault(point, id_)
        self.model["nodes"].append(node(id_, point))
        return id_

    def member(self, id_: str, start: str, end: str, group: str = "", fields: Message | None = None) -> str:
        """Adds a member between two nodes, and returns its id, which differs from `id_` if that is taken."""
        if id_ in self._groups:
            self.notes.warn("members renamed because their id is taken", id_)
            id_ = unused_name(id_, self._groups)
        self._groups[id_] = group
        self.model["members"].append({"id": id_, "start": start, "end": end, **(fields or {})})
        return id_

    def load_case(self, id_: str) -> Message:
        """The load case of this id, which is added if it is new."""
        cases: list[Message] = self.model.setdefault("loadCases", [])
        if not any(case["id"] == id_ for case in cases):
            cases.append({"id": id_})
        return next(case for case in cases if case["id"] == id_)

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
        fill_materials(model, options, notes, self.material_hints)

        # A support or load at a point splits the member under it, so it goes in before tidying.
        attachments: list[Support | Load] = [*options.supports, *options.loads]
        points = [exact_points(each.at, self.marks) for each in attachments]
        for attachment, at in zip(attachments, points):
            self._attach(attachment, [self.node(point) for point in at])
        self._set_plane(may_be_plane, tolerance)
        parts = tidy(
            model, tolerance, notes, self.through, self.expendable, options.split_crossings, self.keep_duplicates
        )
        groups: dict[str, list[str]] = {}
        for id_, members in parts.items():
            if self._groups[id_]:
                groups.setdefault(self._groups[id_], []).extend(members)
        for attachment, at in zip(attachments, points):
            if not at:
                self._attach(attachment, matching_nodes(str(attachment.at), model, groups, tolerance))
        unite_supports(model)
        if options.self_weight:
            for case in dict.fromkeys(load.case for load in options.loads) or ["self-weight"]:
                self.load_case(case)["selfWeight"] = {"y" if model.get("plane") == "XY" else "z": -1.0}
        _note_doubts(model, tolerance, notes)
        return Conversion(model, notes, parts, groups)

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
        elif not asked and may_be_plane:
            for plane, normal, up in (("XY", 2, "Y"), ("XZ", 1, "Z")):
                levels = [point[normal] for point in positions(self.model).values()]
                leaves = any(
                    as_point(load.force)[normal] or any(as_point(load.moment)[axis] for axis in {0, 1, 2} - {normal})
                    for load in self.options.loads
                )
                if max(levels) - min(levels) <= _FLAT * tolerance and not leaves:
                    self.model["plane"] = plane
                    self.notes.assumed(f"the drawing is flat, so it is a plane model in {plane} with +{up} up")
                    return


def _note_doubts(model: Message, tolerance: float, notes: Notes) -> None:
    clusters: Clusters[str] = Clusters()
    degrees: Counter[str] = Counter()
    for member in model["members"]:
        clusters.join(member["start"], member["end"])
        degrees.update((member["start"], member["end"]))
    sizes = Counter(clusters.find(member["start"]) for member in model["members"])
    if len(sizes) > 1:
        main = sizes.most_common(1)[0][0]
        apart = [member["id"] for member in model["members"] if clusters.find(member["start"]) != main]
        notes.warn(f"the structure is in {len(sizes)} separate pieces; members outside the largest", *apart)
    if loose := [id_ for id_, degree in degrees.items() if degree == 1]:
        places, reach = positions(model), _NEAR_MISS * tolerance
        tree = PointTree([places[id_] for id_ in loose])
        # A short overhang is near the members at its own root by design.
        ends = [(member["start"], member["end"]) for member in model["members"]]
        roots = {tip: root for pair in ends for tip, root in (pair, pair[::-1]) if degrees[tip] == 1}
        missed = {
            loose[index]: None
            for pair in ends
            for _, index in tree.near(places[pair[0]], places[pair[1]], reach)
            if roots[loose[index]] not in pair
        }
        if missed:
            notes.warn(f"loose ends within {reach:.3g} of a member, which a larger tolerance would join", *missed)
    if not model.get("supports"):
        notes.warn("the model has no supports")
    if not model.get("loadCases"):
        notes.warn("the model has no loads")
