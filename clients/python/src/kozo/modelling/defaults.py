"""The section and the materials that stand in where a source has none."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..messages import Message, camel_case, unused_name
from ..units import Units
from .grades import find_grade
from .notes import Notes
from .options import Options


class _Family(NamedTuple):
    """Words that suggest a kind of material, and its usual modulus and density in SI."""

    words: str
    elastic_modulus: float
    density: float


# Steel comes last, since "Stahlbeton" and "steel-fibre concrete" are not steel.
_FAMILIES = {
    "concrete": _Family(
        r"concrete|b[eé]ton|hormig|calcestruzzo|concreto|コンクリート|混凝土|\bL?C ?\d\d(/\d\d)?\b|\b\d{4} ?psi\b",
        30e9,
        2500.0,
    ),
    "timber": _Family(r"timber|wood|lumber|glulam|holz|bois|hout|madera|木|\bGL ?\d\d|\b(CLT|LVL)\b", 11e9, 450.0),
    "aluminium": _Family(r"alumin|アルミ", 70e9, 2700.0),
    "masonry": _Family(r"masonry|brick|blockwork|mauerwerk|ziegel|maçonnerie|\bCMU\b", 5e9, 2000.0),
    "steel": _Family(r"steel|stahl|acier|acero|acciaio|staal|鋼|钢", 210e9, 7850.0),
}
# The strength classes of softwood that concrete does not share.
_SOFTWOOD = r"\bC ?(14|18|22|24|27)\b(?!/)"
_STRENGTHS = ("yieldStress", "ultimateStress", "allowableStress")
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
    given = {"id": options.section, "profile": options.section} if isinstance(options.section, str) else options.section
    section: Message = camel_case(given) if options.section else pipe
    section["id"] = unused_name(section.get("id", "default"), {each["id"] for each in sections})
    sections.append(section)
    for member in bare:
        member["section"] = section["id"]
    if not options.section:
        notes.assumed("members with no section start as 114.3 x 5 mm pipes", *(member["id"] for member in bare))


def grade_in(text: str) -> str | None:
    """The standard name of the grade of steel that a material's name gives, as a whole or as one word."""
    if grade := find_grade(text):
        return grade.name
    if family_of(text) != "steel":
        return None  # The grade of a concrete's reinforcement, say.
    # The strength of A500 and A53 depends on the words that follow.
    found = {grade.name for grade in map(find_grade, re.split(r"[\s_,;]+", text)) if grade}
    return found.pop() if len(found) == 1 and found.isdisjoint({"A500", "A53"}) else None


def usual_density(family: str) -> float:
    """In kg/m^3. A material of no known family is taken to be as heavy as concrete."""
    return _FAMILIES.get(family, _FAMILIES["concrete"]).density


def family_of(words: str, elastic_modulus_pa: float | None = None, density_si: float | None = None) -> str:
    """Whether a material is "steel", "concrete", "timber", "aluminium", "masonry" or "other".

    Its description decides, then its modulus, then its density. With nothing to go by, it is steel.
    """
    words = words.replace("_", " ")
    named = next((name for name, family in _FAMILIES.items() if re.search(family.words, words, re.I)), None)
    modulus, density = _if_plausible("elasticModulus", elastic_modulus_pa), _if_plausible("density", density_si)
    if named == "concrete" and (re.search(_SOFTWOOD, words) or re.search(_FAMILIES["timber"].words, words, re.I)):
        return "concrete" if density and density > 1200 else "timber"
    if named:
        return named
    if modulus:
        ranges = {"steel": (150e9, 250e9), "aluminium": (60e9, 80e9), "concrete": (17e9, 50e9)}
        if found := next((name for name, (low, high) in ranges.items() if low <= modulus <= high), None):
            return found
    # A steel whose modulus is in the wrong unit is still as heavy as steel.
    if density and not 7000 <= density <= 8500:
        return "timber" if density < 1000 else "other"
    return "other" if modulus and not density else "steel"


def _if_plausible(key: str, value: float | None) -> float | None:
    return value if value and PLAUSIBLE[key][0] <= value <= PLAUSIBLE[key][1] else None


def material_family(material: Message, units: Units, hint: str = "") -> str:
    """The family of a Material message. `hint` holds further words that describe it."""
    if material.get("grade") or grade_in(material["id"]):
        return "steel"
    modulus, density = (material.get(key, 0) * size for key, size in _sizes(units).items())
    return family_of(f"{material['id']} {hint}", modulus, density)


def _sizes(units: Units) -> dict[str, float]:
    return {"elasticModulus": units.in_si(length=-2, force=1), "density": units.in_si(length=-3, mass=1)}


def fill_materials(model: Message, options: Options, notes: Notes, hints: dict[str, str]) -> dict[str, str]:
    """Gives each member a material, and each material a modulus and a density, and returns the family of each.

    `hints` describe materials by id. The options' material applies to steel alone, unless there is none.
    """
    materials = model.setdefault("materials", [])
    bare = [member for member in model["members"] if not member.get("material")]
    if bare:
        materials.append({"id": unused_name("default", {each["id"] for each in materials})})
        for member in bare:
            member["material"] = materials[-1]["id"]
    units = Units.of(model)
    families = {each["id"]: material_family(each, units, hints.get(each["id"], "")) for each in materials}

    # What the user gives replaces what the source says, but a grade never turns concrete into steel.
    given = {"grade": options.material} if isinstance(options.material, str) else camel_case(options.material or {})
    given.pop("id", None)
    changed = [each for each in materials if families[each["id"]] == "steel"]
    if not changed and not given.get("grade"):
        changed = materials
    for material in changed:
        _replace_values(material, given)
    if given and len(changed) < len(materials):
        tell = notes.assumed if changed else notes.warn
        kept = [each["id"] for each in materials if each not in changed]
        tell("the material that was given is for steel, so other materials stay as they are", *kept)

    for material in materials:
        _fill_values(material, families[material["id"]], units, notes)
    return families


def _replace_values(material: Message, given: Message) -> None:
    if "elasticModulus" in given and "shearModulus" in material:
        material["shearModulus"] *= given["elasticModulus"] / (
            material.get("elasticModulus") or given["elasticModulus"]
        )
    if given.get("grade"):
        # A strength that is stated would override the grade's.
        for strength in _STRENGTHS:
            material.pop(strength, None)
    material.update(given)


def _fill_values(material: Message, family: str, units: Units, notes: Notes) -> None:
    like = family if family in _FAMILIES else "concrete"
    for (key, size), usual in zip(_sizes(units).items(), _FAMILIES[like][1:]):
        name, shown, symbol = ("density", 1.0, "kg/m3") if key == "density" else ("elastic modulus", 1e9, "GPa")
        if key in material:
            if material[key] and not _if_plausible(key, material[key] * size):
                value = f"{material[key] * size / shown:.4g} {symbol}"
                notes.warn(f"materials whose {name}, {value}, suggests a wrong unit", material["id"])
        elif not material.get("grade"):
            material[key] = usual / size
            notes.assumed(f"materials with no {name} have that of {like}, {usual / shown:g} {symbol}", material["id"])
