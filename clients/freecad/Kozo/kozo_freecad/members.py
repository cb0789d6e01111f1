"""Draws a result as solids, with its legend and deflected shape."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import FreeCAD
import Part

import kozo
from kozo import cad

# The prefixes of the names of a result's group of members, and of the objects that go with it.
_RESULT, _LEGEND, _DEFLECTED = "KozoResult", "KozoLegend", "KozoDeflected"
#: The property that holds each number, and its unit.
_PROPERTIES = {
    "utilization": ("Utilization", "1 is fully used"),
    "stress": ("Stress", "MPa"),
    "axial_force": ("AxialForce", "kN, tension positive"),
    "moment": ("Moment", "kNm"),
    "displacement": ("Displacement", "mm"),
}
_HIDDEN = 4
_FONT_SIZE = 14


@contextmanager
def _one_step(document: Any, name: str) -> Iterator[None]:
    document.openTransaction(name)
    try:
        yield
        document.recompute()
    except BaseException:
        document.abortTransaction()
        raise
    document.commitTransaction()


def _results(document: Any) -> list[Any]:
    """From the oldest."""
    return sorted((each for each in document.Objects if each.Name.startswith(_RESULT)), key=lambda each: each.ID)


def last_design(document: Any) -> cad.Design | None:
    """That of the newest optimised result in the document."""
    designs = [group.Design for group in _results(document) if getattr(group, "Design", "")]
    return cad.Design.from_text(designs[-1]) if designs else None


def draw(document: Any, result: cad.Outcome | kozo.Message, quantity: str = "") -> None:
    """Adds a group with a solid for each member, as one step to undo. Earlier results are hidden."""
    outcome = result if isinstance(result, cad.Outcome) else cad.Outcome.of("Design", {}, result)
    with _one_step(document, "Optimise structure"):
        for earlier in document.Objects:
            if earlier.Name.startswith((_RESULT, _DEFLECTED)):
                earlier.Visibility = False
        group = document.addObject("App::DocumentObjectGroup", _RESULT)
        group.Label = f"{outcome.title} {outcome.mass:.0f} kg"
        group.addObjects([_feature(document, outcome, index) for index in range(len(outcome.solids))])
        group.addProperty("App::PropertyStringList", "Outcome", "Kozo").Outcome = str(outcome).splitlines()
        kept = {"Values": json.dumps(outcome.values), "Design": outcome.design.to_text() if outcome.design else ""}
        for name, text in kept.items():
            setattr(group.addProperty("App::PropertyString", name, "Kozo", "", _HIDDEN), name, text)
        if outcome.deflected:
            _draw_deflected(document, outcome)
        _paint(document, group, quantity)


def repaint(document: Any, quantity: str) -> None:
    """Colours the newest result by a quantity, and draws the legend of that."""
    for group in _results(document)[-1:]:
        if hasattr(group, "Values") and group.Group:
            with _one_step(document, "Colour the structure"):
                _paint(document, group, quantity)


def _feature(document: Any, outcome: cad.Outcome, index: int) -> Any:
    solid, feature = outcome.solids[index], document.addObject("Part::Feature", "Member")
    feature.Label = f"{solid.id} {solid.name}"
    span = FreeCAD.Vector(*solid.end) - FreeCAD.Vector(*solid.start)
    feature.Shape = Part.Face(_wires(solid, span), "Part::FaceMakerBullseye").extrude(span)
    feature.addProperty("App::PropertyInteger", "Index", "Kozo", "", _HIDDEN).Index = index
    feature.addProperty("App::PropertyString", "Section", "Kozo").Section = solid.name
    feature.addProperty("App::PropertyArea", "Area", "Kozo").Area = solid.area
    for quantity, (name, unit) in _PROPERTIES.items():
        if quantity in outcome.values and (value := outcome.values[quantity][index]) is not None:
            setattr(feature.addProperty("App::PropertyFloat", name, "Kozo", unit), name, value)
    if outcome.governing:
        feature.addProperty("App::PropertyString", "Check", "Kozo", "What governs").Check = outcome.governing[index]
    feature.ViewObject.DisplayMode = "Shaded"
    return feature


def _wires(solid: kozo.Solid, span: Any) -> list[Any]:
    rings = [[FreeCAD.Vector(*point) for point in ring] for ring in solid.rings(solid.start)]
    if solid.shape == "pipe":
        centre = FreeCAD.Vector(*solid.start)
        return [Part.Wire(Part.makeCircle(centre.distanceToPoint(ring[0]), centre, span)) for ring in rings]
    return [Part.makePolygon([*ring, ring[0]]) for ring in rings]


def _draw_deflected(document: Any, outcome: cad.Outcome) -> None:
    feature = document.addObject("Part::Feature", _DEFLECTED)
    feature.Label = "Deflected shape"
    feature.Shape = Part.makeCompound(
        [Part.makePolygon([FreeCAD.Vector(*at) for at in axis]) for axis in outcome.deflected]
    )
    feature.ViewObject.DisplayMode, feature.ViewObject.PointSize = "Wireframe", 1


def _paint(document: Any, group: Any, quantity: str) -> None:
    colors, legend = cad.paint(json.loads(group.Values), quantity)
    box = FreeCAD.BoundBox()
    for feature in group.Group:
        if hasattr(feature, "Index"):
            feature.ViewObject.ShapeColor = colors[feature.Index]
            box.add(feature.Shape.BoundBox)
    for name in [each.Name for each in document.Objects if each.Name.startswith(_LEGEND)]:
        document.removeObject(name)

    rows, _, _ = legend.beside(((box.XMin, box.YMin, box.ZMin), (box.XMax, box.YMax, box.ZMax)))
    holder = document.addObject("App::DocumentObjectGroup", _LEGEND)
    holder.Label = f"Legend: {legend.title}"
    for row in rows:
        label = document.addObject("App::Annotation", f"{_LEGEND}Text")
        label.LabelText, label.Position, label.ViewObject.FontSize = [row.text], FreeCAD.Vector(*row.at), _FONT_SIZE
        holder.addObject(label)
        if row.color:
            swatch = document.addObject("Part::Feature", f"{_LEGEND}Colour")
            swatch.Shape = Part.Face(Part.makePolygon([FreeCAD.Vector(*at) for at in (*row.corners, row.corners[0])]))
            swatch.ViewObject.ShapeColor, swatch.ViewObject.DisplayMode = row.color, "Shaded"
            holder.addObject(swatch)
