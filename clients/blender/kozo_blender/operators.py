# mypy: disable-error-code="valid-type"
"""What the panel's buttons do."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty

from . import study
from .members import draw
from .package import kozo

_POLL_SECONDS = 0.1
_LISTS = [("supports", "Support", ""), ("loads", "Load", "")]


class Session:
    """The one optimisation that may be running, and what the panel says of it."""

    def __init__(self) -> None:
        self.run: "kozo.Run | None" = None
        self.status = ""

    def stop(self) -> None:
        if self.run:
            self.run.cancel()


session = Session()


def has_mesh(context: Any) -> bool:
    """Whether the active object can have a study."""
    return context.object is not None and context.object.type == "MESH"


@contextmanager
def _object_mode(context: Any) -> Iterator[None]:
    """A mesh's data is current, and can be changed, only outside edit mode."""
    mode = context.object.mode
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        bpy.ops.object.mode_set(mode=mode)


class KOZO_OT_add(bpy.types.Operator):
    """Put a support or a load on the selected vertices"""

    bl_idname = "kozo.add"
    bl_label = "Add support or load"
    bl_options = {"UNDO"}
    to: EnumProperty(items=_LISTS)

    def execute(self, context: Any) -> set[str]:
        source = context.object
        with _object_mode(context):
            chosen = [vertex.index for vertex in source.data.vertices if vertex.select]
            if not chosen:
                self.report({"ERROR"}, "Select vertices first, in edit mode")
                return {"CANCELLED"}
            group = source.vertex_groups.new(name="Support" if self.to == "supports" else "Load")
            group.add(chosen, 1.0, "REPLACE")
            getattr(source.kozo, self.to).add().name = group.name
        return {"FINISHED"}


class KOZO_OT_remove(bpy.types.Operator):
    """Remove this support or load"""

    bl_idname = "kozo.remove"
    bl_label = "Remove support or load"
    bl_options = {"UNDO"}
    to: EnumProperty(items=_LISTS)
    index: IntProperty()

    def execute(self, context: Any) -> set[str]:
        source = context.object
        entries = getattr(source.kozo, self.to)
        if group := source.vertex_groups.get(entries[self.index].name):
            source.vertex_groups.remove(group)
        entries.remove(self.index)
        return {"FINISHED"}


class KOZO_OT_optimize(bpy.types.Operator):
    """Find the lightest sections for the edges of this mesh"""

    bl_idname = "kozo.optimize"
    bl_label = "Optimise"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return has_mesh(context) and session.run is None

    def execute(self, context: Any) -> set[str]:
        """For scripts: waits for the result."""
        return self._finish(context) if self._start(context) else {"CANCELLED"}

    def invoke(self, context: Any, _event: Any) -> set[str]:
        if not self._start(context):
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(_POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        if event.type != "TIMER" or session.run is None:
            return {"PASS_THROUGH"}
        for area in context.screen.areas:
            area.tag_redraw()
        if not session.run.done:
            session.status = session.run.status()
            return {"PASS_THROUGH"}
        context.window_manager.event_timer_remove(self._timer)
        return self._finish(context)

    def cancel(self, context: Any) -> None:
        """Blender calls this when it loads another file or quits."""
        context.window_manager.event_timer_remove(self._timer)
        session.stop()
        session.run, session.status = None, ""

    def _start(self, context: Any) -> bool:
        bpy.ops.object.mode_set(mode="OBJECT")
        # Undo makes references to objects invalid, but not their names.
        self._name = context.object.name
        try:
            self._conversion = study.convert(context.object, context.scene)
            request, self._notes = study.sizing(context.object.kozo).plan(self._conversion)
            client = kozo.Client(study.preferences(context).server, protocol="connect")
            session.run = kozo.Run(client, request, kozo.design_stable)
        except kozo.KozoError as error:
            self._fail(error)
            return False
        session.status = session.run.status()
        return True

    def _finish(self, context: Any) -> set[str]:
        run, session.run, session.status = session.run, None, ""
        source = context.view_layer.objects.get(self._name)
        if run is None or source is None:
            return {"CANCELLED"}
        if context.mode != "OBJECT":  # Edit mode's undo would not record a new object.
            bpy.ops.object.mode_set(mode="OBJECT")
        try:
            result = run.result()
        except kozo.KozoError as error:
            _highlight(context, source, self._conversion.sources(error.members, error.nodes))
            self._fail(error)
            return {"CANCELLED"}
        draw(context, source, result)
        notes = [*self._conversion.notes, *self._notes]
        outcome = kozo.describe(result, notes)
        session.status = "\n".join([outcome, *(str(note) for note in notes if note.level != "warning")])
        headline, _, concerns = outcome.partition("\n")
        self.report({"WARNING" if concerns else "INFO"}, headline)
        return {"FINISHED"}

    def _fail(self, error: kozo.KozoError) -> None:
        session.status = str(error)
        self.report({"INFO" if isinstance(error, kozo.Cancelled) else "ERROR"}, session.status)


class KOZO_OT_stop(bpy.types.Operator):
    """Stop the optimisation"""

    bl_idname = "kozo.stop"
    bl_label = "Stop"

    def execute(self, _context: Any) -> set[str]:
        session.stop()
        return {"FINISHED"}


def _highlight(context: Any, source: Any, edges: list[str]) -> None:
    """Selects the edges, and shows them in edit mode."""
    if not edges:
        return
    mesh, named = source.data, set(edges)
    ends = {index for edge in mesh.edges if str(edge.index) in named for index in edge.vertices}
    mesh.polygons.foreach_set("select", [False] * len(mesh.polygons))
    mesh.vertices.foreach_set("select", [vertex.index in ends for vertex in mesh.vertices])
    mesh.edges.foreach_set("select", [str(edge.index) in named for edge in mesh.edges])
    context.view_layer.objects.active = source
    context.tool_settings.mesh_select_mode = (False, True, False)
    bpy.ops.object.mode_set(mode="EDIT")


CLASSES = (KOZO_OT_add, KOZO_OT_remove, KOZO_OT_optimize, KOZO_OT_stop)
