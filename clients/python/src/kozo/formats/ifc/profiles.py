"""IFC profiles as sections."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...modelling import sections
from ...errors import ModelError
from ...messages import Message, unused_name
from ...modelling.notes import Notes
from ...modelling.profiles import built_in
from ...modelling.sections import Loop
from .frames import position
from .meshes import Mesh
from .scales import AREA, INERTIA, LENGTH, SECTION_MODULUS, Scales
from .storage import Entity, instances

#: For each shape of Section: its IFC class, and the attribute of each dimension.
SHAPES = {
    "iShape": (
        "IfcIShapeProfileDef",
        {
            "height": "OverallDepth",
            "width": "OverallWidth",
            "web": "WebThickness",
            "flange": "FlangeThickness",
            "rootRadius": "FilletRadius",
        },
    ),
    "box": (
        "IfcRectangleHollowProfileDef",
        {
            "height": "YDim",
            "width": "XDim",
            "thickness": "WallThickness",
            "outerRadius": "OuterFilletRadius",
            "innerRadius": "InnerFilletRadius",
        },
    ),
    "pipe": ("IfcCircleHollowProfileDef", {"diameter": "Radius", "thickness": "WallThickness"}),
    "rectangle": ("IfcRectangleProfileDef", {"height": "YDim", "width": "XDim"}),
}
#: For each field of Section.Properties: its quantity, and its names in a file, of which the least value counts.
PROPERTIES = {
    "area": (AREA, ["CrossSectionArea"]),
    "iy": (INERTIA, ["MomentOfInertiaY"]),
    "iz": (INERTIA, ["MomentOfInertiaZ"]),
    "torsionConstant": (INERTIA, ["TorsionalConstantX"]),
    "wy": (SECTION_MODULUS, ["MinimumSectionModulusY", "MaximumSectionModulusY"]),
    "wz": (SECTION_MODULUS, ["MinimumSectionModulusZ", "MaximumSectionModulusZ"]),
}
# Tables and dimensions differ by fillets and rounding; more than this share is a wrong unit or a wrong profile.
_DISAGREEMENT = 0.1


@dataclass(frozen=True)
class Profile:
    """A section, and how it lies in the plane of its IFC profile. Lengths are the model's."""

    section: Message
    #: About the centroid, in the section's own axes. Empty where the file gives only numbers.
    loops: list[Loop]
    centroid: tuple[float, float] = (0.0, 0.0)
    #: From the profile's x to the section's y, anticlockwise.
    turn: float = 0.0


def property_values(holder: Entity) -> dict[str, tuple[float, Entity]]:
    """The numbers in a set of material or profile properties, with any unit of their own, by lower-case name."""
    listed = getattr(holder, "Properties", None) or getattr(holder, "ExtendedProperties", None)
    if listed:
        single = [each for each in listed if each.is_a("IfcPropertySingleValue") and each.NominalValue is not None]
        found = [(each.Name, each.NominalValue.wrappedValue, each.Unit) for each in single]
    else:
        found = [(name, value, None) for name, value in holder.get_info().items() if name != "id"]
    return {name.lower(): (value, unit) for name, value, unit in found if type(value) in (int, float)}


class Profiles:
    """Reads each profile once, and lists the distinct sections."""

    def __init__(self, file: Entity, scales: Scales, notes: Notes) -> None:
        """Gathers the stated properties."""
        self._scales, self._notes = scales, notes
        self._read: dict[tuple[int, float], Profile | None] = {}
        self._by_name: dict[str, list[Message]] = {}
        self._stated: dict[int, dict[str, tuple[float, Entity]]] = {}
        #: The ids of sections whose torsion constant comes from their outline.
        self.estimated: set[str] = set()
        #: By id.
        self.sections: dict[str, Message] = {}
        for holder in instances(file, "IfcProfileProperties"):
            self._stated.setdefault((holder.ProfileDefinition or holder).id(), {}).update(property_values(holder))

    def of(self, entity: Entity, stretch: float = 1.0) -> Profile | None:
        """For an IfcProfileDef, or IFC2X3 profile properties that stand alone. None if it says too little."""
        key = (entity.id(), round(stretch, 9))
        if key not in self._read:
            self._read[key] = self._profile(entity, stretch * self._scales.factor(LENGTH))
        return self._read[key]

    def of_cut(self, loops: list[Loop], name: str, stated: Profile | None) -> Profile:
        """For a cut through a body. A `stated` profile that is alike, perhaps on its side, stands in for it."""
        centred, centroid, turn = _centred(loops)
        if stated and stated.loops:
            found, expected = sections.properties(centred), sections.properties(stated.loops)
            for quarter, names in enumerate((("area", "iy", "iz"), ("area", "iz", "iy"))):
                pairs = zip((found[name] for name in names), (expected[name] for name in ("area", "iy", "iz")))
                if all(math.isclose(*pair, rel_tol=_DISAGREEMENT) for pair in pairs):
                    return Profile(stated.section, stated.loops, centroid, turn + quarter * math.pi / 2)
        return self._of_outline(loops, name, {})

    def _of_outline(self, loops: list[Loop], name: str, stated: Message) -> Profile:
        loops, centroid, turn = _centred(loops)
        # Stated bending properties are about the profile's axes, which are the principal ones only if there is no turn.
        stated = {key: value for key, value in stated.items() if not turn or key in ("area", "torsionConstant")}
        section = self._listed(name, {"properties": {**sections.properties(loops), **stated}})
        if "torsionConstant" not in stated:
            self.estimated.add(section["id"])
        return Profile(section, loops, centroid, turn)

    def _profile(self, entity: Entity, factor: float) -> Profile | None:
        name, units = str(entity.ProfileName or entity.is_a()), self._scales.units
        stated = self._stated_properties(entity)
        shape = _shape(entity, factor)
        if shape is None and entity.is_a() != "IfcProfileDef" and entity.is_a("IfcProfileDef"):
            loops = [[(factor * y, factor * z) for y, z in loop] for loop in Mesh(entity).loops()]
            if not _agrees(stated, sum(map(sections.signed_area, loops))):
                self._notes.warn("profiles taken by their outline, although they state another area", name)
                stated = {}
            return self._of_outline(loops, name, stated)
        if shape is None:
            if "area" in stated:
                return Profile(self._listed(name, {"properties": stated}), [])
            if not built_in(name):
                return None
            shape = {"profile": name}
        elif not _agrees(stated, sections.area(shape, units)):
            self._notes.warn("profiles taken by their dimensions, although they state another area", name)
        elif "properties" in shape:
            shape["properties"].update(stated)
        frame = position(getattr(entity, "Position", None))
        centroid = (factor * frame.origin[0], factor * frame.origin[1])
        turn = math.atan2(frame.axes[0][1], frame.axes[0][0])
        return Profile(self._listed(name, shape), sections.outline(shape, units), centroid, turn)

    def _stated_properties(self, entity: Entity) -> Message:
        values, found = self._stated.get(entity.id(), {}), {}
        for field, (quantity, names) in PROPERTIES.items():
            stated = [values[name.lower()] for name in names if name.lower() in values]
            if sizes := [abs(value) * self._scales.factor(quantity, unit) for value, unit in stated if value]:
                found[field] = min(sizes)
        return found

    def _listed(self, name: str, shape: Message) -> Message:
        """Exporters repeat a profile for each member, so those alike in name and size are one section."""
        alike = self._by_name.setdefault(name, [])
        for section in alike:
            if sections.is_same_section(section, shape, self._scales.units):
                return section
        alike.append({"id": unused_name(name, self.sections), **shape})
        self.sections[alike[-1]["id"]] = alike[-1]
        return alike[-1]


def _centred(loops: list[Loop]) -> tuple[list[Loop], tuple[float, float], float]:
    """The loops in their principal frame, with its origin and its turn."""
    if not sum(map(sections.signed_area, loops)) > 0:
        raise ModelError("its profile has no area")
    centroid, turn = sections.principal_frame(loops)
    return sections.in_frame(loops, centroid, turn), centroid, turn


def _agrees(stated: Message, area: float) -> bool:
    return bool(abs(stated.get("area", area) - area) <= _DISAGREEMENT * area)


def _shape(entity: Entity, factor: float) -> Message | None:
    """The Section for a class that has one exactly."""
    if entity.is_a() == "IfcCircleProfileDef":
        radius = factor * entity.Radius
        inertia, plastic = math.pi * radius**4 / 4, 4 * radius**3 / 3
        bending = {"iy": inertia, "iz": inertia, "wy": inertia / radius, "wz": inertia / radius}
        whole = {"area": math.pi * radius**2, "torsionConstant": 2 * inertia}
        return {"properties": {**whole, **bending, "plasticWy": plastic, "plasticWz": plastic}}
    for shape, (class_, attributes) in SHAPES.items():
        if entity.is_a() == class_:
            size = {
                field: factor * getattr(entity, name) for field, name in attributes.items() if getattr(entity, name)
            }
            if any(size.get(field, 0) <= 0 for field in attributes if not field.endswith("Radius")):
                raise ModelError("its profile lacks a dimension")
            if shape == "pipe":
                size["diameter"] *= 2
            return {shape: size}
    return None
