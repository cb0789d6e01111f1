"""Supports at nodes, on members and along them, and their settlements."""

from __future__ import annotations

import math

from ...errors import ModelError
from ...messages import Message
from ...modelling.geometry import GLOBAL_AXES, Axes
from . import conditions, curves
from .members import Leg, Members
from .quantities import DIMENSION, LINE_SPRINGS, ROTATION
from .source import Source, is_local, tidy_vector
from .workbook import Row, key

SUPPORTS, SETTLEMENTS = "StructuralPointSupport", "StructuralPointSupportDef"
DIRECTIONS = ("X", "Y", "Z", "Rx", "Ry", "Rz")

# A line support acts at the ends of this many equal lengths. A beam then has 1/100 of its free moment between them.
_INTERVALS = 10


def read_supports(source: Source, members: Members) -> None:
    """Adds them to the draft, whose load cases must be there."""
    book = source.book
    supports = {row: _point_support(source, members, row) for row in book.rows(SUPPORTS)}
    for row in book.rows("StructuralCurveConnection"):
        _line_support(source, members, row)
    for row in book.rows(SETTLEMENTS):
        with source.unless_lost(row):
            _settle(source, row, *supports[book.named(SUPPORTS, row, "Point support")])
    for sheet in ("StructuralEdgeConnection", "StructuralSurfaceConnection"):
        for row in book.rows(sheet):
            source.notes.warn("supports of slabs and walls left out", row.name)


def _point_support(source: Source, members: Members, row: Row) -> tuple[Message, Axes]:
    values = conditions.stiffnesses(row, source.notes)
    if key(row.text("Boundary condition")) != "onbeam" and (row.text("Node") or not row.text("Member")):
        return _hold(source, source.node(row, "Node"), values, None)
    element = members.named(row, "Member")
    share = curves.from_start(row, "Position x", curves.share_of(row, "Position x", element.length))
    leg = element.leg_at(share) if is_local(row) else None
    return _hold(source, members.node_at(element, share, row.name), values, leg)


def _line_support(source: Source, members: Members, row: Row) -> None:
    element, values = members.under(row), conditions.stiffnesses(row, source.notes, LINE_SPRINGS)
    first, last = curves.extent(row, element.length)
    if not any(values):
        source.notes.changed("line supports left out because they hold nothing", row.name)
        return
    source.notes.changed(f"line supports taken as {_INTERVALS + 1} supports in a row", row.name)
    for step in range(_INTERVALS + 1):
        share = first + (last - first) * step / _INTERVALS
        length = element.length * abs(last - first) / _INTERVALS / (2 if step in (0, _INTERVALS) else 1)
        leg = element.leg_at(share) if is_local(row) else None
        _hold(source, members.node_at(element, share, f"{row.name}.{step}"), values, leg, length)


def _hold(source: Source, node: str, values: list[float], leg: Leg | None, length: float = 1.0) -> tuple[Message, Axes]:
    """Adds a support, in the workbook's global axes or a leg's. Returns it, and those axes in its own."""
    axes = GLOBAL_AXES if leg else source.axes
    held = conditions.by_dof(values, axes, GLOBAL_AXES)
    support: Message = {
        "node": node,
        "fixed": [dof for dof, value in held.items() if value == math.inf],
        "springs": conditions.springs_of(held, length),
    }
    if leg:
        support.update(xAxis=tidy_vector(leg.axes[0]), up=tidy_vector(leg.axes[2]))
    if any(values):
        source.draft.model.setdefault("supports", []).append(support)
    return support, axes


def _settle(source: Source, row: Row, support: Message, axes: Axes) -> None:
    index = DIRECTIONS.index(row.choice("Direction", DIRECTIONS))
    value = row.number("Translation value", DIMENSION) if index < 3 else row.number("Rotation value", ROTATION)
    dof, sign = conditions.nearest_dof(index, axes, GLOBAL_AXES)
    if dof not in support["fixed"]:
        raise ModelError(row.fault("Direction", "its support is not rigid in that direction"))
    source.add_load(source.case_of(row), "settlements", {"node": support["node"], "dof": dof, "value": sign * value})
