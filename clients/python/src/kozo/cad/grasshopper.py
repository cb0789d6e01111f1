"""The bodies of the Grasshopper components. Each takes its script's inputs, and returns its outputs, by name.

Rhino's modules are imported where they are used, so that the package loads without them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Callable

from ..colors import Color
from ..errors import KozoError, ModelError
from ..messages import Point
from ..modelling.lines import Line
from ..modelling.options import Support
from ..modelling.search import box_around
from ..units import LENGTHS
from .design import Design
from .job import client_for, write_report
from .meshes import prism
from .outcome import Outcome
from .painting import QUANTITIES, paint
from .settings import CONTROLS, Settings
from .study import EdgeLoad, FaceLoad, Group, Movable, PointLoad, Study
from .tasks import perform

Values = Mapping[str, Any]

_UNITS = {"Meters": "m", "Centimeters": "cm", "Millimeters": "mm", "Inches": "in", "Feet": "ft"}
# Grasshopper waits for a component, so a run must end.
_SECONDS = 120.0
_INPUTS = (
    *("task", "lines", "parts", "regions", "holes", "last_design"),
    *("show", "report_file", "seconds", "server", "program"),
)
_LISTS = (
    *("members", "areas", "sections", "utilizations", "values", "colors", "meshes", "deflected", "checks"),
    *("legend_colors", "legend_tags", "legend_points", "warnings", "faulty"),
)


@dataclass(frozen=True)
class Part:
    """What one component hands to `solve`. It is no list, which Grasshopper would take apart."""

    items: tuple[Any, ...] = ()
    #: Why it could not be made. It travels on, so that nothing is solved without it.
    error: str = ""

    def __str__(self) -> str:
        """For a panel."""
        return f"kozo error: {self.error}" if self.error else f"kozo part of {len(self.items)} items"


@dataclass(frozen=True)
class _DrawnGroup:
    name: str
    lines: list[tuple[Point, Point]]
    section: str
    family: str


def _xyz(point: Any) -> Point:
    return (point.X, point.Y, point.Z)


def _ends(line: Any) -> tuple[Point, Point]:
    return _xyz(line.From), _xyz(line.To)


def _listed(inputs: Values, name: str) -> list[Any]:
    items = list(inputs.get(name) or ())
    if any(item is None for item in items):
        raise ModelError(f"the input {name} has a null, or a curve that is not a line")
    return items


def _paired(inputs: Values, places: str, vectors: str) -> list[tuple[Any, Point]]:
    """Each item of one input with its vector from another, which may hold one for all."""
    items, given = _listed(inputs, places), _listed(inputs, vectors)
    if len(given) not in (1, len(items)) or (given and not items):
        raise ModelError(f"there are {len(given)} {vectors} for {len(items)} {places.removeprefix('load_')}")
    return [(item, _xyz(given[at % len(given)])) for at, item in enumerate(items)]


def _faces(geometry: Any) -> list[list[Point]]:
    """Those of a mesh, or the one that a closed polyline bounds."""
    if hasattr(geometry, "Vertices") and hasattr(geometry, "VertexColors"):
        faces = (geometry.Faces[at] for at in range(geometry.Faces.Count))
        return [[_xyz(geometry.Vertices[at]) for at in dict.fromkeys(face[n] for n in range(4))] for face in faces]
    found = geometry.TryGetPolyline() if hasattr(geometry, "TryGetPolyline") else None
    polyline = found[1] if isinstance(found, tuple) else found
    if polyline is None or not polyline.IsClosed:
        raise ModelError("a face or a region must be a mesh or a closed polyline: convert it to one first")
    return [[_xyz(polyline[at]) for at in range(polyline.Count - 1)]]


def _flag(inputs: Values, level: str, messages: Sequence[str]) -> None:
    """Turns the component orange or red, since its report may not be connected to anything."""
    if inputs.get("ghenv") is not None and messages:
        from Grasshopper.Kernel import GH_RuntimeMessageLevel

        for message in messages:
            inputs["ghenv"].Component.AddRuntimeMessage(getattr(GH_RuntimeMessageLevel, level), message)


def _part(inputs: Values, make: Callable[[], Sequence[Any]]) -> dict[str, Part]:
    try:
        return {"part": Part(tuple(make()))}
    except KozoError as error:
        _flag(inputs, "Error", [str(error)])
        return {"part": Part(error=str(error))}


def supports(inputs: Values) -> dict[str, Part]:
    """Holds points."""
    return _part(
        inputs, lambda: [Support(_xyz(at), inputs.get("fixed") or "pinned") for at in _listed(inputs, "points")]
    )


def loads(inputs: Values) -> dict[str, Part]:
    """One case's forces at points, along lines and on faces."""
    case = {"case": inputs.get("case") or "load", "action": inputs.get("action") or ""}

    def make() -> list[Any]:
        found: list[Any] = [PointLoad(_xyz(at), force, **case) for at, force in _paired(inputs, "points", "forces")]
        found += [
            EdgeLoad(_xyz(line.From), _xyz(line.To), each, **case)
            for line, each in _paired(inputs, "lines", "intensities")
        ]
        faces = [face for geometry in _listed(inputs, "faces") for face in _faces(geometry)]
        if bool(faces) != (inputs.get("pressure") is not None):
            raise ModelError("a face load needs both faces and a pressure")
        if faces:
            way = inputs.get("direction") or "down", inputs.get("span") or ""
            found.append(FaceLoad(faces, inputs["pressure"], *way, **case))
        return found

    return _part(inputs, make)


def group(inputs: Values) -> dict[str, Part]:
    """Members that share one section."""
    name, section, family = (inputs.get(name) or "" for name in ("name", "section", "family"))
    return _part(inputs, lambda: [_DrawnGroup(name, list(map(_ends, _listed(inputs, "lines"))), section, family)])


def movable(inputs: Values) -> dict[str, Part]:
    """Joints that shape optimisation may move."""
    return _part(inputs, lambda: [Movable(_xyz(at), reach) for at, reach in _paired(inputs, "points", "reaches")])


def _length_unit() -> str:
    import Rhino

    unit = str(Rhino.RhinoDoc.ActiveDoc.ModelUnitSystem).rpartition(".")[2]
    if unit not in _UNITS:
        raise ModelError(f"the document is in {unit}: use one of {', '.join(_UNITS)}")
    return _UNITS[unit]


def _study(inputs: Values) -> Study:
    items: list[Any] = []
    for part in _listed(inputs, "parts"):
        if not isinstance(part, Part) or part.error:
            raise ModelError(getattr(part, "error", "the input parts takes only the outputs of kozo's components"))
        items += part.items

    # A group's lines are members, whether or not they are among the others.
    drawn = [each for each in items if isinstance(each, _DrawnGroup)]
    lines = [Line(*_ends(line), str(number)) for number, line in enumerate(_listed(inputs, "lines"), 1)]
    ids = {frozenset((line.start, line.end)): str(line.id) for line in reversed(lines)}
    for ends in (ends for each in drawn for ends in each.lines):
        if frozenset(ends) not in ids:
            lines.append(Line(*ends, str(len(lines) + 1)))
            ids[frozenset(ends)] = str(len(lines))
    groups = [
        Group(each.name, list(dict.fromkeys(ids[frozenset(ends)] for ends in each.lines)), each.section, each.family)
        for each in drawn
    ]
    return Study(
        lines=lines,
        supports=[each for each in items if isinstance(each, Support)],
        loads=[each for each in items if isinstance(each, (PointLoad, EdgeLoad, FaceLoad))],
        groups=groups,
        movables=[each for each in items if isinstance(each, Movable)],
        regions=[_faces(each) for each in _listed(inputs, "regions")],
        holes=[_faces(each) for each in _listed(inputs, "holes")],
        settings=Settings.of({**inputs, "of_design": bool(inputs.get("last_design"))}),
        length_unit=_length_unit(),
        design=Design.from_text(inputs["last_design"]) if inputs.get("last_design") else None,
    )


def _check_names(inputs: Values) -> None:
    """Inputs are named by hand, and a misspelt limit must not go unnoticed."""
    component = getattr(inputs.get("ghenv"), "Component", None)
    names = [each.NickName for each in getattr(getattr(component, "Params", None), "Input", ())]
    if unknown := [name for name in names if name not in (*_INPUTS, *CONTROLS) and inputs.get(name) is not None]:
        raise ModelError(f"there is no input {', '.join(unknown)}: use {', '.join((*_INPUTS, *CONTROLS))}")


def solve(inputs: Values, draws: bool = True) -> dict[str, Any]:
    """Does a task. Unless it `draws`, there are no meshes or colours."""
    import Rhino

    outputs: dict[str, Any] = {**{name: [] for name in _LISTS}, "design": None, "mass": None, "legend_title": None}
    study = Study()
    try:
        _check_names(inputs)
        study = _study(inputs)
        if inputs.get("show") and inputs["show"] not in QUANTITIES:
            raise ModelError(f"show is {inputs['show']!r}: use one of {', '.join(QUANTITIES)}")
        client = client_for(inputs.get("server"), inputs.get("program"))
        seconds = inputs.get("seconds") or _SECONDS
        outcome = perform(client, study, inputs.get("task") or "size", timeout=seconds)
        if inputs.get("report_file"):
            write_report(client, outcome, inputs["report_file"], timeout=seconds)
    except KozoError as error:
        _flag(inputs, "Error", [str(error)])
        faulty = [_line(Rhino, line.start, line.end) for line in study.lines if line.id in error.members]
        return {**outputs, "report": f"error: {error}", "faulty": faulty}

    _flag(inputs, "Warning", outcome.concerns)
    solids = outcome.solids
    outputs.update(report=str(outcome), warnings=outcome.concerns, mass=outcome.mass, checks=outcome.governing)
    outputs["members"] = [_line(Rhino, solid.start, solid.end) for solid in solids]
    outputs["areas"], outputs["sections"] = [solid.area for solid in solids], [solid.name for solid in solids]
    outputs["utilizations"] = outcome.values.get("utilization", [])
    outputs["design"] = outcome.design and outcome.design.to_text()
    return {**outputs, **_drawing(Rhino, outcome, inputs.get("show") or "")} if draws else outputs


def size_truss(inputs: Values) -> dict[str, Any]:
    """`solve` for pinned supports and one case of point loads, with no self-weight, and `displacement` as drawn."""
    try:
        forces = [PointLoad(_xyz(at), force) for at, force in _paired(inputs, "load_points", "loads")]
        part = Part((*(Support(_xyz(at)) for at in _listed(inputs, "supports")), *forces))
        millimetres = 1e3 * LENGTHS[_length_unit()]
    except KozoError as error:
        part, millimetres = Part(error=str(error)), 0.0
    given = {name: inputs.get(name) for name in ("lines", "stress", "buckling", "family", "server", "ghenv")}
    movement = millimetres * (inputs.get("displacement") or 0)
    outputs = solve({**given, "parts": [part], "displacement": movement, "self_weight": False}, draws=False)
    return {name: outputs[name] for name in ("members", "areas", "sections", "utilizations", "report", "faulty")}


def _line(rhino: Any, start: Sequence[float], end: Sequence[float]) -> Any:
    return rhino.Geometry.Line(rhino.Geometry.Point3d(*start), rhino.Geometry.Point3d(*end))


def _bytes(color: Color) -> list[int]:
    return [round(255 * part) for part in color]


def _drawing(rhino: Any, outcome: Outcome, quantity: str) -> dict[str, Any]:
    """The meshes carry their colours, so Grasshopper's own preview shows them."""
    from System.Drawing import Color as SystemColor

    colors, legend = paint(outcome.values, quantity)
    meshes = []
    for solid, color in zip(outcome.solids, colors):
        mesh, (vertices, faces) = rhino.Geometry.Mesh(), prism(solid)
        for vertex in vertices:
            mesh.Vertices.Add(*map(float, vertex))
            mesh.VertexColors.Add(*_bytes(color))
        # Rhino's faces have four corners at most, so an open section goes without its ends.
        for face in faces:
            if len(face) == 4:
                mesh.Faces.AddFace(*face)
        meshes.append(mesh)

    rows, _, _ = legend.beside(box_around(point for solid in outcome.solids for point in (solid.start, solid.end)))
    shown = next(name for name, title in QUANTITIES.items() if title == legend.title)
    return {
        "meshes": meshes,
        "values": outcome.values[shown],
        "colors": [SystemColor.FromArgb(*_bytes(color)) for color in colors],
        "deflected": [_line(rhino, a, b) for axis in outcome.deflected for a, b in zip(axis, axis[1:])],
        "legend_title": legend.title,
        "legend_tags": [text for text, _ in legend.entries],
        "legend_colors": [SystemColor.FromArgb(*_bytes(color)) for _, color in legend.entries],
        "legend_points": [rhino.Geometry.Point3d(*row.at) for row in rows[1:]],
    }
