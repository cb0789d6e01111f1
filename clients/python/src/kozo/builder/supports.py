"""The statements that hold nodes: supports, masses, diaphragms and other constraints."""

from __future__ import annotations

from ..errors import ModelError
from ..messages import Message, vector
from ..quantities import LENGTH, MASS, ROTARY_INERTIA, Quantity
from .finder import Finder
from .parts import Springs, spring_messages
from .sketch import Sketch, Stage
from .values import Coordinates, Direction, Dofs, Place, about, dofs_of, given, new_id


class Supports:
    """The part of a Structure that holds."""

    _sketch: Sketch

    def support(
        self,
        at: Place,
        fixed: Dofs = "pinned",
        *,
        springs: Springs | None = None,
        x_axis: Direction | None = None,
        up: Direction | None = None,
    ) -> None:
        """Holds the nodes at a place. A spring takes the place of a fixed DOF; `x_axis` makes the support skew."""
        read = self._sketch.read
        with about("support"):
            elastic = spring_messages(springs, read)
            sprung = {spring["dof"] for spring in elastic}
            held = [dof for dof in (dofs_of(fixed) if fixed or not elastic else ()) if dof not in sprung]
            if up is not None and x_axis is None:
                raise ModelError("`up` is for a skew support, which needs an `x_axis`")
            axes = {"xAxis": x_axis, "up": up}
            skew = {name: vector(read.direction(axis, name)) for name, axis in axes.items() if axis is not None}
            self._at_nodes("supports", "support", at, {"fixed": held, "springs": elastic, **skew})

    def mass(self, at: Place, mass: Quantity, *, rotary_inertia: Coordinates | None = None) -> None:
        """Adds inertia, and no load, to each node at a place."""
        read = self._sketch.read
        fields: Message = {"mass": read.number(mass, MASS, "mass")}
        if rotary_inertia is not None:
            if len(rotary_inertia) != 3:
                raise ModelError("rotary_inertia: give all three, about x, y and z")
            fields["rotaryInertia"] = vector(read.vector(rotary_inertia, ROTARY_INERTIA, "rotary_inertia"))
        self._at_nodes("masses", "mass", at, fields)

    def diaphragm(self, level: Quantity | None = None, *, at: Place | None = None, id: str | None = None) -> str:
        """Makes a floor rigid in plan: all the nodes at a `level`, or only those `at` a place. Returns its id."""
        read = self._sketch.read
        if (level is None) == (at is None):
            raise ModelError("a diaphragm needs either a level or a place")
        if level is not None:
            at = [read.number(level, LENGTH, "level") if axis == read.up else "*" for axis in range(3)]
        return self._constrain("DIAPHRAGM", at or [], id, None)

    def rigid_body(self, at: Place, *, id: str | None = None) -> str:
        """Makes the nodes at a place move as one body, and returns its id."""
        return self._constrain("RIGID_BODY", at, id, None)

    def tie(self, at: Place, dofs: Dofs, *, id: str | None = None) -> str:
        """Makes some DOFs equal at all the nodes of a place, and returns the constraint's id."""
        return self._constrain("EQUAL", at, id, dofs_of(dofs))

    def _at_nodes(self, field: str, subject: str, at: Place, fields: Message) -> None:
        spots = self._sketch.place(at)

        def attach(finder: Finder) -> None:
            finder.model.setdefault(field, []).extend({"node": id_, **fields} for id_ in finder.nodes(spots))

        self._sketch.later(Stage.JOINED, subject, attach)

    def _constrain(self, kind: str, at: Place, id_: str | None, dofs: list[str] | None) -> str:
        taken = self._sketch.taken.setdefault("constraints", set())
        name = new_id(id_ or f"{kind.lower().replace('_', ' ')} {len(taken) + 1}", taken, "constraint")
        spots = self._sketch.place(at)
        taken.add(name)

        def attach(finder: Finder) -> None:
            constraint = given(id=name, kind=kind, nodes=finder.nodes(spots), dofs=dofs)
            finder.model.setdefault("constraints", []).append(constraint)

        self._sketch.later(Stage.JOINED, f"constraint {name!r}", attach)
        return name
