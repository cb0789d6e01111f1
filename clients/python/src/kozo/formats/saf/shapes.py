"""SAF's parametric and compound cross-sections, as Section messages or as outlines."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ...messages import Message
from ...modelling.section_properties import Loop, bounds, signed_area
from .workbook import key

#: The shapes that Section has too: SAF's name, the field of Section, and its dimensions in SAF's order.
DIRECT = {
    "Rectangle": ("rectangle", ("height", "width")),
    "Pipe": ("pipe", ("diameter", "thickness")),
    "I rolled": ("iShape", ("height", "width", "flange", "web", "rootRadius")),
    "Tube": ("box", ("height", "width", "thickness", "outerRadius", "innerRadius")),
    "Angle": ("angle", ("height", "width", "thickness", "rootRadius", "toeRadius")),
    "Channel": ("channel", ("height", "width", "flange", "web", "rootRadius")),
    "T tee": ("tee", ("height", "width", "flange", "web", "rootRadius")),
    "T section": ("tee", ("height", "width", "flange", "web")),
}
_BY_KEY = {key(name): shape for name, shape in DIRECT.items()}
# The sides that stand for an oval.
_SIDES = 96


def shaped(name: str, sizes: Sequence[float]) -> Message | None:
    """The shape of a Section message, if it has this one. Radii at the end may be left out."""
    name = key(name)
    if name == "circle" and len(sizes) == 1:
        return {"pipe": {"diameter": sizes[0], "thickness": sizes[0] / 2}}
    if name == "isection" and len(sizes) == 6 and sizes[1] == sizes[2] and sizes[3] == sizes[4]:
        size = {"height": sizes[0], "width": sizes[1], "flange": sizes[3], "web": sizes[5]}
        return {"iShape": size, "fabrication": "WELDED"}
    if name == "lsection" and len(sizes) == 4 and sizes[2] == sizes[3]:
        return {"angle": {"height": sizes[0], "width": sizes[1], "thickness": sizes[2]}}
    if name not in _BY_KEY:
        return None

    shape, fields = _BY_KEY[name]
    if not sum("Radius" not in field for field in fields) <= len(sizes) <= len(fields):
        return None
    size = {field: value for field, value in zip(fields, sizes) if value or "Radius" not in field}
    if size.get("innerRadius", 0) > size.get("outerRadius", 0):
        size["innerRadius"], size["outerRadius"] = size.get("outerRadius", 0), size["innerRadius"]
    return {shape: size}


def _stack(*layers: tuple[float, float, float]) -> list[Loop]:
    """Trapezoids on one vertical axis, from the bottom up, each as its height and its lower and upper widths."""
    half, level = [], 0.0
    for height, lower, upper in layers:
        half += [(lower / 2, level), (upper / 2, level + height)]
        level += height
    return [half + [(-y, z) for y, z in reversed(half)]]


def _plate(height: float, width: float) -> tuple[float, float, float]:
    return height, width, width


def _girder(height: float, web: float, top: tuple[float, ...], bottom: tuple[float, ...]) -> list[Loop]:
    """An I whose flanges are each a width, a thickness and any haunch."""
    (upper, upper_thickness, upper_haunch), (lower, lower_thickness, lower_haunch) = (
        (*flange, 0.0)[:3] for flange in (top, bottom)
    )
    between = height - upper_thickness - upper_haunch - lower_thickness - lower_haunch
    return _stack(
        _plate(lower_thickness, lower),
        (lower_haunch, lower, web),
        _plate(between, web),
        (upper_haunch, web, upper),
        _plate(upper_thickness, upper),
    )


def _regular(half_width: float, half_height: float, sides: int) -> list[Loop]:
    angles = (math.tau * step / sides for step in range(sides))
    return [[(half_width * math.cos(angle), half_height * math.sin(angle)) for angle in angles]]


def _row(count: int, height: float, width: float, gap: float) -> list[Loop]:
    (one,) = _stack(_plate(height, width))
    return [[(y + place * (width + gap), z) for y, z in one] for place in range(count)]


def _ell(h: float, b: float, flange: float, web: float) -> list[Loop]:
    return [[(0, 0), (b, 0), (b, flange), (web, flange), (web, h), (0, h)]]


def _trough(h: float, b: float, base: float, side: float) -> list[Loop]:
    return [[(0, 0), (b, 0), (b, h), (b - side, h), (b - side, base), (side, base), (side, h), (0, h)]]


def _channel(h: float, b: float, t: float, lip: float) -> list[Loop]:
    half: Loop = [(0, 0), (b, 0), (b, max(lip, t)), (b - t, max(lip, t)), (b - t, t), (t, t)]
    return [half + [(y, h - z) for y, z in reversed(half)]]


def _zed(h: float, b: float, flange: float, web: float) -> list[Loop]:
    half: Loop = [(0, 0), (b, 0), (b, flange), (web, flange)]
    return [half + [(web - y, h - z) for y, z in half]]


def _mirrored(loops: Sequence[Loop]) -> list[Loop]:
    return [[(-y, z) for y, z in reversed(loop)] for loop in loops]


# By name, the outline from its parameters in SAF's order. Fillets and bends are left out.
_OUTLINES: dict[str, Callable[..., list[Loop]]] = {
    "isection": lambda h, top, bottom, ts, th, s: _girder(h, s, (top, th), (bottom, ts)),
    "isectionwithhaunch": lambda h, b, ta, s, ts, th: _girder(h, s, (b, ta, th), (b, ta, ts)),
    "isectionwithhaunchasymmetric": lambda h, bt, tt, tth, bb, tb, tbh, s: _girder(h, s, (bt, tt, tth), (bb, tb, tbh)),
    "irolledasymmetric": lambda h, s, bt, bb, tt, tb, r: _girder(h, s, (bt, tt), (bb, tb)),
    "tsectionwithhaunch": lambda h, bh, bs, bw, th: _stack((h - th, bs, bw), _plate(th, bh)),
    "trapezoid": lambda h, top, bottom: _stack((h, bottom, top)),
    "oval": lambda h, b: _regular(b / 2, h / 2, _SIDES),
    "doublerectangle": lambda h, b, gap: _row(2, h, b, gap),
    "triplerectangle": lambda h, b, gap: _row(3, h, b, gap),
    "lsection": _ell,
    "lsectionopposite": lambda h, b, th, sh: _mirrored(_ell(h, b, th, sh)),
    "usection": _trough,
    "zzee": lambda h, b, t, s, r, r1: _zed(h, b, t, s),
    "coldformedchannel": lambda h, b, s, r: _channel(h, b, s, 0.0),
    "coldformedchannelwithlips": lambda h, b, s, r, c: _channel(h, b, s, c),
    "coldformedzee": lambda h, b, s, r: _zed(h, b, s, s),
}


def outlined(name: str, sizes: Sequence[float], millimetre: float) -> list[Loop]:
    """The outline of a shape that Section lacks. Empty if it is not known, or its parameters do not fit it."""
    if key(name) == "polygon" and len(sizes) == 2:
        sides = round(sizes[1] / millimetre)  # The count stands among the lengths, and was scaled with them.
        return _regular(sizes[0], sizes[0], min(sides, _SIDES)) if sides > 2 else []
    make = _OUTLINES.get(key(name))
    loops = make(*sizes) if make and make.__code__.co_argcount == len(sizes) else []
    return loops if sum(map(signed_area, loops)) > 0 else []


def paired(name: str, loops: Sequence[Loop], gap: float) -> list[Loop]:
    """Two profiles side by side, from one whose back is towards -y. Empty for any other compound shape."""
    name = key(name)
    if not name.startswith("double"):
        return []
    loops = _mirrored(loops) if "ftf" in name else loops
    shift = gap / 2 - bounds(loops)[0]
    right = [[(y + shift, z) for y, z in loop] for loop in loops]
    return right + _mirrored(right)
