"""The statements that draw a structure: beams, bars, spans and named nodes."""

from __future__ import annotations

import math
from typing import Literal

from ..errors import ModelError
from ..messages import Message, unused_name, vector
from ..quantities import ANGLE, Quantity
from .finder import shown
from .parts import Material, Section, Springs, add_material, add_section, spring_messages
from .sketch import Drawn, Sketch, Stage
from .spans import Bracing, add_span, checked
from .values import (
    Coordinates,
    Direction,
    Dofs,
    Names,
    Reader,
    about,
    dofs_of,
    given,
    listed,
    new_id,
    one_of,
    text,
    whole,
)

_HINGE = ["RY", "RZ"]
# With both ends pinned, one is free to twist too, so that a simple beam takes no torque from its supports.
_PINS = {"start": (_HINGE, []), "end": ([], _HINGE), "both": (_HINGE, ["RX", *_HINGE])}
_SENSES = {"tension": "TENSION_ONLY", "compression": "COMPRESSION_ONLY"}


class Members:
    """The part of a Structure that draws."""

    _sketch: Sketch

    def node(self, at: Coordinates, id: str) -> str:
        """Names the node at a point, and returns the name. It need be on no member: a centre of mass, say."""
        self._sketch.named[new_id(id, self._sketch.named, "node")] = self._sketch.read.point(at, f"node {id!r}")
        return id

    def beam(
        self,
        start: Coordinates,
        end: Coordinates,
        section: Section | str,
        group: str | None = None,
        *,
        id: str | None = None,
        material: Material | str | None = None,
        pinned: Literal["start", "end", "both"] | None = None,
        bracing: Bracing | None = None,
        roll: Quantity | None = None,
        up: Direction | None = None,
        start_releases: Dofs = (),
        end_releases: Dofs = (),
        start_springs: Springs | None = None,
        end_springs: Springs | None = None,
        start_offset: Coordinates | None = None,
        end_offset: Coordinates | None = None,
        segments: int | None = None,
    ) -> str:
        """Draws a beam or a column, and returns its id.

        It joins every node along it, and stays one span, with one section in a design. Its ends are rigid unless
        they are `pinned`. A bare `roll` is in degrees.
        """
        read, id_ = self._sketch.read, self._member_id(id, group, "beam")
        with about(f"beam {id_!r}"):
            fields: Message = {"kind": "BEAM", **_orientation(read, roll, up), **_arms(read, start_offset, end_offset)}
            pins = ([], []) if pinned is None else _PINS[one_of(pinned, _PINS, "pinned")]
            ends = (("start", start_releases, start_springs), ("end", end_releases, end_springs))
            for pin, (side, releases, springs) in zip(pins, ends):
                fields[f"{side}Releases"] = list(dict.fromkeys([*pin, *_releases(releases)])) or None
                fields[f"{side}Springs"] = spring_messages(springs, read) or None
            fields = given(**fields, segments=whole(segments, "segments"))
            bracing = None if bracing is None else checked(bracing, read)
            self._draw(id_, start, end, section, group, material, fields)
        if bracing is not None:
            self.span([id_], bracing, id=id_)
        return id_

    def bar(
        self,
        start: Coordinates,
        end: Coordinates,
        section: Section | str,
        group: str | None = None,
        *,
        id: str | None = None,
        material: Material | str | None = None,
        only: Literal["tension", "compression"] | None = None,
        roll: Quantity | None = None,
        up: Direction | None = None,
        start_offset: Coordinates | None = None,
        end_offset: Coordinates | None = None,
    ) -> str:
        """Draws a pin-ended bar, and returns its id. One that takes `only` tension goes slack in compression."""
        read, id_ = self._sketch.read, self._member_id(id, group, "bar")
        with about(f"bar {id_!r}"):
            fields: Message = {"kind": "BAR", **_orientation(read, roll, up), **_arms(read, start_offset, end_offset)}
            if only is not None:
                fields["sense"] = _SENSES[one_of(only, _SENSES, "only")]
            self._draw(id_, start, end, section, group, material, fields)
        return id_

    def span(self, members: Names, bracing: Bracing | None = None, *, id: str | None = None) -> None:
        """Makes one physical member of beams that were drawn in line, such as a rafter and its haunch."""
        names, held = listed(members), checked(bracing or Bracing(), self._sketch.read)
        taken = self._sketch.taken.setdefault("spans", set())
        id_ = unused_name(f"span {len(taken) + 1}", taken) if id is None else new_id(id, taken, "span")
        taken.add(id_)
        self._sketch.later(Stage.JOINED, f"span {id_!r}", lambda finder: add_span(finder, names, held, id_))

    def _member_id(self, id_: str | None, group: str | None, kind: str) -> str:
        """Ids and groups share one set of names, so that either can stand for members."""
        sketch = self._sketch
        if group is not None and (text(group, "group") in sketch.members or group == id_):
            raise ModelError(f"the group {group!r} has the id of a member: choose another name")
        if id_ is not None:
            return new_id(new_id(id_, sketch.members, "member"), sketch.groups, "group")
        number = 1 + (sketch.groups.get(group, 0) if group else len(sketch.members))
        while f"{group or kind} {number}" in sketch.members or f"{group or kind} {number}" in sketch.groups:
            number += 1
        return f"{group or kind} {number}"

    def _draw(
        self,
        id_: str,
        start: Coordinates,
        end: Coordinates,
        section: Section | str,
        group: str | None,
        material: Material | str | None,
        fields: Message,
    ) -> None:
        sketch = self._sketch
        first, last = sketch.read.point(start, "start"), sketch.read.point(end, "end")
        if math.dist(first, last) <= sketch.tolerance:
            raise ModelError(f"it starts and ends at {shown(first)}")
        made_of = sketch.material if material is None else add_material(sketch.model, material)
        fields = {"section": add_section(sketch.model, section), "material": made_of, **fields}
        sketch.members[id_] = Drawn(first, last, group, fields)
        if group:
            sketch.groups[group] = sketch.groups.get(group, 0) + 1


def _releases(dofs: Dofs) -> list[str]:
    """A support's words would mislead here: a "pinned" end that released its translations would fall off."""
    if isinstance(dofs, str) and dofs.strip().lower() in ("pinned", "fixed"):
        raise ModelError(f"a release is a DOF such as RY, not {dofs!r}: for a hinge, use pinned='start' or 'end'")
    return dofs_of(dofs) if dofs else []


def _orientation(read: Reader, roll: Quantity | None, up: Direction | None) -> Message:
    degrees = read.optional(roll, ANGLE, "roll")
    if degrees is not None and isinstance(roll, str):
        degrees = round(math.degrees(degrees), 10)
    return given(rollDegrees=degrees, up=None if up is None else vector(read.direction(up, "up")))


def _arms(read: Reader, start: Coordinates | None, end: Coordinates | None) -> Message:
    arms = {"start": start, "end": end}
    return {f"{side}Offset": vector(read.point(arm, f"{side}_offset")) for side, arm in arms.items() if arm is not None}
