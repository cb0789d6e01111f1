"""Recognises the outline of a cross-section as one of the shapes of Section, however it is turned."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import shapely

from ...messages import Message
from ...modelling import sections
from ...modelling.sections import Loop
from ...units import Units

# Plates are measured this far along their outstand, clear of the fillets at the root and the toe.
_CLEAR = 0.6
# A polygon of twelve sides or more is a tessellated circle.
_ROUND = math.cos(math.pi / 12) - 1e-3
# An arc passes this share of its radius from the right-angled corner that it rounds.
_CORNER = math.sqrt(2) - 1
# Significant figures that a mesh keeps of a dimension, and of a radius.
_FIGURES, _RADIUS_FIGURES = 5, 3
#: Chords to a quarter circle, for an outline that is compared with another.
STEPS = 16


class Fit(NamedTuple):
    """The shape nearest to an outline."""

    #: A Section message with no id.
    section: Message
    #: From the outline's first axis to the section's y, anticlockwise.
    turn: float
    #: The area that only one of the two covers, as a share of the outline's.
    misfit: float


def best_fit(loops: Sequence[Loop]) -> Fit | None:
    """For loops about their centroid. None if no shape can be measured from them."""
    if pipe := _pipe(loops):
        return Fit(pipe, 0.0, 0.0)
    fits = []
    for quarters in (0, 1, -1, 2):
        turn = plate_direction(loops) + quarters * math.pi / 2
        region = _region(sections.in_frame(loops, (0, 0), turn))
        for section in _boxes(region) if len(loops) > 1 else _open_shapes(region):
            drawn = _region(sections.outline(section, Units(), STEPS))
            fits.append(Fit(section, turn, round(region.symmetric_difference(drawn).area / region.area, 6)))
    return min(fits, key=lambda fit: fit.misfit, default=None)


def plate_direction(loops: Sequence[Loop]) -> float:
    """The smallest turn that lays the longest edge along an axis."""
    edges = (edge for loop in loops for edge in zip(loop, loop[1:] + loop[:1]))
    start, end = max(edges, key=lambda edge: math.dist(*edge))
    return round(math.remainder(math.atan2(end[1] - start[1], end[0] - start[0]), math.pi / 2), 9) + 0.0


def _region(loops: Sequence[Loop]) -> Any:
    """The area within the loops, moved so that its bounds start at the origin."""
    left, _, bottom, _ = sections.bounds(loops)
    region = shapely.Polygon()
    for loop in sections.in_frame(loops, (left, bottom), 0.0):
        region = region.symmetric_difference(shapely.Polygon(loop).buffer(0))
    return region


def _figures(value: float, count: int = _FIGURES) -> float:
    return float(f"{value:.{count}g}")


def _pipe(loops: Sequence[Loop]) -> Message | None:
    if len(loops) != 2:
        return None
    radii = [max(math.hypot(*point) for point in loop) for loop in loops]
    centre = shapely.Point(0, 0)
    if any(shapely.LinearRing(loop).distance(centre) < _ROUND * radius for loop, radius in zip(loops, radii)):
        return None
    return {"pipe": {"diameter": _figures(2 * max(radii)), "thickness": _figures(max(radii) - min(radii))}}


def _across(region: Any, z: float) -> float:
    """The length of material on a line along y."""
    return float(region.intersection(shapely.LineString([(0, z), (region.bounds[2], z)])).length)


def _up(region: Any, y: float) -> float:
    """The length of material on a line along z."""
    return float(region.intersection(shapely.LineString([(y, 0), (y, region.bounds[3])])).length)


def _shape(region: Any, shape: str, size: Message, corners: dict[str, tuple[float, float]]) -> Message:
    """A Section of these dimensions, with the radius that the outline has at each of the named corners."""
    size = {name: _figures(value) for name, value in size.items()}
    for name, corner in corners.items():
        radius = region.boundary.distance(shapely.Point(corner)) / _CORNER
        if radius > 10 ** (1 - _FIGURES) * size["height"]:
            size[name] = _figures(radius, _RADIUS_FIGURES)
    return {shape: size}


def _boxes(region: Any) -> Iterator[Message]:
    _, _, width, height = region.bounds
    wall = _across(region, height / 2) / 2
    corners = {"outerRadius": (0.0, 0.0), "innerRadius": (wall, wall)}
    if 0 < 2 * wall < min(width, height):
        yield _shape(region, "box", {"height": height, "width": width, "thickness": wall}, corners)


def _open_shapes(region: Any) -> Iterator[Message]:
    """Each shape whose plates can be measured where that shape has them."""
    _, _, width, height = region.bounds
    overall = {"height": height, "width": width}
    yield _shape(region, "rectangle", overall, {})

    # An I or a channel: a web between two flanges.
    web = _across(region, height / 2)
    for shape, face in (("iShape", (width + web) / 2), ("channel", web)):
        flange = _up(region, face + _CLEAR * (width - face)) / 2
        if _are_plates((web, width), (2 * flange, height)):
            yield _shape(region, shape, {**overall, "web": web, "flange": flange}, {"rootRadius": (face, flange)})

    # A tee: a stem below one flange.
    web = _across(region, (1 - _CLEAR) * height)
    face = (width + web) / 2
    flange = _up(region, face + _CLEAR * (width - face))
    if _are_plates((web, width), (flange, height)):
        yield _shape(region, "tee", {**overall, "web": web, "flange": flange}, {"rootRadius": (face, height - flange)})

    # An angle: two legs of one thickness.
    leg = _across(region, _CLEAR * height)
    if _are_plates((leg, width), (leg, height)):
        corners = {"rootRadius": (leg, leg), "toeRadius": (width, leg)}
        yield _shape(region, "angle", {**overall, "thickness": leg}, corners)


def _are_plates(*pairs: tuple[float, float]) -> bool:
    """Whether each thickness leaves an outstand within the overall dimension that it is paired with."""
    return all(0 < thickness < _CLEAR * overall for thickness, overall in pairs)
