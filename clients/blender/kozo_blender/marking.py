# mypy: disable-error-code="valid-type"
"""The buttons that put supports, loads, groups and movable joints on the selection."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty

from .properties import join_case
from .study import marked

#: By the name of each of a study's lists: what an entry is called, and the parts of the mesh that it is on.
LISTS = {
    "supports": ("Support", "vertices"),
    "loads": ("Load", "vertices"),
    "edge_loads": ("Edge load", "edges"),
    "face_loads": ("Face load", "polygons"),
    "groups": ("Group", "edges"),
    "movables": ("Movable", "vertices"),
}
_ITEMS = [(name, label, "") for name, (label, _) in LISTS.items()]


@contextmanager
def _object_mode(context: Any) -> Iterator[None]:
    """A mesh's data is current, and can be changed, only outside edit mode."""
    mode = context.object.mode
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        bpy.ops.object.mode_set(mode=mode)


def select(context: Any, source: Any, parts: str, indices: set[int]) -> None:
    """Selects some "vertices", "edges" or "polygons" of a mesh that is in object mode, and shows them in edit mode."""
    mesh = source.data
    chosen = [getattr(mesh, parts)[index] for index in indices if index < len(getattr(mesh, parts))]
    vertices = indices if parts == "vertices" else {index for part in chosen for index in part.vertices}
    sides = {key for part in chosen for key in part.edge_keys} if parts == "polygons" else set()
    edges = indices if parts == "edges" else {edge.index for edge in mesh.edges if edge.key in sides}
    for kind, selected in ((mesh.vertices, vertices), (mesh.edges, edges), (mesh.polygons, indices if sides else ())):
        kind.foreach_set("select", [index in selected for index in range(len(kind))])
    context.view_layer.objects.active = source
    context.tool_settings.mesh_select_mode = [parts == each for each in ("vertices", "edges", "polygons")]
    bpy.ops.object.mode_set(mode="EDIT")


def _unused(name: str, taken: Any) -> str:
    return next(each for number in range(1, len(taken) + 2) if (each := f"{name} {number}") not in taken)


def _mark(source: Any, to: str, chosen: list[int]) -> str:
    """Marks edges or faces in a new attribute of the mesh, and returns its name. An edge is in one group at most."""
    mesh, study = source.data, source.kozo
    for other in study.groups if to == "groups" else ():
        for index in set(marked(mesh, other)).intersection(chosen):
            mesh.attributes[other.attribute].data[index].value = 0

    # An entry whose attribute was deleted must not come to mean this selection.
    held = [each.attribute for each in (*study.edge_loads, *study.face_loads, *study.groups)]
    name = _unused("kozo", [*mesh.attributes.keys(), *held])
    marks = mesh.attributes.new(name, "INT", "EDGE" if LISTS[to][1] == "edges" else "FACE").data
    for index in chosen:
        marks[index].value = 1
    return name


class KOZO_OT_add(bpy.types.Operator):
    """Put this on the selected vertices, edges or faces"""

    bl_idname = "kozo.add"
    bl_label = "Add to the study"
    bl_options = {"UNDO"}
    to: EnumProperty(items=_ITEMS)

    def execute(self, context: Any) -> set[str]:
        source, (label, parts) = context.object, LISTS[self.to]
        mesh, entries = source.data, getattr(source.kozo, self.to)
        with _object_mode(context):
            chosen = [part.index for part in getattr(mesh, parts) if part.select]
            if not chosen:
                self.report({"ERROR"}, f"Select {parts.replace('polygons', 'faces')} first, in edit mode")
                return {"CANCELLED"}
            if parts == "vertices":
                group = source.vertex_groups.new(name=label)
                group.add(chosen, 1.0, "REPLACE")
                entries.add().name = group.name
            else:
                name, attribute = _unused(label, entries), _mark(source, self.to, chosen)
                entry = entries.add()
                entry.name, entry.attribute = name, attribute
        if self.to.endswith("loads"):
            join_case(entries[-1])
        return {"FINISHED"}


class KOZO_OT_remove(bpy.types.Operator):
    """Remove this from the study"""

    bl_idname = "kozo.remove"
    bl_label = "Remove from the study"
    bl_options = {"UNDO"}
    to: EnumProperty(items=_ITEMS)
    index: IntProperty()

    def execute(self, context: Any) -> set[str]:
        source = context.object
        entries = getattr(source.kozo, self.to)
        entry = entries[self.index]
        with _object_mode(context):
            if LISTS[self.to][1] == "vertices":
                if group := source.vertex_groups.get(entry.name):
                    source.vertex_groups.remove(group)
            elif attribute := source.data.attributes.get(entry.attribute):
                source.data.attributes.remove(attribute)
        entries.remove(self.index)
        return {"FINISHED"}


class KOZO_OT_select(bpy.types.Operator):
    """Select what this is on"""

    bl_idname = "kozo.select"
    bl_label = "Select in the mesh"
    bl_options = {"UNDO"}
    to: EnumProperty(items=_ITEMS)
    index: IntProperty()

    def execute(self, context: Any) -> set[str]:
        source, parts = context.object, LISTS[self.to][1]
        entry = getattr(source.kozo, self.to)[self.index]
        bpy.ops.object.mode_set(mode="OBJECT")
        if parts == "vertices":
            group = source.vertex_groups.find(entry.name)
            indices = [each.index for each in source.data.vertices if any(held.group == group for held in each.groups)]
        else:
            indices = marked(source.data, entry)
        select(context, source, parts, set(indices))
        return {"FINISHED"}


CLASSES = (KOZO_OT_add, KOZO_OT_remove, KOZO_OT_select)
