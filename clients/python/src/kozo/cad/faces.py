"""Passes the pressure on drawn faces to members.

A flat face becomes a panel, which the server shares out by tributary area. A panel must be flat and stay so. A face
that is warped, as a gridshell's are, or whose joints will move, is shared out here among the members around it.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

from ..errors import ModelError
from ..messages import Message, Point, by_id, node, positions, unused_name, vector
from ..modelling.cases import load_case
from ..modelling.geometry import GLOBAL_AXES, add, as_point, cross, dot, is_along, scale, subtract, unit
from ..modelling.search import BoxTree, PointTree, box_around
from ..modelling.slabs.plates import has_area, plane_of, vector_area
from ..modelling.slabs.polygons import distance_outside
from .study import DIRECTIONS, SPANS, FaceLoad, Study

# As a share of the root of a face's area: half of what the server allows a panel.
_FLAT = 5e-4
# A side that would take less than this share of a one-way face runs along the span, and needs no member.
_IDLE_SIDE = 0.02
_AXES = dict(zip("xyz", GLOBAL_AXES))


def outlines_of(load: FaceLoad) -> list[list[Point]]:
    """Its faces, checked."""
    if load.direction not in DIRECTIONS or load.span not in SPANS:
        raise ModelError(f"a face load acts {', '.join(DIRECTIONS)}, and spans along x, y, z or both ways")
    if not (isinstance(load.pressure, (int, float)) and math.isfinite(load.pressure)):
        raise ModelError(f"the pressure in {load.case} is {load.pressure!r}: it must be a number")
    drawn = [[as_point(corner) for corner in face] for face in load.faces]
    outlines = [[a for a, b in _sides(corners) if a != b] if corners else [] for corners in drawn]
    if not outlines or not all(map(has_area, outlines)):
        raise ModelError(f"a face load in {load.case} has no face, or one with no area")
    return outlines


def side_forces(load: FaceLoad, outline: Sequence[Point], pressure: float) -> list[Point]:
    """The force that goes to each side, from the first corner on. `pressure` is in the outline's units."""
    whole, sides = vector_area(outline), _sides(outline)
    normal, centre = unit(whole), _centroid(outline)
    forces = []
    for a, b in sides:
        # Behind a re-entrant corner, a triangle counts against the others.
        part = vector_area([centre, a, b])
        if load.direction == "normal":
            forces.append(scale(part, -pressure))
        else:
            area = math.hypot(*part) if load.direction == "down" else abs(part[2])
            forces.append((0.0, 0.0, -pressure * area * math.copysign(1, dot(part, normal))))
    if not load.span:
        return forces
    across = cross(_span(load, outline), normal)
    widths = [abs(dot(subtract(b, a), across)) for a, b in sides]
    widths = [width if width > _IDLE_SIDE * sum(widths) / len(widths) else 0.0 for width in widths]
    return [scale(total(forces), width / sum(widths)) for width in widths]


def total(vectors: Sequence[Point]) -> Point:
    """Their sum."""
    return as_point(map(sum, zip((0, 0, 0), *vectors)))


def _sides(corners: Sequence[Point]) -> list[tuple[Point, Point]]:
    return list(zip(corners, [*corners[1:], corners[0]]))


def _centroid(outline: Sequence[Point]) -> Point:
    mean, normal = scale(total(outline), 1 / len(outline)), unit(vector_area(outline))
    parts = [(dot(vector_area([mean, a, b]), normal), total([mean, a, b])) for a, b in _sides(outline)]
    return scale(total([scale(corners, area) for area, corners in parts]), 1 / (3 * sum(area for area, _ in parts)))


def _span(load: FaceLoad, outline: Sequence[Point]) -> Point:
    """The load's axis, laid into the face."""
    normal = unit(vector_area(outline))
    if is_along(normal, _AXES[load.span]):
        raise _refusal(outline, f"is square to {load.span.upper()}, so it cannot span along it")
    return unit(cross(cross(normal, _AXES[load.span]), normal))


def _warp(outline: Sequence[Point]) -> float:
    plane = plane_of(outline)
    return max(abs(plane.local(corner)[2]) for corner in outline)


def _is_flat(outline: Sequence[Point]) -> bool:
    return _warp(outline) <= _FLAT * math.sqrt(math.hypot(*vector_area(outline)))


def _refusal(outline: Sequence[Point], why: str) -> ModelError:
    middle = "({:.6g}, {:.6g}, {:.6g})".format(*scale(total(outline), 1 / len(outline)))
    return ModelError(f"the loaded face around {middle} {why}")


class Faces:
    """Loads the faces of one model, whose joints may have moved since they were `drawn`."""

    def __init__(self, study: Study, model: Message, drawn: dict[str, Point], tolerance: float) -> None:
        """Indexes the drawn joints and members."""
        self._study, self._model, self._drawn, self._tolerance = study, model, drawn, tolerance
        self._places, self._ids = positions(model), list(drawn)
        self._joints = PointTree(list(drawn.values()))
        self._between = {frozenset((each["start"], each["end"])): each for each in model["members"]}
        self._members = BoxTree((box_around(self._ends(each)), each) for each in model["members"])
        self._nodes = set(by_id(model, "nodes"))
        #: Whether some pressure was shared out on joints that are still to move.
        self.is_provisional = False

    def add(self, load: FaceLoad, moving: Collection[str]) -> tuple[list[Message], Point]:
        """Returns the members that carry it, and its resultant."""
        pressure, case = self._study.from_si(1e3 * load.pressure, length=-2), load_case(self._model, load.case)
        carriers, forces = [], []
        for drawn in outlines_of(load):
            ring = list(self._ring(drawn))
            outline = [self._places[id_] if id_ else point for id_, point in ring]
            inside = self._members_in(drawn)
            joints = {member[end] for member in inside for end in ("start", "end")}
            moves = any(id_ in moving or math.dist(self._drawn[id_], self._places[id_]) > 0 for id_ in joints)
            if not inside:
                raise _refusal(drawn, "has no member in it or along it")

            shares = side_forces(load, outline, pressure)
            if _is_flat(drawn) and not moves:
                case.setdefault("pressures", []).append(self._panel(load, ring, inside, pressure))
                carriers += inside
            else:
                self._check_single_bay(drawn, joints.difference(id_ for id_, _ in ring))
                carriers += self._load_sides(load, ring, shares, case)
                self.is_provisional |= not joints.isdisjoint(moving)
            forces += shares
        return carriers, total(forces)

    def _ends(self, member: Message) -> tuple[Point, Point]:
        return self._drawn[member["start"]], self._drawn[member["end"]]

    def _ring(self, outline: Sequence[Point]) -> Iterator[tuple[str, Point]]:
        """The corners, and the joints between them, each with the id of its node or none."""
        for a, b in _sides(outline):
            if math.dist(a, b) <= self._tolerance:
                continue
            along = [self._ids[index] for _, index in sorted(self._joints.near(a, b, self._tolerance))]
            if not along or math.dist(self._drawn[along[0]], a) > self._tolerance:
                yield "", a
            yield from ((id_, self._drawn[id_]) for id_ in along if math.dist(self._drawn[id_], b) > self._tolerance)

    def _members_in(self, outline: Sequence[Point]) -> list[Message]:
        """Those in the face's plane, some of whose length lies on or within its outline."""
        plane, reach = plane_of(outline), self._tolerance + _warp(outline)
        corners = [plane.flat(corner) for corner in outline]
        found = []
        for member in self._members.overlapping(box_around(outline, self._tolerance)):
            start, end = (plane.local(point) for point in self._ends(member))
            if max(abs(start[2]), abs(end[2])) > reach:
                continue
            # It can enter or leave the outline only where it crosses the line of a side.
            cuts = {0.0, 1.0}
            for a, b in _sides([(*corner, 0.0) for corner in corners]):
                near, far = (cross(unit(subtract(b, a)), subtract(point, a))[2] for point in (start, end))
                if min(near, far) < -self._tolerance and max(near, far) > self._tolerance:
                    cuts.add(near / (near - far))
            ordered = sorted(cuts)
            middles = (add(start, scale(subtract(end, start), (s + t) / 2)) for s, t in zip(ordered, ordered[1:]))
            if any(distance_outside(corners, middle[:2]) <= self._tolerance for middle in middles):
                found.append(member)
        return found

    def _check_single_bay(self, outline: Sequence[Point], others: Collection[str]) -> None:
        plane = plane_of(outline)
        corners = [plane.flat(corner) for corner in outline]
        if any(distance_outside(corners, plane.flat(self._drawn[id_])) == 0 for id_ in others):
            raise _refusal(outline, "is warped or has joints that move, and covers several bays: draw a face for each")

    def _panel(self, load: FaceLoad, ring: list[tuple[str, Point]], members: list[Message], pressure: float) -> Message:
        """Adds the panel, and returns the pressure on it."""
        panels = self._model.setdefault("panels", [])
        id_ = f"face {len(panels) + 1}"
        nodes = [name or self._corner(f"{id_}/c{number}", point) for number, (name, point) in enumerate(ring, 1)]
        panels.append({"id": id_, "nodes": nodes, "members": [member["id"] for member in members]})
        if load.span:
            panels[-1]["span"] = vector(_span(load, [point for _, point in ring]))
        if load.direction == "normal":
            return {"panel": id_, "normal": -pressure}
        return {"panel": id_, "intensity": {"z": -pressure}, "projected": load.direction == "plan"}

    def _corner(self, name: str, point: Point) -> str:
        id_ = unused_name(name, self._nodes)
        self._nodes.add(id_)
        self._model["nodes"].append(node(id_, point))
        return id_

    def _load_sides(
        self, load: FaceLoad, ring: list[tuple[str, Point]], forces: list[Point], case: Message
    ) -> Iterator[Message]:
        """A one-way face loads its sides evenly, and a two-way face by triangles that peak at their middles."""
        ids = [id_ for id_, _ in ring]
        for start, end, force in zip(ids, ids[1:] + ids[:1], forces):
            if not any(force):
                continue
            member = self._between.get(frozenset((start, end)))
            if member is None:
                why = "is warped or has joints that move, so it needs a member along each side that it spans to"
                raise _refusal([point for _, point in ring], why)
            mean = scale(force, 1 / math.dist(self._places[start], self._places[end]))
            peak = vector(scale(mean, 2))
            rising = {"intensity": {}, "endIntensity": peak, "endPosition": 0.5}
            falling = {"intensity": peak, "endIntensity": {}, "startPosition": 0.5}
            parts: list[Message] = [{"intensity": vector(mean)}] if load.span else [rising, falling]
            case.setdefault("distributed", []).extend({"member": member["id"], **part} for part in parts)
            yield member
