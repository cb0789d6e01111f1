"""Surface members, their openings and regions, and load panels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import ModelError
from ...messages import Point
from ...modelling import geometry
from ...modelling.geometry import Axes, cross, dot, scale, subtract, unit
from ...modelling.places import as_direction
from ...modelling.search import BoxTree, box_around
from ...modelling.slabs.patches import nearest_areas
from ...modelling.slabs.plates import UPRIGHT, Plate, has_area, vector_area
from ...modelling.surfaces import Pressure, Surface
from . import curves
from .materials import unit_weight
from .members import Members
from .quantities import ANGLE, DIMENSION
from .source import Source, tidy_vector
from .workbook import Row

SURFACES, PANELS = "StructuralSurfaceMember", "StructuralSurfaceActionDistri"
OPENINGS, REGIONS = "StructuralSurfaceMemberOpening", "StructuralSurfaceMemberRegion"

_ORIENTATIONS = ("x by vector", "y by vector", "Tilt of vector defined by point")
# As a share of a surface's size: a member this near an edge lies along it, and a corner further off is not flat.
_NEAR = 0.01
# A normal with less than this along an axis is square to it.
_SQUARE = 1e-6
# The cosine within which a beam runs one way more than the other.
_PARALLEL = math.sqrt(0.5)


@dataclass
class Face:
    """A slab, a wall or a load panel."""

    surface: Surface
    axes: Axes
    is_wall: bool
    #: The nodes to which a panel of that type hands its load.
    nodes: list[str] = field(default_factory=list)


def positive_normal(outline: Sequence[Point], axes: Axes) -> Point:
    """SAF's rule: towards +Z of these axes or, if it is square to that, +X, or else +Y."""
    normal = unit(vector_area(outline))
    along = next(part for part in (dot(normal, axes[index]) for index in (2, 0, 1)) if abs(part) > _SQUARE)
    return scale(normal, math.copysign(1.0, along))


class Surfaces:
    """Reads them into the draft, and takes their loads."""

    def __init__(self, source: Source, members: Members) -> None:
        """Reads them."""
        self._source, self._book, self._draft, self._notes = source, source.book, source.draft, source.notes
        self._members = members
        self.faces: dict[Row, Face] = {}
        for row in self._book.rows(SURFACES):
            self._add_surface(row)
        for row in self._book.rows(OPENINGS):
            surface = self.owner(row).surface
            surface.holes = [*surface.holes, self.outline(row)]
        for row in self._book.rows(REGIONS):
            self._add_region(row)

        legs = [(element.id, leg) for element in members.elements.values() for leg in element.legs]
        panels = self._book.rows(PANELS)
        self._legs = BoxTree((box_around((leg.start, leg.end)), (id_, leg)) for id_, leg in (legs if panels else ()))
        for row in panels:
            self._add_panel(row)

    def owner(self, row: Row) -> Face:
        """The surface member that a row names."""
        return self.faces[self._book.named(SURFACES, row, "2D Member")]

    def edges(self, row: Row, heading: str = "Edges") -> list[curves.Path]:
        """The edges of an outline or, by its "Segments", those of a line."""
        points = [self._source.place(row, "Nodes", name) for name in row.names("Nodes")]
        return curves.paths(row, heading, points, self._source.axes[2], closed=heading == "Edges")

    def outline(self, row: Row) -> list[Point]:
        """Its corners, with chords for its curves."""
        outline = curves.joined(self.edges(row))[:-1]
        if not has_area(outline):
            raise ModelError(row.fault("Nodes", "they enclose no area"))
        return outline

    def press(self, face: Face, pressure: Pressure, part: Surface | None = None) -> None:
        """Loads a face, or a part of it."""
        if face.nodes:
            plate = Plate(Surface("", (part or face.surface).outline, pressures=[pressure]))
            corners = [plate.plane.flat(self._source.places[node]) for node in face.nodes]
            for case, intensity in plate.loads({}).items():
                for node, area in zip(face.nodes, nearest_areas(plate.parts, corners)):
                    self._source.add_load(case, "nodal", {"node": node, "force": tidy_vector(scale(intensity, area))})
        elif part:
            part.pressures.append(pressure)
            self._add_patch(face, part)
        else:
            face.surface.pressures.append(pressure)

    def part(self, id_: str, region: Row) -> Surface:
        """A region of a surface member, less the openings in it."""
        return Surface(id_, self.outline(region), self.owner(region).surface.holes)

    def _add_patch(self, face: Face, part: Surface) -> None:
        part.span, part.carriers, part.is_patch = face.surface.span, face.surface.carriers, True
        (self._draft.walls if face.is_wall else self._draft.slabs).append(part)

    def _face(self, row: Row) -> Face:
        outline = self.outline(row)
        normal, size = positive_normal(outline, self._source.axes), math.dist(*box_around(outline))
        if max(abs(dot(normal, subtract(point, outline[0]))) for point in outline) > _NEAR * size:
            self._notes.lose_load("curved surfaces taken as flat, which changes their area", row.name)

        way, given = row.choice("LCS Type", _ORIENTATIONS, "x by vector"), self._source.coordinates(row, 0.0)
        if way.startswith("Tilt"):
            given = subtract(given, scale(_total(outline), 1 / len(outline)))
        given = subtract(outline[1], outline[0]) if geometry.is_along(normal, given) else given
        # About the normal as x, "z" is the given vector's part in the plane.
        turn = row.number("LCS Rotation", ANGLE, 0.0) - (math.pi / 2 if way[0] == "y" else 0.0)
        x = geometry.rolled(geometry.axes_along(normal, given), turn)[2]
        face = self.faces[row] = Face(Surface(row.name, outline), (x, cross(normal, x), normal), False)
        return face

    def _thickness(self, row: Row) -> float:
        """One that varies is given at two or three nodes, as in "N1:200; N2:250"."""
        if ":" not in row.text("Thickness"):
            return row.number("Thickness", DIMENSION)
        self._notes.assumed("slabs and walls of varying thickness weigh as if they had the greatest", row.name)
        return max(row.value("Thickness", each.rpartition(":")[2], DIMENSION) for each in row.names("Thickness"))

    def _add_surface(self, row: Row) -> None:
        face = self._face(row)
        face.surface.thickness = self._thickness(row)
        face.surface.weight = face.surface.thickness * unit_weight(self._source, row)
        face.is_wall = abs(face.axes[2][2]) < UPRIGHT
        (self._draft.walls if face.is_wall else self._draft.slabs).append(face.surface)

    def _add_region(self, row: Row) -> None:
        """Its weight takes the place of its surface's."""
        face = self.owner(row)
        extra = self._thickness(row) * unit_weight(self._source, row) - (face.surface.weight or 0.0)
        if extra and (face.is_wall or self._source.options.slab_weight is None):
            part = self.part(row.name, row)
            part.weight = extra
            self._add_patch(face, part)

    def _add_panel(self, row: Row) -> None:
        face, kind = self._face(row), row.choice("Type", ("Nodes", "Edges", "Beams and edges"), "Beams and edges")
        if kind == "Nodes":
            face.nodes = list(dict.fromkeys(self._source.node(row, "Nodes", name) for name in row.names("Nodes")))
            return

        # The members that may carry it.
        plate = Plate(face.surface)
        reach = _NEAR * math.dist(*plate.box(0.0))
        lying = [
            (id_, leg)
            for id_, leg in self._legs.overlapping(plate.box(reach))
            if all(abs(plate.plane.local(end)[2]) <= reach for end in (leg.start, leg.end))
        ]
        listed = [self._members.named(row, "Load applied to", name).id for name in row.names("Load applied to")]
        if kind == "Edges" or listed:
            on_edges = [id_ for id_, leg in lying if _runs_along(leg.start, leg.end, face.surface.outline, reach)]
            carriers = dict.fromkeys(on_edges + (listed if kind != "Edges" else []))
            face.surface.carriers = list(carriers) or None
            if not carriers:
                self._notes.warn(
                    "load panels with no member along their edges, which load the beams near them", row.name
                )
            lying = [(id_, leg) for id_, leg in lying if id_ in carriers]

        face.surface.span = self._span(row, face, [leg.axes[0] for _, leg in lying])
        self._draft.slabs.append(face.surface)

    def _span(self, row: Row, face: Face, beams: list[Point]) -> Point | None:
        """The specification loads the beams along the named axis. Its own example has beams only across that."""
        way = row.choice("Distribution to", ("Two way", "One way - X", "One way - Y"), "Two way")
        if way == "Two way":
            return None
        asked = self._source.options.span
        if asked is not None and not geometry.is_along(face.axes[2], as_direction(asked)):
            return as_direction(asked)
        named, other = face.axes[:2] if way.endswith("X") else face.axes[1::-1]
        span = named if beams and all(abs(dot(beam, named)) < _PARALLEL for beam in beams) else other
        shown = ", ".join(f"{round(part, 2) + 0.0:g}" for part in scale(span, math.copysign(1.0, max(span, key=abs))))
        text = f"one-way load panels taken to span along ({shown}), though programs differ"
        self._notes.warn(f"{text}: check it, or give a span", row.name)
        return span


def _total(points: Sequence[Point]) -> Point:
    x, y, z = map(sum, zip(*points))
    return x, y, z


def _runs_along(start: Point, end: Point, outline: Sequence[Point], reach: float) -> bool:
    """Whether a member shares some length with an edge. Either may be the longer."""
    for a, b in zip(outline, [*outline[1:], outline[0]]):
        low, high = sorted(geometry.clamp(geometry.fraction_along(a, b, point)) for point in (start, end))
        shared = [geometry.between(a, b, share) for share in (low, high)]
        if math.dist(*shared) > 2 * reach and all(
            geometry.distance_to_segment(start, end, each) <= reach for each in shared
        ):
            return True
    return False
