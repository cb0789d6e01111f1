"""The shape, name, area and outline of a Section message."""

from __future__ import annotations

import math

from ..errors import ModelError
from ..messages import Message
from ..units import LENGTHS, Units
from .profiles import built_in, find_profile
from .section_properties import Loop, bounds, in_frame, principal_frame, properties, signed_area

__all__ = [
    "CATALOGUE_PREFIX",
    "SHAPES",
    "Loop",
    "area",
    "bounds",
    "fabrication",
    "family_of_section",
    "in_frame",
    "is_same_section",
    "outline",
    "principal_frame",
    "properties",
    "section_name",
    "shape_of",
    "signed_area",
]

# Files keep six figures or more.
_SAME_SIZE = 1e-6
_NAMES = {
    "pipe": ("Pipe", "diameter", "thickness"),
    "box": ("Box", "height", "width", "thickness"),
    "iShape": ("I", "height", "width", "web", "flange"),
    "rectangle": ("Rectangle", "height", "width"),
    "angle": ("Angle", "height", "width", "thickness"),
    "channel": ("Channel", "height", "width", "web", "flange"),
    "tee": ("Tee", "height", "width", "web", "flange"),
}
#: Starts the id of a section from a user's catalogue. The rest is its name there, which drawings and files use.
CATALOGUE_PREFIX = "catalogue:"
#: The fields of Section that give a shape by its dimensions or properties.
SHAPES = ("properties", *_NAMES)
# A fillet's area over the square of its radius, and its centroid's distance from each face over its radius.
_FILLET_AREA = 1 - math.pi / 4
_FILLET_CENTROID = (10 - 3 * math.pi) / (12 - 3 * math.pi)


def shape_of(section: Message, units: Units) -> tuple[str, Message]:
    """Which shape a Section message has, and that shape's dimensions."""
    for shape in SHAPES:
        if shape in section:
            return shape, section[shape]
    found = find_profile(section.get("profile", ""))
    if not found:
        raise ModelError(f"section {section.get('profile') or section.get('id')!r} is not a built-in profile")
    return found.shape, found.size_in(units)


def fabrication(section: Message) -> str:
    """How a Section message was made: "HOT", "COLD" or "WELDED"."""
    return _stated_fabrication(section) or "HOT"


def _stated_fabrication(section: Message) -> str | None:
    if section.get("fabrication") in ("HOT", "COLD", "WELDED"):
        return str(section["fabrication"])
    profile = find_profile(section.get("profile", ""))
    return None if profile is None else "COLD" if profile.cold else "HOT"


def section_name(section: Message, units: Units) -> str:
    """What a drawing calls a section: its profile or catalogue name, or its shape and size in mm or inches."""
    if section.get("id", "").startswith(CATALOGUE_PREFIX):
        return str(section["id"].removeprefix(CATALOGUE_PREFIX))
    if section.get("profile") or built_in(section.get("id", "")) and _is_as_named(section, units):
        return str(section.get("profile") or section["id"])
    shape, size = shape_of(section, units)
    unit = "in" if units.length in ("in", "ft") else "mm"
    factor = units.in_si(length=1) / LENGTHS[unit]
    if shape == "properties":
        return f"Area {size['area'] * factor**2:.5g} {unit}2"
    label, *dimensions = _NAMES[shape]
    return f"{label} {'x'.join(f'{size[name] * factor:.4g}' for name in dimensions)} {unit}"


def family_of_section(section: Message, units: Units) -> str | None:
    """The built-in family of a profile. An angle that no table lists is of the one for its model's units."""
    name = section.get("profile") or section.get("id", "")
    if (profile := find_profile(name)) and is_same_section(section, {"profile": name}, units):
        return profile.family
    if "angle" not in section:
        return None
    return "L AISC" if units.length in ("in", "ft") else "L"


def _is_as_named(section: Message, units: Units) -> bool:
    return is_same_section(section, {"profile": section["id"]}, units)


def is_same_section(first: Message, second: Message, units: Units) -> bool:
    """Whether two Section messages have one shape and, to rounding, one size, and are made alike if known."""
    if len({_stated_fabrication(first), _stated_fabrication(second)} - {None}) > 1:
        return False
    (shape, size), (other_shape, other) = shape_of(first, units), shape_of(second, units)
    stated = size.keys() | other.keys()
    if shape == other_shape == "properties":
        stated = {name for name in stated if size.get(name) and other.get(name)}
    return shape == other_shape and all(
        math.isclose(size.get(name, 0), other.get(name, 0), rel_tol=_SAME_SIZE) for name in stated
    )


def area(section: Message, units: Units) -> float:
    """The area of a Section message."""
    shape, size = shape_of(section, units)
    corner = 4 - math.pi
    if shape == "properties":
        return float(size["area"])
    if shape == "pipe":
        return float(math.pi * size["thickness"] * (size["diameter"] - size["thickness"]))
    if shape == "box":
        walls = 2 * size["thickness"] * (size["height"] + size["width"] - 2 * size["thickness"])
        return float(walls - corner * (size.get("outerRadius", 0) ** 2 - size.get("innerRadius", 0) ** 2))
    if shape == "iShape":
        plates = 2 * size["width"] * size["flange"] + (size["height"] - 2 * size["flange"]) * size["web"]
        return float(plates + corner * size.get("rootRadius", 0) ** 2)
    if shape == "rectangle":
        return float(size["height"] * size["width"])
    return sum(part for part, _, _ in _open_parts(shape, size))


def _open_parts(shape: str, size: Message) -> list[tuple[float, float, float]]:
    """The area and centroid (y, z) of each plate and fillet of an angle, channel or tee, placed as in `_open_loop`."""
    height, width, root = size["height"], size["width"], size.get("rootRadius", 0)
    web, flange = (size["thickness"],) * 2 if shape == "angle" else (size["web"], size["flange"])
    fillet, inset = _FILLET_AREA * root**2, _FILLET_CENTROID * root
    if shape == "tee":
        return [
            (width * flange, 0, height - flange / 2),
            (web * (height - flange), 0, (height - flange) / 2),
            (2 * fillet, 0, height - flange - inset),
        ]
    upright, outstand = (height * web, web / 2, height / 2), (width - web) * flange
    if shape == "channel":
        return [upright, (2 * outstand, (width + web) / 2, height / 2), (2 * fillet, web + inset, height / 2)]
    toe = size.get("toeRadius", 0)
    lost, toe_inset = -_FILLET_AREA * toe**2, _FILLET_CENTROID * toe
    return [
        upright,
        (outstand, (width + web) / 2, flange / 2),
        (fillet, web + inset, flange + inset),
        (lost, width - toe_inset, flange - toe_inset),
        (lost, web - toe_inset, height - toe_inset),
    ]


def _open_loop(shape: str, size: Message, steps: int) -> Loop:
    """An angle or channel with its heel at the origin, or a tee with the tip of its stem there."""
    height, width, root = size["height"], size["width"], size.get("rootRadius", 0)
    web, flange = (size["thickness"],) * 2 if shape == "angle" else (size["web"], size["flange"])
    if shape == "tee":
        fillet = _arc(web / 2 + root, height - flange - root, root, math.pi, math.pi / 2, steps)
        half = [(web / 2, 0), *fillet, (width / 2, height - flange), (width / 2, height)]
        return half + [(-y, z) for y, z in reversed(half)]
    fillet = _arc(web + root, flange + root, root, -math.pi / 2, -math.pi, steps)
    if shape == "channel":
        half = [(0, 0), (width, 0), (width, flange), *fillet]
        return half + [(y, height - z) for y, z in reversed(half)]
    toe = size.get("toeRadius", 0)
    first_toe = _arc(width - toe, flange - toe, toe, 0, math.pi / 2, steps)
    second_toe = _arc(web - toe, height - toe, toe, 0, math.pi / 2, steps)
    return [(0, 0), (width, 0), *first_toe, *fillet, *second_toe, (0, height)]


def _open_outline(shape: str, size: Message, steps: int) -> Loop:
    """An angle, channel or tee about its exact centroid, which does not depend on `steps`."""
    parts = _open_parts(shape, size)
    total = sum(part for part, _, _ in parts)
    centre_y = sum(part * y for part, y, _ in parts) / total
    centre_z = sum(part * z for part, _, z in parts) / total
    return _distinct([(y - centre_y, z - centre_z) for y, z in _open_loop(shape, size, steps)])


def outline(section: Message, units: Units, steps: int = 6) -> list[Loop]:
    """A section's loops about its centroid, with `steps` chords to a quarter circle.

    Bare properties give a round bar of that area.
    """
    shape, size = shape_of(section, units)
    if shape in ("angle", "channel", "tee"):
        return [_open_outline(shape, size, steps)]
    if shape == "properties":
        diameter = math.sqrt(4 * size["area"] / math.pi)
        return [_rounded(diameter, diameter, diameter / 2, steps)]
    if shape == "rectangle":
        return [_rounded(size["width"], size["height"], 0, steps)]
    if shape == "iShape":
        y, z, radius = size["width"] / 2, size["height"] / 2, size.get("rootRadius", 0)
        root = _arc(size["web"] / 2 + radius, z - size["flange"] - radius, radius, math.pi, math.pi / 2, steps)
        return [_mirrored([*root, (y, z - size["flange"]), (y, z)])]
    wall = size["thickness"]
    if shape == "pipe":
        width = height = size["diameter"]
        outer, inner = width / 2, width / 2 - wall
    else:
        width, height = size["width"], size["height"]
        outer, inner = size.get("outerRadius", 0), size.get("innerRadius", 0)
    loops = [_rounded(width, height, outer, steps)]
    if min(width, height) > 2 * wall:
        loops.append(_rounded(width - 2 * wall, height - 2 * wall, inner, steps)[::-1])
    return loops


def _arc(y: float, z: float, radius: float, start: float, end: float, steps: int) -> Loop:
    angles = [start + (end - start) * step / steps for step in range(steps + 1 if radius else 1)]
    return [(y + radius * math.cos(angle), z + radius * math.sin(angle)) for angle in angles]


def _rounded(width: float, height: float, radius: float, steps: int) -> Loop:
    return _mirrored(_arc(width / 2 - radius, height / 2 - radius, radius, 0, math.pi / 2, steps))


def _mirrored(quarter: Loop) -> Loop:
    """The loop, symmetric about both axes, of which this is the first quadrant."""
    half = quarter + [(-y, z) for y, z in reversed(quarter)]
    return _distinct(half + [(-y, -z) for y, z in half])


def _distinct(loop: Loop) -> Loop:
    """The loop without the points that repeat the one before."""
    rounding = 1e-9 * math.hypot(*loop[0])
    return [point for point, before in zip(loop, loop[-1:] + loop) if math.dist(point, before) > rounding]
