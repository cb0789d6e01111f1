"""A topology problem: the lightest truss that carries a structure's loads to its supports."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ..errors import ModelError
from ..messages import Message, camel_case, vector
from ..modelling.scope import check_losses
from ..quantities import ANGLE, FREQUENCY, LENGTH, MOMENT, NUMBER, STRESS, Quantity
from ..transport.base import Cancellation
from ..transport.client import Client
from .finder import Finder, Loads, load_names
from .limits import Limits
from .optimum import Optimum, optimize
from .parts import Material, add_material
from .structure import Structure
from .study import Source, finder_of, reader_of
from .values import Coordinates, Direction, Names, Reader, given, listed, whole


@dataclass(frozen=True)
class Region:
    """A part of the plane or of space, from one of the class methods."""

    #: Gives its Shape message, in a model's units.
    shape: Callable[[Reader], Message]

    @classmethod
    def box(cls, corner: Coordinates, opposite: Coordinates) -> Region:
        """A box whose sides follow the axes. In a plane it is a rectangle."""
        return cls(lambda read: {"box": {"min": vector(read.point(corner)), "max": vector(read.point(opposite))}})

    @classmethod
    def polygon(cls, corners: Iterable[Coordinates]) -> Region:
        """An outline, for a plane structure."""
        points = list(corners)
        return cls(lambda read: {"polygon": {"corners": [vector(read.point(point)) for point in points]}})

    @classmethod
    def mesh(cls, vertices: Iterable[Coordinates], triangles: Iterable[Sequence[int]]) -> Region:
        """A closed surface. Each triangle is three indices into `vertices`, counting from 0."""
        points, faces = list(vertices), [list(triangle) for triangle in triangles]
        if any(len(face) != 3 for face in faces):
            raise ModelError("each of a mesh's triangles needs three indices")
        indices = [int(index) for face in faces for index in face]
        return cls(lambda read: {"mesh": {"vertices": [vector(read.point(p)) for p in points], "triangles": indices}})


class Layout:
    """Chooses the bars of a truss. The structure needs only supports and loads; any bars in it are candidates."""

    def __init__(
        self,
        structure: Source,
        within: Region | Sequence[Region] = (),
        *,
        avoid: Region | Sequence[Region] = (),
        grid: Quantity | None = None,
        max_length: Quantity | None = None,
        drawn_bars_only: bool = False,
        material: Material | str | None = None,
        under: Loads | None = None,
        max_iterations: int | None = None,
        allow_lost_loads: bool = False,
    ) -> None:
        """Candidates join the structure's nodes and those of a `grid`, `within` some regions and out of others."""
        self._source, self._read = structure, reader_of(structure)
        self._under, self._allow_lost_loads = load_names(under), allow_lost_loads
        self._material = (
            structure._sketch.material if material is None and isinstance(structure, Structure) else material
        )
        ground = given(
            regions=self._shapes(within),
            holes=self._shapes(avoid),
            grid_spacing=self._read.optional(grid, LENGTH, "grid"),
            max_length=self._read.optional(max_length, LENGTH, "max_length"),
        )
        if drawn_bars_only and (ground or material):
            raise ModelError("with `drawn_bars_only` there are no new bars, so no region, grid, length or material")
        self._ground = None if drawn_bars_only else ground
        self._fields = given(max_iterations=whole(max_iterations, "max_iterations"))
        self._kept: list[str] = []
        self._families: list[str] = []
        #: What the truss must meet with real sections, after `choose_sections`.
        self.limit = Limits(self._read, self)

    def _shapes(self, regions: Region | Sequence[Region]) -> list[Message] | None:
        items = listed(regions)
        if not all(isinstance(region, Region) for region in items):
            raise ModelError(f"{regions!r} is not a kozo.Region, or a list of them")
        return [region.shape(self._read) for region in items] or None

    def require(
        self,
        stress: Quantity | bool = False,
        *,
        tension: Quantity | None = None,
        compression: Quantity | None = None,
        buckling_factor: float | None = None,
        frequency: Quantity | None = None,
        compliance: Quantity | None = None,
    ) -> None:
        """Limits on the layout. `stress` is a magnitude, or True for the material's allowable stress."""
        read = self._read
        both = None if isinstance(stress, bool) else read.number(stress, STRESS, "stress")
        stresses = {
            **given(tension=both, compression=both),
            **read.fields(STRESS, tension=tension, compression=compression),
        }
        self._fields.update(
            given(
                stress=stresses if stresses or stress else None,
                min_buckling_factor=read.optional(buckling_factor, NUMBER, "buckling_factor"),
                min_frequency=read.optional(frequency, FREQUENCY, "frequency"),
                max_compliance=read.optional(compliance, MOMENT, "compliance"),
            )
        )

    def simplify(
        self,
        *,
        move_joints: bool = True,
        max_bars: int | None = None,
        joint_length: Quantity | None = None,
        min_angle: Quantity | None = None,
    ) -> None:
        """Asks for fewer bars. A `joint_length` is added to each bar's length; a bare `min_angle` is in degrees."""
        angle = self._read.optional(min_angle, ANGLE, "min_angle")
        degrees = math.degrees(angle) if angle and isinstance(min_angle, str) else angle
        self._fields.update(
            given(move_joints=bool(move_joints), max_bars=whole(max_bars, "max_bars"), min_angle=degrees)
        )
        self._fields.update(self._read.fields(LENGTH, joint_length=joint_length))

    def mirror(self, point: Coordinates, normal: Direction) -> None:
        """Makes the truss symmetric about a plane."""
        plane = {"point": vector(self._read.point(point)), "normal": vector(self._read.direction(normal, "normal"))}
        self._fields.setdefault("mirrors", []).append(plane)

    def keep(self, members: Names) -> None:
        """Keeps some of the bars that were drawn, such as a deck's."""
        self._kept += listed(members)

    def choose_sections(self, families: Names) -> None:
        """Asks for a stable truss of catalogue sections, which meets all that `limit` is given."""
        self._families = listed(families)

    def request(self) -> Message:
        """The TopologyRequest, for a job or for `kozo call`."""
        return self._plan()[0]

    def run(
        self,
        client: Client | None = None,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        on_progress: Callable[[Message], object] | None = None,
    ) -> Optimum:
        """Optimises."""
        return optimize("Topology", *self._plan(), client, timeout, cancel, on_progress)

    def _plan(self) -> tuple[Message, Finder]:
        source = self._source
        finder = source._finder(loose_points=True) if isinstance(source, Structure) else finder_of(source)
        check_losses(finder.conversion, self._allow_lost_loads, finder.notes)
        request = {"model": finder.model, **self._fields}
        if self._under is not None or finder.model.get("loadCases"):
            request["loads"] = finder.static_loads(self._under, "the layout")
        if self._ground is not None:
            material = None if self._material is None else add_material(finder.model, self._material)
            request["ground"] = given(**self._ground, material=material)
        if self._kept:
            request["keep_members"] = finder.member_ids(self._kept)

        limits = self.limit.messages(finder, [])
        if self._families:
            request["sizing"] = {"families": self._families, "limits": limits}
        elif limits:
            raise ModelError("a layout's `limit` is for real sections: call `choose_sections`, or use `require`")
        return camel_case(request), finder
