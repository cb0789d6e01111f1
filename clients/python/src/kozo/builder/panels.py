"""The statements that add roofs, cladding and floors, which pass pressures to members."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from ..errors import ModelError
from ..messages import Message, Point, unused_name, vector
from ..modelling.geometry import VERTICAL_RADIANS, between, closest_fractions, dot, unit
from ..modelling.search import box_around
from ..modelling.slabs import polygons
from ..modelling.slabs.outlines import enclosed
from ..modelling.slabs.plates import has_area, plane_of, vector_area
from ..quantities import LENGTH, Quantity
from .finder import Finder
from .sketch import Sketch, Stage
from .values import Coordinates, Direction, Names, about, listed, new_id, text


class Panels:
    """The part of a Structure that collects pressures."""

    _sketch: Sketch

    def panel(
        self,
        outline: Sequence[Coordinates],
        group: str | None = None,
        *,
        id: str | None = None,
        span: Direction | None = None,
        on: Names | None = None,
        facing: Direction | None = None,
        reach: Quantity = 0,
    ) -> str:
        """Adds a flat surface with no stiffness and no weight, and returns its id.

        It spans along `span`, or both ways, to those of the members that it is `on`, or of all beams, that lie under
        it, in its plane or within `reach` of that. Its normal is on the side that it is `facing`, or else
        right-handed about its outline.
        """
        sketch, id_ = self._sketch, self._panel_id(id, group, "panel")
        with about(f"panel {id_!r}"):
            corners = [sketch.read.point(corner, "corner") for corner in listed(outline)]
            if len(corners) > 1 and math.dist(corners[0], corners[-1]) <= sketch.tolerance:
                corners.pop()
            if not has_area(corners):
                raise ModelError("its outline encloses no area: list three corners or more, in order round it")
            if facing is not None:
                corners = _facing(corners, sketch.read.direction(facing, "facing"))
            surface = _Surface(sketch, id_, group, span, on, reach)
        sketch.corners += corners
        sketch.later(Stage.PANELS, f"panel {id_!r}", lambda finder: surface.add(finder, [corners]))
        return self._take(id_, group)

    def floor(
        self,
        level: Quantity,
        group: str | None = None,
        *,
        id: str | None = None,
        span: Direction | None = None,
        on: Names | None = None,
    ) -> str:
        """Adds a panel over all that the beams at a level enclose, and returns its id. Its normal points up."""
        sketch, id_ = self._sketch, self._panel_id(id, group, "floor")
        with about(f"floor {id_!r}"):
            if sketch.read.plane:
                raise ModelError("a plane structure has no floors: load its beams")
            height = sketch.read.number(level, LENGTH, "level")
            surface = _Surface(sketch, id_, group, span, on, 0)
        sketch.later(Stage.PANELS, f"floor {id_!r}", lambda finder: surface.add(finder, _outlines(finder, height)))
        return self._take(id_, group)

    def _panel_id(self, id_: str | None, group: str | None, kind: str) -> str:
        """Ids and groups share one set of names."""
        ids, groups = (self._sketch.taken.setdefault(key, set()) for key in ("panels", "panel groups"))
        if group is not None and (text(group, "group") in ids or group == id_):
            raise ModelError(f"the group {group!r} has the id of a panel: choose another name")
        if id_ is None:
            names = (f"{group or kind} {number}" for number in itertools.count(1))
            return next(name for name in names if name not in ids and name not in groups)
        return new_id(new_id(id_, ids, "panel"), groups, "group of panels")

    def _take(self, id_: str, group: str | None) -> str:
        self._sketch.taken["panels"].add(id_)
        self._sketch.taken["panel groups"].update([group] if group else [])
        return id_


class _Surface:
    """A panel or a floor, less its outline."""

    def __init__(
        self,
        sketch: Sketch,
        id_: str,
        group: str | None,
        span: Direction | None,
        on: Names | None,
        reach: Quantity,
    ) -> None:
        self._id, self._group, self._taken = id_, group, sketch.taken["panels"]
        self._span = {} if span is None else {"span": vector(sketch.read.direction(span, "span"))}
        self._names = None if on is None else listed(on)
        self._reach = max(sketch.read.number(reach, LENGTH, "reach"), sketch.tolerance)

    def add(self, finder: Finder, outlines: list[list[Point]]) -> None:
        """A Panel message for each outline."""
        for number, outline in enumerate(outlines, 1):
            id_ = self._id if len(outlines) == 1 else unused_name(f"{self._id}/{number}", self._taken)
            nodes, carriers = [finder.node_at(corner) for corner in outline], self._carriers(finder, outline)
            finder.model.setdefault("panels", []).append({"id": id_, "nodes": nodes, **self._span, "members": carriers})
            for name in filter(None, (self._group, self._id)):
                finder.panels.setdefault(name, []).append(id_)

    def _carriers(self, finder: Finder, outline: list[Point]) -> list[str]:
        near = finder.member_tree.overlapping(box_around(outline, self._reach))
        if self._names is None:
            near = [member for member in near if member["kind"] == "BEAM"]
        else:
            chosen = set(finder.member_ids(self._names))
            near = [member for member in near if member["id"] in chosen]

        plane = plane_of(outline)
        corners = [(*plane.flat(corner), 0.0) for corner in outline]
        carriers: list[Message] = []
        for member in near:
            start, end = (plane.local(point) for point in finder.ends(member))
            lies_near = max(abs(start[2]), abs(end[2])) <= self._reach
            if lies_near and _runs_under((*start[:2], 0.0), (*end[:2], 0.0), corners, finder.tolerance):
                carriers.append(member)
        if not carriers:
            raise ModelError("no member that may carry it lies under it: add beams, or see to `on` and `reach`")
        finder.note_loaded_bars(member["id"] for member in carriers)
        return [member["id"] for member in carriers]


def _facing(corners: list[Point], side: Point) -> list[Point]:
    """The outline in the order that puts its normal on one side."""
    cosine = dot(unit(vector_area(corners)), unit(side))
    if abs(cosine) < VERTICAL_RADIANS:
        raise ModelError("`facing` lies in its plane: give a direction to one side of it")
    return corners if cosine > 0 else corners[::-1]


def _runs_under(start: Point, end: Point, corners: list[Point], tolerance: float) -> bool:
    """Whether some length of a line lies on or within an outline. All are in the plane z = 0."""
    sides = zip(corners, [*corners[1:], corners[0]])
    meetings = (closest_fractions(start, end, *side) for side in sides if start != end)
    stops = sorted({0.0, 1.0, *(fractions[0] for fractions in meetings if fractions)})
    polygon = [corner[:2] for corner in corners]
    return any(
        (last - first) * math.dist(start, end) > 4 * tolerance
        and polygons.distance_outside(polygon, between(start, end, (first + last) / 2)[:2]) <= tolerance
        for first, last in zip(stops, stops[1:])
    )


def _outlines(finder: Finder, level: float) -> list[list[Point]]:
    """Round each connected set of the beams at a level, anticlockwise from above."""
    beams = (finder.ends(member) for member in finder.members.values() if member["kind"] == "BEAM")
    edges = [(a[:2], b[:2]) for a, b in beams if max(abs(a[2] - level), abs(b[2] - level)) <= finder.tolerance]
    if not (found := enclosed(edges, finder.tolerance)):
        raise ModelError(f"the beams at level {level:g} enclose no area")
    area = sum(abs(polygons.area(outline)) for outline in found)
    finder.notes.assumed(f"floors that cover {area:.4g} {finder.read.units.length}2", f"level {level:g}")
    return [[(x, y, level) for x, y in (each if polygons.area(each) > 0 else each[::-1])] for each in found]
