"""The loads that an analysis model puts on its surface members."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import ModelError
from ...messages import Point
from ...modelling.geometry import Axes, scale, to_global
from ...modelling.slabs.plates import Plate
from ...modelling.surfaces import Pressure
from .scales import PLANAR_LOAD
from .shells import Shell, add_surface, faces
from .source import Source
from .storage import Entity, identity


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
    local = action.GlobalOrLocal == "LOCAL_COORDS"

    for shell in patches or shells:
        axes = (shells[0] if patches and shells else shell).axes if local else source.shared.directions()
        if len(set(intensities)) > 1:
            x, y, z = (sum(parts) / len(parts) for parts in zip(*intensities))
            force = scale(to_global(axes, (x, y, z)), Plate(shell.surface).area)
            cause = "surface loads left out because they vary over their surface, here at the mean of their values"
            source.draft.ledger.leave_out(cause, identity(action), {case: force})
            continue
        projected = action.ProjectedOrTrue == "PROJECTED_LENGTH" and not local
        shell.surface.pressures += _pressures(case, axes, intensities[0], projected)
    for surface, _ in patches:
        if shells:
            surface.span, surface.is_patch = shells[0].surface.span, True
        add_surface(source, surface, is_cladding=not shells)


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
