"""Reads a mesh, and what the user has set on it, as the package's study. Lengths are metres."""

from __future__ import annotations

from typing import Any

from .package import cad, kozo
from .properties import CLASSES, KozoLoad, KozoPreferences, KozoStudy, KozoSupport, value_of
from .scene import metres, results

__all__ = ["CLASSES", "KozoLoad", "KozoPreferences", "KozoStudy", "KozoSupport", "metres"]

Point = tuple[float, ...]


def preferences(context: Any) -> Any:
    """The add-on's."""
    return context.preferences.addons[__package__].preferences


def marked(mesh: Any, entry: Any) -> list[int]:
    """The indices of the edges or faces of a load or a group."""
    attribute = mesh.attributes.get(entry.attribute)
    return [index for index, mark in enumerate(attribute.data) if mark.value] if attribute else []


def _points(source: Any, scene: Any) -> list[Point]:
    return [tuple(metres(scene) * (source.matrix_world @ vertex.co)) for vertex in source.data.vertices]


def settings_of(study: Any) -> cad.Settings:
    """Those that a mesh keeps."""
    return cad.Settings.of({name: value_of(study, name) for name in cad.CONTROLS})


def _shape(source: Any, scene: Any) -> list[list[Point]]:
    """A region's faces."""
    mesh, points = source.data, _points(source, scene)
    if not mesh.polygons:
        raise kozo.ModelError(f"{source.name} has no faces to lay out in: fill it, or choose another region")
    mesh.calc_loop_triangles()
    faces = mesh.polygons if cad.is_flat(points) else mesh.loop_triangles
    return [[points[index] for index in face.vertices] for face in faces]


def read(source: Any, scene: Any, task: str = "size") -> cad.Study:
    """The mesh before its modifiers, with a line for each edge, named by the edge's index."""
    study, mesh, points = source.kozo, source.data, _points(source, scene)

    def vertices(entry: Any) -> list[Point]:
        index = source.vertex_groups.find(entry.name)
        found = [points[vertex.index] for vertex in mesh.vertices if any(each.group == index for each in vertex.groups)]
        if not found:
            raise kozo.ModelError(f"the vertex group {entry.name!r} is empty or gone: remove it from the Kozo panel")
        return found

    def parts(entry: Any, kind: Any) -> list[list[Point]]:
        if not (found := marked(mesh, entry)):
            raise kozo.ModelError(f"the edges or faces of {entry.name!r} are gone: remove it from the Kozo panel")
        return [[points[index] for index in kind[each].vertices] for each in found]

    def case(entry: Any) -> dict[str, str]:
        return {"case": entry.case or "load", "action": value_of(entry, "action")}

    # Loads. A mirroring transform turns the order of a face's corners, but not its front.
    loads: list[Any] = [
        cad.PointLoad(at, tuple(each.force), **case(each)) for each in study.loads for at in vertices(each)
    ]
    for each in study.edge_loads:
        loads += [cad.EdgeLoad(a, b, tuple(each.intensity), **case(each)) for a, b in parts(each, mesh.edges)]
    for each in study.face_loads:
        faces = [face[:: -1 if source.matrix_world.is_negative else 1] for face in parts(each, mesh.polygons)]
        loads.append(cad.FaceLoad(faces, each.pressure, each.direction, value_of(each, "span"), **case(each)))

    region, hole = ([study.region or source], [study.hole] if study.hole else []) if task == "layout" else ([], [])
    modified = [each.name for each in dict.fromkeys([source, *region, *hole]) if each.modifiers]
    designs = [each["kozo_design"] for each in results(scene, source) if "kozo_design" in each]
    return cad.Study(
        lines=[kozo.Line(points[edge.vertices[0]], points[edge.vertices[1]], str(edge.index)) for edge in mesh.edges],
        supports=[kozo.Support(at, each.fixed) for each in study.supports for at in vertices(each)],
        loads=loads,
        groups=[
            cad.Group(each.name, [str(index) for index in marked(mesh, each)], each.section, value_of(each, "family"))
            for each in study.groups
        ],
        movables=[
            cad.Movable(at, [1e-3 * part for part in each.reach])
            for each in (study.movables if task == "shape" else ())
            for at in vertices(each)
        ],
        regions=[_shape(each, scene) for each in region],
        holes=[_shape(each, scene) for each in hole],
        settings=settings_of(study),
        design=cad.Design.from_text(designs[-1]) if designs and study.of_design else None,
        warnings=[f"the modifiers of {name} are left out: apply them first" for name in modified],
    )


def convert(source: Any, scene: Any) -> kozo.Conversion:
    """The model of a mesh, in metres and newtons."""
    return cad.StudyModel(read(source, scene)).conversion


def sizing(study: Any) -> kozo.Sizing:
    """The limits."""
    return cad.sizing_of(cad.Study(settings=settings_of(study)))
