"""Finds the points or nodes that a user means by a place."""

from __future__ import annotations

from collections.abc import Mapping

from ..errors import ModelError
from .geometry import as_point
from ..messages import Message, Point, by_id, positions
from .notes import some
from .options import Place


def exact_points(place: Place, marks: Mapping[str, list[Point]]) -> list[Point]:
    """The points that a place stands for, or none if it is a rule for choosing nodes."""
    if not isinstance(place, str):
        return [as_point(place)]
    kind, colon, name = place.partition(":")
    if colon:
        return marks.get(name, []) if kind == "group" else []
    return [as_point(place.split(","))] if "," in place and "*" not in place else []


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
        elif "," in place:
            words = [word.strip() for word in place.split(",")]
            values = as_point([0 if word == "*" else word for word in words])
            wanted = {axis: values[axis] for axis, word in enumerate(words) if word != "*"}
        else:
            raise ModelError(f"unknown place {place!r}: use x,y,z (* for any), base, top, node:ID or group:NAME")
        found = [
            id_
            for id_, point in places.items()
            if all(abs(point[axis] - value) <= tolerance for axis, value in wanted.items())
        ]
    if not found:
        raise ModelError(f"there is no node at {place!r}")
    return found
