"""The sidebar panel."""

import textwrap
from typing import Any

import bpy

from .operators import has_mesh, session
from .study import preferences

# A label cannot wrap itself. This is about the width of a letter, in pixels.
_LETTER = 7
_SETTINGS = ("modulus", "density", "stress", "displacement", "buckling", "self_weight", "plane")


class KOZO_PT_study(bpy.types.Panel):
    """The study of the active mesh."""

    bl_label = "Optimise structure"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Kozo"

    def draw(self, context: Any) -> None:
        layout = self.layout
        if not has_mesh(context):
            layout.label(text="Select a mesh")
            return
        study = context.object.kozo
        for to, text, field in (("supports", "Add support", "fixed"), ("loads", "Add load", "case")):
            layout.operator("kozo.add", text=text, icon="ADD").to = to
            for index, entry in enumerate(getattr(study, to)):
                box = layout.column(align=True)
                row = box.row(align=True)
                row.prop_search(entry, "name", context.object, "vertex_groups", text="")
                remove = row.operator("kozo.remove", text="", icon="TRASH")
                remove.to, remove.index = to, index
                if to == "loads":
                    for axis, letter in enumerate("XYZ"):
                        box.prop(entry, "force", index=axis, text=f"{letter} (kN)")
                box.prop(entry, field)
        column = layout.column(align=True)
        for name in ("kind", "family"):
            column.prop(study, name, text="")
        for name in _SETTINGS:
            column.prop(study, name)
        layout.prop(preferences(context), "server")
        layout.operator("kozo.stop" if session.run else "kozo.optimize")
        letters = max(20, int(context.region.width / _LETTER / context.preferences.system.ui_scale))
        for paragraph in session.status.splitlines():
            column = layout.column(align=True)
            column.alert = paragraph.startswith(("warning", "limit", "INFEASIBLE"))
            for line in textwrap.wrap(paragraph, letters):
                column.label(text=line)
