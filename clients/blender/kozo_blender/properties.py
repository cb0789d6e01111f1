# mypy: disable-error-code="valid-type"
"""What the user has set on a mesh, which Blender saves with it."""

from collections.abc import Mapping
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from .members import repaint
from .package import cad

# Blender has no empty identifier, so this stands for one.
_UNSET = "ANY"


def _items(choices: Mapping[str, str]) -> list[tuple[str, str, str]]:
    return [(value.replace(",", " ") or _UNSET, label, "") for value, label in choices.items()]


def value_of(owner: Any, name: str) -> Any:
    """A property as the `kozo` package takes it."""
    is_choice = owner.bl_rna.properties[name].type == "ENUM"
    return "" if is_choice and getattr(owner, name) == _UNSET else getattr(owner, name)


def _same_case(load: Any) -> list[Any]:
    study = load.id_data.kozo
    loads = (*study.loads, *study.edge_loads, *study.face_loads)
    return [each for each in loads if each.case == load.case and each != load]


def join_case(load: Any, _context: Any = None) -> None:
    """A load that comes into a case is of that case's kind."""
    for other in _same_case(load)[:1]:
        load.action = other.action


def _mark_case(load: Any, _context: Any) -> None:
    for other in _same_case(load):
        if other.action != load.action:
            other.action = load.action


def _case() -> Any:
    return StringProperty(name="Case", default="load", description="Loads of one case act together", update=join_case)


def _action() -> Any:
    about = "Of the whole case. Marked cases are combined by the code. One that is not acts alone, with no factor"
    return EnumProperty(name="Kind", items=_items(cad.ACTIONS), description=about, update=_mark_case)


class KozoSupport(bpy.types.PropertyGroup):
    """Holds the vertices of the vertex group that has its name."""

    fixed: EnumProperty(name="Holds", items=_items(cad.SUPPORTS))


class KozoLoad(bpy.types.PropertyGroup):
    """Acts on each vertex of the vertex group that has its name."""

    force: FloatVectorProperty(name="Force (kN)", default=(0, 0, -10), description="On each vertex, in global axes")
    case: _case()
    action: _action()


class KozoEdgeLoad(bpy.types.PropertyGroup):
    """Acts along the edges that an attribute of the mesh marks."""

    attribute: StringProperty()
    intensity: FloatVectorProperty(name="Load (kN/m)", default=(0, 0, -1), description="In global axes")
    case: _case()
    action: _action()


class KozoFaceLoad(bpy.types.PropertyGroup):
    """Acts on the faces that an attribute of the mesh marks."""

    attribute: StringProperty()
    pressure: FloatProperty(name="Pressure (kN/m²)", default=1, description="Negative for uplift or suction")
    direction: EnumProperty(name="Acts", items=_items(cad.DIRECTIONS))
    span: EnumProperty(name="Span", items=_items(cad.SPANS))
    case: _case()
    action: _action()


class KozoGroup(bpy.types.PropertyGroup):
    """The edges that an attribute of the mesh marks share one section."""

    attribute: StringProperty()
    section: StringProperty(name="Section", description="A profile, such as IPE 200. Empty: the study's")
    family: EnumProperty(name="Choose from", items=_items(cad.GROUP_FAMILIES))


class KozoMovable(bpy.types.PropertyGroup):
    """Shape optimisation may move the vertices of the vertex group that has its name."""

    reach: FloatVectorProperty(name="Reach (mm)", default=(0, 0, 500), min=0, description="Either way, in global axes")


def _is_mesh(_study: Any, candidate: Any) -> bool:
    return bool(candidate.type == "MESH")


class KozoStudy(bpy.types.PropertyGroup):
    """Kept on the object, and saved with it. It also has a property for each of the package's settings."""

    supports: CollectionProperty(type=KozoSupport)
    loads: CollectionProperty(type=KozoLoad)
    edge_loads: CollectionProperty(type=KozoEdgeLoad)
    face_loads: CollectionProperty(type=KozoFaceLoad)
    groups: CollectionProperty(type=KozoGroup)
    movables: CollectionProperty(type=KozoMovable)
    region: PointerProperty(
        name="Region", type=bpy.types.Object, poll=_is_mesh, description="Flat or closed. Empty: this mesh's faces"
    )
    hole: PointerProperty(name="Hole", type=bpy.types.Object, poll=_is_mesh, description="Where no bar may go")
    show: EnumProperty(
        name="Show",
        items=_items({"": "Automatic", **cad.QUANTITIES}),
        update=lambda study, context: repaint(context, study.id_data, value_of(study, "show")),
    )


def _property(control: cad.Control) -> Any:
    name = f"{control.label} ({control.unit})" if control.unit else control.label
    about = {"name": name, "description": control.help + (f". Zero: {control.zero}" if control.zero else "")}
    if control.choices:
        return EnumProperty(items=_items(control.choices), default=control.default or _UNSET, **about)
    if isinstance(control.default, (bool, str)):
        return (BoolProperty if isinstance(control.default, bool) else StringProperty)(default=control.default, **about)
    if isinstance(control.default, int):
        return IntProperty(default=control.default, min=0, **about)
    return FloatProperty(default=control.default, min=0 if control.zero else 0.001, **about)


KozoStudy.__annotations__.update({name: _property(control) for name, control in cad.CONTROLS.items()})


class KozoPreferences(bpy.types.AddonPreferences):
    """The address is not kept in the file, which would then choose where another user's token is sent."""

    bl_idname = __package__
    server: StringProperty(
        name="Server", description="HOST:PORT or https://HOST:PORT. Empty: one on this computer, started if need be"
    )
    program: StringProperty(name="Program", subtype="FILE_PATH", description="The kozo to start, if it is not found")

    def draw(self, _context: Any) -> None:
        self.layout.prop(self, "server")
        self.layout.prop(self, "program")


CLASSES = (KozoSupport, KozoLoad, KozoEdgeLoad, KozoFaceLoad, KozoGroup, KozoMovable, KozoStudy, KozoPreferences)
