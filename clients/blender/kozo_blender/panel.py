"""The sidebar's panels."""

import textwrap
from typing import Any

import bpy

from .marking import LISTS
from .operators import has_mesh, session
from .package import cad
from .study import preferences, settings_of

# A label cannot wrap itself. This is about the width of a letter, in pixels.
_LETTER = 7
#: The properties that each list's entries show.
_FIELDS = {
    "supports": ("fixed",),
    "loads": ("force", "case", "action"),
    "edge_loads": ("intensity", "case", "action"),
    "face_loads": ("pressure", "direction", "span", "case", "action"),
    "groups": ("section", "family"),
    "movables": ("reach",),
}


class _Sidebar:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Kozo"


class _Page(_Sidebar):
    """A panel for some of the study."""

    @classmethod
    def poll(cls, context: Any) -> bool:
        return has_mesh(context)


def _draw_list(layout: Any, source: Any, to: str) -> None:
    label, parts = LISTS[to]
    layout.operator("kozo.add", text=f"Add {label.lower()}", icon="ADD").to = to
    for index, entry in enumerate(getattr(source.kozo, to)):
        box = layout.box().column(align=True)
        row = box.row(align=True)
        if parts == "vertices":
            row.prop_search(entry, "name", source, "vertex_groups", text="")
        else:
            row.prop(entry, "name", text="")
        for operator, icon in (("kozo.select", "RESTRICT_SELECT_OFF"), ("kozo.remove", "TRASH")):
            button = row.operator(operator, text="", icon=icon)
            button.to, button.index = to, index
        for name in _FIELDS[to]:
            if name in ("force", "intensity", "reach"):
                box.label(text=f"{entry.bl_rna.properties[name].name} along X, Y and Z")
                box.row(align=True).prop(entry, name, text="")
            else:
                box.prop(entry, name)


def _draw_settings(layout: Any, study: Any, page: str) -> None:
    column, settings = layout.column(align=True), settings_of(study)
    for name, control in cad.CONTROLS.items():
        if control.page == page and settings.applies(name):
            column.prop(study, name)


def _draw_text(layout: Any, context: Any, paragraphs: list[str], alerts: list[str]) -> None:
    letters = max(20, int(context.region.width / _LETTER / context.preferences.system.ui_scale))
    for paragraph in paragraphs:
        column = layout.column(align=True)
        column.scale_y, column.alert = 0.8, paragraph in alerts
        for line in textwrap.wrap(paragraph, letters):
            column.label(text=line, translate=False)


def status_lines() -> tuple[list[str], list[str], list[str]]:
    """The lines that must be read, those of them that are in red, and the rest."""
    outcome, lines = session.outcome, session.status.splitlines()
    if outcome is None:
        return lines, [] if session.run else lines, []
    concerns = [line for concern in outcome.concerns for line in concern.splitlines()]
    first = lines[: 1 + len(concerns)]
    return first, first if concerns else [], lines[len(first) :]


class KOZO_PT_study(_Sidebar, bpy.types.Panel):
    """Runs the study of the active mesh, and says how that went."""

    bl_label = "Optimise structure"

    def draw(self, context: Any) -> None:
        layout = self.layout
        if not has_mesh(context):
            layout.label(text="Select a mesh")
            return
        for tasks in (("analyze", "check"), ("size", "shape", "layout")):
            row = layout.row(align=True)
            for task in tasks:
                row.operator("kozo.optimize", text=cad.TASKS[task][0]).task = task
        _draw_settings(layout, context.object.kozo, "Run")
        layout.prop(context.object.kozo, "show", text="Show")
        layout.prop(preferences(context), "server")
        layout.operator("kozo.stop" if session.run else "kozo.report")
        if session.outcome and session.source != context.object.name:
            layout.label(text=f"Of {session.source}:", translate=False)
        _draw_text(layout, context, *status_lines()[:2])


class KOZO_PT_details(_Page, bpy.types.Panel):
    """The figures and assumptions of the last outcome."""

    bl_label = "Figures and assumptions"
    bl_parent_id = "KOZO_PT_study"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        _draw_text(self.layout, context, status_lines()[2], [])


class KOZO_PT_loads(_Page, bpy.types.Panel):
    """What holds the mesh, and what acts on it."""

    bl_label = "Supports and loads"

    def draw(self, context: Any) -> None:
        for to in ("supports", "loads", "edge_loads", "face_loads"):
            _draw_list(self.layout, context.object, to)


class KOZO_PT_members(_Page, bpy.types.Panel):
    """Sections, material and groups."""

    bl_label = "Members"

    def draw(self, context: Any) -> None:
        _draw_settings(self.layout, context.object.kozo, "Members")
        _draw_list(self.layout, context.object, "groups")


class KOZO_PT_limits(_Page, bpy.types.Panel):
    """What a design must meet."""

    bl_label = "Limits"

    def draw(self, context: Any) -> None:
        _draw_settings(self.layout, context.object.kozo, "Limits")


class KOZO_PT_layout(_Page, bpy.types.Panel):
    """What may change beside the sections."""

    bl_label = "Shape and layout"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        _draw_list(self.layout, context.object, "movables")
        for name in ("region", "hole"):
            self.layout.prop(context.object.kozo, name)
        _draw_settings(self.layout, context.object.kozo, "Layout")


CLASSES = (KOZO_PT_study, KOZO_PT_details, KOZO_PT_loads, KOZO_PT_members, KOZO_PT_limits, KOZO_PT_layout)
