"""Selects and looks up the parts of a document, which are named as "Object.Edge3". Lengths are mm."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui
import Part

import kozo

Outline = list[tuple[float, ...]]

# How far a chord may leave a curved outline or surface, as a share of the shape's size.
_CHORD_ERROR = 2e-3


def is_open(document: Any) -> bool:
    """A panel may outlast its document."""
    return document in FreeCAD.listDocuments().values()


def selected(kind: str) -> list[str]:
    """The names of the selected "Vertex"es, "Edge"s or "Face"s. For edges and faces, a whole object counts too."""
    names = []
    for chosen in FreeCADGui.Selection.getSelectionEx():
        names += [f"{chosen.ObjectName}.{part}" for part in chosen.SubElementNames if part.startswith(kind)]
        if kind != "Vertex" and not chosen.SubElementNames and Part.getShape(chosen.Object).Edges:
            names.append(chosen.ObjectName)
    return names


def highlight(document: Any, names: list[str]) -> None:
    """Selects objects, or their parts."""
    FreeCADGui.Selection.clearSelection()
    for name in names:
        if document.getObject(name.partition(".")[0]):
            FreeCADGui.Selection.addSelection(document.Name, *name.split(".", 1))


def _shape(document: Any, name: str) -> Any:
    """In global coordinates, whatever parts or bodies hold the object."""
    object_name, _, part = name.partition(".")
    owner = document.getObject(object_name)
    try:
        shape = Part.getShape(owner).copy()
        if hasattr(owner, "getGlobalPlacement"):
            shape.Placement = owner.getGlobalPlacement()
        return shape.getElement(part) if part else shape
    except (TypeError, ValueError, IndexError, RuntimeError, Part.OCCError) as error:
        raise kozo.ModelError(f"{name} is no longer in the document: select it again") from error


def edge_count(document: Any, name: str) -> int:
    """Of the object that has this part."""
    return int(_shape(document, name.partition(".")[0]).countElement("Edge"))


def point(document: Any, name: str) -> tuple[float, ...]:
    """Where a vertex is."""
    return tuple(_shape(document, name).Point)


def _is_curved(edge: Any) -> bool:
    chord = edge.valueAt(edge.FirstParameter).distanceToPoint(edge.valueAt(edge.LastParameter))
    return bool(edge.Length > 1.000001 * chord)


def lines(document: Any, names: list[str]) -> list[kozo.Line]:
    """Some edges, and those of some objects, with their names as ids."""
    found = {}
    for name in names:
        for number, edge in enumerate(_shape(document, name).Edges, 1):
            id_ = name if "." in name else f"{name}.Edge{number}"
            if _is_curved(edge):
                error = kozo.ModelError(f"{id_} is curved: replace it with straight edges")
                error.members = [id_]
                raise error
            ends = (tuple(edge.valueAt(parameter)) for parameter in (edge.FirstParameter, edge.LastParameter))
            found[id_] = kozo.Line(next(ends), next(ends), id_)
    return list(found.values())


def _faces(document: Any, name: str) -> list[Any]:
    """Those of a shape, or else those that its closed wires bound, as a sketch's do."""
    shape = _shape(document, name)
    if shape.Faces:
        return list(shape.Faces)
    if shape.Wires and all(wire.isClosed() for wire in shape.Wires):
        try:
            return list(Part.makeFace(shape.Wires, "Part::FaceMakerBullseye").Faces)
        except (ValueError, RuntimeError, Part.OCCError) as error:
            raise kozo.ModelError(f"the outlines of {name} bound no flat face: {error}") from error
    raise kozo.ModelError(f"{name} has no face, and is not made of closed outlines")


def _outline(wire: Any) -> Outline:
    if any(map(_is_curved, wire.Edges)):
        return [tuple(each) for each in wire.discretize(Deflection=_CHORD_ERROR * wire.BoundBox.DiagonalLength)[:-1]]
    return [tuple(vertex.Point) for vertex in wire.OrderedVertexes]


def _holes(face: Any) -> list[Any]:
    return [wire for wire in face.Wires if not wire.isSame(face.OuterWire)]


def loaded_faces(document: Any, names: list[str], warnings: list[str]) -> list[Outline]:
    """Their outlines, anticlockwise as seen from the front."""
    outlines = []
    for name in names:
        for face in _faces(document, name):
            if _holes(face):
                warnings.append(f"the openings in {name} are loaded like the rest of it")
            if face.findPlane() is None and any(map(_is_curved, face.Edges)):
                raise kozo.ModelError(f"{name} is curved: load a face for each bay between the members")
            outline = _outline(face.OuterWire)
            corners = [FreeCAD.Vector(*corner) for corner in outline]
            normal = face.normalAt(*face.Surface.parameter(face.CenterOfMass))
            turn = sum((a - corners[0]).cross(b - corners[0]).dot(normal) for a, b in zip(corners[1:], corners[2:]))
            outlines.append(outline if turn > 0 else outline[::-1])
    return outlines


def regions(document: Any, names: list[str]) -> tuple[list[list[Outline]], list[list[Outline]]]:
    """The shapes of some faces, sketches or solids, and the openings in those that are flat."""
    shapes, openings = [], []
    for name in names:
        shape = _shape(document, name)
        for solid in shape.Solids:
            points, triangles = solid.tessellate(_CHORD_ERROR * solid.BoundBox.DiagonalLength)
            shapes.append([[tuple(points[index]) for index in triangle] for triangle in triangles])
        for face in () if shape.Solids else _faces(document, name):
            shapes.append([_outline(face.OuterWire)])
            openings += [[_outline(wire)] for wire in _holes(face)]
    return shapes, openings
