"""Draws a result as a mesh."""

from __future__ import annotations

from typing import Any

import bpy

from .package import kozo
from .study import metres

# Members whose colours agree to this many levels share a material.
_LEVELS = 24
_GAMMA = 2.2


def draw(context: Any, source: Any, result: kozo.Message) -> None:
    """Adds an object with a closed prism for each member. Its faces carry the member's area and utilisation."""
    vertices: list[list[float]] = []
    faces: list[list[int]] = []
    owners: list[kozo.Solid] = []
    size = metres(context.scene)
    solids = kozo.solids(result)
    for solid in solids:
        rings = []
        for ring in solid.rings(solid.start) + solid.rings(solid.end):
            rings.append(list(range(len(vertices), len(vertices) + len(ring))))
            vertices += [[part / size for part in point] for point in ring]
        starts, ends = rings[: len(solid.loops)], rings[len(solid.loops) :]
        prism = [face for start, end in zip(starts, ends) for face in _band(start, end)]
        prism += [face[::-1] for face in _cap(starts)] + _cap(ends)
        faces += prism
        owners += [solid] * len(prism)

    mesh = bpy.data.meshes.new(f"{source.name} optimised")
    mesh.from_pydata(vertices, [], faces)
    slots: dict[tuple[int, ...], int] = {}
    shades = [tuple(round(_LEVELS * part) for part in solid.color) for solid in owners]
    mesh.polygons.foreach_set("material_index", [slots.setdefault(shade, len(slots)) for shade in shades])
    for shade in slots:
        mesh.materials.append(_material(shade))
    for name in ("utilization", "area"):
        mesh.attributes.new(name, "FLOAT", "FACE").data.foreach_set("value", [getattr(each, name) for each in owners])
    for earlier in context.view_layer.objects:
        if earlier.get("kozo_source") == source.name:
            earlier.hide_set(True)
    drawn = bpy.data.objects.new(mesh.name, mesh)
    drawn["kozo_source"], drawn["mass_kg"] = source.name, result["totals"]["mass"]
    drawn["sections"] = "\n".join(f"edge {solid.id}: {solid.name}" for solid in solids)
    context.collection.objects.link(drawn)


def _band(first: list[int], second: list[int]) -> list[list[int]]:
    return [[first[at - 1], first[at], second[at], second[at - 1]] for at in range(len(first))]


def _cap(rings: list[list[int]]) -> list[list[int]]:
    """The end of a prism, facing along it. A hole's ring runs the other way."""
    return rings if len(rings) == 1 else _band(rings[0], rings[1][::-1])


def _material(shade: tuple[int, ...]) -> Any:
    name = "Kozo " + " ".join(map(str, shade))
    if name not in bpy.data.materials:
        material = bpy.data.materials.new(name)
        material.diffuse_color = [(part / _LEVELS) ** _GAMMA for part in shade] + [1.0]
        for node in material.node_tree.nodes if material.node_tree else ():
            if node.type == "BSDF_PRINCIPLED":
                node.inputs["Base Color"].default_value = material.diffuse_color
    return bpy.data.materials[name]
