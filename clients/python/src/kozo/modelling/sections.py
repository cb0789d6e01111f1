"""The outline of a section, and the properties of an outline."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..errors import ModelError
from ..messages import Message
from .profiles import built_in
from ..units import LENGTHS, Units

# (local y, local z). Outer loops run anticlockwise and holes clockwise.
Loop = list[tuple[float, float]]

# Halving the depth this often finds the plastic neutral axis to rounding.
_BISECTIONS = 50
# Files keep six figures or more.
_SAME_SIZE = 1e-6
_NAMES = {
    "pipe": ("Pipe", "diameter", "thickness"),
    "box": ("Box", "height", "width", "thickness"),
    "iShape": ("I", "height", "width", "web", "flange"),
    "rectangle": ("Rectangle", "height", "width"),
}


def shape_of(section: Message, units: Units) -> tuple[str, Message]:
    """Which shape a Section message has, and that shape's dimensions."""
    for shape in ("properties", "pipe", "box", "iShape", "rectangle"):
        if shape in section:
            return shape, section[shape]
    found = built_in(section.get("profile", ""))
    if not found:
        raise ModelError(f"section {section.get('profile') or section.get('id')!r} is not a built-in profile")
    return found[0], {name: size * 0.001 / units.in_si(length=1) for name, size in found[1].items()}


def section_name(section: Message, units: Units) -> str:
    """What a drawing calls a section: its profile, or its shape and size in millimetres or inches."""
    if section.get("profile") or built_in(section.get("id", "")) and _is_as_named(section, units):
        return str(section.get("profile") or section["id"])
    shape, size = shape_of(section, units)
    unit = "in" if units.length in ("in", "ft") else "mm"
    factor = units.in_si(length=1) / LENGTHS[unit]
    if shape == "properties":
        return f"Area {size['area'] * factor**2:.5g} {unit}2"
    label, *dimensions = _NAMES[shape]
    return f"{label} {'x'.join(f'{size[name] * factor:.4g}' for name in dimensions)} {unit}"


def _is_as_named(section: Message, units: Units) -> bool:
    return is_same_section(section, {"profile": section["id"]}, units)


def is_same_section(first: Message, second: Message, units: Units) -> bool:
    """Whether two Section messages have one shape and, to rounding, one size."""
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
    return float(size["height"] * size["width"])


def outline(section: Message, units: Units, steps: int = 6) -> list[Loop]:
    """A section's loops, with `steps` chords to a quarter circle. Bare properties give a round bar of that area."""
    shape, size = shape_of(section, units)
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
    loop = half + [(-y, -z) for y, z in half]
    rounding = 1e-9 * math.hypot(*quarter[0])
    return [point for point, before in zip(loop, loop[-1:] + loop) if math.dist(point, before) > rounding]


def bounds(loops: Sequence[Loop]) -> tuple[float, float, float, float]:
    """The least and greatest y, then the least and greatest z."""
    ys, zs = zip(*(point for loop in loops for point in loop))
    return min(ys), max(ys), min(zs), max(zs)


def signed_area(loop: Loop) -> float:
    """Positive if the loop runs anticlockwise."""
    return _integrals([loop])[0]


def _integrals(loops: Sequence[Loop]) -> list[float]:
    """The integrals of 1, y, z, y^2, z^2 and y z over the area, by Green's theorem."""
    sums = [0.0] * 6
    for loop in loops:
        for (y0, z0), (y1, z1) in zip(loop, loop[1:] + loop[:1]):
            terms = (
                1 / 2,
                (y0 + y1) / 6,
                (z0 + z1) / 6,
                (y0 * y0 + y0 * y1 + y1 * y1) / 12,
                (z0 * z0 + z0 * z1 + z1 * z1) / 12,
                (2 * y0 * z0 + y0 * z1 + y1 * z0 + 2 * y1 * z1) / 24,
            )
            sums = [total + term * (y0 * z1 - y1 * z0) for total, term in zip(sums, terms)]
    return sums


def principal_frame(loops: Sequence[Loop]) -> tuple[tuple[float, float], float]:
    """The centroid, and the smallest turn that takes the axes to the principal ones."""
    total, first_y, first_z, yy, zz, yz = _integrals(loops)
    y, z = first_y / total, first_z / total
    yy, zz, yz = yy - total * y * y, zz - total * z * z, yz - total * y * z
    symmetric = abs(yz) <= 1e-4 * (yy + zz)  # Tessellation leaves a symmetric outline a little uneven.
    if symmetric:
        return (y, z), 0.0
    equal_legs = abs(yy - zz) <= 1e-4 * (yy + zz)
    return (y, z), math.pi / 4 if equal_legs else math.atan(2 * yz / (yy - zz)) / 2


def in_frame(loops: Sequence[Loop], origin: tuple[float, float], turn: float) -> list[Loop]:
    """The loops in axes that stand at `origin`, turned anticlockwise."""
    cosine, sine = math.cos(turn), math.sin(turn)
    moved = [[(y - origin[0], z - origin[1]) for y, z in loop] for loop in loops]
    return [[(cosine * y + sine * z, cosine * z - sine * y) for y, z in loop] for loop in moved]


def properties(loops: Sequence[Loop]) -> Message:
    """A Section.Properties message for loops in their principal frame. The torsion constant is an estimate."""
    total, _, _, iz, iy, _ = _integrals(loops)
    left, right, bottom, top = bounds(loops)
    return {
        "area": total,
        "iy": iy,
        "iz": iz,
        "torsionConstant": _torsion_constant(loops, total, iy + iz),
        "wy": iy / max(top, -bottom),
        "wz": iz / max(right, -left),
        "plasticWy": _plastic_modulus(loops),
        "plasticWz": _plastic_modulus(in_frame(loops, (0, 0), math.pi / 2)),
    }


def _torsion_constant(loops: Sequence[Loop], total: float, polar: float) -> float:
    """Bredt's formula for a tube. Otherwise the less of Saint-Venant's A^4 / (4 pi^2 Ip) and a thin strip's."""
    areas = [signed_area(loop) for loop in loops]
    perimeter = sum(math.dist(a, b) for loop in loops for a, b in zip(loop, loop[1:] + loop[:1]))
    if min(areas) < 0:
        enclosed = sum(map(abs, areas)) / 2
        return min(polar, 16 * enclosed**2 * total / perimeter**2)
    solid = total**4 / (4 * math.pi**2 * polar)
    thin_walled = perimeter**2 > 50 * total  # A strip ten times as wide as it is thick, or thinner.
    return min(solid, 4 * total**3 / (3 * perimeter**2)) if thin_walled else solid


def _plastic_modulus(loops: Sequence[Loop]) -> float:
    """About the line of constant z that halves the area, for loops centred on their centroid."""
    half = _integrals(loops)[0] / 2
    _, _, low, high = bounds(loops)
    for _ in range(_BISECTIONS):
        level = (low + high) / 2
        upper, _, moment, *_ = _integrals([_above(loop, level) for loop in loops])
        low, high = (level, high) if upper > half else (low, level)
    return 2 * moment


def _above(loop: Loop, level: float) -> Loop:
    clipped = []
    for (y0, z0), (y1, z1) in zip(loop, loop[1:] + loop[:1]):
        if z0 >= level:
            clipped.append((y0, z0))
        if (z0 >= level) != (z1 >= level):
            clipped.append((y0 + (y1 - y0) * (level - z0) / (z1 - z0), level))
    return clipped
