"""Loads on slabs, walls and panels, on their edges, and the free loads that are cast onto them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import Axes, between, cross, dot, point_on_path, scale, subtract, to_global, unit
from ...modelling.ledger import amount
from ...modelling.slabs import patches, polygons
from ...modelling.slabs.plates import Plane, has_area
from ...modelling.slabs.polygons import Flat, Polygon
from ...modelling.surfaces import Force, Pressure, Surface
from . import curves
from .member_loads import LINE_FORCES, LINE_MOMENTS, components, intensities, is_on_edge, per_true_length
from .quantities import FORCE, LENGTH, LINE_LOAD, LINE_MOMENT, PRESSURE
from .source import COORDINATES, Source, is_local, is_projected, load_vector
from .surfaces import OPENINGS, PANELS, REGIONS, SURFACES, Face, Surfaces, positive_normal
from .workbook import CellError, Row, key

PRESSURES = "StructuralSurfaceAction"

# A line load becomes forces about this many metres apart, but no fewer and no more than these.
_SPACING, _FEWEST, _MOST = 0.25, 8, 400
# In metres: a surface this near a free load is in its plane.
_IN_PLANE = 0.01
# A surface whose normal has less than this along a free load's is edge-on to it.
_EDGE_ON = 0.02
# The heights above a free load at which it acts.
_VALIDITIES = {
    "All": (-math.inf, math.inf),
    "Minus Z": (-math.inf, -2 * _IN_PLANE),
    "Minus Z zero": (-math.inf, 0.0),
    "Z zero": (0.0, 0.0),
    "Plus Z": (2 * _IN_PLANE, math.inf),
    "Plus Z zero": (0.0, math.inf),
}
_SAME_AREA = 1e-6


class SurfaceLoads:
    """Reads them into the draft."""

    def __init__(self, source: Source, surfaces: Surfaces) -> None:
        """Reads them."""
        self._source, self._book, self._notes, self._surfaces = source, source.book, source.notes, surfaces
        self._metre = 1 / source.book.units.in_si(length=1)
        readers: dict[str, Callable[[Row], None]] = {
            PRESSURES: self._pressure,
            LINE_FORCES: self._edge_force,
            LINE_MOMENTS: self._edge_moment,
            "StructuralPointActionFree": self._free_point,
            "StructuralCurveActionFree": self._free_line,
            "StructuralSurfaceActionFree": self._free_surface,
        }
        self._book.sheet("StructuralCurveEdge")  # Its rows matter only where a load names them.
        for sheet, read in readers.items():
            for row in self._book.rows(sheet):
                if sheet not in (LINE_FORCES, LINE_MOMENTS) or is_on_edge(row):
                    with source.unless_lost(row):
                        read(row)
        for row in self._book.rows("StructuralSurfaceActionThermal"):
            self._notes.warn("temperatures of slabs and walls left out", row.name)

    def _pressure(self, row: Row) -> None:
        action, case, region = key(row.text("Force action")), self._source.case_of(row), None
        if action.endswith("distribution") or (not action and row.text("2D Member Distribution")):
            face = self._surfaces.faces[self._book.named(PANELS, row, "2D Member Distribution")]
        elif action.endswith("region") or (not action and row.text("2D Member Region")):
            region = self._book.named(REGIONS, row, "2D Member Region")
            face = self._surfaces.owner(region)
        else:
            face = self._surfaces.owner(row)
        value = load_vector(row, "Value", "Vector (X;Y;Z)", PRESSURE)
        for pressure in self._pressures(row, case, value, face.axes if is_local(row) else None):
            self._surfaces.press(face, pressure, self._surfaces.part(row.name, region) if region else None)

    def _pressures(self, row: Row, case: str, value: Point, local: Axes | None) -> list[Pressure]:
        projected = is_projected(row) and not local
        parts = filter(any, components(value) if projected else [value])
        return [Pressure(case, to_global(local or self._source.axes, part), projected) for part in parts]

    def _edge(self, row: Row) -> tuple[curves.Path, Face]:
        """The edge that a line load is on, and its surface."""
        if row.text("Internal edge") and not row.text("Edge"):
            edge = self._book.named("StructuralCurveEdge", row, "Internal edge")
            return curves.joined(self._surfaces.edges(edge, "Segments")), self._surfaces.owner(edge)
        inner = {"2D Member Opening": OPENINGS, "2D Member Region": REGIONS}
        heading = next(filter(row.text, inner), "2D Member")
        owner = self._book.named(inner.get(heading, SURFACES), row, heading)
        edges, number = self._surfaces.edges(owner), round(row.number("Edge"))
        if not 1 <= number <= len(edges) or not curves.length_of(edges[number - 1]):
            raise ModelError(row.fault("Edge", f"{owner.name!r} has no such edge"))
        return edges[number - 1], self._surfaces.owner(owner) if heading in inner else self._surfaces.faces[owner]

    def _edge_force(self, row: Row) -> None:
        (path, face), case = self._edge(row), self._source.case_of(row)
        extent = curves.extent(row, curves.length_of(path))
        for at, force in self._row_of_forces(row, path, *extent, face.axes if is_local(row) else None):
            self._source.draft.forces.append(Force(row.name, case, at, force))

    def _edge_moment(self, row: Row) -> None:
        length, units = curves.length_of(self._edge(row)[0]), self._book.units
        first, last = curves.extent(row, length)
        size = length * abs(last - first) * sum(math.hypot(*each) for each in intensities(row, LINE_MOMENT)) / 2
        what = f"{row.name}: {amount(size, f'{units.force} {units.length}')} in {self._source.case_of(row)}"
        self._notes.lose_load("moments along the edges of slabs and walls left out", what)

    def _row_of_forces(
        self, row: Row, path: curves.Path, first: float, last: float, local: Axes | None
    ) -> Iterator[tuple[Point, Point]]:
        length, (at_first, at_last) = curves.length_of(path), intensities(row, LINE_LOAD)
        loaded = length * abs(last - first)
        count = min(_MOST, max(_FEWEST, math.ceil(loaded / (_SPACING * self._metre))))
        projected = is_projected(row) and not local
        for share in ((step + 0.5) / count for step in range(count)):
            at, along = point_on_path(path, length * (first + share * (last - first)))
            value = scale(between(at_first, at_last, share), loaded / count)
            for part in filter(any, components(value) if projected else [value]):
                force = to_global(local or self._source.axes, part)
                yield at, per_true_length(force, along) if projected else force

    def _free_points(self, row: Row) -> list[Point]:
        lists = [row.numbers(heading, LENGTH) for heading in COORDINATES]
        if len(set(map(len, lists))) > 1 or not lists[0]:
            raise CellError(row.fault(COORDINATES[0], "X, Y and Z must list the same number of coordinates"))
        return [to_global(self._source.axes, point) for point in zip(*lists)]

    def _heights(self, row: Row) -> tuple[float, float] | None:
        """Between which a free load acts. Files before SAF 2.2 do not say."""
        validity = row.choice("Validity", (*_VALIDITIES, "From to"), "")
        if validity == "From to":
            low, high = sorted(row.number(f"Validity {end}", LENGTH) / self._metre for end in ("from", "to"))
            return low, high
        return _VALIDITIES.get(validity)

    def _valid(self, row: Row, heights: list[float]) -> list[bool]:
        """At which of these heights above it a free load acts: by default in its plane, or else at all of them."""
        metres = [height / self._metre for height in heights]
        in_plane = any(abs(height) <= _IN_PLANE for height in metres)
        low, high = self._heights(row) or _VALIDITIES["Z zero" if in_plane else "All"]
        return [low - _IN_PLANE <= height <= high + _IN_PLANE for height in metres]

    def _drop(self, row: Row, case: str, at: Point, force: Point) -> None:
        """Casts a force along the workbook's Z onto the surfaces that it meets. One that meets none stays put."""
        plane, hits = Plane(at, self._source.axes), []
        for face in self._facing(plane):
            outline, *holes = _cast(face.surface, plane)
            if polygons.contains(outline, (0, 0)) and not any(polygons.contains(hole, (0, 0)) for hole in holes):
                hits.append(_height(face, plane, (0, 0)))
        valid = [height for height, acts in zip(hits, self._valid(row, hits)) if acts]
        for height in {round(height, 9) for height in valid} or {0.0}:
            self._source.draft.forces.append(Force(row.name, case, plane.at((0, 0), height), force))

    def _facing(self, plane: Plane) -> list[Face]:
        return [face for face in self._surfaces.faces.values() if abs(dot(face.axes[2], plane.axes[2])) > _EDGE_ON]

    def _check_global(self, row: Row) -> None:
        if key(row.text("Coordinate system")) not in ("", "global"):
            raise ModelError(row.fault("Coordinate system", "a free point or line load is read only in global axes"))

    def _free_point(self, row: Row) -> None:
        self._check_global(row)
        force = to_global(self._source.axes, load_vector(row, "Value", "Vector (X;Y;Z)", FORCE))
        self._drop(row, self._source.case_of(row), self._source.coordinates(row), force)

    def _free_line(self, row: Row) -> None:
        self._check_global(row)
        path = curves.joined(curves.paths(row, "Segments", self._free_points(row), self._source.axes[2]))
        if len(path) < 2:
            raise ModelError(row.fault(COORDINATES[0], "its line has no length"))
        for at, force in self._row_of_forces(row, path, 0.0, 1.0, None):
            self._drop(row, self._source.case_of(row), at, force)

    def _free_surface(self, row: Row) -> None:
        # The load's own plane and axes.
        points, case = self._free_points(row), self._source.case_of(row)
        outline = curves.joined(curves.paths(row, "Edges", points, self._source.axes[2], closed=True))[:-1]
        if not has_area(outline):
            raise ModelError(row.fault(COORDINATES[0], "its outline encloses no area"))
        sign = -1 if key(row.text("Local Z direction")) == "negative" else 1
        z = scale(positive_normal(outline, self._source.axes), sign)
        y = unit(cross(z, subtract(outline[1], outline[0])))
        plane = Plane(outline[0], (cross(y, z), y, z))
        flat, slope = [plane.flat(point) for point in outline], self._slope(row, plane, points)

        # What it covers of each surface, or else the beams in its plane.
        covered = [
            (face, piece)
            for face in self._facing(plane)
            for piece in patches.overlap(flat, *_cast(face.surface, plane))
        ]
        heights = [_height(face, plane, polygons.centroid(piece)) for face, piece in covered]
        covered = [each for each, acts in zip(covered, self._valid(row, heights)) if acts]
        if not covered:
            self._notes.warn("free surface loads that meet no surface, and so load the beams in their plane", row.name)
            bare = Face(Surface(row.name, outline), plane.axes, is_wall=False)
            covered = [(bare, piece) for piece in patches.overlap(flat, flat)]
        elif (share := sum(polygons.area(piece) for _, piece in covered) / polygons.area(flat)) < 1 - _SAME_AREA:
            self._notes.changed(
                "free surface loads that act only where they cover a surface", f"{row.name}: {share:.0%}"
            )

        system = row.choice("Coordinate system", ("Global", "Local", "Member LCS"), "Global")
        direction = "XYZ".index(row.choice("Direction", ("X", "Y", "Z")))
        for face, piece in covered:
            for strip in patches.strips(piece, slope, flat):
                size = slope.at(polygons.centroid(strip))
                value = components((size, size, size))[direction]
                corners = [plane.at(corner, _height(face, plane, corner)) for corner in strip]
                local = {"Local": plane.axes, "Member LCS": face.axes}.get(system)
                for pressure in self._pressures(row, case, value, local):
                    self._surfaces.press(face, pressure, Surface(row.name, corners))

    def _slope(self, row: Row, plane: Plane, points: list[Point]) -> patches.Slope:
        """The intensity over a free load's plane, from its values at corners, as in "C1:-5; C2:-7"."""
        way = row.choice("Distribution", ("Uniform", "DirectionX", "DirectionY", "DirectionXY"), "Uniform")
        if way == "Uniform":
            return patches.Slope(row.number("q", PRESSURE))
        corners = {f"c{number}": plane.flat(point) for number, point in enumerate(points, 1)}
        entries = [entry.partition(":") for entry in row.names("q")]
        if len(entries) != (3 if way == "DirectionXY" else 2) or any(
            key(name) not in corners for name, _, _ in entries
        ):
            raise CellError(
                row.fault("q", "it needs values at two corners, or three for DirectionXY, as in C1:-5; C2:-7")
            )
        samples = [(corners[key(name)], row.value("q", value, PRESSURE)) for name, _, value in entries]
        if way != "DirectionXY":
            # It is the same across the named axis of the load.
            (x, y), value = samples[0]
            samples.append(((x, y + 1) if way == "DirectionX" else (x + 1, y), value))
        if not (slope := patches.Slope.through(samples)):
            raise ModelError(row.fault("q", f"its corners are not apart in {way}"))
        self._notes.changed(
            f"varying surface loads taken as {patches.STRIPS} even strips, with the same total", row.name
        )
        return slope


def _cast(surface: Surface, plane: Plane) -> list[Polygon]:
    """A surface's outline and then its holes, as seen along a plane's normal."""
    return [[plane.flat(point) for point in loop] for loop in (surface.outline, *surface.holes)]


def _height(face: Face, plane: Plane, at: Flat) -> float:
    """How far a face lies above a point of a plane."""
    normal = face.axes[2]
    return dot(normal, subtract(face.surface.outline[0], plane.at(at))) / dot(normal, plane.axes[2])
