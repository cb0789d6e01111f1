"""Messages are plain dictionaries in the proto3 JSON form, so a new field needs no new client."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from .errors import ModelError

Message = dict[str, Any]
Point = tuple[float, float, float]

TRANSLATIONS = ("UX", "UY", "UZ")
ROTATIONS = ("RX", "RY", "RZ")
DOFS = TRANSLATIONS + ROTATIONS

# The keys of these fields are the user's ids, not field names.
_MAP_FIELDS = frozenset({"factors", "weights", "massSource", "mass_source", "values"})
# The deepest message of the API has about ten levels.
_DEEPEST = 50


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
    check_keys(message)
    return _camel_copy(message)


def _camel_copy(message: Any) -> Any:
    if isinstance(message, (list, tuple)):
        return [_camel_copy(item) for item in message]
    if not isinstance(message, dict):
        return message
    return {_camel(key): dict(value) if _is_map(key, value) else _camel_copy(value) for key, value in message.items()}


@lru_cache(maxsize=1024)
def _camel(name: str) -> str:
    return re.sub("_([a-z])", lambda match: match[1].upper(), name)


def _is_map(key: Any, value: Any) -> bool:
    return key in _MAP_FIELDS and isinstance(value, Mapping)


def check_keys(message: Any, path: tuple[Any, ...] = ()) -> None:
    """Refuses a field that is spelt in two ways, since one value would be lost, and nesting that no message has."""
    if len(path) > _DEEPEST:
        raise ModelError(f"{field_path(path[:4])}: it is nested more than {_DEEPEST} deep, or holds itself")
    if isinstance(message, dict):
        spelt: dict[str, Any] = {}
        holds_ids = bool(path) and path[-1] in _MAP_FIELDS
        for key in message:
            name = str(key) if holds_ids else _camel(str(key))
            if name in spelt:
                twice = f"it is given twice, as {spelt[name]!r} and {key!r}"
                raise ModelError(f"{field_path((*path, name))}: {twice}; put both values under one")
            spelt[name] = key
    elif not isinstance(message, (list, tuple)):
        return
    for key, value in message.items() if isinstance(message, dict) else enumerate(message):
        if isinstance(value, (dict, list, tuple)):
            check_keys(value, (*path, key))


def field_path(path: Sequence[Any]) -> str:
    """Keys and indices as "model.nodes[2].x"."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")


def parse_json(data: bytes) -> Any:
    """The JSON in a file, which may be UTF-16 as PowerShell writes it. A repeated key is refused."""

    def unique(pairs: list[tuple[str, Any]]) -> Message:
        message = dict(pairs)
        if len(message) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise ValueError(f"the key {key!r} is given twice in one object; put both values under one")
        return message

    def not_finite(word: str) -> None:
        raise ValueError(f"it holds {word}, which is not a number")

    try:
        return json.loads(data, object_pairs_hook=unique, parse_constant=not_finite)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def drop_nulls(message: Any, path: tuple[Any, ...] = ()) -> list[str]:
    """Removes the fields that are null, which protobuf reads as unset, and returns their paths."""
    paths = []
    for key, value in list(message.items() if isinstance(message, dict) else enumerate(message)):
        if value is None and isinstance(message, dict):
            del message[key]
            paths.append(field_path((*path, key)))
        elif isinstance(value, (dict, list)):
            paths += drop_nulls(value, (*path, key))
    return paths


def unused_name(name: str, taken: Any) -> str:
    """`name`, with a number after it if `taken` already contains it."""
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name} ({count})"
    return candidate
