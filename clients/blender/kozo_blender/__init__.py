"""The kozo add-on for Blender: analyses, checks and optimises a mesh as a truss or a frame."""

import bpy

from . import operators, panel, study

# Blender before 4.2 reads this in place of blender_manifest.toml.
bl_info = {
    "name": "Kozo",
    "description": "Optimise trusses and frames on a kozo server",
    "version": (0, 1, 0),
    "blender": (3, 4, 0),
    "location": "3D Viewport > Sidebar > Kozo",
    "category": "Mesh",
}

_CLASSES = (*study.CLASSES, *operators.CLASSES, *panel.CLASSES)


def register() -> None:
    """Blender calls this when the add-on is enabled."""
    for class_ in _CLASSES:
        bpy.utils.register_class(class_)
    bpy.types.Object.kozo = bpy.props.PointerProperty(type=study.KozoStudy)
    bpy.app.handlers.load_pre.append(operators.forget)


def unregister() -> None:
    """Blender calls this when the add-on is disabled."""
    operators.session.stop()
    bpy.app.handlers.load_pre.remove(operators.forget)
    del bpy.types.Object.kozo
    for class_ in reversed(_CLASSES):
        bpy.utils.unregister_class(class_)
