"""Which way up a section stands, among the ways that its symmetry leaves open."""

from __future__ import annotations

import math
from dataclasses import replace

from ...messages import Message, Point
from ...modelling import sections
from ...modelling.geometry import Axes, axes_along, cross, dot, rolled, scale, to_global, unit
from ...units import Units
from .profiles import Profile

# A member with a larger cosine to the vertical has no upper side.
_STEEP = 0.9
# Sides, or second moments, that agree to this share are equal.
_EQUAL = 1e-3
# Directions with a larger cosine between them are one.
_SAME_DIRECTION = 1 - 1e-6

#: The directions of a section's y and z.
Pose = tuple[Point, Point]


def poses(section: Message, y: Point, z: Point, units: Units) -> list[Pose]:
    """The poses in which a section is the same as with this y and z, which come first."""
    shape, size = sections.shape_of(section, units)
    found = [(y, z)]
    if shape not in ("angle", "channel"):
        found += [(scale(y, -1), z) for y, z in found]
    if shape not in ("angle", "tee"):
        found += [(y, scale(z, -1)) for y, z in found]
    first, second = ("iy", "iz") if shape == "properties" else ("height", "width")
    if shape not in ("iShape", "channel", "tee") and math.isclose(
        size.get(first, 0), size.get(second, 0), rel_tol=_EQUAL
    ):
        found += [(z, y) for y, z in found]
    return found


def lies_alike(section: Message, first: Axes, second: Axes, units: Units) -> bool:
    """Whether a section is the same in two sets of axes along one line."""
    shape, size = sections.shape_of(section, units)
    if shape == "pipe" or (
        shape == "properties" and math.isclose(size.get("iy", 0), size.get("iz", 0), rel_tol=_EQUAL)
    ):
        return True
    options = poses(section, first[1], first[2], units)
    return any(min(dot(y, second[1]), dot(z, second[2])) > _SAME_DIRECTION for y, z in options)


def oriented(profile: Profile | None, span: Point, side: Point, up: Point, units: Units) -> tuple[Axes, Profile | None]:
    """The axes of a body whose profile has its x along `side` and its y along `up`, and the profile in those axes.

    Local z is as near to upright as can be, so that a new section stands as a beam should. An angle or a channel may
    need local x to run against `span` for that.
    """
    if not profile:
        return axes_along(span, up), None
    _, y, z = rolled((span, side, up), profile.turn)
    y = scale(y, -1) if profile.mirrored else y
    has_top = abs(unit(span)[2]) < _STEEP
    if has_top and sections.shape_of(profile.section, units)[0] == "pipe":
        return axes_along(span), replace(profile, turn=0.0, mirrored=False)

    def rank(pose: Pose) -> tuple[float, float, bool]:
        rise = round(pose[1][2], 3) if has_top else 0.0
        return abs(rise), rise, dot(cross(*pose), span) > 0

    best = max(poses(profile.section, y, z, units), key=rank)
    axes = axes_along(scale(span, 1 if rank(best)[-1] else -1), best[1])

    # An outline of bare properties has no such symmetry, so it is redrawn in the new axes.
    loops = profile.loops
    if "properties" in profile.section:
        points = [[to_global((span, y, z), (0.0, a, b)) for a, b in loop] for loop in loops]
        step = 1 if dot(cross(y, z), cross(*best)) > 0 else -1
        loops = [[(dot(point, best[0]), dot(point, best[1])) for point in loop[::step]] for loop in points]
    return axes, replace(profile, loops=loops, turn=0.0, mirrored=False)
