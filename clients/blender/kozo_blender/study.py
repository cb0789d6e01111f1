# mypy: disable-error-code="valid-type"
"""What the user has set on a mesh, and the request that it makes. Lengths are metres and forces newtons."""

from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from .package import kozo

_SUPPORTS = [
    ("pinned", "Pinned", ""),
    ("fixed", "Fixed", ""),
    ("UY UZ", "Slides along X", ""),
    ("UX UZ", "Slides along Y", ""),
]
_FAMILIES = [("ANY", "Pipes of any size", ""), *((name, f"{name} sections", "") for name in kozo.FAMILIES)]


class KozoSupport(bpy.types.PropertyGroup):
    """Holds the vertices of the vertex group that has its name."""

    fixed: EnumProperty(name="Holds", items=_SUPPORTS)


class KozoLoad(bpy.types.PropertyGroup):
    """Acts on each vertex of the vertex group that has its name."""

    force: FloatVectorProperty(name="Force (kN)", default=(0, 0, -10), description="On each vertex, in global axes")
    case: StringProperty(name="Case", default="load")


class KozoStudy(bpy.types.PropertyGroup):
    """Kept on the object, and saved with it."""

    supports: CollectionProperty(type=KozoSupport)
    loads: CollectionProperty(type=KozoLoad)
    kind: EnumProperty(
        name="Joints", items=[("BAR", "Pinned joints (truss)", ""), ("BEAM", "Rigid joints (frame)", "")]
    )
    family: EnumProperty(name="Sections", items=_FAMILIES)
    modulus: FloatProperty(name="Modulus (GPa)", default=210, min=0.001)
    density: FloatProperty(name="Density (kg/m³)", default=7850, min=0.001)
    stress: FloatProperty(name="Stress (MPa)", default=160, min=0.001)
    displacement: FloatProperty(name="Movement (mm)", min=0, description="Of any vertex; 0 sets no limit")
    buckling: FloatProperty(
        name="Buckling factor", default=kozo.Sizing.buckling_factor, min=0, description="0 sets no limit"
    )
    self_weight: BoolProperty(name="Self-weight", default=True)
    plane: BoolProperty(name="Brace if flat", default=True, description="Hold a flat structure in its plane")


class KozoPreferences(bpy.types.AddonPreferences):
    """The address is not kept in the file, which would then choose where another user's token is sent."""

    bl_idname = __package__
    server: StringProperty(name="Server", description="HOST:PORT or https://HOST:PORT; empty for this computer")

    def draw(self, _context: Any) -> None:
        self.layout.prop(self, "server")


CLASSES = (KozoSupport, KozoLoad, KozoStudy, KozoPreferences)


def preferences(context: Any) -> Any:
    """The add-on's."""
    return context.preferences.addons[__package__].preferences


def metres(scene: Any) -> float:
    """The size of the scene's unit."""
    return 1.0 if scene.unit_settings.system == "NONE" else float(scene.unit_settings.scale_length)


def convert(source: Any, scene: Any) -> kozo.Conversion:
    """The model of a mesh, before its modifiers, with a member for each edge, named by the edge's index."""
    study, mesh = source.kozo, source.data
    points = [tuple(metres(scene) * (source.matrix_world @ vertex.co)) for vertex in mesh.vertices]

    def marked(name: str) -> list[tuple[float, ...]]:
        index = source.vertex_groups.find(name)
        found = [points[vertex.index] for vertex in mesh.vertices if any(each.group == index for each in vertex.groups)]
        if not found:
            raise kozo.ModelError(f"the vertex group {name!r} is empty or gone: remove it from the Kozo panel")
        return found

    options = kozo.Options(
        kind=study.kind,
        plane=None if study.plane else "space",
        material={"elasticModulus": 1e9 * study.modulus, "density": study.density},
        supports=[kozo.Support(at, each.fixed) for each in study.supports for at in marked(each.name)],
        loads=[
            kozo.Load(at, [1e3 * part for part in each.force], case=each.case or "load")
            for each in study.loads
            for at in marked(each.name)
        ],
        self_weight=study.self_weight,
    )
    lines = [kozo.Line(points[edge.vertices[0]], points[edge.vertices[1]], str(edge.index)) for edge in mesh.edges]
    conversion = kozo.from_lines(lines, options)
    if source.modifiers:
        conversion.notes.warn("modifiers left out; apply them first", *source.modifiers.keys())
    return conversion


def sizing(study: Any) -> kozo.Sizing:
    """The limits."""
    families = [] if study.family == "ANY" else [study.family]
    return kozo.Sizing(1e6 * study.stress, 1e-3 * study.displacement or None, study.buckling, families)
