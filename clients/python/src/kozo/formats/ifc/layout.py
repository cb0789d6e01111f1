"""How a physical frame is put together, and the record of that in a file that was written with new sections.

Joints, bearings and the members under a slab are found from the bodies that touch. New sections touch differently, so
a written file keeps what the design was made for, in one property set of its project.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import ifcopenshell.util.element

from ...errors import ModelError
from ...messages import Message, Point
from ...modelling.geometry import as_point, scale
from .authoring import Author
from .scales import LENGTH, Scales
from .storage import DAMAGE, Entity, instances

_PROPERTY_SET = "Kozo_Layout"
# Nothing has moved if its corners are within this share of its size of where they were.
_UNMOVED = 1e-5

#: By id: the ends of each member's axis, and the least and greatest corner of each slab, wall and footing.
Extents = Mapping[str, Sequence[Point]]


@dataclass
class Layout:
    """Lengths are the model's."""

    #: The points that each element runs through. One that only repeats another has none.
    routes: dict[str, list[Point]]
    #: What each point that bears on something bears on.
    bearings: dict[Point, str] = field(default_factory=dict)
    #: The elements under each plate of a slab.
    carriers: dict[str, list[str]] = field(default_factory=dict)
    #: The gap that was asked for, if one was.
    gap: float | None = None


def record(author: Author, layout: Layout, extents: Extents) -> None:
    """Replaces the project's record. `extents` are those of the file as it now is."""
    projects = instances(author.file, "IfcProject")
    if not projects:
        return
    if old := ifcopenshell.util.element.get_pset(projects[0], _PROPERTY_SET):
        _remove(author.file, author.file.by_id(old["id"]))
    size = author.number(1.0, LENGTH)
    entries: dict[str, Message] = {
        id_: {"extent": [scale(point, size) for point in points]} for id_, points in extents.items()
    }
    for id_, route in layout.routes.items():
        entries[id_]["route"] = [scale(point, size) for point in route]
        if any(point in layout.bearings for point in route):
            entries[id_]["bearings"] = [layout.bearings.get(point) for point in route]
    for plate, carriers in layout.carriers.items():
        for id_ in carriers:
            entries[id_].setdefault("carries", []).append(plate)
    values = {**entries, "Gap": layout.gap and layout.gap * size}
    listed = [
        author.new("IfcPropertySingleValue", name, None, author.new("IfcText", json.dumps(value)))
        for name, value in values.items()
    ]
    author.add_properties([projects[0]], _PROPERTY_SET, listed)


def _remove(file: Entity, properties: Entity) -> None:
    listed = properties.HasProperties
    for entity in (*file.get_inverse(properties), properties, *listed):
        file.remove(entity)


def has_record(file: Entity) -> bool:
    """Whether a layout was recorded, true or not."""
    return any(ifcopenshell.util.element.get_pset(each, _PROPERTY_SET) for each in instances(file, "IfcProject")[:1])


def recorded(file: Entity, scales: Scales, extents: Extents, gap: float | None) -> Layout | None:
    """The layout in a file that has one, unless anything was added, removed or moved since, or the gap differs."""
    size = scales.factor(LENGTH)

    def points(listed: Iterable[Sequence[float]]) -> list[Point]:
        return [scale(as_point(point), size) for point in listed]

    try:
        texts = ifcopenshell.util.element.get_pset(instances(file, "IfcProject")[0], _PROPERTY_SET)
        entries = {name: json.loads(text) for name, text in texts.items() if name != "id"}
        asked = entries.pop("Gap")
        if entries.keys() != extents.keys() or (gap is not None and not math.isclose(gap, size * asked)):
            return None
        layout = Layout({}, gap=asked and size * asked)
        for id_, entry in entries.items():
            if not _is_unmoved(points(entry["extent"]), extents[id_]):
                return None
            if "route" in entry:
                first, *between, last = points(entry["route"])
                route = layout.routes[id_] = [first, *between, last]
                layout.bearings.update((at, str(kind)) for at, kind in zip(route, entry.get("bearings", ())) if kind)
                for plate in entry.get("carries", ()):
                    layout.carriers.setdefault(plate, []).append(id_)
    except (ModelError, *DAMAGE):
        return None
    return layout


def _is_unmoved(was: Sequence[Point], now: Sequence[Point]) -> bool:
    reach = _UNMOVED * math.dist(*now)
    return any(all(math.dist(*pair) <= reach for pair in zip(was, ends)) for ends in (now, now[::-1]))
