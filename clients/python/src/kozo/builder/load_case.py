"""A static load case, and the loads that it takes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Optional, Union

from ..errors import ModelError
from ..messages import Message, Point, vector
from ..modelling.cases import load_case
from ..modelling.geometry import as_point, member_ends
from ..quantities import (
    FORCE,
    FORCE_PER_LENGTH,
    MOMENT,
    STRESS,
    TEMPERATURE,
    TEMPERATURE_GRADIENT,
    Dimension,
    Quantity,
)
from .finder import Finder, matching
from .sketch import Sketch, Stage
from .sums import Term
from .values import Names, Place, about, dof_of, given, listed, motion_of

#: A uniform intensity, or a pair for the two ends of a load that varies linearly.
Intensity = Optional[Union[Quantity, tuple[Quantity, Quantity]]]


class LoadCase(Term):
    """Loads that act together. Components are along the global axes; `down` is against the vertical one.

    Each method returns the case, and arithmetic on cases makes combinations.
    """

    def __init__(self, sketch: Sketch, id_: str) -> None:
        """Made by `Structure.load_case`."""
        super().__init__(sketch, id_)
        self._sketch, self._subject = sketch, f"load case {id_!r}"

    def force(
        self,
        at: Place,
        *,
        down: Quantity | None = None,
        x: Quantity | None = None,
        y: Quantity | None = None,
        z: Quantity | None = None,
    ) -> LoadCase:
        """A force on each of the nodes at a place."""
        with about(self._subject):
            return self._at_nodes("nodal", at, {"force": vector(self._components(FORCE, x, y, z, down))})

    def moment(
        self, at: Place, *, x: Quantity | None = None, y: Quantity | None = None, z: Quantity | None = None
    ) -> LoadCase:
        """A moment about the global axes on each of the nodes at a place."""
        with about(self._subject):
            return self._at_nodes("nodal", at, {"moment": vector(self._components(MOMENT, x, y, z))})

    def settlement(self, at: Place, dof: str, value: Quantity) -> LoadCase:
        """Moves a fixed DOF of each of the supports at a place."""
        with about(self._subject):
            moved = self._sketch.read.number(value, motion_of([dof_of(dof)]), "settlement")
            return self._at_nodes("settlements", at, {"dof": dof_of(dof), "value": moved})

    def line_load(
        self,
        on: Names,
        *,
        down: Intensity = None,
        x: Intensity = None,
        y: Intensity = None,
        z: Intensity = None,
        start: Quantity = 0,
        end: Quantity = 1,
        local: bool = False,
        projected: bool = False,
    ) -> LoadCase:
        """Force per length on each of some members, from `start` to `end`, which are fractions or lengths.

        With `local` the components are in the member's axes. A `projected` load is per length in plan, as snow is.
        """
        read = self._sketch.read
        with about(self._subject):
            pairs = [_pair(each) for each in (x, y, z, down)]
            first, last = (self._components(FORCE_PER_LENGTH, a, b, c, d, local) for a, b, c, d in zip(*pairs))
        fields = given(intensity=vector(first), local=bool(local), projected=bool(projected))
        if first != last:
            fields["endIntensity"] = vector(last)

        def load(length: float) -> Message:
            extent = read.along(start, length, "start"), read.along(end, length, "end")
            if extent[0] >= extent[1]:
                raise ModelError(f"a line load must end beyond its start, not run from {start!r} to {end!r}")
            return {**fields, "startPosition": extent[0], "endPosition": extent[1]}

        return self._on_members("distributed", on, load)

    def point_load(
        self,
        on: Names,
        position: Quantity,
        *,
        down: Quantity | None = None,
        x: Quantity | None = None,
        y: Quantity | None = None,
        z: Quantity | None = None,
        local: bool = False,
    ) -> LoadCase:
        """A force on each of some members, at a fraction of its length or a length from its start."""
        with about(self._subject):
            force = self._components(FORCE, x, y, z, down, local)
        return self._at_position(on, position, given(force=vector(force), local=bool(local)))

    def point_moment(
        self,
        on: Names,
        position: Quantity,
        *,
        x: Quantity | None = None,
        y: Quantity | None = None,
        z: Quantity | None = None,
        local: bool = False,
    ) -> LoadCase:
        """A moment on each of some beams, placed as a point load is."""
        with about(self._subject):
            moment = self._components(MOMENT, x, y, z)
        return self._at_position(on, position, given(moment=vector(moment), local=bool(local)))

    def temperature(
        self,
        on: Names,
        change: Quantity = 0,
        *,
        gradient_y: Quantity | None = None,
        gradient_z: Quantity | None = None,
    ) -> LoadCase:
        """Warms some members. A gradient is positive where the face towards that local axis is warmer."""
        read = self._sketch.read
        with about(self._subject):
            fields = read.fields(TEMPERATURE, change=change)
            fields.update(read.fields(TEMPERATURE_GRADIENT, gradient_y=gradient_y, gradient_z=gradient_z))
        return self._on_members("temperatures", on, lambda _: fields)

    def pressure(
        self,
        on: Names,
        *,
        down: Quantity | None = None,
        normal: Quantity | None = None,
        x: Quantity | None = None,
        y: Quantity | None = None,
        z: Quantity | None = None,
        projected: bool = False,
    ) -> LoadCase:
        """Force per area on some panels or floors. A `projected` one is per area in plan, as snow is."""
        names = listed(on)
        with about(self._subject):
            fields = self._sketch.read.fields(STRESS, normal=normal)
            if not fields or any(each is not None for each in (x, y, z, down)):
                fields["intensity"] = vector(self._components(STRESS, x, y, z, down))
            elif projected:
                raise ModelError("a pressure along the normal cannot be projected")

        def attach(finder: Finder) -> None:
            for id_ in matching(names, finder.panels, "panel"):
                self._entries(finder, "pressures").append(given(panel=id_, **fields, projected=bool(projected)))

        self._sketch.later(Stage.PRESSURES, self._subject, attach)
        return self

    def _components(
        self,
        dimension: Dimension,
        x: Quantity | None,
        y: Quantity | None,
        z: Quantity | None,
        down: Quantity | None = None,
        local: bool = False,
    ) -> Point:
        read = self._sketch.read
        if not (values := read.fields(dimension, x=x, y=y, z=z, down=down)):
            raise ModelError(f"a load needs a component, such as z='-5 {dimension.usual_unit}'")
        if local and down is not None:
            raise ModelError("`down` is a global direction: give a local load as x, y or z")
        components = [values.get(axis, 0.0) for axis in "xyz"]
        components[read.up] -= values.get("down", 0.0)
        return as_point(components)

    def _entries(self, finder: Finder, field: str) -> list[Message]:
        entries: list[Message] = load_case(finder.model, self.id).setdefault(field, [])
        return entries

    def _at_nodes(self, field: str, at: Place, fields: Message) -> LoadCase:
        spots = self._sketch.place(at)

        def attach(finder: Finder) -> None:
            self._entries(finder, field).extend({"node": id_, **fields} for id_ in finder.nodes(spots))

        self._sketch.later(Stage.JOINED, self._subject, attach)
        return self

    def _at_position(self, on: Names, position: Quantity, fields: Message) -> LoadCase:
        along = self._sketch.read.along
        return self._on_members("point", on, lambda length: {**fields, "position": along(position, length, "position")})

    def _on_members(self, field: str, on: Names, load: Callable[[float], Message]) -> LoadCase:
        """`load` is given each member's length. Joining the members then shares it among their parts."""
        names = listed(on)

        def attach(finder: Finder) -> None:
            ids = finder.member_ids(names)
            for id_ in ids:
                with about(f"member {id_!r}"):
                    entry = load(math.dist(*member_ends(finder.members[id_], finder.places)))
                self._entries(finder, field).append({"member": id_, **entry})
            if field != "temperatures":
                finder.note_loaded_bars(ids)

        self._sketch.later(Stage.DRAWN, self._subject, attach)
        return self


def _pair(value: Intensity) -> tuple[Quantity | None, Quantity | None]:
    if not isinstance(value, (tuple, list)):
        return value, value
    if len(value) != 2:
        raise ModelError(f"{value!r} is not an intensity, or a pair of them for the load's two ends")
    return value[0], value[1]
