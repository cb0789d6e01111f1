"""The sheet StructuralMaterial."""

from __future__ import annotations

import math

from ...messages import Message
from ...modelling.defaults import grade_in, material_family, usual_density
from ...modelling.grades import GRADES
from ...units import GRAVITY
from .quantities import DENSITY, EXPANSION, RATIO, STRESS
from .source import Source
from .workbook import Row, key

MATERIALS = "StructuralMaterial"
#: The heading and the quantity of each field of Material.
PROPERTIES = {
    "density": ("Unit mass", DENSITY),
    "elasticModulus": ("E modulus", STRESS),
    "shearModulus": ("G modulus", STRESS),
    "thermalExpansion": ("Thermal expansion", EXPANSION),
}
#: The numbers by which the column "Design properties" gives a steel's strengths.
STRENGTHS = {"1": "yieldStress", "2": "ultimateStress"}

# Strengths are stated to three figures.
_SAME_STRENGTH = 2e-3


def read_material(source: Source, row: Row) -> Message:
    """A Material message."""
    material: Message = {"id": row.name}
    for field, (heading, quantity) in PROPERTIES.items():
        value = row.number(heading, quantity, -1.0)
        # Rigid bars and dummies are made weightless on purpose.
        if value > 0 or (value == 0 and field == "density"):
            material[field] = value
    poisson = row.number("Poisson coefficient", RATIO, 0.0)
    if 0 < poisson <= 0.5 and "elasticModulus" in material:
        material.setdefault("shearModulus", material["elasticModulus"] / (2 + 2 * poisson))

    is_steel = key(row.text("Type")) not in ("concrete", "timber", "aluminium", "masonry")
    if is_steel and (grade := grade_in(row.text("Quality")) or grade_in(row.name)):
        material["grade"] = grade
    material.update(_strengths(source, row, material.get("grade")))
    source.draft.material_hints[row.name] = row.text("Type") if key(row.text("Type")) != "other" else ""
    return material


def _strengths(source: Source, row: Row, grade: str | None) -> Message:
    """Those that are not the grade's own, which a code may lower for thick plate."""
    found = {}
    for entry in row.names("Design properties"):
        number, _, value = map(str.strip, entry.partition("|"))
        if number in STRENGTHS and (strength := row.value("Design properties", value, STRESS)) > 0:
            found[STRENGTHS[number]] = strength
    if grade:
        pascals = source.book.units.in_si(length=-2, force=1)
        own = {"yieldStress": GRADES[grade].yield_stress, "ultimateStress": GRADES[grade].ultimate_stress}
        return {
            field: value
            for field, value in found.items()
            if not math.isclose(value * pascals, own[field], rel_tol=_SAME_STRENGTH)
        }
    return found


def unit_weight(source: Source, owner: Row) -> float:
    """The weight per volume of a slab's or a wall's material."""
    row, units = source.book.named(MATERIALS, owner, "Material"), source.book.units
    material = read_material(source, row)
    density = material.get("density", 0.0) * units.in_si(length=-3, mass=1)
    if "density" not in material:
        density = usual_density(material_family(material, units, row.text("Type")))
        source.notes.assumed(f"slabs and walls whose material has no density weigh {density:g} kg/m3", owner.name)
    return float(density * GRAVITY / units.in_si(length=-3, force=1))
