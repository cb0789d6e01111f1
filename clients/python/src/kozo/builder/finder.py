"""Finds the nodes, members and loads of a model that a place or a name stands for."""

from __future__ import annotations

import fnmatch
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Union

from ..errors import ModelError
from ..messages import Message, Point, by_id, node, positions, unused_name
from ..modelling.conversion import Conversion
from ..modelling.notes import some
from ..modelling.places import matching_nodes
from ..modelling.scope import selected
from ..modelling.search import BoxTree, PointTree, box_around
from ..modelling.steel_codes import is_allowable_strength
from .sums import Term
from .values import Reader, Spots, listed

#: Cases, or the ids of cases and combinations, in which * stands for any text.
Loads = Union[str, Term, Iterable[Union[str, Term]]]

#: Points within this of each other are one node, unless a structure says otherwise.
TOLERANCE = "1 mm"


def load_names(loads: Loads | None) -> list[str] | None:
    """The ids or patterns of some loads."""
    return None if loads is None else [each.id if isinstance(each, Term) else each for each in listed(loads)]


def matching(names: Sequence[str], known: Mapping[str, Sequence[str]], kind: str) -> list[str]:
    """The ids that some names stand for. There is at least one, since an empty list means "all" to the server."""
    if not names:
        raise ModelError(f"no {kind} is named")
    found: list[str] = []
    for name in names:
        if not isinstance(name, str):
            raise ModelError(f"{name!r} is not the name of a {kind}")
        pattern = name.replace("[", "[[]")
        matches = [name] if name in known else [each for each in known if fnmatch.fnmatchcase(each, pattern)]
        if not matches:
            raise ModelError(f"no {kind} matches {name!r}; there are: {_several(list(known))}")
        found += [id_ for match in matches for id_ in known[match]]
    return list(dict.fromkeys(found))


def _several(names: list[str]) -> str:
    """More than `some` shows, since the name that was meant should be among them."""
    return ", ".join([*names[:9], *([some(names[9:])] if names[9:] else [])]) or "none"


def shown(point: Point) -> str:
    """A point for a message."""
    return "({:g}, {:g}, {:g})".format(*point)


class Finder:
    """Looks things up in one model, whose members do not change meanwhile."""

    def __init__(self, conversion: Conversion, tolerance: float) -> None:
        """`tolerance` is how far a point may be from the node that it means."""
        self.conversion, self.model, self.notes = conversion, conversion.model, conversion.notes
        self.read, self.tolerance = Reader.of(self.model), tolerance
        self.members = by_id(self.model, "members")
        #: The panels that each id or group stands for.
        self.panels: dict[str, list[str]] = {}
        self._index_nodes()

    def _index_nodes(self) -> None:
        self.places = positions(self.model)
        self._ids, self._tree = list(self.places), PointTree(list(self.places.values()))

    def add_nodes(self, points: Sequence[Point]) -> None:
        """Adds a node, on no member, at each point that has none."""
        missing = [point for point in dict.fromkeys(points) if self.node_near(point) is None]
        tree = PointTree(missing)
        for index, point in enumerate(missing):
            if index == min(other for _, other in tree.near(point, point, self.tolerance)):
                id_ = unused_name(f"p{len(self.places) + 1}", self.places)
                self.places[id_] = point
                self.model["nodes"].append(node(id_, point))
        if missing:
            self._index_nodes()

    def node_near(self, point: Point) -> str | None:
        """The nearest node within the tolerance."""
        near = [self._ids[index] for _, index in self._tree.near(point, point, self.tolerance)]
        return min(near, key=lambda id_: math.dist(point, self.places[id_]), default=None)

    def node_at(self, point: Point) -> str:
        """The node at a point."""
        if (found := self.node_near(point)) is not None:
            return found
        nearest = min(self.places.values(), key=lambda place: math.dist(point, place), default=None)
        hint = f"; the nearest is at {shown(nearest)}" if nearest else ""
        raise ModelError(f"there is no node at {shown(point)}{hint}")

    def nodes(self, spots: Spots) -> list[str]:
        """The nodes at a place. There is at least one."""
        found = []
        for spot in spots:
            if not isinstance(spot, str):
                found.append(self.node_at(spot))
            elif spot in self.places:
                found.append(spot)
            elif spot in self.conversion.groups:
                found += [self.members[id_][end] for id_ in self.conversion.groups[spot] for end in ("start", "end")]
            elif spot in ("base", "top") or "," in spot or ":" in spot:
                found += matching_nodes(spot, self.model, self.conversion.groups, self.tolerance)
            else:
                raise ModelError(f"there is no node or group {spot!r}: give one, a point, 'base' or 'top'")
        return list(dict.fromkeys(found))

    def member_ids(self, names: Sequence[str]) -> list[str]:
        """The members of some ids or groups. "section:NAME" and "material:NAME" choose as they do in `Sizing`."""
        found = [] if names else matching(names, {}, "member")
        for name in names:
            if str(name).startswith(("group:", "section:", "material:")) and name not in self._member_names:
                chosen = selected(self.conversion, [name])
                found += [id_ for id_ in self.members if id_ in chosen]
            elif name in self.members and name not in self._member_names:
                found.append(name)
            else:
                found += matching([name], self._member_names, "group or member")
        return list(dict.fromkeys(found))

    @cached_property
    def _member_names(self) -> dict[str, list[str]]:
        parts = {id_: ids for id_, ids in self.conversion.parts.items() if id_ not in self.conversion.groups}
        return {**self.conversion.groups, **parts}

    @cached_property
    def spans(self) -> dict[str, Message]:
        """The Span of each member that the model lists in one."""
        return {member: span for span in self.model.get("spans", ()) for member in span["members"]}

    def ends(self, member: Message) -> tuple[Point, Point]:
        """Where a member's nodes are."""
        return self.places[member["start"]], self.places[member["end"]]

    @cached_property
    def member_tree(self) -> BoxTree[Message]:
        """The members, by their boxes."""
        return BoxTree((box_around(self.ends(member)), member) for member in self.members.values())

    def note_loaded_bars(self, ids: Iterable[str]) -> None:
        """Warns of the bars among members that are loaded between their ends."""
        for id_ in ids:
            if self.members[id_].get("kind") != "BEAM":
                self.notes.once("warning", "bars loaded along their length, whose bending is not checked", id_)

    def loads(self, names: Sequence[str]) -> list[str]:
        """The cases and combinations of some ids."""
        fields = ("loadCases", "seismicCases", "combinations")
        known = {id_: [id_] for field in fields for id_ in by_id(self.model, field)}
        return matching(names, {**known, **self.conversion.loading.envelopes}, "load")

    def strength_loads(self, names: Sequence[str] | None) -> list[str]:
        """Those named, or else the combinations for strength and any case that is in none of them."""
        if names is not None:
            return self.loads(names)
        combinations = by_id(self.model, "combinations")
        ids = [id_ for id_ in combinations if id_ not in self.conversion.loading.service] or list(combinations)
        combined = {case for id_ in ids for case, factor in self._factors(id_).items() if factor}
        cases = [*by_id(self.model, "loadCases"), *by_id(self.model, "seismicCases")]
        if not cases:
            raise ModelError("there are no loads: add a load case")
        alone = [case for case in cases if case not in combined]
        for case in alone if len(cases) > 1 else ():
            self.notes.once("warning", "load cases that act alone and unfactored, being in no combination", case)
        return [*ids, *alone]

    def service_loads(self, names: Sequence[str] | None) -> list[str]:
        """Those named, or else the combinations for service, or else the loads for strength."""
        if names is not None or not self.conversion.loading.service:
            return self.strength_loads(names)
        return list(self.conversion.loading.service)

    def static_loads(self, names: Sequence[str] | None, subject: str) -> list[str]:
        """Those named, or else the loads for strength that hold no earthquake. `subject` is what needs them."""
        loads = self.strength_loads(names)
        if names is not None:
            return loads
        seismic = by_id(self.model, "seismicCases").keys()
        static = [id_ for id_ in loads if seismic.isdisjoint(self._factors(id_))]
        if not static:
            raise ModelError("it needs a load that holds no seismic case: name one with `under`")
        for id_ in loads:
            if id_ not in static:
                self.notes.once("warning", f"seismic loads, which {subject} does not cover", id_)
        return static

    def factored_loads(self, names: Sequence[str] | None, code: Message) -> list[str]:
        """The loads for a steel code, with a warning where they seem to lack its factors."""
        loads = self.strength_loads(names)
        greatest = max(factor for id_ in loads for factor in self._factors(id_).values())
        if greatest <= 1 and not is_allowable_strength(code):
            for id_ in loads:
                self.notes.once("warning", "the code needs factored loads, and none of these has a factor over 1", id_)
        return loads

    def _factors(self, load: str) -> Mapping[str, float]:
        own = (each.get("factors") for each in self.model.get("combinations", ()) if each["id"] == load)
        return next(own, None) or {load: 1.0}
