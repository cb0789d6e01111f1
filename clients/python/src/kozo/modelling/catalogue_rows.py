"""The section that one row of a catalogue describes. Lengths are in metres."""

from __future__ import annotations

import math
import re

from ..errors import ModelError
from ..messages import Message
from ..units import Units
from . import sections
from .notes import Notes
from .profiles import corner_radii, find_profile

_PLATES = ("height", "width", "web", "flange")
_PROPERTIES = ("iy", "iz", "iyz", "torsionConstant", "wy", "wz", "plasticWy", "plasticWz")
# For each shape: the words and family letters that mean it, the dimensions that it needs, and those that it may have.
_SHAPES = {
    "iShape": ("i ishape isection h ipe he hea heb hem hd hp ub uc ukb ukc w", _PLATES, ("rootRadius",)),
    "channel": ("channel upe pfc", _PLATES, ("rootRadius",)),
    "tee": ("tee t wt", _PLATES, ("rootRadius",)),
    "angle": ("angle l", ("height", "width", "thickness"), ("rootRadius", "toeRadius")),
    "box": ("box rhs shs stkr bcr", ("height", "width", "thickness"), ("outerRadius", "innerRadius")),
    "pipe": ("pipe chs stk", ("diameter", "thickness"), ()),
    "rectangle": ("rectangle flat plate fl", ("height", "width"), ()),
    "properties": ("properties", ("area",), _PROPERTIES),
}
_BY_WORD = {word: shape for shape, (words, _, _) in _SHAPES.items() for word in words.split()}
# Rounded dimensions give a tabulated property to a few per cent. More is a wrong shape, unit or column.
_AGREEMENT = 0.1
# From a wire to a bridge girder.
_SMALLEST, _LARGEST = 0.003, 10.0


def section_of(name: str, shape_word: str, made: str, values: dict[str, float], notes: Notes) -> Message:
    """A Section message without its id, from a row's name, shape, way of making, and values by quantity."""
    shape = _shape(name, shape_word, values)
    _, needed, optional = _SHAPES[shape]
    stated = _by_field(shape, values)
    if missing := [field for field in needed if not stated.get(field)]:
        raise ModelError(f"{name!r} has no {' or '.join(missing)}")
    size = {field: stated[field] for field in (*needed, *optional) if field in stated}
    section: Message = {shape: size}

    # A tube that does not say how it was made is given the weaker way, and the corners that go with it.
    fabrication = _fabrication(made)
    if shape in ("box", "pipe") and not fabrication:
        fabrication = "COLD"
        notes.assumed("tubes of the catalogue that do not say how they are made are cold-formed", name)
    if fabrication:
        section["fabrication"] = fabrication
    if shape == "box":
        _round_corners(size, fabrication)

    _check_size(name, shape, size)
    if shape != "properties":
        _check_properties(name, section, values)
    return section


def _shape(name: str, word: str, values: dict[str, float]) -> str:
    """The shape column decides, then the name, then which dimensions there are."""
    if shape := _BY_WORD.get(re.sub(r"[\W_]", "", word.lower())):
        return shape
    if not values.keys() & {"height", "d", "diameter", "width"}:
        return "properties"
    profile, letters = find_profile(name), re.findall(r"^[a-z]+(?=[ -]?[0-9]{2})", name.lower())
    if not word and (profile or (letters and letters[0] in _BY_WORD)):
        return profile.shape if profile else _BY_WORD[letters[0]]
    if not values.keys() & {"height", "width"} and values.keys() & {"thickness", "design wall"}:
        return "pipe"
    cause = f"{word!r} is not a shape" if word else f"the shape of {name!r} is not clear"
    raise ModelError(f"{cause}: in a column 'shape', write i, channel, tee, angle, box, pipe, rectangle or properties")


def _by_field(shape: str, values: dict[str, float]) -> dict[str, float]:
    """The values under the names of the shape's fields. Tables use d, t and r for different things."""
    stated = dict(values)
    if "design wall" in stated:
        stated["thickness"] = stated["design wall"]
    stand_ins = {
        "iShape": [("height", "d"), ("flange", "thickness")],
        "angle": [("height", "d"), ("thickness", "web")],
        "box": [("height", "d"), ("thickness", "web"), ("outerRadius", "rootRadius"), ("innerRadius", "toeRadius")],
        "pipe": [("diameter", "d"), ("diameter", "height"), ("thickness", "web")],
        "rectangle": [("height", "d"), ("width", "thickness")],
    }
    for field, other in stand_ins.get("iShape" if shape in ("channel", "tee") else shape, ()):
        if field not in stated and other in stated:
            stated[field] = stated[other]
    return stated


def _fabrication(made: str) -> str:
    ways = [way for way in ("HOT", "COLD", "WELDED") if way in made.upper()]
    if made and not ways:
        raise ModelError(f"{made!r} is not a way of making a section: write hot, cold or welded")
    return ways[0] if ways else ""


def _round_corners(size: Message, fabrication: str) -> None:
    wall = size["thickness"]
    if "outerRadius" not in size and fabrication != "WELDED":
        outer, inner = corner_radii(round(1000 * wall, 6), cold=fabrication == "COLD")
        size["outerRadius"] = outer / 1000
        size.setdefault("innerRadius", inner / 1000)
    size.setdefault("innerRadius", max(0.0, size.get("outerRadius", 0.0) - wall))


def _check_size(name: str, shape: str, size: Message) -> None:
    extent = math.sqrt(size["area"]) if shape == "properties" else size.get("height") or size["diameter"]
    if not _SMALLEST <= extent <= _LARGEST:
        raise ModelError(f"{name!r} would be {1000 * extent:.4g} mm across: check the units")
    if not _fits(shape, size):
        shown = ", ".join(f"{field} {1000 * length:.4g}" for field, length in size.items())
        raise ModelError(f"the plates and radii of {name!r} do not fit within it: {shown} mm")


def _fits(shape: str, size: Message) -> bool:
    root, slack = size.get("rootRadius", 0), 1 + 1e-9
    if shape in ("iShape", "channel", "tee"):
        across = size["web"] + (1 if shape == "channel" else 2) * root
        down = (1 if shape == "tee" else 2) * (size["flange"] + root)
        return bool(across < size["width"] and down < size["height"])
    if shape == "pipe":
        return bool(2 * size["thickness"] <= slack * size["diameter"])
    if shape not in ("angle", "box"):
        return True
    least, wall, toe = slack * min(size["height"], size["width"]), size["thickness"], size.get("toeRadius", 0)
    if shape == "angle":
        return bool(wall + root + toe <= least and toe <= slack * wall)
    return bool(2 * max(size.get("outerRadius", 0), wall + size["innerRadius"]) <= least)


def _check_properties(name: str, section: Message, values: dict[str, float]) -> None:
    """Properties come from the dimensions, so a table whose own are different describes some other section."""
    pairs = {"area": (sections.area(section, Units()), values["area"])} if values.get("area") else {}
    # Tables differ in the axes that they give for an angle.
    if values.get("iy") and values.get("iz") and "angle" not in section:
        computed = sections.properties(sections.outline(section, Units(), steps=12))
        for label, pick in (("greater second moment", max), ("lesser second moment", min)):
            pairs[label] = pick(computed["iy"], computed["iz"]), pick(values["iy"], values["iz"])
    for label, (found, stated) in pairs.items():
        if abs(found / stated - 1) > _AGREEMENT:
            raise ModelError(
                f"the dimensions of {name!r} give {found / stated:.3g} times the {label} that it states: check its "
                "shape and units or, if its flanges slope, give its shape as properties"
            )
