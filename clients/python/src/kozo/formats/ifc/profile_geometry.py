"""The geometry of an IFC profile, before it has a name."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...errors import ModelError
from ...messages import Message
from ...modelling import sections
from ...modelling.geometry import cross, scale
from ...modelling.sections import Loop
from ...units import Units
from .frames import Frame, position, transformation
from .meshes import Mesh
from .shapes import STEPS, Fit, best_fit
from .storage import Entity

_PLATES = {
    "height": "Depth",
    "width": "FlangeWidth",
    "web": "WebThickness",
    "flange": "FlangeThickness",
    "rootRadius": "FilletRadius",
}
#: For each shape of Section: its IFC class, and the attribute of each dimension.
SHAPES = {
    "iShape": (
        "IfcIShapeProfileDef",
        {
            "height": "OverallDepth",
            "width": "OverallWidth",
            "web": "WebThickness",
            "flange": "FlangeThickness",
            "rootRadius": "FilletRadius",
        },
    ),
    "box": (
        "IfcRectangleHollowProfileDef",
        {
            "height": "YDim",
            "width": "XDim",
            "thickness": "WallThickness",
            "outerRadius": "OuterFilletRadius",
            "innerRadius": "InnerFilletRadius",
        },
    ),
    "pipe": ("IfcCircleHollowProfileDef", {"diameter": "Radius", "thickness": "WallThickness"}),
    "rectangle": ("IfcRectangleProfileDef", {"height": "YDim", "width": "XDim"}),
    "angle": (
        "IfcLShapeProfileDef",
        {
            "height": "Depth",
            "width": "Width",
            "thickness": "Thickness",
            "rootRadius": "FilletRadius",
            "toeRadius": "EdgeRadius",
        },
    ),
    "channel": ("IfcUShapeProfileDef", _PLATES),
    "tee": ("IfcTShapeProfileDef", _PLATES),
}
# What makes a parametric profile differ from the shape of Section, so that its outline decides.
_REFINEMENTS = ("FlangeSlope", "WebSlope", "LegSlope", "FlangeEdgeRadius", "WebEdgeRadius", "EdgeRadius")
# Second moments that differ by less than this share leave an outline in the axes that it is drawn in.
_EQUAL = 0.02
QUARTER = math.pi / 2


class Drawn(NamedTuple):
    """A profile's geometry, before it has a name."""

    #: About the centroid, in the profile's axes.
    loops: list[Loop]
    centroid: tuple[float, float]
    fit: Fit | None
    #: Whether the file gives the fit's dimensions, in the axes that it means the section to have.
    parametric: bool = False


def geometry_of(entity: Entity, factor: float) -> Drawn | None:
    """`factor` takes the file's lengths to the model's. None for a profile of only a name or numbers."""
    if entity.is_a("IfcDerivedProfileDef"):
        return _derived(entity, factor)
    shape = _shape(entity, factor)
    if shape is None:
        if entity.is_a() == "IfcProfileDef" or not entity.is_a("IfcProfileDef"):
            return None
        return outlined([[(factor * y, factor * z) for y, z in loop] for loop in Mesh(entity).loops()])
    # IFC places a parametric profile by the middle of its bounds.
    loops, frame = sections.outline(shape, Units(), STEPS), position(getattr(entity, "Position", None))
    left, right, bottom, top = sections.bounds(loops)
    y, z, _ = frame.point((-(left + right) / 2 / factor, -(bottom + top) / 2 / factor))
    turn = math.atan2(frame.axes[0][1], frame.axes[0][0])
    return Drawn(sections.in_frame(loops, (0, 0), -turn), (factor * y, factor * z), Fit(shape, turn, 0.0), True)


def _derived(entity: Entity, factor: float) -> Drawn | None:
    parent = geometry_of(entity.ParentProfile, factor)
    if not parent:
        return None
    frame = Frame.scaled(-1, 1, 1) if entity.is_a("IfcMirroredProfileDef") else transformation(entity.Operator)
    frame = frame._replace(origin=scale(frame.origin, factor))
    step = 1 if cross(*frame.axes[:2])[2] > 0 else -1
    loops = sections.in_frame(parent.loops, (-parent.centroid[0], -parent.centroid[1]), 0.0)
    return outlined([[frame.point(point)[:2] for point in loop[::step]] for loop in loops])


def area_of(loops: list[Loop]) -> float:
    """Less that of any holes."""
    return sum(map(sections.signed_area, loops))


def outlined(loops: list[Loop]) -> Drawn:
    """For loops in a profile's plane."""
    if not area_of(loops) > 0:
        raise ModelError("its profile has no area")
    centroid, _ = sections.principal_frame(loops)
    centred = sections.in_frame(loops, centroid, 0.0)
    return Drawn(centred, centroid, best_fit(centred))


def strong_axis(loops: list[Loop]) -> tuple[list[Loop], float]:
    """Centred loops in their principal axes, of which y is the major one, and the turn to those."""
    _, turn = sections.principal_frame(loops)
    found = sections.properties(sections.in_frame(loops, (0, 0), turn))
    if found["iz"] > (1 + _EQUAL) * found["iy"]:
        turn += QUARTER
    return sections.in_frame(loops, (0, 0), turn), turn


def is_wide(section: Message) -> bool:
    """Whether a box, rectangle or angle has its longer side along y."""
    size = section.get("box") or section.get("rectangle") or section.get("angle")
    return bool(size and size["width"] > size["height"])


def transposed(fit: Fit) -> tuple[Message, float, bool]:
    """A box, rectangle or angle with its y and z exchanged: the section, its turn, and whether it is mirrored."""
    ((shape, size),) = fit.section.items()
    if shape not in ("box", "rectangle", "angle"):
        return fit.section, fit.turn, False
    section = {shape: {**size, "height": size["width"], "width": size["height"]}}
    return section, round(math.remainder(fit.turn - QUARTER, math.tau), 12) + 0.0, shape == "angle"


def _shape(entity: Entity, factor: float) -> Message | None:
    """The Section for a class that has one exactly."""
    if entity.is_a() == "IfcCircleProfileDef":
        radius = factor * entity.Radius
        inertia, plastic = math.pi * radius**4 / 4, 4 * radius**3 / 3
        bending = {"iy": inertia, "iz": inertia, "wy": inertia / radius, "wz": inertia / radius}
        whole = {"area": math.pi * radius**2, "torsionConstant": 2 * inertia}
        return {"properties": {**whole, **bending, "plasticWy": plastic, "plasticWz": plastic}}
    for shape, (class_, attributes) in SHAPES.items():
        if entity.is_a() == class_:
            if any(getattr(entity, name, None) for name in _REFINEMENTS if name not in attributes.values()):
                return None
            size = {
                field: factor * getattr(entity, name) for field, name in attributes.items() if getattr(entity, name)
            }
            if shape == "angle" and "height" in size:
                size.setdefault("width", size["height"])
            if any(size.get(field, 0) <= 0 for field in attributes if not field.endswith("Radius")):
                raise ModelError("its profile lacks a dimension")
            if shape == "pipe":
                size["diameter"] *= 2
            return {shape: size}
    return None
