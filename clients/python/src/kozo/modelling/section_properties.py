"""The properties of a cross-section, from the polygons that bound it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..messages import Message

# (local y, local z). Outer loops run anticlockwise and holes clockwise.
Loop = list[tuple[float, float]]

# Halving the depth this often finds the plastic neutral axis to rounding.
_BISECTIONS = 50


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


def centred(loops: Sequence[Loop]) -> list[Loop]:
    """The loops about their centroid."""
    return in_frame(loops, principal_frame(loops)[0], 0.0) if loops else []


def properties_in_own_axes(loops: Sequence[Loop]) -> Message:
    """The same for loops about their centroid whose axes need not be principal. It then has a product of inertia."""
    found = properties(loops)
    if principal_frame(loops)[1]:
        iy, iz, iyz = found["iy"], found["iz"], _integrals(loops)[5]
        corners, determinant = [corner for loop in loops for corner in loop], iy * iz - iyz**2
        found["iyz"] = iyz
        found["wy"] = determinant / max(abs(iz * z - iyz * y) for y, z in corners)
        found["wz"] = determinant / max(abs(iy * y - iyz * z) for y, z in corners)
    return found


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
        if math.isclose(upper, half, rel_tol=1e-12):
            break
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
