"""The loads that an analysis model puts on its surface members."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import Axes, scale, to_global
from ...modelling.slabs import polygons
from ...modelling.slabs.patches import STRIPS, Slope, overlap, strips
from ...modelling.slabs.plates import Plane, Plate
from ...modelling.surfaces import Pressure, Surface
from .scales import LENGTH, PLANAR_LOAD
from .shells import Shell, add_surface, faces
from .source import Source
from .storage import Entity, identity

# As a share of a face's size.
_OFF_FACE = 0.05


def is_surface_action(action: Entity) -> bool:
    """In any schema."""
    return bool(action.is_a("IfcStructuralSurfaceAction") or action.is_a("IfcStructuralPlanarAction"))


def read_surface_action(source: Source, action: Entity, shells: Sequence[Shell], case: str, factor: float) -> None:
    """Puts pressures on the faces of the action's member or, if it has faces of its own, on those."""
    load = action.AppliedLoad
    if load.is_a("IfcStructuralLoadTemperature"):
        source.notes.warn("temperatures of shells left out", identity(action))
        return
    patches = faces(source, action)
    if not (patches or shells):
        raise ModelError("it is on no surface")
    values = getattr(load, "Values", None) or [load, *getattr(action, "SubsequentAppliedLoads", ())]
    intensities = [_intensity(source, value, factor) for value in values]
    id_, local = identity(action), action.GlobalOrLocal == "LOCAL_COORDS"

    for shell in patches or shells:
        axes = (shells[0] if patches and shells else shell).axes if local else source.shared.directions()
        projected = action.ProjectedOrTrue == "PROJECTED_LENGTH" and not local
        if len(set(intensities)) == 1:
            shell.surface.pressures += _pressures(case, axes, intensities[0], projected)
        elif len(patches or shells) == 1 and (even := _strips(source, load, shell, intensities)):
            source.notes.changed(f"varying surface loads taken as {STRIPS} even strips, with the same total", id_)
            for outline, intensity in even:
                pressures = _pressures(case, axes, intensity, projected)
                strip = Surface(id_, outline, pressures=pressures, is_patch=True)
                strip.span, strip.carriers = (shells or patches)[0].surface.span, shell.surface.carriers
                add_surface(source, strip, is_cladding=not shells or shells[0].surface in source.draft.slabs)
        else:
            x, y, z = (sum(parts) / len(parts) for parts in zip(*intensities))
            force = scale(to_global(axes, (x, y, z)), Plate(shell.surface).area)
            cause = "surface loads left out because they vary other than by three values on one plane face"
            source.draft.ledger.leave_out(f"{cause}, here at the mean of their values", id_, {case: force})
    for surface, *_ in patches:
        if shells:
            surface.span, surface.is_patch = shells[0].surface.span, True
        add_surface(source, surface, is_cladding=not shells)


def _strips(source: Source, load: Entity, shell: Shell, intensities: list[Point]) -> list[tuple[list[Point], Point]]:
    """A bilinear load as outlines, each with an even intensity. Empty if its locations do not give a plane."""
    locations, length = getattr(load, "Locations", None) or (), source.scales.factor(LENGTH)
    if shell.origin is None or len(intensities) != 3 or [len(at) for at in locations] != [2, 2, 2]:
        return []
    plane, points = Plane(shell.origin, shell.axes), [(x * length, y * length) for x, y in locations]
    outline, *holes = ([plane.flat(point) for point in loop] for loop in (shell.surface.outline, *shell.surface.holes))
    slopes = [slope for parts in zip(*intensities) if (slope := Slope.through(list(zip(points, parts))))]
    # Locations far off the face are measured from some other origin.
    reach = _OFF_FACE * math.dist(min(outline), max(outline))
    if not slopes or any(polygons.distance_outside(polygons.convex_hull(outline), at) > reach for at in points):
        return []

    steepest, found = max(slopes, key=lambda slope: math.hypot(slope.along_x, slope.along_y)), []
    for piece in overlap(outline, outline, *holes):
        for strip in strips(piece, steepest, outline):
            x, y, z = (slope.at(polygons.centroid(strip)) for slope in slopes)
            found.append(([plane.at(corner) for corner in strip], (x, y, z)))
    return found


def _intensity(source: Source, load: Entity, factor: float) -> Point:
    if not load.is_a("IfcStructuralLoadPlanarForce"):
        raise ModelError(f"it is an {load.is_a()}")
    x, y, z = (load[index] or 0.0 for index in (1, 2, 3))
    return scale((x, y, z), factor * source.scales.factor(PLANAR_LOAD))


def _pressures(case: str, axes: Axes, intensity: Point, projected: bool) -> list[Pressure]:
    """Each component of a projected load is per area as seen along its own axis."""
    if projected:
        return [Pressure(case, scale(axis, part), True) for axis, part in zip(axes, intensity) if part]
    return [Pressure(case, to_global(axes, intensity))] if any(intensity) else []
