"""Rigid links, crossings and rigid members, as constraints."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...errors import ModelError
from ...messages import DOFS, TRANSLATIONS, Message, by_id, node, positions, unused_name
from ...modelling.conversion import Conversion
from ...modelling.geometry import GLOBAL_AXES, Axes, between, closest_fractions
from ...modelling.supports import dofs_in_axes
from . import conditions
from .members import Element, Members
from .source import Source
from .workbook import Row

LINKS = "RelConnectsRigidLink"

_CROSS = ("u1", "u2", "u", "fi1", "fi2", "fi")
_AS_RIGID = "links and crossings that are taken as rigid, because they are elastic, non-linear or hinged askew"
# As a share of the shorter member: lines that pass this close meet, and those further apart than that do not cross.
_MEETS, _CROSSES = 1e-3, 0.1


class _Hinge(NamedTuple):
    """At the ends of a link, by their places in its list of nodes."""

    link: str
    ends: tuple[int, ...]
    #: The DOFs that stay tied, in global axes.
    tied: list[str]


class Links:
    """Ties the draft's nodes. A hinge needs two nodes in one place, so it is made once the model is tidy."""

    def __init__(self, source: Source, members: Members) -> None:
        """Reads them."""
        self._source, self._members, self._notes = source, members, source.notes
        self._ids: set[str] = set()
        self._hinges: list[_Hinge] = []
        self._hinged_crossings: list[tuple[str, Element, Element]] = []
        for row in source.book.rows(LINKS):
            self._link(row)
        for row in source.book.rows("RelConnectsRigidCross"):
            self._crossing(row)
        for row in source.book.rows("RelConnectsRigidMember"):
            self._rigid_member(row)

    def _tie(self, name: str, nodes: list[str], model: Message | None = None, dofs: list[str] | None = None) -> str:
        id_ = unused_name(name, self._ids)
        self._ids.add(id_)
        how = {"kind": "RIGID_BODY"} if dofs is None else {"kind": "EQUAL", "dofs": dofs}
        (model or self._source.draft.model).setdefault("constraints", []).append({"id": id_, "nodes": nodes, **how})
        return id_

    def _link(self, row: Row) -> None:
        nodes = [self._source.node(row, "Nodes", name) for name in row.names("Nodes")]
        if len(set(nodes)) != 2 or len(nodes) != 2:
            raise ModelError(row.fault("Nodes", "a link needs two nodes"))
        id_ = self._tie(row.name, nodes)
        ends = {"None": (), "Begin": (0,), "End": (1,), "Both": (0, 1)}
        hinged = ends[row.choice("Hinge position", list(ends), "None")]
        words = conditions.words(row) if hinged else []
        if set(words) - {"Free", "Rigid"}:
            self._notes.warn(_AS_RIGID, id_)
        if "Free" in words:
            tied = [dof for dof, word in zip(DOFS, words) if word != "Free"]
            try:
                self._hinges.append(_Hinge(id_, hinged, dofs_in_axes(tied, self._axes_at(nodes[0]), GLOBAL_AXES, id_)))
            except ModelError:
                self._notes.warn(_AS_RIGID, id_)

    def _axes_at(self, id_: str) -> Axes:
        """A link's hinges are in the axes of the member at its first node."""
        through = self._source.draft.through
        for leg in (leg for element in self._members.elements.values() for leg in element.legs):
            if id_ in (leg.member["start"], leg.member["end"], *through.get(leg.id, ())):
                return leg.axes
        return self._source.axes

    def _crossing(self, row: Row) -> None:
        elements = [self._members.named(row, "1D Members", name) for name in row.names("1D Members")]
        if len(elements) != 2:
            raise ModelError(row.fault("1D Members", "a crossing needs two members"))
        first, second = elements
        if first.is_bar or second.is_bar:
            self._notes.warn("crossings of bars, which are not joined, so each buckles over its whole length", row.name)
            return
        gap, shares = _closest(first, second)
        if gap > _CROSSES * min(first.length, second.length):
            self._notes.warn("crossings left out because their members do not cross", row.name)
            return

        nodes = [self._members.node_at(each, share, row.name) for each, share in zip(elements, shares)]
        meets = gap <= _MEETS * min(first.length, second.length)
        if nodes[0] != nodes[1]:
            self._tie(row.name, nodes)
        words = conditions.words(row, _CROSS)
        if meets and words == 3 * ["Rigid"] + 3 * ["Free"]:
            self._hinged_crossings.append((row.name, first, second))
        elif set(words) != {"Rigid"}:
            self._notes.warn(_AS_RIGID, row.name)

    def _rigid_member(self, row: Row) -> None:
        elements = [self._members.named(row, "1D Members", name) for name in row.names("1D Members")]
        if row.text("2D Members") or row.text("Internal edge") or not elements:
            self._notes.warn("rigid links to slabs and walls left out", row.name)
        nodes = [leg.member[end] for element in elements for leg in element.legs for end in ("start", "end")]
        if nodes:
            self._tie(row.name, list(dict.fromkeys([self._source.node(row, "Node"), *nodes])))
            if set(conditions.words(row)) != {"Rigid"}:
                self._notes.warn(_AS_RIGID, row.name)

    def add_hinges(self, conversion: Conversion) -> None:
        """Gives each hinge a node of its own, which shares the tied DOFs with the one that is there."""
        model = conversion.model
        links, members = by_id(model, "constraints"), by_id(model, "members")
        for hinge in self._hinges:
            if hinge.link not in links:
                self._notes.warn("hinged links whose two nodes became one, which is a rigid joint", hinge.link)
                continue
            nodes = links[hinge.link]["nodes"]
            for end in hinge.ends:
                nodes[end] = self._twin(model, nodes[end], f"{hinge.link} hinge", hinge.tied)

        for name, first, second in self._hinged_crossings:
            own, others = ([members[id_] for id_ in conversion.parts[each.id]] for each in (second, first))
            shared = {each["end"] for each in own[:-1]} & {each[end] for each in others for end in ("start", "end")}
            if len(shared) != 1:
                self._notes.warn(_AS_RIGID, name)
                continue
            (id_,) = shared
            twin = self._twin(model, id_, f"{name} hinge", list(TRANSLATIONS))
            for member in own:
                member.update({end: twin for end in ("start", "end") if member[end] == id_})

    def _twin(self, model: Message, id_: str, name: str, tied: list[str]) -> str:
        places = positions(model)
        twin = unused_name(name, places)
        model["nodes"].append(node(twin, places[id_]))
        if tied:
            self._tie(name, [id_, twin], model, tied)
        return twin


def _closest(first: Element, second: Element) -> tuple[float, tuple[float, float]]:
    """The least distance between two members, and where that is on each, as a share of its length."""
    found = [(math.inf, (0.0, 0.0))]
    for a in first.legs:
        for b in second.legs:
            if along := closest_fractions(a.start, a.end, b.start, b.end):
                gap = math.dist(between(a.start, a.end, along[0]), between(b.start, b.end, along[1]))
                found.append((gap, (a.first + along[0] * (a.last - a.first), b.first + along[1] * (b.last - b.first))))
    return min(found)
