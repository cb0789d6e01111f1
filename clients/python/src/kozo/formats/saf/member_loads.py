"""Forces, moments and temperatures on nodes and members."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from ...errors import ModelError
from ...messages import Message, Point
from ...modelling.geometry import between, cross, scale, to_global, to_local, unit
from ...modelling.line_loads import lumped_moments
from ...modelling.section_properties import bounds
from . import curves
from .members import Element, Leg, Members
from .quantities import DIMENSION, FORCE, LINE_LOAD, LINE_MOMENT, MOMENT, TEMPERATURE, Quantity
from .source import Source, is_local, is_projected, load_vector, tidy_vector
from .workbook import CellError, Row, key

POINT_FORCES, POINT_MOMENTS = "StructuralPointAction", "StructuralPointMoment"
LINE_FORCES, LINE_MOMENTS = "StructuralCurveAction", "StructuralCurveMoment"
TEMPERATURES = "StructuralCurveActionThermal"

# More forces than this in a row are a slip of the keyboard.
_MOST_REPEATS = 1000


def is_on_edge(row: Row) -> bool:
    """Whether a line load is on a slab or a wall."""
    action = key(row.text("Force action"))
    return action.endswith("edge") if action else not (row.text("Member") or row.text("Member rib"))


def intensities(row: Row, quantity: Quantity) -> tuple[Point, Point]:
    """A line load at the end that is nearer to its origin, and at the other."""
    first = load_vector(row, "Value 1", "Vector 1(X;Y;Z)", quantity)
    second_is_given = bool(row.text("Value 2") or row.text("Vector 2(X;Y;Z)"))
    usual = "Trapez" if second_is_given else "Uniform"
    if row.choice("Distribution", ("Uniform", "Trapez", "Trapezoidal"), usual) == "Uniform":
        return first, first
    return first, load_vector(row, "Value 2", "Vector 2(X;Y;Z)", quantity)


def components(values: Point) -> list[Point]:
    """A projected load is per length or area as seen along each of its components."""
    x, y, z = values
    return [(x, 0.0, 0.0), (0.0, y, 0.0), (0.0, 0.0, z)]


def per_true_length(projected: Point, along: Point) -> Point:
    """A force per length as seen along it, as one per length of a line in this direction."""
    return scale(projected, math.hypot(*cross(along, unit(projected)))) if any(projected) else projected


class MemberLoads:
    """Reads them into the draft's load cases."""

    def __init__(self, source: Source, members: Members) -> None:
        """Reads them."""
        self._source, self._members, self._notes = source, members, source.notes
        #: The draft's members that are loaded along their length.
        self.loaded: set[str] = set()
        readers: dict[str, Callable[[Row], Iterator[tuple[str, Message]]]] = {
            POINT_FORCES: lambda row: self._point(row, "force", FORCE),
            POINT_MOMENTS: lambda row: self._point(row, "moment", MOMENT),
            LINE_FORCES: self._line_force,
            LINE_MOMENTS: self._line_moment,
            TEMPERATURES: self._temperature,
        }
        for sheet, read in readers.items():
            for row in source.book.rows(sheet):
                if sheet not in (LINE_FORCES, LINE_MOMENTS) or not is_on_edge(row):
                    with source.unless_lost(row):
                        self._add(row, list(read(row)))

    def _add(self, row: Row, entries: list[tuple[str, Message]]) -> None:
        case = self._source.case_of(row)
        for kind, load in entries:
            self._source.add_load(case, kind, load)
            if kind in ("point", "distributed"):
                self.loaded.add(load["member"])

    def _point(self, row: Row, field: str, quantity: Quantity) -> Iterator[tuple[str, Message]]:
        value = load_vector(row, "Value", "Vector (X;Y;Z)", quantity)
        usual = "In node" if row.text("Reference node") else "On beam"
        if row.choice("Force action", ("In node", "On beam"), usual) == "In node":
            node = self._source.node(row, "Reference node")
            if is_local(row):
                self._notes.assumed(
                    "local loads at nodes are in the global axes, as a node has none of its own", row.name
                )
            yield "nodal", {"node": node, field: tidy_vector(to_global(self._source.axes, value))}
            return

        element, count = (
            self._members.named(row, "Reference member"),
            max(1, round(row.number("Repeat", default=1))),
        )
        if count > _MOST_REPEATS:
            raise CellError(row.fault("Repeat", f"{count} is more than {_MOST_REPEATS}"))
        first = curves.share_of(row, "Position x", element.length)
        step = curves.share_of(row, "Delta x", element.length) if count > 1 else 0.0
        for number in range(count):
            share = curves.from_start(row, "Position x", first + number * step)
            leg = element.leg_at(share)
            if field == "moment":
                _check_bends(leg)
            yield "point", {**self._on(row, leg), "position": leg.position(share), field: self._turned(row, leg, value)}

    def _on(self, row: Row, leg: Leg) -> Message:
        """A local load stays local, and so turns with a member that an optimiser moves."""
        return {"member": leg.id, "local": True} if is_local(row) else {"member": leg.id}

    def _global(self, row: Row, leg: Leg, value: Point) -> Point:
        return to_global(leg.axes if is_local(row) else self._source.axes, value)

    def _turned(self, row: Row, leg: Leg, value: Point) -> Message:
        turned = self._global(row, leg, value)
        return tidy_vector(to_local(leg.section_axes, turned) if is_local(row) else turned)

    def _extent(self, row: Row, element: Element) -> tuple[float, float]:
        part = 1.0
        if key(row.text("Extent")) == "span" and element.stops:
            part = 1 - element.stops[-1] if curves.is_from_end(row) else element.stops[0]
            text = "loads on one span of a member, which is taken to be the span at their origin: check it"
            self._notes.warn(text, row.name)
        return curves.extent(row, element.length, part)

    def _stretches(self, row: Row, quantity: Quantity) -> Iterator[tuple[Leg, float, float, Point, Point]]:
        """Each leg under a line load, with the load's positions on it and its intensity at both."""
        element = self._members.under(row)
        (first, last), (at_first, at_last) = self._extent(row, element), intensities(row, quantity)
        for leg, low, high in element.stretches(first, last):
            at_low, at_high = (between(at_first, at_last, (share - first) / (last - first)) for share in (low, high))
            yield leg, leg.position(low), leg.position(high), at_low, at_high

    def _line_force(self, row: Row) -> Iterator[tuple[str, Message]]:
        arm = (0.0, row.number("Eccentricity ey", DIMENSION, 0.0), row.number("Eccentricity ez", DIMENSION, 0.0))
        projected = is_projected(row) and not is_local(row)
        for leg, low, high, at_low, at_high in self._stretches(row, LINE_LOAD):
            for start, end in zip(components(at_low), components(at_high)) if projected else [(at_low, at_high)]:
                if not (any(start) or any(end)):
                    continue
                load = {**self._on(row, leg), "intensity": self._turned(row, leg, start)}
                load.update(startPosition=low, endPosition=high)
                if end != start:
                    load["endIntensity"] = self._turned(row, leg, end)
                yield "distributed", {**load, "projected": True} if projected else load

                # A force beside the centroid is that force and a moment.
                forces = [self._global(row, leg, each) for each in (start, end)]
                forces = [per_true_length(each, leg.axes[0]) for each in forces] if projected else forces
                moments = [cross(to_global(leg.axes, arm), each) for each in forces]
                yield from self._lumped(row, leg, low, high, *moments)

    def _line_moment(self, row: Row) -> Iterator[tuple[str, Message]]:
        projected = is_projected(row) and not is_local(row)
        if projected:
            self._notes.assumed("projected line moments act on the true length", row.name)
        for leg, low, high, *values in self._stretches(row, LINE_MOMENT):
            yield from self._lumped(row, leg, low, high, *(self._global(row, leg, each) for each in values))

    def _lumped(self, row: Row, leg: Leg, low: float, high: float, *values: Point) -> Iterator[tuple[str, Message]]:
        """A moment per length, in global axes."""
        first, last = (to_local(leg.section_axes, value) for value in values)
        if any(first) or any(last):
            _check_bends(leg)
            self._notes.once("changed", "distributed moments taken as rows of point moments", row.name)
            for position, moment in lumped_moments(low, high, first, last, leg.length):
                yield "point", {"member": leg.id, "local": True, "position": position, "moment": tidy_vector(moment)}

    def _temperature(self, row: Row) -> Iterator[tuple[str, Message]]:
        element = self._members.under(row)
        if row.choice("Variation", ("Constant", "Linear"), "Constant") == "Constant":
            left = right = top = bottom = row.number("deltaT", TEMPERATURE)
        else:
            left, right, top, bottom = (row.number(f"Temp{side}", TEMPERATURE) for side in "LRTB")

        for leg, low, high in element.stretches(*curves.extent(row, element.length)):
            # Spread over the whole leg, a change on a part of it lengthens and turns its ends as much.
            part = leg.position(high) - leg.position(low)
            if part < 1:
                self._notes.once("changed", "temperatures on a part of a member, spread over its length", row.name)
            load = {"member": leg.id, "change": part * (left + right + top + bottom) / 4}
            if (left != right or top != bottom) and not element.is_bar:
                load.update(self._gradients(row, leg, part * (left - right), part * (top - bottom)))
            yield "temperatures", load

    def _gradients(self, row: Row, leg: Leg, leftwards: float, upwards: float) -> Message:
        if not leg.cross_section.loops:
            raise ModelError(row.fault("Variation", "its member's section has no depth for a gradient"))
        low_y, high_y, low_z, high_z = bounds(leg.cross_section.loops)
        left, top = (
            to_local(leg.section_axes, to_global(leg.axes, scale(way, difference)))
            for way, difference in ((self._source.left, leftwards), (self._source.top, upwards))
        )
        return {"gradientY": left[1] / (high_y - low_y), "gradientZ": top[2] / (high_z - low_z)}


def _check_bends(leg: Leg) -> None:
    if leg.member.get("sense"):
        raise ModelError(f"member {leg.id!r} takes only tension or compression, and so no moment")
