"""The colour of each member by one quantity, and the legend that goes with it."""

from __future__ import annotations

import colorsys
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Callable, NamedTuple

from ..colors import COMPRESSION, OVERUSED, PLAIN, SCALE, TENSION, Color, of_utilization
from ..messages import Point
from ..modelling.geometry import add, between
from ..modelling.search import Box

#: The title of each quantity that members can be coloured by. Blender saves a choice as its place here.
QUANTITIES = {
    "utilization": "Utilisation",
    "stress": "Stress, MPa",
    "axial_force": "Axial force, kN",
    "moment": "Bending moment, kNm",
    "displacement": "Displacement, mm",
    "section": "Section",
    "group": "Group",
}

_NO_FORCE: Color = (0.85, 0.85, 0.85)
# More names than this cannot be told apart by colour.
_MOST_NAMES = 12
# The pitch of a legend's rows, as a share of the diagonal of the structure beside it.
_ROW = 0.04
# A structure that is this flat in plan is looked at from above.
_LEVEL = 0.05


class Row(NamedTuple):
    """A line of a legend, placed beside a structure."""

    text: str
    #: Where the text begins, on its baseline.
    at: Point
    #: The colour and the corners of its swatch. The title has neither.
    color: Color | None
    corners: list[Point]


class Legend(NamedTuple):
    """What the colours mean."""

    title: str
    #: From the top down.
    entries: list[tuple[str, Color]]

    def beside(self, box: Box) -> tuple[list[Row], float, Point]:
        """Its rows to the right of a structure, the height of a letter, and the direction that is up on it."""
        low, high = box
        pitch = _ROW * math.dist(low, high)
        in_plan = high[2] - low[2] <= _LEVEL * (high[1] - low[1])
        up = (0.0, 1.0, 0.0) if in_plan else (0.0, 0.0, 1.0)
        # A deep structure is seen askew, and needs more room.
        foot = (high[0] + 2 * pitch + (0 if in_plan else 0.2 * (high[1] - low[1])), low[1], low[2])

        def point(right: float, height: float) -> Point:
            return add(foot, (pitch * right, pitch * height * up[1], pitch * height * up[2]))

        rows = [Row(self.title, point(0, len(self.entries) + 0.3), None, [])]
        for level, (text, color) in enumerate(reversed(self.entries)):
            corners = [point(right, level + rise) for right, rise in ((0, 0), (1, 0), (1, 0.85), (0, 0.85))]
            rows.insert(1, Row(text, point(1.3, level + 0.2), color, corners))
        return rows, 0.8 * pitch, up


def paint(values: Mapping[str, Sequence[Any]], quantity: str = "") -> tuple[list[Color], Legend]:
    """By a quantity among an outcome's `values`, or else by the first of `QUANTITIES` that is there."""
    if quantity not in values:
        quantity = next(name for name in QUANTITIES if name in values)
    shown = values[quantity]
    known = [value for value in shown if value is not None]
    scales = {"utilization": _utilizations, "axial_force": _signed, "section": _names, "group": _names}
    color_of, entries = scales.get(quantity, _magnitudes)(known)
    if len(known) < len(shown):
        entries.append(({"utilization": "not checked", "group": "in no group"}.get(quantity, "unknown"), PLAIN))
    return [PLAIN if value is None else color_of(value) for value in shown], Legend(QUANTITIES[quantity], entries)


Scale = tuple[Callable[[Any], Color], list[tuple[str, Color]]]


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _utilizations(_known: list[Any]) -> Scale:
    return of_utilization, [("over 1", OVERUSED), *((f"{stop:g}", color) for stop, color in reversed(SCALE))]


def _magnitudes(known: list[Any]) -> Scale:
    """The same colours from zero to the greatest value."""
    peak = max(known, default=0.0)
    if not peak:
        return lambda _: SCALE[0][1], [("0", SCALE[0][1])]
    entries = [(_number(stop * peak), color) for stop, color in reversed(SCALE)]
    return lambda value: of_utilization(value / peak), entries


def _signed(known: list[Any]) -> Scale:
    tension, compression = max([0.0, *known]), min([0.0, *known])
    peak = max(tension, -compression) or 1.0

    def color_of(force: float) -> Color:
        # By the root, so that a small force still shows its sense.
        return between(_NO_FORCE, TENSION if force > 0 else COMPRESSION, math.sqrt(abs(force) / peak))

    entries = []
    for force in dict.fromkeys((tension, tension / 4, 0.0, compression / 4, compression)):
        if not force or abs(force) > 1e-6 * peak:
            sense = " tension" if force > 0 else " compression" if force < 0 else ""
            entries.append((_number(abs(force)) + sense, color_of(force)))
    return color_of, entries


def _names(known: list[Any]) -> Scale:
    counts = Counter(known)
    names = sorted(name for name, _ in counts.most_common(_MOST_NAMES))
    colors = {
        name: colorsys.hsv_to_rgb((0.6 + at / len(names)) % 1, 0.65, 0.7 if at % 2 else 0.95)
        for at, name in enumerate(names)
    }
    entries = list(colors.items())
    if len(counts) > len(names):
        entries.append((f"{len(counts) - len(names)} others", _NO_FORCE))
    return lambda name: colors.get(name, _NO_FORCE), entries
