# mypy: disable-error-code="valid-type"
"""The buttons that call the server."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from . import marking, study
from .marking import KOZO_OT_add, KOZO_OT_remove
from .members import draw
from .package import cad, kozo
from .properties import value_of

__all__ = ["KOZO_OT_add", "KOZO_OT_remove"]

_POLL_SECONDS = 0.1


class Session:
    """The one call that may be running, the last outcome, and what the panel says of them."""

    def __init__(self) -> None:
        self.run: "cad.Job | None" = None
        self.status = ""
        self.outcome: "cad.Outcome | None" = None
        #: The name of the mesh that the outcome is of.
        self.source = ""

    def stop(self) -> None:
        if self.run:
            self.run.cancel()


session = Session()


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def forget(*_: Any) -> None:
    """Blender calls this when it loads another file, to which the last outcome does not belong."""
    session.status, session.outcome, session.source = "", None, ""


def has_mesh(context: Any) -> bool:
    """Whether the active object can have a study."""
    return context.object is not None and context.object.type == "MESH"


def _client(context: Any) -> kozo.Client:
    preferences = study.preferences(context)
    return cad.client_for(preferences.server, preferences.program and bpy.path.abspath(preferences.program))


class KOZO_OT_optimize(bpy.types.Operator):
    """Analyse, check or optimise this mesh"""

    bl_idname = "kozo.optimize"
    bl_label = "Optimise"
    bl_options = {"UNDO"}
    task: EnumProperty(
        items=[(name, *texts) for name, texts in cad.TASKS.items()], default="size", options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        return cad.TASKS[properties.task][1]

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
        self._name, session.outcome = context.object.name, None
        try:
            drawn = study.read(context.object, context.scene, self.task)
            session.run = cad.Job(_client(context), drawn, self.task)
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
            outcome = run.outcome()
        except kozo.KozoError as error:
            if edges := {int(id_) for id_ in error.members if id_.isdecimal()}:
                marking.select(context, source, "edges", edges)
            self._fail(error)
            return {"CANCELLED"}
        draw(context, source, outcome, value_of(source.kozo, "show"))
        session.outcome, session.source, session.status = outcome, source.name, str(outcome)
        for concern in outcome.concerns:
            self.report({"WARNING"}, concern)
        self.report({"WARNING" if outcome.concerns else "INFO"}, outcome.summary)
        return {"FINISHED"}

    def _fail(self, error: kozo.KozoError) -> None:
        session.status = str(error)
        self.report({"INFO" if isinstance(error, kozo.Cancelled) else "ERROR"}, session.status)


class KOZO_OT_report(bpy.types.Operator):
    """Write the report of the last result as a web page"""

    bl_idname = "kozo.report"
    bl_label = "Report"
    filepath: StringProperty(subtype="FILE_PATH")
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default="*.html", options={"HIDDEN"})
    browse: BoolProperty(name="Open in the browser", options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, _context: Any) -> bool:
        return session.outcome is not None and session.run is None

    def invoke(self, context: Any, _event: Any) -> set[str]:
        self.filepath, self.browse = f"{bpy.path.clean_name(session.source)}.html", True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> set[str]:
        path = Path(bpy.path.abspath(self.filepath)).resolve()
        if session.outcome is None:
            return {"CANCELLED"}
        try:
            cad.write_report(_client(context), session.outcome, path, session.source)
        except kozo.KozoError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.report({"INFO"}, f"Wrote {path}")
        if self.browse:
            bpy.ops.wm.url_open(url=path.as_uri())
        return {"FINISHED"}


class KOZO_OT_stop(bpy.types.Operator):
    """Stop the calculation"""

    bl_idname = "kozo.stop"
    bl_label = "Stop"

    def execute(self, _context: Any) -> set[str]:
        session.stop()
        return {"FINISHED"}


CLASSES = (*marking.CLASSES, KOZO_OT_optimize, KOZO_OT_report, KOZO_OT_stop)
