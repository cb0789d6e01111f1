"""The section and the materials that stand in where a source has none."""

from __future__ import annotations

import re

from ..messages import Message, camel_case, unused_name
from .notes import Notes
from .options import Options
from ..units import Units

# Name: (words that suggest it, modulus in Pa, density in kg/m^3). Steel comes first, as the last resort too.
_FAMILIES = {
    "steel": (r"steel|stahl|acier|acero|staal|鋼", 210e9, 7850.0),
    "concrete": (r"concrete|b[eé]ton|hormig|コンクリート|\bC\d\d/\d\d", 30e9, 2500.0),
    "timber": (r"timber|wood|lumber|glulam|holz|bois|hout|木|\bGL ?\d\d", 11e9, 450.0),
    "aluminium": (r"alumin", 70e9, 2700.0),
}
# From soft timber to the stiffest fibres, and from balsa to lead, in SI.
PLAUSIBLE = {"elasticModulus": (1e9, 1e12), "density": (100.0, 12000.0)}
_PIPE_DIAMETER, _PIPE_WALL = 0.1143, 0.005


def fill_sections(model: Message, options: Options, notes: Notes) -> None:
    """Gives a section to each member that lacks one."""
    bare = [member for member in model["members"] if not member.get("section")]
    if not bare:
        if options.section:
            notes.warn("the section that was given is unused, because every member has its own")
        return
    sections = model.setdefault("sections", [])
    metre = 1 / Units.of(model).in_si(length=1)
    pipe = {"pipe": {"diameter": _PIPE_DIAMETER * metre, "thickness": _PIPE_WALL * metre}}
    section: Message = camel_case(options.section) or pipe
    section["id"] = unused_name(section.get("id", "default"), {each["id"] for each in sections})
    sections.append(section)
    for member in bare:
        member["section"] = section["id"]
    if not options.section:
        notes.assumed("members with no section start as 114.3 x 5 mm pipes", *(member["id"] for member in bare))


def fill_materials(model: Message, options: Options, notes: Notes, hints: dict[str, str]) -> None:
    """Gives each member a material, and each material a modulus and a density. `hints` describe materials by id."""
    materials = model.setdefault("materials", [])
    bare = [member for member in model["members"] if not member.get("material")]
    if bare:
        materials.append({"id": unused_name("default", {each["id"] for each in materials})})
        for member in bare:
            member["material"] = materials[-1]["id"]
    units = Units.of(model)
    sizes = {"elasticModulus": units.in_si(length=-2, force=1), "density": units.in_si(length=-3, mass=1)}
    given = {key: value for key, value in camel_case(options.material).items() if key != "id"}
    for material in materials:
        if "elasticModulus" in given and "shearModulus" in material:
            material["shearModulus"] *= given["elasticModulus"] / material.get(
                "elasticModulus", given["elasticModulus"]
            )
        material.update(given)
        words = f"{material['id']} {hints.get(material['id'], '')}"
        family = next((name for name, (sign, *_) in _FAMILIES.items() if re.search(sign, words, re.I)), "steel")
        for (key, size), usual in zip(sizes.items(), _FAMILIES[family][1:]):
            name, shown, symbol = ("density", 1.0, "kg/m3") if key == "density" else ("elastic modulus", 1e9, "GPa")
            if key in material:
                if material[key] and not PLAUSIBLE[key][0] <= material[key] * size <= PLAUSIBLE[key][1]:
                    value = f"{material[key] * size / shown:.4g} {symbol}"
                    notes.warn(f"materials whose {name}, {value}, suggests a wrong unit", material["id"])
            elif not material.get("grade"):
                material[key] = usual / size
                notes.assumed(
                    f"materials with no {name} have that of {family}, {usual / shown:g} {symbol}", material["id"]
                )
