"""The built-in grades of steel and their names.

The server follows the same rules, and both are tested on one list of spellings.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from ..data import table

#: Of every built-in grade, in kg/m^3.
DENSITY = 7850.0

_PASCALS = {"MPa": 1e6, "ksi": 4448.2216152605 / 0.0254**2, "kgf/cm2": 98066.5}
# Words that files put round a grade. Where one holds another, the longer comes first.
_PADDING = (
    *("METAL", "STRUCTURAL", "STEEL", "BAUSTAHL", "STAHL", "STAAL", "ACIER", "ACERO", "ACCIAIO"),
    *("ASTM", "JIS", "GRADE", "GR", "FY", "KSI", "RECTANGULARANDSQUARE"),
)
# Toughness and delivery classes of European and Japanese grades. An American grade's letter changes its strength.
_CLASSES = (
    *("JR", "J0", "JO", "J2", "K2", "JRH", "J0H", "J2H", "K2H", "J0W", "J2W", "JRG2", "J2G3"),
    *("N", "NL", "NH", "NLH", "M", "ML", "MH", "MLH", "A", "B", "C"),
)


@dataclass(frozen=True)
class Grade:
    """A grade of steel, with its modulus and strengths in pascals. They are not reduced for thick plate."""

    name: str
    elastic_modulus: float
    yield_stress: float
    ultimate_stress: float
    allowable_stress: float
    aliases: tuple[str, ...]


def _from_row(row: dict[str, str]) -> Grade:
    unit = _PASCALS[row["unit"]]
    modulus, strength, ultimate = (float(row[key]) for key in ("elastic_modulus", "yield_stress", "ultimate_stress"))
    allowable = float(row["allowable_stress"] or strength / 1.5)
    aliases = tuple(filter(None, row["aliases"].split("|")))
    return Grade(row["name"], modulus * unit, strength * unit, ultimate * unit, allowable * unit, aliases)


#: Every built-in grade, by its name.
GRADES = {grade.name: grade for grade in map(_from_row, table("grades.csv"))}


@lru_cache(maxsize=4096)
def _compact(name: str) -> str:
    """The letters and digits that tell a grade. What follows a plus is the condition of delivery: S355J2+N."""
    text = "".join(filter(str.isalnum, name.split("+")[0].upper()))
    for word in _PADDING:
        text = text.replace(word, "")
    return text


def _designation(name: str) -> Grade | None:
    text = _compact(name)
    for grade in GRADES.values():
        for known in map(_compact, (grade.name, *grade.aliases)):
            if text == known or (grade.name[0] == "S" and text.startswith(known) and text[len(known) :] in _CLASSES):
                return grade
    return None


@lru_cache(maxsize=4096)
def find_grade(name: str) -> Grade | None:
    """The grade of a name, however it is typed: `S 235`, `S355J2+N`, `A992Fy50`, `Metal - Steel 43-275`.

    It may be one of the parts that colons, bars, slashes or brackets divide.
    """
    if whole := _designation(name):
        return whole
    found = {grade for grade in map(_designation, re.split("[:|/()]", name)) if grade}
    # In "A500 (Grade B)" or "A53 / A", the other part gives a lower strength.
    return next(iter(found)) if len(found) == 1 and not found & {GRADES["A500"], GRADES["A53"]} else None
