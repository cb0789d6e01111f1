"""Sections and materials as the cells of their rows."""

from __future__ import annotations

import re
from typing import NamedTuple, Union

from ...messages import Message
from ...modelling import sections
from ...modelling.defaults import grade_in
from ...modelling.grades import GRADES
from ...modelling.profiles import Profile, find_profile
from ...modelling.section_properties import properties_in_own_axes
from ...units import Units
from .cross_sections import ACROSS, FINE, STATED, TURNED_FORMS
from .materials import PROPERTIES, STRENGTHS
from .quantities import DIMENSION, STRESS, Quantity
from .shapes import DIRECT


class Measure(NamedTuple):
    """Numbers in the model's units, which are written in their column's."""

    quantity: Quantity
    values: tuple[float, ...]
    #: For a cell of text, with a {} for each number. Empty: the cell is one number.
    pattern: str = ""

    def written(self, scale: float) -> float | str:
        """In a column whose unit has this size."""
        numbers = [f"{value / scale + 0.0:.12g}" for value in self.values]
        return self.pattern.format(*numbers) if self.pattern else float(numbers[0])


#: By heading, without its unit.
Cells = dict[str, Union[str, float, Measure, None]]

_FORMS = {"iShape": 1, "box": 2, "pipe": 3, "angle": 4, "channel": 5, "tee": 9}
# "Description ID of the profile" is all that tells a cold-formed tube from a hot-finished one.
_COLD_DESCRIPTIONS = {"pipe": 21, "box": 27}
_TYPES = ("steel", "concrete", "timber", "aluminium", "masonry")


def one(quantity: Quantity, value: float) -> Measure:
    """A cell of one number."""
    return Measure(quantity, (value,))


def listed(quantity: Quantity, values: list[float]) -> Measure:
    """A cell of numbers that semicolons divide."""
    return Measure(quantity, tuple(values), ";".join(["{}"] * len(values)))


def section_cells(section: Message, units: Units, is_turned: bool = False, is_across: bool = False) -> Cells:
    """All but the name and the material. `is_across` says that the top of a section is towards the member's y."""
    shape, size = sections.shape_of(section, units)
    profile = find_profile(sections.section_name(section, units))
    cells: Cells
    if profile and sections.is_same_section(section, {"profile": profile.name}, units):
        form = TURNED_FORMS[shape] if is_turned and shape in TURNED_FORMS else _FORMS[shape]
        cells = {"Cross-section type": "Manufactured", "Profile": _spelt(profile), "Form code": form}
    elif shape == "properties":
        cells = {"Cross-section type": "General"}
    else:
        name, sizes = _parametric(shape, size, sections.fabrication(section))
        cells = {"Cross-section type": "Parametric", "Shape": name, "Parameters": listed(DIMENSION, sizes)}
    if sections.fabrication(section) == "COLD" and shape in _COLD_DESCRIPTIONS:
        cells["Description ID of the profile"] = _COLD_DESCRIPTIONS[shape]

    # An outline's torsion constant is only an estimate, so the program that reads the file is left to find it.
    values = size
    if shape != "properties":
        values = properties_in_own_axes(sections.outline(section, units, FINE))
        values.update(area=sections.area(section, units), torsionConstant=0.0)
    for name, (heading, quantity) in STATED.items():
        if value := values.get(ACROSS.get(name, name) if is_across else name):
            cells[heading] = one(quantity, value if shape == "properties" else float(f"{value:.4g}"))
    return cells


def _spelt(profile: Profile) -> str:
    """As SAF's writers do: IPE200, CFRHS100x50x4."""
    name = re.sub("(.*) COLD$", r"CF\1", profile.name).replace(" ", "")
    return name if find_profile(name) == profile else profile.name


def _parametric(shape: str, size: Message, fabrication: str) -> tuple[str, list[float]]:
    if shape == "pipe" and 2 * size["thickness"] >= size["diameter"]:
        return "Circle", [size["diameter"]]
    if shape == "iShape" and fabrication == "WELDED" and not size.get("rootRadius"):
        return "I section", [size[name] for name in ("height", "width", "width", "flange", "flange", "web")]
    name, fields = next((name, fields) for name, (own, fields) in DIRECT.items() if own == shape)
    return name, [size.get(field, 0.0) for field in fields]


def material_cells(material: Message, units: Units, family: str) -> Cells:
    """All but the name. A grade's modulus is written out, since the reader's own may differ."""
    grade = grade_in(material.get("grade", ""))
    cells: Cells = {"Type": family.capitalize() if family in _TYPES else "Other", "Quality": grade or material["id"]}
    usual = {"elasticModulus": GRADES[grade].elastic_modulus / units.in_si(length=-2, force=1)} if grade else {}
    for field, (heading, quantity) in PROPERTIES.items():
        if (value := material.get(field, usual.get(field))) is not None:
            cells[heading] = one(quantity, value)
    if strengths := {number: material[field] for number, field in STRENGTHS.items() if material.get(field)}:
        pattern = "; ".join(f"{number}|{{}}" for number in strengths)
        cells["Design properties"] = Measure(STRESS, tuple(strengths.values()), pattern)
    return cells
