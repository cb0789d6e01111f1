"""A Python 3 script component for Grasshopper in Rhino 8: the lightest steel pipes for a truss of lines.

Inputs, by name, type hint and access. Lengths are in the document's unit.
    lines        Line, list
    supports     Point3d, list    Pinned.
    load_points  Point3d, list
    loads        Vector3d, list   In kN: one for each point, or one for all.
    stress       float, item      In MPa. Optional: 160.
    displacement float, item      Optional: no limit.
    buckling     float, item      Each member's Euler load over its force. Optional: 2. Zero sets no limit.
    family       str, item        One of kozo.FAMILIES, such as CHS or L. Optional: pipes of any size.
    server       str, item        Optional: this computer.
Outputs, with one entry for each member
    members       The lines, split where others meet them, without duplicates.
    areas
    sections      Their names.
    utilizations  1 is fully used.
and
    report        How the optimisation ended, or why there is no result.
    faulty        The lines that an error is about.
"""

from __future__ import annotations

from typing import Any

import Rhino

import kozo

_UNITS = {"Meters": "m", "Centimeters": "cm", "Millimeters": "mm", "Inches": "in", "Feet": "ft"}
# Grasshopper waits for a component, so a run must end.
_SECONDS = 120.0
_STRESS_MPA = 160.0


def _xyz(point: Any) -> tuple[float, float, float]:
    return (point.X, point.Y, point.Z)


def _convert(inputs: dict[str, Any]) -> kozo.Conversion:
    unit = str(Rhino.RhinoDoc.ActiveDoc.ModelUnitSystem).rpartition(".")[2]
    if unit not in _UNITS:
        raise kozo.ModelError(f"the document is in {unit}: use one of {', '.join(_UNITS)}")
    lines, supports, points, forces = (
        list(inputs.get(name) or ()) for name in ("lines", "supports", "load_points", "loads")
    )
    if any(each is None for each in lines + supports + points + forces):
        raise kozo.ModelError("an input has a null, or a curve that is not a line")
    if len(forces) not in (1, len(points)) or (forces and not points):
        raise kozo.ModelError(f"there are {len(forces)} loads for {len(points)} points")
    options = kozo.Options(
        length_unit=_UNITS[unit],
        force_unit="kN",
        kind="BAR",
        supports=[kozo.Support(_xyz(point)) for point in supports],
        loads=[kozo.Load(_xyz(point), _xyz(forces[at % len(forces)])) for at, point in enumerate(points)],
    )
    return kozo.from_lines([(_xyz(line.From), _xyz(line.To)) for line in lines], options)


def solve(inputs: dict[str, Any]) -> dict[str, Any]:
    """The outputs for the inputs, both by name."""
    outputs: dict[str, Any] = {name: [] for name in ("members", "areas", "sections", "utilizations", "faulty")}
    conversion = None
    try:
        conversion = _convert(inputs)
        megapascals = _STRESS_MPA if inputs.get("stress") is None else inputs["stress"]
        stress = 1e6 * megapascals / kozo.Units.of(conversion.model).in_si(length=-2, force=1)
        buckling = kozo.Sizing.buckling_factor if inputs.get("buckling") is None else inputs["buckling"]
        sizing = kozo.Sizing(stress, inputs.get("displacement"), buckling, inputs.get("family") or ())
        client = kozo.Client(inputs.get("server"), protocol="connect")
        request, sizing_notes = sizing.plan(conversion)
        result = kozo.design_stable(client, request, timeout=_SECONDS)
    except kozo.KozoError as error:
        numbers = conversion.sources(error.members, error.nodes) if conversion else []
        return {**outputs, "report": f"error: {error}", "faulty": [inputs["lines"][int(each) - 1] for each in numbers]}
    for solid in kozo.solids(result):
        ends = Rhino.Geometry.Point3d(*solid.start), Rhino.Geometry.Point3d(*solid.end)
        outputs["members"].append(Rhino.Geometry.Line(*ends))
        outputs["areas"].append(solid.area)
        outputs["sections"].append(solid.name)
        outputs["utilizations"].append(solid.utilization)
    notes = [*conversion.notes, *sizing_notes]
    outcome = kozo.describe(result, notes)
    _flag(inputs.get("ghenv"), outcome.splitlines()[1:])
    return {**outputs, "report": "\n".join([outcome, *(str(note) for note in notes if note.level != "warning")])}


def _flag(environment: Any, concerns: list[str]) -> None:
    """Turns the component orange, since its report may not be connected to anything."""
    if environment is not None:
        from Grasshopper.Kernel import GH_RuntimeMessageLevel

        for concern in concerns:
            environment.Component.AddRuntimeMessage(GH_RuntimeMessageLevel.Warning, concern)


# A component's inputs and outputs are the script's global variables.
globals().update(solve(globals()))
