"""IFC materials, and which material and profile an element has."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...messages import Message, unused_name
from ...modelling.defaults import PLAUSIBLE, family_of, grade_in, usual_density
from ...modelling.notes import Notes
from ...units import GRAVITY
from .profiles import property_values
from .scales import DENSITY, EXPANSION, LENGTH, MODULUS, SHEAR_MODULUS, STRESS, Scales
from .storage import Entity, identity, instances

#: For each field of Material: its name in a file, its quantity and its IFC type.
PROPERTIES = {
    "elasticModulus": ("YoungModulus", MODULUS, "IfcModulusOfElasticityMeasure"),
    "shearModulus": ("ShearModulus", SHEAR_MODULUS, "IfcModulusOfElasticityMeasure"),
    "thermalExpansion": ("ThermalExpansionCoefficient", EXPANSION, "IfcThermalExpansionCoefficientMeasure"),
    "density": ("MassDensity", DENSITY, "IfcMassDensityMeasure"),
    "yieldStress": ("YieldStress", STRESS, "IfcPressureMeasure"),
}
# In SI. Any solid has at least a timber's shear modulus, and any structural one a masonry's strength.
_PLAUSIBLE = {**PLAUSIBLE, "shearModulus": (1e8, 1e12), "yieldStress": (1e6, 1e10)}
# In metres. A steel slab or wall that is thicker has the wrong material, or is a deck drawn as a solid.
_THICKEST_STEEL = 0.05
# In kg/m^3: insulating foam.
_LIGHTEST_LAYER = 10.0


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
        self._sets: dict[int, list[str]] = {}
        #: By id: the Material messages, the IfcMaterial of each, and words that describe it.
        self.materials: dict[str, Message] = {}
        self.entities: dict[str, Entity] = {}
        self.hints: dict[str, str] = {}
        for holder in instances(file, "IfcMaterialProperties"):
            if holder.Material:
                self._stated.setdefault(holder.Material.id(), {}).update(property_values(holder))
                name = f"{holder.is_a()} {getattr(holder, 'Name', '')}"
                self._sets.setdefault(holder.Material.id(), []).extend(_kinds_in(name))

    def of(self, entity: Entity) -> str:
        """The id of an IfcMaterial's Material."""
        if entity.id() not in self._ids:
            name = entity.Name or "material"
            fields = self._fields(self._stated.get(entity.id(), {}), name)
            repeated = self.materials.get(name) == {"id": name, **fields}
            id_ = self._ids[entity.id()] = name if repeated else unused_name(name, self.materials)
            self.materials[id_], self.entities[id_] = {"id": id_, **fields}, entity
            words = [getattr(entity, "Category", None) or "", *self._sets.get(entity.id(), ())]
            self.hints[id_] = " ".join(words)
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
        if grade := grade_in(name):
            fields["grade"] = grade
        return fields

    def layers_thickness(self, entity: Entity) -> float | None:
        """That of a slab's or a wall's layers, if it has any."""
        thickness = sum(thickness or 0.0 for _, thickness in _layers(entity))
        return thickness * self._scales.factor(LENGTH) if thickness else None

    def weight_of(self, entity: Entity, thickness: float) -> float:
        """The weight per area of a slab or a wall. Its layers keep their proportions, whatever its thickness."""
        units, layers = self._scales.units, _layers(entity) or [(None, None)]
        metres = thickness * units.in_si(length=1)
        shares = [1.0 if share is None else share for _, share in layers]
        density = 0.0
        for (material, _), share in zip(layers, shares):
            if share:
                own = self._density(material, identity(entity))
                density += own * share / sum(shares)
                is_steel = math.isclose(own, usual_density("steel"), rel_tol=0.1)
                if is_steel and metres * share / sum(shares) > _THICKEST_STEEL:
                    text = "slabs and walls that weigh as thick solid steel: check their material, or give a weight"
                    self._notes.once("warning", text, identity(entity))
        return density * GRAVITY * metres / units.in_si(length=-2, force=1)

    def _density(self, material: Entity, owner: str) -> float:
        """In kg/m^3."""
        id_ = self.of(material) if material else ""
        fields = self.materials.get(id_, {})
        if density := float(fields.get("density", 0.0)) * self._scales.in_si(DENSITY):
            if density > PLAUSIBLE["density"][1] or density < _LIGHTEST_LAYER:
                self._notes.once("warning", f"materials whose density, {density:.4g} kg/m3, suggests a wrong unit", id_)
            return density
        words = f"{id_} {self.hints.get(id_, '')}"
        family = "steel" if "grade" in fields else family_of(words, None, usual_density("concrete"))
        density = usual_density(family)
        like = "concrete" if family == "other" else family
        self._notes.once("assumed", f"slabs and walls with no density have that of {like}, {density:g} kg/m3", owner)
        return density


def _kinds_in(set_name: str) -> list[str]:
    """Concrete and wood have property sets of their own. Exporters put a yield stress in steel's for any metal."""
    return [kind for kind in ("concrete", "wood") if kind in set_name.lower()]


def _layers(entity: Entity) -> list[tuple[Entity, float | None]]:
    """The materials of a slab or a wall, or else of its type, each with any thickness that it has in the file."""
    for holder in filter(None, (entity, type_of(entity))):
        for relation in holder.HasAssociations:
            if relation.is_a("IfcRelAssociatesMaterial"):
                choice = getattr(relation.RelatingMaterial, "ForLayerSet", relation.RelatingMaterial)
                if layers := getattr(choice, "MaterialLayers", None):
                    return [(layer.Material, layer.LayerThickness or 0.0) for layer in layers]
                return [(_with_material(Makeup(), choice, "", Notes()).material, None)]
    return []
