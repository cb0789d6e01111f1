"""Writes slabs as the model's panels and pressures."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator

from ...messages import Message, Point, node, unused_name, vector
from ..geometry import scale
from ..search import PointTree
from . import polygons
from .framing import Framing
from .plates import Plate
from .polygons import Flat, Polygon
from .tributary import Line

# Areas that agree to this share are the same.
_SAME_AREA = 1e-9
# Corners that agree to this many decimals of a metre are one node.
_DECIMALS = 9


class Panels:
    """Adds panels to a model, with nodes for the corners at which it has none."""

    def __init__(self, model: Message, framing: Framing) -> None:
        """Starts with none."""
        self._model, self._framing = model, framing
        self._ids = list(framing.places)
        self._tree = PointTree(list(framing.places.values()))
        self._corners: dict[tuple[float, ...], str] = {}
        self._nodes = set(framing.places)
        self._panels: set[str] = set()

    def add(self, plate: Plate, lines: list[Line], gravities: dict[str, Point]) -> Iterator[tuple[str, Message]]:
        """Lays a slab on the beams in `lines`, and yields each pressure on it with its case."""
        pieces = list(_pieces(plate, lines))
        height = statistics.median_low(plate.plane.local(line.carrier.start)[2] for line in lines)
        # Slivers are left out, and the rest takes their load.
        excess = plate.area / sum(polygons.area(polygon) for polygon, _ in pieces)
        excess = 1.0 if math.isclose(excess, 1.0, rel_tol=_SAME_AREA) else excess

        weight = plate.surface.weight
        pressures = [(case, scale(gravity, weight), False) for case, gravity in gravities.items()] if weight else []
        pressures += [(each.case, each.intensity, each.projected) for each in plate.surface.pressures]
        for number, (polygon, one_way) in enumerate(pieces, 1):
            id_ = unused_name(f"{plate.id}/{number}" if len(pieces) > 1 else plate.id, self._panels)
            self._panels.add(id_)
            corners = [plate.plane.at(corner, height) for corner in polygon]
            panel: Message = {
                "id": id_,
                "nodes": [self._node(point, f"{id_}/c{n}") for n, point in enumerate(corners, 1)],
                "members": [member["id"] for line in lines for member in line.carrier.members],
            }
            if one_way:
                panel["span"] = vector(plate.plane.axes[1])
            self._model.setdefault("panels", []).append(panel)
            for case, intensity, projected in pressures:
                pressure = {"panel": id_, "intensity": vector(scale(intensity, excess))}
                yield case, {**pressure, "projected": True} if projected else pressure

    def _node(self, point: Point, id_: str) -> str:
        metre = self._framing.metre
        if found := self._tree.near(point, point, 10**-_DECIMALS * metre):
            return self._ids[found[0][1]]
        key = tuple(round(part / metre, _DECIMALS) for part in point)
        if key not in self._corners:
            self._corners[key] = id_ = unused_name(id_, self._nodes)
            self._nodes.add(id_)
            self._model["nodes"].append(node(id_, point))
        return self._corners[key]


def _pieces(plate: Plate, lines: list[Line]) -> Iterator[tuple[Polygon, bool]]:
    """Simple polygons, and whether each spans one way. What no beam crosses, beyond the joists' ends, spans two."""
    bands = _bands(lines) if plate.is_one_way else []
    xs = [x for x, _ in plate.outline]
    covered = any(low <= min(xs) and max(xs) <= high for low, high in bands)
    if (covered or not bands) and not plate.holes and polygons.is_simple(plate.outline, plate.tolerance):
        yield plate.outline, covered
        return
    parts = plate.trapezoids(x for band in bands for x in band)
    for one_way in (True, False):
        chosen = [p for p in parts if any(low < (p.left + p.right) / 2 < high for low, high in bands) == one_way]
        for polygon in polygons.joined(chosen, plate.tolerance):
            yield polygon, one_way


def _bands(lines: list[Line]) -> list[Flat]:
    """The ranges of x over which a line along the span meets a beam."""
    bands: list[Flat] = []
    for low, high in sorted(line.band() for line in lines):
        if bands and low <= bands[-1][1]:
            bands[-1] = bands[-1][0], max(high, bands[-1][1])
        elif low < high:
            bands.append((low, high))
    return bands
