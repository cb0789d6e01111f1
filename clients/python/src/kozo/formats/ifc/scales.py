"""A file's units, and the factors between them and the model's."""

from __future__ import annotations

import math
from typing import NamedTuple

import ifcopenshell.util.unit

from ...modelling.notes import Notes
from ...modelling.options import Options
from ...units import FORCES, GRAVITY, LENGTHS, MASSES, Units, is_same_unit, name_of
from .storage import Entity, instances


class Quantity(NamedTuple):
    """The unit types under which a file may state a quantity's unit, best first, and its dimension."""

    unit_types: tuple[str, ...]
    length: int = 0
    force: int = 0
    mass: int = 0


LENGTH = Quantity(("LENGTHUNIT",), length=1)
FORCE = Quantity(("FORCEUNIT",), force=1)
MASS = Quantity(("MASSUNIT",), mass=1)
ANGLE = Quantity(("PLANEANGLEUNIT",))
AREA = Quantity(("AREAUNIT",), length=2)
SECTION_MODULUS = Quantity(("SECTIONMODULUSUNIT",), length=3)
INERTIA = Quantity(("MOMENTOFINERTIAUNIT",), length=4)
MOMENT = Quantity(("TORQUEUNIT",), length=1, force=1)
LINE_LOAD = Quantity(("LINEARFORCEUNIT",), length=-1, force=1)
LINE_MOMENT = Quantity(("LINEARMOMENTUNIT",), force=1)
PLANAR_LOAD = Quantity(("PLANARFORCEUNIT", "PRESSUREUNIT"), length=-2, force=1)
STIFFNESS = Quantity(("LINEARSTIFFNESSUNIT",), length=-1, force=1)
TURNING_STIFFNESS = Quantity(("ROTATIONALSTIFFNESSUNIT",), length=1, force=1)
STRESS = Quantity(("PRESSUREUNIT",), length=-2, force=1)
MODULUS = Quantity(("MODULUSOFELASTICITYUNIT", "PRESSUREUNIT"), length=-2, force=1)
SHEAR_MODULUS = Quantity(("SHEARMODULUSUNIT", *MODULUS.unit_types), length=-2, force=1)
DENSITY = Quantity(("MASSDENSITYUNIT",), length=-3, mass=1)
TEMPERATURE = Quantity(("THERMODYNAMICTEMPERATUREUNIT",))
EXPANSION = Quantity(("THERMALEXPANSIONCOEFFICIENTUNIT",))

_POWERS = {"SQUARE_METRE": 2, "CUBIC_METRE": 3}


class Scales:
    """The model takes the file's units of length, force and mass where the API knows them, and otherwise SI."""

    def __init__(self, file: Entity, options: Options, notes: Notes) -> None:
        """Reads the project's units. Those in `options` replace them, also inside derived units."""
        projects = [project for project in instances(file, "IfcProject") if project.UnitsInContext]
        listed = projects[0].UnitsInContext.Units if projects else ()
        self._stated = {unit.UnitType: unit for unit in listed if not unit.is_a("IfcMonetaryUnit")}
        self._notes = notes
        self._base: dict[str, float] = {}
        self._replaced: set[str] = set()
        names = []
        bases = ((LENGTH, LENGTHS, options.length_unit), (FORCE, FORCES, options.force_unit))
        for quantity, table, given in (*bases, (MASS, MASSES, options.mass_unit)):
            (kind,) = quantity.unit_types
            size = self._size(self._stated[kind]) if kind in self._stated and not given else 1.0
            name = given or name_of(size, table)
            names.append(name or next(iter(table)))
            self._base[kind] = table.get(name or "", size)
            if given:
                self._replaced.add(kind)
            elif kind not in self._stated:
                notes.assumed(f"the file states no unit of {kind[:-4].lower()}, so it is {name}")
        self.units = Units(*names)

    def is_stated(self, quantity: Quantity) -> bool:
        """Whether the file names a unit for the quantity."""
        return any(kind in self._stated for kind in quantity.unit_types)

    def in_si(self, quantity: Quantity) -> float:
        """The size of the model's unit for the quantity."""
        return self.units.in_si(quantity.length, quantity.force, quantity.mass)

    def factor(self, quantity: Quantity, unit: Entity = None) -> float:
        """Turns a number in the file, which may have a `unit` of its own, into one in the model."""
        powers = zip(self._base.values(), (quantity.length, quantity.force, quantity.mass))
        consistent = math.prod(size**power for size, power in powers)
        unit = unit or next((self._stated[kind] for kind in quantity.unit_types if kind in self._stated), None)
        if unit:
            size = self._size(unit) * (GRAVITY if quantity.force and _has_mass_for_force(unit) else 1.0)
            return (consistent if is_same_unit(size, consistent) else size) / self.in_si(quantity)
        if consistent != 1 and quantity.unit_types[0] not in self._base:
            self._notes.assumed("units that the file does not state are made of its units of length, force and mass")
        return consistent / self.in_si(quantity)

    def _size(self, unit: Entity) -> float:
        """In SI."""
        if unit.UnitType in self._replaced and unit == self._stated.get(unit.UnitType):
            return self._base[unit.UnitType]
        if unit.is_a("IfcDerivedUnit"):
            return float(math.prod(self._size(part.Unit) ** part.Exponent for part in unit.Elements))
        if unit.is_a("IfcConversionBasedUnit"):
            conversion = unit.ConversionFactor
            return float(conversion.ValueComponent.wrappedValue * self._plain_size(conversion.UnitComponent))
        return self._plain_size(unit)

    def _plain_size(self, unit: Entity) -> float:
        if not unit.is_a("IfcSIUnit"):
            return self._size(unit)
        prefix = float(ifcopenshell.util.unit.get_prefix_multiplier(unit.Prefix))
        power = _POWERS.get(unit.Name, 1)
        # A prefix belongs to the metre, but ETABS writes a square millimetre as a MICRO SQUARE_METRE.
        if power > 1 and is_same_unit(prefix, self._base.get("LENGTHUNIT", 1.0) ** power):
            return prefix
        return prefix**power * (0.001 if unit.Name == "GRAM" else 1.0)


def _has_mass_for_force(unit: Entity) -> bool:
    """Whether a derived unit is written like "pounds per square inch", with a mass and no time."""
    kinds = {part.Unit.UnitType for part in unit.Elements} if unit.is_a("IfcDerivedUnit") else set()
    return "MASSUNIT" in kinds and "TIMEUNIT" not in kinds
