"""Draws a result as a mesh, with its legend and deflected shape as children."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

import bpy
from mathutils import Vector

from .package import cad, kozo
from .scene import metres, results

# Members whose colours agree to this many levels share a material.
_LEVELS = 24
_GAMMA = 2.2
_TEXT_COLOR = (0.95, 0.95, 0.95)


def draw(context: Any, source: Any, result: cad.Outcome | kozo.Message, quantity: str = "") -> None:
    """Adds an object with a closed prism for each member, whose faces carry its values, and hides earlier ones."""
    outcome = result if isinstance(result, cad.Outcome) else cad.Outcome.of("Design", {}, result)
    size, solids, earlier = metres(context.scene), outcome.solids, results(context.scene, source)
    vertices: list[list[float]] = []
    faces: list[list[int]] = []
    owners: list[int] = []
    for index, solid in enumerate(solids):
        points, sides = cad.prism(solid)
        faces += [[len(vertices) + corner for corner in side] for side in sides]
        vertices += [[part / size for part in point] for point in points]
        owners += [index] * len(sides)

    mesh = bpy.data.meshes.new(f"{source.name} {outcome.title.lower()}")
    mesh.from_pydata(vertices, [], faces)
    mesh.attributes.new("member", "INT", "FACE").data.foreach_set("value", owners)
    for name, values in {**outcome.values, "area": [solid.area for solid in solids]}.items():
        if name not in ("section", "group"):
            numbers = [math.nan if values[index] is None else values[index] for index in owners]
            mesh.attributes.new(name, "FLOAT", "FACE").data.foreach_set("value", numbers)

    for each in earlier:
        for hidden in (each, *each.children):
            hidden.hide_render = True
            if hidden.name in context.view_layer.objects:
                hidden.hide_set(True)
    drawn = _add(context, mesh)
    drawn["kozo_source"], drawn["mass_kg"] = source.name, outcome.mass
    drawn["kozo_number"] = 1 + max((each.get("kozo_number", 0) for each in earlier), default=0)
    drawn["kozo_values"], drawn["outcome"] = json.dumps(outcome.values), str(outcome)
    drawn["sections"] = "\n".join(f"edge {solid.id}: {solid.name}" for solid in solids)
    if outcome.governing:
        drawn["checks"] = "\n".join(f"edge {solid.id}: {text}" for solid, text in zip(solids, outcome.governing))
    if outcome.design:
        drawn["kozo_design"] = outcome.design.to_text()
    if outcome.deflected:
        _draw_deflected(context, drawn, outcome.deflected)
    repaint(context, source, quantity)


def repaint(context: Any, source: Any, quantity: str) -> None:
    """Colours a mesh's last result by a quantity, and gives it the legend of that."""
    drawn = next((each for each in results(context.scene, source)[-1:] if "kozo_values" in each), None)
    if drawn is None or "member" not in drawn.data.attributes:
        return
    colors, legend = cad.paint(json.loads(drawn["kozo_values"]), quantity)
    _color_faces(drawn.data, [colors[owner.value] for owner in drawn.data.attributes["member"].data])
    for child in drawn.children:
        if child.get("kozo_legend"):
            data = child.data
            bpy.data.objects.remove(child)
            bpy.data.meshes.remove(data)
    _draw_legend(context, drawn, legend)


def _add(context: Any, data: Any, parent: Any = None) -> Any:
    added = bpy.data.objects.new(data.name, data)
    added.parent = parent
    (parent.users_collection[0] if parent else context.collection).objects.link(added)
    return added


def _draw_deflected(context: Any, parent: Any, axes: Sequence[Sequence[Sequence[float]]]) -> None:
    size, curve = metres(context.scene), bpy.data.curves.new("Deflected shape", "CURVE")
    curve.dimensions = "3D"
    for axis in axes:
        points = curve.splines.new("POLY").points
        points.add(len(axis) - 1)
        points.foreach_set("co", [part for point in axis for part in (*(each / size for each in point), 1.0)])
    _add(context, curve, parent)


def _draw_legend(context: Any, parent: Any, legend: cad.Legend) -> None:
    """As one mesh, letters and all."""
    along = list(zip(*(vertex.co for vertex in parent.data.vertices)))
    low, high = ((ends(along[0]), ends(along[1]), ends(along[2])) for ends in (min, max))
    rows, letter, up = legend.beside((low, high))
    vertices: list[Any] = []
    faces: list[list[int]] = []
    colors: list[tuple[float, float, float]] = []
    for row in rows:
        flat, letters = _lettering(row.text, letter)
        pieces = [([Vector(row.at) + Vector((x, 0, 0)) + y * Vector(up) for x, y in flat], letters, _TEXT_COLOR)]
        if row.color:
            pieces.append((row.corners, [[0, 1, 2, 3]], row.color))
        for points, sides, color in pieces:
            faces += [[len(vertices) + corner for corner in side] for side in sides]
            vertices += points
            colors += [color] * len(sides)

    mesh = bpy.data.meshes.new("Legend")
    mesh.from_pydata(vertices, [], faces)
    _color_faces(mesh, colors)
    _add(context, mesh, parent)["kozo_legend"] = "\n".join(row.text for row in rows)


def _lettering(text: str, size: float) -> tuple[list[tuple[float, float]], list[list[int]]]:
    """The vertices and faces of some text, in its own plane."""
    curve = bpy.data.curves.new("Lettering", "FONT")
    curve.body, curve.size, curve.resolution_u = text, size, 3
    holder = bpy.data.objects.new(curve.name, curve)
    mesh = holder.to_mesh()
    found = [(vertex.co.x, vertex.co.y) for vertex in mesh.vertices], [list(face.vertices) for face in mesh.polygons]
    bpy.data.objects.remove(holder)
    bpy.data.curves.remove(curve)
    return found


def _shade(color: Sequence[float]) -> tuple[int, ...]:
    return tuple(round(_LEVELS * part) for part in color)


def _color_faces(mesh: Any, colors: Sequence[tuple[float, float, float]]) -> None:
    slots: dict[tuple[int, ...], int] = {}
    indices = {color: slots.setdefault(_shade(color), len(slots)) for color in dict.fromkeys(colors)}
    mesh.materials.clear()
    for shade in slots:
        mesh.materials.append(_material(shade))
    mesh.polygons.foreach_set("material_index", [indices[color] for color in colors])
    mesh.update()


def _material(shade: tuple[int, ...]) -> Any:
    name = "Kozo " + " ".join(map(str, shade))
    if name not in bpy.data.materials:
        material = bpy.data.materials.new(name)
        material.diffuse_color = [(part / _LEVELS) ** _GAMMA for part in shade] + [1.0]
        for node in material.node_tree.nodes if material.node_tree else ():
            if node.type == "BSDF_PRINCIPLED":
                node.inputs["Base Color"].default_value = material.diffuse_color
    return bpy.data.materials[name]
