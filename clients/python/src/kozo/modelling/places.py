"""Finds the points, nodes or members that a user means by a place."""

from __future__ import annotations

from collections.abc import Mapping

from ..errors import ModelError
from ..messages import Message, Point, by_id, positions
from .conversion import Conversion
from .geometry import GLOBAL_AXES, as_point
from .notes import some
from .options import Direction, Place, Region


def exact_points(place: Place, marks: Mapping[str, list[Point]]) -> list[Point]:
    """The points that a place stands for, or none if it is a rule for choosing nodes."""
    if not isinstance(place, str):
        return [as_point(place)]
    kind, colon, name = place.partition(":")
    if colon:
        return marks.get(name, []) if kind == "group" else []
    return [as_point(place.split(","))] if "," in place and "*" not in place else []


def region_points(region: Region) -> list[Point]:
    """The points that a region lists, or none if it is a rule."""
    if isinstance(region, str):
        return [as_point(point.split(",")) for point in region.split(";")] if ";" in region else []
    try:
        points = [as_point(point) for point in region]
    except TypeError:
        points = []
    if not points:
        raise ModelError(f"{region!r} is neither a place nor a list of points")
    return points


def as_direction(direction: Direction) -> Point:
    """A vector that has a length."""
    if isinstance(direction, str):
        axes = dict(zip("xyz", GLOBAL_AXES))
        direction = axes.get(direction.strip().lower()) or as_point(direction.split(","))
    if not any(found := as_point(direction)):
        raise ModelError("a direction of span cannot be zero: use x, y, z or a vector")
    return found


def pattern(place: str) -> dict[int, float]:
    """The coordinate that "x,y,z" with * for any, or "level:Z", asks for along each axis. Other places ask for none."""
    if place.startswith("level:"):
        place = f"*,*,{place.partition(':')[2]}"
    if "," not in place or ":" in place:
        return {}
    words = [word.strip() for word in place.split(",")]
    values = as_point([0 if word == "*" else word for word in words])
    return {axis: values[axis] for axis, word in enumerate(words) if word != "*"}


def matching_members(place: str, conversion: Conversion, tolerance: float) -> list[Message]:
    """The members that a rule names, or that have both ends at the place. There is at least one."""
    members = by_id(conversion.model, "members")
    kind, _, name = place.partition(":")
    if kind == "member":
        if name not in conversion.parts and name not in members:
            raise ModelError(f"there is no member {name!r}; the members are: {some(list(conversion.parts))}")
        return [members[id_] for id_ in conversion.parts.get(name, [name])]
    nodes = set(matching_nodes(place, conversion.model, conversion.groups, tolerance))
    if kind == "group":
        return [members[id_] for id_ in conversion.groups[name]]
    if not (found := [member for member in members.values() if {member["start"], member["end"]} <= nodes]):
        raise ModelError(f"no member lies at {place!r}")
    return found


def matching_nodes(place: str, model: Message, groups: Mapping[str, list[str]], tolerance: float) -> list[str]:
    """The nodes that a rule chooses. There is at least one."""
    places = positions(model)
    kind, _, name = place.partition(":")
    if kind == "node":
        found = [name] if name in places else []
    elif kind == "group":
        if name not in groups:
            raise ModelError(f"there is no group {name!r}; the groups are: {some(list(groups)) or 'none'}")
        members = by_id(model, "members")
        found = list(dict.fromkeys(members[id_][end] for id_ in groups[name] for end in ("start", "end")))
    else:
        if place in ("base", "top"):
            up = 1 if model.get("plane") == "XY" else 2
            wanted = {up: (min if place == "base" else max)(point[up] for point in places.values())}
        elif kind == "level" or ("," in place and not name):
            wanted = pattern(place)
        else:
            known = "x,y,z (* for any), level:Z, base, top, bearings, node:ID or group:NAME"
            raise ModelError(f"unknown place {place!r}: use {known}")
        found = [
            id_
            for id_, point in places.items()
            if all(abs(point[axis] - value) <= tolerance for axis, value in wanted.items())
        ]
    if not found:
        raise ModelError(f"there is no node at {place!r}")
    return found
