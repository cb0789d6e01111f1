"""Draws a result as solids."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

import kozo


def draw(document: Any, result: kozo.Message) -> None:
    """Adds a group with a solid for each member, as one step to undo. Earlier results are hidden."""
    solids = kozo.solids(result)
    document.openTransaction("Optimise structure")
    try:
        for earlier in document.Objects:
            if earlier.Name.startswith("KozoResult"):
                earlier.Visibility = False
        group = document.addObject("App::DocumentObjectGroup", "KozoResult")
        group.Label = f"Optimised {result['totals']['mass']:.0f} kg"
        group.addObjects([_feature(document, solid) for solid in solids])
        document.recompute()
    except BaseException:
        document.abortTransaction()
        raise
    document.commitTransaction()


def _feature(document: Any, solid: kozo.Solid) -> Any:
    feature = document.addObject("Part::Feature", "Member")
    feature.Label = f"{solid.id} {solid.name}"
    span = FreeCAD.Vector(*solid.end) - FreeCAD.Vector(*solid.start)
    feature.Shape = Part.Face(_wires(solid, span), "Part::FaceMakerBullseye").extrude(span)
    feature.addProperty("App::PropertyString", "Section", "Kozo").Section = solid.name
    feature.addProperty("App::PropertyArea", "Area", "Kozo").Area = solid.area
    feature.addProperty("App::PropertyFloat", "Utilization", "Kozo", "1 is fully used").Utilization = solid.utilization
    feature.ViewObject.ShapeColor = solid.color
    feature.ViewObject.DisplayMode = "Shaded"
    return feature


def _wires(solid: kozo.Solid, span: Any) -> list[Any]:
    rings = [[FreeCAD.Vector(*point) for point in ring] for ring in solid.rings(solid.start)]
    if solid.shape == "pipe":
        centre = FreeCAD.Vector(*solid.start)
        return [Part.Wire(Part.makeCircle(centre.distanceToPoint(ring[0]), centre, span)) for ring in rings]
    return [Part.makePolygon([*ring, ring[0]]) for ring in rings]
