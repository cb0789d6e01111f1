"""Makes the entities that a new file and a changed one both need."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import ifcopenshell.guid

from ...messages import Message, Point
from ...modelling import sections
from ...modelling.defaults import grade_in
from ...modelling.geometry import Axes, dot, subtract, unit
from ...modelling.sections import Loop
from . import materials, profiles
from .frames import Frame
from .scales import LENGTH, Quantity, Scales
from .storage import Entity, instances

_PROPERTY_SETS = {"density": "Pset_MaterialCommon", "yieldStress": "Pset_MaterialSteel"}
_MEASURES = {2: "IfcAreaMeasure", 3: "IfcSectionModulusMeasure", 4: "IfcMomentOfInertiaMeasure"}


class Author:
    """Takes numbers in the model's units, and writes them in the file's."""

    def __init__(self, file: Entity, scales: Scales) -> None:
        """Adds to this file."""
        self.file, self._scales = file, scales
        self.is_2x3 = file.schema == "IFC2X3"
        self._history = (instances(file, "IfcOwnerHistory") or [None])[0]
        self._contexts: dict[str, Entity] = {}

    def new(self, class_: str, *values: Any, **attributes: Any) -> Entity:
        """Any entity."""
        return self.file.create_entity(class_, *values, **attributes)

    def rooted(self, class_: str, global_id: str | None = None, **attributes: Any) -> Entity:
        """An entity with a GlobalId."""
        return self.new(class_, global_id or ifcopenshell.guid.new(), self._history, **attributes)

    def number(self, value: float, quantity: Quantity) -> float:
        """A number of the model as one of the file."""
        return value / self._scales.factor(quantity)

    def point(self, frame: Frame, point: Point) -> Entity:
        """A global point, in a frame."""
        return self.new("IfcCartesianPoint", frame.local_point(point))

    def direction(self, frame: Frame, direction: Point) -> Entity:
        """A global direction, in a frame."""
        return self.new("IfcDirection", unit(frame.local_vector(direction)))

    def context(self, identifier: str) -> Entity:
        """The context for representations such as "Body"; the model's main one if there is no other."""
        if identifier not in self._contexts:
            found = instances(self.file, "IfcGeometricRepresentationContext")
            spatial = [each for each in found if (each.ContextType or "").lower() == "model"] or found
            named = [each for each in spatial if each.ContextIdentifier == identifier]
            main = [each for each in spatial if not each.is_a("IfcGeometricRepresentationSubContext")]
            self._contexts[identifier] = (named or main or spatial)[0]
        return self._contexts[identifier]

    def vertex(self, frame: Frame, point: Point) -> Entity:
        """A global point, in a frame, for a structural item."""
        return self.new("IfcVertexPoint", self.point(frame, point))

    def eccentricity(self, on_member: Entity, on_connection: Entity, apart: Point) -> Entity:
        """Between two vertices. `apart` runs from the member to its connection, in the member's axes."""
        lengths = (self.number(part, LENGTH) + 0.0 for part in apart)
        return self.new("IfcConnectionPointEccentricity", on_member, on_connection, *lengths)

    def topology(self, vertices: Sequence[Entity]) -> Entity:
        """The shape of a structural item: a vertex, or an edge between two."""
        kind, item = ("Vertex", vertices[0]) if len(vertices) == 1 else ("Edge", self.new("IfcEdge", *vertices))
        shape = self.new("IfcTopologyRepresentation", self.context("Reference"), "Reference", kind, [item])
        return self.new("IfcProductDefinitionShape", None, None, [shape])

    def axis(self, frame: Frame, path: Sequence[Point]) -> Entity:
        """An "Axis" representation."""
        line = self.new("IfcPolyline", [self.point(frame, point) for point in path])
        return self.new("IfcShapeRepresentation", self.context("Axis"), "Axis", "Curve3D", [line])

    def body(self, frame: Frame, profile: Entity, prisms: Sequence[tuple[Point, Point, Axes]]) -> Entity:
        """A "Body" representation of extrusions, each from a start to an end with the profile's x along local y."""
        solids = []
        for first, last, axes in prisms:
            # An angle drawn from its other end would be its mirror image.
            start, end = (first, last) if dot(subtract(last, first), axes[0]) > 0 else (last, first)
            directions = self.direction(frame, subtract(end, start)), self.direction(frame, axes[1])
            place = self.new("IfcAxis2Placement3D", self.point(frame, start), *directions)
            depth = self.number(math.dist(start, end), LENGTH)
            solids.append(
                self.new("IfcExtrudedAreaSolid", profile, place, self.new("IfcDirection", (0.0, 0.0, 1.0)), depth)
            )
        return self.new("IfcShapeRepresentation", self.context("Body"), "Body", "SweptSolid", solids)

    def profile(self, section: Message, name: str, turn: float = 0.0, like: Sequence[Loop] = ()) -> Entity:
        """A section's profile, about its centroid.

        Bare properties become the outline `like` at their area, or else a round bar.
        """
        shape, size = sections.shape_of(section, self._scales.units)
        turned = self.new("IfcDirection", (math.cos(turn), math.sin(turn))) if turn else None
        if shape == "properties" and like:
            factor = self.number(math.sqrt(size["area"] / sum(map(sections.signed_area, like))), LENGTH)
            outer, *holes = (self._ring(loop, factor) for loop in sections.in_frame(like, (0, 0), -turn))
            class_ = "IfcArbitraryProfileDefWithVoids" if holes else "IfcArbitraryClosedProfileDef"
            return self.new(class_, "AREA", name, outer, *[holes] * bool(holes))
        # IFC places a profile by the middle of its bounds, and a member's line is its centroid.
        left, right, bottom, top = sections.bounds(sections.outline(section, self._scales.units))
        ((middle,),) = sections.in_frame([[((left + right) / 2, (bottom + top) / 2)]], (0, 0), -turn)
        location = self.new("IfcCartesianPoint", [self.number(part, LENGTH) + 0.0 for part in middle])
        place = self.new("IfcAxis2Placement2D", location, turned)
        if shape == "properties":
            radius = self.number(math.sqrt(size["area"] / math.pi), LENGTH)
            return self.new("IfcCircleProfileDef", "AREA", name, place, radius)
        class_, names = profiles.SHAPES[shape]
        values = {names[field]: self.number(value, LENGTH) for field, value in size.items() if value}
        if shape == "pipe":
            values["Radius"] /= 2
        return self.new(class_, "AREA", name, place, **values)

    def _ring(self, loop: Loop, factor: float) -> Entity:
        points = [self.new("IfcCartesianPoint", (factor * y, factor * z)) for y, z in loop]
        return self.new("IfcPolyline", [*points, points[0]])

    def profile_properties(self, profile: Entity, section: Message) -> Entity:
        """States the numbers of a section that has no dimensions. IFC2X3 needs the entity for any section."""
        stated = section.get("properties", {})
        values = {
            name: (self.number(stated[field], quantity), _MEASURES[quantity.length])
            for field, (quantity, names) in profiles.PROPERTIES.items()
            for name in names
            if stated.get(field)
        }
        if self.is_2x3:
            numbers = {name: value for name, (value, _) in values.items()}
            return self.new("IfcStructuralProfileProperties", profile.ProfileName, profile, **numbers)
        listed = self._single_values(values)
        return self.new("IfcProfileProperties", "Pset_ProfileMechanical", None, listed, profile) if listed else None

    def material(self, material: Message) -> Entity:
        """An IfcMaterial with its properties."""
        entity = self.new("IfcMaterial", material_name(material))
        if material.get("grade") and not self.is_2x3:
            entity.Category = "steel"
        sets: dict[str, dict[str, tuple[float, str]]] = {}
        for field, (key, quantity, measure) in materials.PROPERTIES.items():
            if material.get(field):
                values = sets.setdefault(_PROPERTY_SETS.get(field, "Pset_MaterialMechanical"), {})
                values[key] = (self.number(material[field], quantity), measure)
        for title, values in sets.items():
            listed = self._single_values(values)
            if self.is_2x3:
                self.new("IfcExtendedMaterialProperties", entity, listed, None, title)
            else:
                self.new("IfcMaterialProperties", title, None, listed, entity)
        return entity

    def _single_values(self, values: dict[str, tuple[float, str]]) -> list[Entity]:
        return [
            self.new("IfcPropertySingleValue", name, None, self.new(measure, value))
            for name, (value, measure) in values.items()
        ]

    def profile_set(self, profile: Entity, material: Entity) -> Entity:
        """IFC4: a profile with its material."""
        part = self.new("IfcMaterialProfile", profile.ProfileName, None, material, profile)
        return self.new("IfcMaterialProfileSet", profile.ProfileName, None, [part])

    def associate(self, objects: Sequence[Entity], material: Entity) -> None:
        """Gives objects a material, a profile set or a usage of one."""
        self.rooted("IfcRelAssociatesMaterial", RelatedObjects=objects, RelatingMaterial=material)

    def group(self, group: Entity, objects: Sequence[Entity]) -> None:
        """Puts any objects into a group."""
        if objects:
            self.rooted("IfcRelAssignsToGroup", RelatedObjects=objects, RelatingGroup=group)

    def add_properties(self, objects: Sequence[Entity], name: str, properties: Sequence[Entity]) -> None:
        """Gives objects a new property set."""
        definition = self.rooted("IfcPropertySet", Name=name, HasProperties=properties)
        self.rooted("IfcRelDefinesByProperties", RelatedObjects=objects, RelatingPropertyDefinition=definition)


def material_name(material: Message) -> str:
    """IFC has no place for a grade but the name, which must then tell of no other strength."""
    name: str = material["id"]
    grade = grade_in(material.get("grade", "")) or material.get("grade")
    if not grade or grade_in(name) == grade:
        return name
    both = f"{name} ({grade})"
    return both if name != "default" and not any(map(str.isdigit, name)) and grade_in(both) == grade else grade
