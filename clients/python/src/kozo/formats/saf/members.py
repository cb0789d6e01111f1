"""Curve members and ribs, with their axes, eccentricities, varying sections and hinges."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ...errors import ModelError
from ...messages import TRANSLATIONS, Message, Point
from ...modelling import geometry
from ...modelling.geometry import Axes, add, between, clamp, fraction_along, scale, subtract, to_global
from ...modelling.line_loads import let_bars_bend
from ...modelling.section_properties import bounds
from . import conditions, curves
from .cross_sections import CrossSection, CrossSections
from .quantities import ANGLE, DIMENSION
from .source import Source, tidy_vector
from .workbook import CellError, Row, key

MEMBERS, RIBS, VARYING = "StructuralCurveMember", "StructuralCurveMemberRib", "StructuralCurveMemberVarying"
HINGES = "RelConnectsStructuralMember"
BEHAVIOURS: dict[str, Message] = {
    "Standard": {"kind": "BEAM"},
    "Axial force only": {"kind": "BAR"},
    "Compression only": {"kind": "BAR", "sense": "COMPRESSION_ONLY"},
    "Tension only": {"kind": "BAR", "sense": "TENSION_ONLY"},
}

_ORIENTATIONS = ("z by vector", "y by vector", "z by point", "y by point")
_SYSTEM_LINES = ("Centre", "Top", "Bottom", "Left", "Right", "Top left", "Top right", "Bottom left", "Bottom right")
# The prismatic steps that stand for a taper.
_STEPS = 4
# As shares of a length: places this close are one, and an internal node this far off its member is not on it.
_SAME_PLACE, _OFF_LINE = 1e-6, 0.02


@dataclass(frozen=True)
class Leg:
    """A straight and prismatic stretch of a member, which is one member of the draft."""

    member: Message
    start: Point
    end: Point
    #: Where it starts and ends, as shares of the whole member's length.
    first: float
    last: float
    #: The workbook's local axes, and the model's, in which z is towards the top of the section.
    axes: Axes
    section_axes: Axes
    cross_section: CrossSection

    @property
    def id(self) -> str:
        """That of its member in the draft."""
        return str(self.member["id"])

    @property
    def length(self) -> float:
        """Between its nodes."""
        return math.dist(self.start, self.end)

    def position(self, share: float) -> float:
        """A share of the whole member as one of this leg."""
        return round(clamp((share - self.first) / (self.last - self.first)), 12)


@dataclass(frozen=True)
class Element:
    """A row's member."""

    id: str
    row: Row
    legs: list[Leg]
    length: float
    #: Where its internal nodes are, as shares of its length.
    stops: list[float]

    @property
    def is_bar(self) -> bool:
        """Whether the workbook gives it axial force only."""
        return key(self.row.text("Behaviour in analysis")) not in ("", "standard")

    def leg_at(self, share: float) -> Leg:
        """The leg at a share of its length."""
        return next((leg for leg in self.legs if share <= leg.last), self.legs[-1])

    def stretches(self, first: float, last: float) -> Iterator[tuple[Leg, float, float]]:
        """The legs between two shares of its length, each with the shares that it covers."""
        for leg in self.legs:
            low, high = max(min(first, last), leg.first), min(max(first, last), leg.last)
            if high - low > _SAME_PLACE * abs(last - first):
                yield leg, low, high


class Members:
    """Reads every member into the draft, and finds them for what acts on them."""

    def __init__(self, source: Source) -> None:
        """Reads them."""
        self._source, self._book, self._draft, self._notes = source, source.book, source.draft, source.notes
        self.sections = CrossSections(source)
        self.elements: dict[Row, Element] = {}
        for row in (*self._book.rows(MEMBERS), *self._book.rows(RIBS)):
            self._add(row)
        if ribs := [row.name for row in self._book.rows(RIBS)]:
            self._notes.warn("ribs, which are plain beams at their nodes, with no help from their slab", *ribs)
        for row in self._book.rows(HINGES):
            self._add_hinge(row)

    def named(self, row: Row, heading: str, name: str | None = None) -> Element:
        """The member that a cell names."""
        return self.elements[self._book.named(RIBS if "rib" in heading else MEMBERS, row, heading, name)]

    def under(self, row: Row) -> Element:
        """The member or the rib that a line load or a line support is on."""
        on_rib = key(row.text("Force action")) == "onrib" or not row.text("Member") and row.text("Member rib")
        return self.named(row, "Member rib" if on_rib else "Member")

    def node_at(self, element: Element, share: float, name: str) -> str:
        """The node at a share of a member's length. A new one takes that name."""
        leg = element.leg_at(share)
        point = between(leg.start, leg.end, leg.position(share))
        for id_ in (leg.member["start"], leg.member["end"], *self._draft.through.get(leg.id, ())):
            if math.dist(self._source.places[id_], point) <= _SAME_PLACE * element.length:
                return str(id_)
        id_ = self._source.new_node(name, point)
        self._pass_through(leg, id_)
        return id_

    def _pass_through(self, leg: Leg, node: str) -> None:
        nodes = self._draft.through.setdefault(leg.id, [])
        nodes.append(node)
        nodes.sort(key=lambda id_: fraction_along(leg.start, leg.end, self._source.places[id_]))

    def _add(self, row: Row) -> None:
        # Its line, with the workbook's nodes where it has them.
        names = row.names("Nodes") or [row.text("Begin node"), row.text("End node")]
        points = [self._source.place(row, "Nodes", name) for name in names]
        segments = curves.paths(row, "Segments", points, self._source.axes[2])
        path = curves.joined(segments)
        if len(path) < 2:
            raise ModelError(row.fault("Nodes", f"member {row.name!r} has no length"))
        if any(len(segment) > 2 for segment in segments):
            text = "curved members, taken as chords that a code checks one by one: check their buckling as a whole"
            self._notes.warn(text, row.name)
        named = dict(zip(points, names))

        # A leg for each chord and each section.
        stretches = list(_cut(path, self._sections_along(row)))
        corners = [stretches[0][0], *(end for _, end, *_ in stretches)]
        nodes = [
            self._source.node(row, "Nodes", named[point])
            if point in named
            else self._source.new_node(f"{row.name}.{number}", point)
            for number, point in enumerate(corners)
        ]
        id_ = self._draft.free_id(row.name)
        group = row.text("Layer") or row.text("Cross section")
        legs = []
        for number, (start, end, first, last, section) in enumerate(stretches):
            name = f"{id_}/{number + 1}" if len(stretches) > 1 else id_
            self._draft.member(name, nodes[number], nodes[number + 1], group, part_of=id_)
            axes = self._axes(row, start, end)
            top = scale(to_global(axes, self._source.top), -1 if section.is_turned else 1)
            own = geometry.axes_along(axes[0], top)
            legs.append(Leg(self._draft.model["members"][-1], start, end, first, last, axes, own, section))
            self._describe(row, legs[-1])

        self.elements[row] = Element(id_, row, legs, curves.length_of(path), sorted(self._internal_nodes(row, legs)))

    def _sections_along(self, row: Row) -> list[tuple[float, CrossSection]]:
        """Each section, with the share of the length at which it ends."""
        if not row.text("Arbitrary definition"):
            return [(1.0, self.sections.named(row, "Cross section"))]
        varying = self._book.named(VARYING, row, "Arbitrary definition")
        found, reached = [], 0.0
        for number in varying.sheet.numbered("Cross sections"):
            heading = f"Cross sections {number}"
            names = [name.strip() for name in varying.text(heading).replace(";", ",").split(",") if name.strip()]
            if not names or (span := varying.number(f"Span {number}")) <= 0:
                continue
            first, last = (self.sections.named(varying, heading, name) for name in (names[0], names[-1]))
            steps = 1 if first is last else _STEPS
            for step in range(steps):
                found.append(
                    (reached + span * (step + 1) / steps, self.sections.between(first, last, (step + 0.5) / steps))
                )
            reached += span
            if first is not last:
                self._notes.once("changed", f"tapers taken as {_STEPS} prismatic steps", row.name)
            if key(varying.text(f"Alignment {number}")) not in ("", "centre"):
                self._notes.once("warning", "varying sections taken about one line, whatever their alignment", row.name)
        if not math.isclose(reached, 1, rel_tol=_OFF_LINE):
            raise CellError(varying.fault("Span 1", f"the spans add up to {reached:g}, and must add up to 1"))
        return [(end / reached, section) for end, section in found]

    def _axes(self, row: Row, start: Point, end: Point) -> Axes:
        along, way = subtract(end, start), row.choice("LCS", _ORIENTATIONS, "")
        given = self._source.coordinates(row, 0.0) if way else (0.0, 0.0, 0.0)
        given = subtract(given, start) if way.endswith("point") else given
        if geometry.is_along(along, given):
            if any(given):
                text = "members whose local axis is given along them, and whose section is taken as upright"
                self._notes.once("warning", text, row.name)
            elif row.sheet is self._book.sheet(MEMBERS):
                self._notes.once("assumed", "members that give no local axes have their section upright", row.name)
            top = self._source.top
            axes = geometry.rolled(geometry.axes_along(along), math.atan2(top[1], top[2]))
        else:
            axes = geometry.rolled(geometry.axes_along(along, given), math.pi / 2 if way[0] == "y" else 0.0)
        return geometry.rolled(axes, row.number("LCS Rotation", ANGLE, 0.0))

    def _describe(self, row: Row, leg: Leg) -> None:
        """Fills in a leg's Member message."""
        section = leg.cross_section
        leg.member.update(BEHAVIOURS[row.choice("Behaviour in analysis", list(BEHAVIOURS), "Standard")])
        leg.member.update(section=section.section["id"] if section.section else "", material=section.material)
        leg.member["up"] = tidy_vector(leg.section_axes[2])
        if row.sheet is self._book.sheet(RIBS):
            return
        ends = [self._eccentricity(row, end) for end in ("Beg", "End")]
        shift = self._system_line(row, leg)
        arms = [add(to_global(leg.axes, between(ends[0], ends[1], share)), shift) for share in (leg.first, leg.last)]
        if any(map(any, arms)):
            leg.member.update(startOffset=tidy_vector(arms[0]), endOffset=tidy_vector(arms[1]))

    def _eccentricity(self, row: Row, end: str) -> Point:
        """SAF 1 has one for both ends. A structural eccentricity only places the body that is drawn."""
        y, z = (
            row.number(
                f"Analysis {axis} Eccentricity of {end} Node",
                DIMENSION,
                row.number(f"Eccentricity e{axis}", DIMENSION, 0.0),
            )
            for axis in "YZ"
        )
        return 0.0, y, z

    def _system_line(self, row: Row, leg: Leg) -> Point:
        """From the member's line to its centroid, where that line runs along a face or an edge of the section."""
        sides = row.choice("System line", _SYSTEM_LINES, "Centre").lower().split()
        shift = (0.0, 0.0, 0.0)
        if sides != ["centre"] and not leg.cross_section.loops:
            self._notes.once("warning", "members centred on their line, because their section has no shape", row.name)
            return shift
        ways = {"top": self._source.top, "left": self._source.left}
        ways.update(bottom=scale(ways["top"], -1), right=scale(ways["left"], -1))
        for way in (to_global(leg.axes, ways[side]) for side in sides if side in ways):
            _, y, z = geometry.to_local(leg.section_axes, way)
            low_y, high_y, low_z, high_z = bounds(leg.cross_section.loops)
            shift = subtract(shift, scale(way, max(y * low_y, y * high_y) + max(z * low_z, z * high_z)))
        return shift

    def _internal_nodes(self, row: Row, legs: list[Leg]) -> Iterator[float]:
        for name in row.names("Internal nodes"):
            node = self._source.node(row, "Internal nodes", name)
            point = self._source.places[node]
            gaps = [geometry.distance_to_segment(leg.start, leg.end, point) for leg in legs]
            leg = legs[gaps.index(min(gaps))]
            along = fraction_along(leg.start, leg.end, point)
            if min(gaps) > _OFF_LINE * leg.length:
                self._notes.warn("internal nodes that are not joined, because they are off their member", node)
            elif _SAME_PLACE < along < 1 - _SAME_PLACE:
                self._pass_through(leg, node)
                yield leg.first + along * (leg.last - leg.first)

    def _add_hinge(self, row: Row) -> None:
        element, values = self.named(row, "Member"), conditions.stiffnesses(row, self._notes)
        position = row.choice("Position", ("Begin", "End", "Both"))
        for end, leg, word in (("start", element.legs[0], "Begin"), ("end", element.legs[-1], "End")):
            held = conditions.by_dof(values, leg.axes, leg.section_axes)
            if position not in (word, "Both"):
                continue
            if leg.member["kind"] == "BAR":
                if any(held[dof] < math.inf for dof in TRANSLATIONS):
                    self._notes.once("warning", "hinges left out because they let a bar's end slide", row.name)
                continue
            joint = {"Releases": [dof for dof in held if not held[dof]], "Springs": conditions.springs_of(held)}
            if leg.member.keys() & {end + name for name in joint}:
                self._notes.once("warning", "hinges left out because their end has one already", row.name)
            else:
                leg.member.update({end + name: value for name, value in joint.items() if value})

    def settle_bars(self, loaded: Iterable[str]) -> None:
        """Lets a bar bend if it is loaded or joined along its length, and drops the arms that it would swing on."""
        bent = {*loaded, *self._draft.through}
        for element in self.elements.values():
            members = [leg.member for leg in element.legs]
            if members[0]["kind"] == "BAR" and (len(members) > 1 or members[0]["id"] in bent):
                let_bars_bend(self._draft.model, members, False, self._notes)
                for before, after in zip(members, members[1:]):
                    before.pop("endReleases", None)
                    after.pop("startReleases", None)

        members = self._draft.model["members"]
        stiff = {
            member[end]
            for member in members
            for end in ("start", "end")
            if member["kind"] == "BEAM" and not member.get(f"{end}Releases")
        }
        stiff.update(
            node for member in members if member["kind"] == "BEAM" for node in self._draft.through.get(member["id"], ())
        )
        for element in self.elements.values():
            for member in (leg.member for leg in element.legs):
                if "startOffset" in member and element.is_bar and not stiff >= {member["start"], member["end"]}:
                    del member["startOffset"], member["endOffset"]
                    self._notes.once(
                        "warning", "eccentricities of bars left out, as no beam holds their arms", element.id
                    )


def _cut(
    path: curves.Path, sections: list[tuple[float, CrossSection]]
) -> Iterator[tuple[Point, Point, float, float, CrossSection]]:
    """The ends of each straight and prismatic stretch, their shares of the length, and its section."""
    reached = [0.0, *itertools.accumulate(map(math.dist, path, path[1:]))]
    shares = [distance / reached[-1] for distance in reached]
    for a, b, low, high in zip(path, path[1:], shares, shares[1:]):
        cuts = [low, *(end for end, _ in sections if low + _SAME_PLACE < end < high - _SAME_PLACE), high]
        points = [a, *(between(a, b, (cut - low) / (high - low)) for cut in cuts[1:-1]), b]
        for start, end, first, last in zip(points, points[1:], cuts, cuts[1:]):
            yield start, end, first, last, next(each for until, each in sections if (first + last) / 2 <= until)
