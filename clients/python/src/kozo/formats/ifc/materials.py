"""IFC materials, and which material and profile an element has."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...modelling.defaults import PLAUSIBLE
from ...messages import Message, unused_name
from ...modelling.notes import Notes
from .profiles import property_values
from .scales import DENSITY, EXPANSION, MODULUS, SHEAR_MODULUS, STRESS, Scales
from .storage import Entity, identity, instances

#: For each field of Material: its name in a file, its quantity and its IFC type.
PROPERTIES = {
    "elasticModulus": ("YoungModulus", MODULUS, "IfcModulusOfElasticityMeasure"),
    "shearModulus": ("ShearModulus", SHEAR_MODULUS, "IfcModulusOfElasticityMeasure"),
    "thermalExpansion": ("ThermalExpansionCoefficient", EXPANSION, "IfcThermalExpansionCoefficientMeasure"),
    "density": ("MassDensity", DENSITY, "IfcMassDensityMeasure"),
    "yieldStress": ("YieldStress", STRESS, "IfcPressureMeasure"),
}
_GRADE = re.compile(r"(?<![A-Z0-9])(S ?(?:235|275|355)|SS400|SM490Y|SM490|SM570)(?!\d)", re.I)
# In SI. Any solid has at least a timber's shear modulus, and any structural one a masonry's strength.
_PLAUSIBLE = {**PLAUSIBLE, "shearModulus": (1e8, 1e12), "yieldStress": (1e6, 1e10)}


class Makeup(NamedTuple):
    """What an element is made of. Any part may be None."""

    material: Entity = None
    profile: Entity = None
    #: The point of the profile that lies on the element's axis: 5 is the middle, 10 the centroid.
    cardinal_point: int | None = None
    #: IFC2X3: an angle or a direction that turns the profile.
    orientation: Entity = None


def type_of(element: Entity) -> Entity:
    """The element's type object, if it has one."""
    relations = element.IsTypedBy if hasattr(element, "IsTypedBy") else element.IsDefinedBy
    return next((each.RelatingType for each in relations if each.is_a("IfcRelDefinesByType")), None)


def makeup(element: Entity, notes: Notes) -> Makeup:
    """From the element's own associations, or else its type's."""
    found = Makeup()
    for holder in filter(None, (type_of(element), element)):
        for relation in holder.HasAssociations:
            if relation.is_a("IfcRelAssociatesProfileProperties"):
                properties = relation.RelatingProfileProperties
                profile = properties.ProfileDefinition or properties
                found = found._replace(profile=profile, orientation=relation.ProfileOrientation)
            elif relation.is_a("IfcRelAssociatesMaterial"):
                found = _with_material(found, relation.RelatingMaterial, identity(element), notes)
    return found


def _with_material(found: Makeup, choice: Entity, id_: str, notes: Notes) -> Makeup:
    if choice.is_a("IfcMaterialProfileSetUsageTapering"):
        notes.warn("tapered members, which keep the section at their start", id_)
    if choice.is_a("IfcMaterialProfileSetUsage"):
        found, choice = found._replace(cardinal_point=choice.CardinalPoint), choice.ForProfileSet
    choice = getattr(choice, "ForLayerSet", choice)
    for name in ("MaterialProfiles", "MaterialConstituents", "MaterialLayers", "Materials"):
        if parts := getattr(choice, name, None):
            if len(parts) > 1:
                notes.warn("members of several materials or profiles, which take the first", id_)
            choice = parts[0]
    material = choice if choice.is_a("IfcMaterial") else getattr(choice, "Material", None)
    return found._replace(material=material or found.material, profile=getattr(choice, "Profile", found.profile))


class Materials:
    """Reads each material once."""

    def __init__(self, file: Entity, scales: Scales, notes: Notes) -> None:
        """Gathers the stated properties."""
        self._scales, self._notes = scales, notes
        self._ids: dict[int, str] = {}
        self._stated: dict[int, dict[str, tuple[float, Entity]]] = {}
        #: By id: the Material messages, the IfcMaterial of each, and words that describe it.
        self.materials: dict[str, Message] = {}
        self.entities: dict[str, Entity] = {}
        self.hints: dict[str, str] = {}
        for holder in instances(file, "IfcMaterialProperties"):
            if holder.Material:
                self._stated.setdefault(holder.Material.id(), {}).update(property_values(holder))

    def of(self, entity: Entity) -> str:
        """The id of an IfcMaterial's Material."""
        if entity.id() not in self._ids:
            name = entity.Name or "material"
            fields = self._fields(self._stated.get(entity.id(), {}), name)
            repeated = self.materials.get(name) == {"id": name, **fields}
            id_ = self._ids[entity.id()] = name if repeated else unused_name(name, self.materials)
            self.materials[id_], self.entities[id_] = {"id": id_, **fields}, entity
            self.hints[id_] = getattr(entity, "Category", None) or ""
        return self._ids[entity.id()]

    def _fields(self, values: dict[str, tuple[float, Entity]], name: str) -> Message:
        fields: Message = {}
        for field, (key, quantity, _) in PROPERTIES.items():
            value, unit = values.get(key.lower(), (0.0, None))
            if value > 0:
                size = self._scales.in_si(quantity)
                fields[field] = value * self._scales.factor(quantity, unit)
                low, high = _PLAUSIBLE.get(field, (0.0, 0.0))
                unitless = not unit and not self._scales.is_stated(quantity)
                if unitless and low <= value <= high and not low <= fields[field] * size <= high:
                    fields[field] = value / size
                    self._notes.assumed(f"a {key} with no unit is in SI, in which alone it is plausible", name)
        poisson, _ = values.get("poissonratio", (0.0, None))
        if 0 < poisson <= 0.5 and "elasticModulus" in fields:
            fields.setdefault("shearModulus", fields["elasticModulus"] / (2 + 2 * poisson))
        if grade := _GRADE.search(name):
            fields["grade"] = grade[1].upper().replace(" ", "")
        return fields
