"""Messages are plain dictionaries in the proto3 JSON form, so a new field needs no new client."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

Message = dict[str, Any]
Point = tuple[float, float, float]

TRANSLATIONS = ("UX", "UY", "UZ")
ROTATIONS = ("RX", "RY", "RZ")
DOFS = TRANSLATIONS + ROTATIONS

# The keys of these fields are the user's ids, not field names.
_MAP_FIELDS = frozenset({"factors", "weights"})


def xyz(message: Mapping[str, Any] | None) -> Point:
    """The components of a Vector or a Node. JSON leaves out those that are zero."""
    message = message or {}
    return (float(message.get("x", 0.0)), float(message.get("y", 0.0)), float(message.get("z", 0.0)))


def vector(components: Sequence[float]) -> Message:
    """A Vector message."""
    return {axis: float(value) for axis, value in zip("xyz", components) if value}


def node(id_: str, position: Sequence[float]) -> Message:
    """A Node message."""
    return {"id": id_, "x": float(position[0]), "y": float(position[1]), "z": float(position[2])}


def positions(model: Message) -> dict[str, Point]:
    """Where each node of a model is."""
    return {each["id"]: xyz(each) for each in model.get("nodes", ())}


def by_id(model: Message, field: str) -> dict[str, Message]:
    """The parts in one of a model's lists, by id."""
    return {part["id"]: part for part in model.get(field, ())}


def camel_case(message: Any) -> Any:
    """A copy with its field names in lowerCamelCase. The server takes snake_case too, so users write both."""
    if isinstance(message, (list, tuple)):
        return [camel_case(item) for item in message]
    if not isinstance(message, dict):
        return message
    return {
        _camel(key) if "_" in key else key: dict(value) if key in _MAP_FIELDS else camel_case(value)
        for key, value in message.items()
    }


def _camel(name: str) -> str:
    return re.sub("_([a-z])", lambda match: match[1].upper(), name)


def unused_name(name: str, taken: Any) -> str:
    """`name`, with a number after it if `taken` already contains it."""
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name} ({count})"
    return candidate
