"""The built-in profiles and their names, so that an answer can be drawn or written without a server.

The server follows the same rules, and both are tested on one list of spellings.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from ..data import table
from ..messages import Message
from ..units import LENGTHS, Units
from .grades import find_grade

# The Section field of each shape in the table, and its dimensions in the order of the columns.
_PLATES = ("height", "width", "web", "flange", "rootRadius", "")
_SHAPES = {
    "i": ("iShape", _PLATES),
    "channel": ("channel", _PLATES),
    "tee": ("tee", _PLATES),
    "angle": ("angle", ("height", "width", "thickness", "", "rootRadius", "toeRadius")),
    "pipe": ("pipe", ("diameter", "", "thickness", "", "", "")),
    "box": ("box", ("height", "width", "thickness", "", "outerRadius", "innerRadius")),
}
_COLUMNS = ("height", "width", "web", "flange", "root_radius", "toe_radius")
# What mills and programs write for the letters of a family.
_SYNONYMS = {
    "UKB": "UB",
    "UKC": "UC",
    "UKPFC": "PFC",
    "QRO": "SHS",
    "RRO": "RHS",
    **dict.fromkeys(("UKA", "RSA", "EA", "UA", "LEQ", "LUE"), "L"),
}
# Three decimals tell 5/16 from every other size.
_SAME_NUMBER = 0.001


@dataclass(frozen=True)
class Profile:
    """A built-in profile. `shape` is the field of Section that holds `size`, which is in millimetres."""

    family: str
    name: str
    shape: str
    size: Message
    cold: bool

    def size_in(self, units: Units) -> Message:
        """The dimensions in a model's units."""
        return {name: length * 0.001 / units.in_si(length=1) for name, length in self.size.items()}


def _from_row(row: dict[str, str]) -> Profile:
    shape, dimensions = _SHAPES[row["shape"]]
    millimetres = LENGTHS[row["unit"]] / LENGTHS["mm"]
    size = {name: float(row[column]) * millimetres for name, column in zip(dimensions, _COLUMNS) if row[column]}
    return Profile(row["family"], row["name"], shape, size, row["made"] == "cold")


def _letters(text: str) -> tuple[str, bool]:
    """The letters of a name in capitals, less those that say how it was made, and whether those say cold."""
    if "PIPE" in text:  # Elsewhere an X only parts numbers.
        text = text.replace("XXS", "HEAVIER").replace("XS", "HEAVY")
    letters = "".join(letter for letter in text if letter.isalpha() and letter not in "XØΦ")
    cold = False
    for mark in ("COLD", "CF", "HOT", "HF"):
        if letters.startswith(mark) or letters.endswith(mark):
            letters, cold = letters.replace(mark, "", 1), cold or mark[0] == "C"
    return _SYNONYMS.get(letters, letters), cold


def _numbers(text: str) -> list[float] | None:
    """The numbers of a name, where 3-1/2 is one number and 100/5 is two. None if one is malformed."""
    numbers: list[float] = []
    before = ""
    for gap, digits in re.findall(r"([^0-9.]*)([0-9.]+)", text.replace(",", ".")):
        if digits == ".":
            continue
        try:
            number = float(digits)
        except ValueError:
            return None
        if gap.strip() == "/" and number in (2, 4, 8, 16) and numbers and numbers[-1] < number:
            number = numbers.pop() / number
            if before in ("-", "") and numbers:
                number += numbers.pop()
        numbers.append(number)
        before = gap.strip()
    return numbers


#: Every profile of the table, family by family.
PROFILES = tuple(map(_from_row, table("profiles.csv")))
#: The families of built-in profiles. A Blender file stores its choice by number, so new ones go at the end.
FAMILIES = tuple(dict.fromkeys(["IPE", "HEA", "HEB", "CHS", "SHS", "STK", *(each.family for each in PROFILES)]))
#: The dimensions of each I-shaped profile in millimetres, by its standard name.
ROLLED = {profile.name: profile.size for profile in PROFILES if profile.shape == "iShape"}


@cache
def _by_letters() -> dict[str, list[tuple[list[float], Profile]]]:
    index: dict[str, list[tuple[list[float], Profile]]] = {}
    for profile in PROFILES:
        text = profile.name.upper()
        index.setdefault(_letters(text)[0], []).append((_numbers(text) or [], profile))
    return index


def corner_radii(wall: float, cold: bool) -> tuple[float, float]:
    """The outer and inner radii with which the properties of a European tube are tabulated, in millimetres."""
    if not cold:
        return 1.5 * wall, wall
    outer = wall * (2 if wall <= 6 else 2.5 if wall <= 10 else 3)
    return outer, outer - wall


def _tube(letters: str, numbers: list[float], cold: bool) -> Profile | None:
    """A CHS, STK, SHS or RHS, whose name gives its dimensions, so that any wall that fits is taken."""
    suffix = " COLD" if cold and letters != "STK" else ""
    name = f"{letters} {'x'.join(f'{number:.15g}' for number in numbers)}{suffix}"
    if letters in ("CHS", "STK"):
        if len(numbers) != 2 or not 0 < 2 * numbers[1] < numbers[0]:
            return None
        size = {"diameter": numbers[0], "thickness": numbers[1]}
        return Profile(letters + suffix, name, "pipe", size, cold or letters == "STK")
    if len(numbers) != 3 or (letters == "SHS" and numbers[0] != numbers[1]):
        return None
    height, width, wall = numbers
    outer, inner = corner_radii(wall, cold)
    if not 0 < 2 * (inner + wall) <= min(height, width):
        return None
    size = {"height": height, "width": width, "thickness": wall, "outerRadius": outer, "innerRadius": inner}
    return Profile(letters + suffix, name, "box", size, cold)


def _designation(text: str, said_cold: bool) -> Profile | None:
    """The profile that the whole of a text in capitals designates."""
    (letters, cold), numbers = _letters(text), _numbers(text)
    cold = cold or said_cold
    if not numbers:
        return None
    # Japanese tubes may start with their grade, and equal sides may be given once.
    if (letters, len(numbers)) in (("STK", 3), ("STKR", 4), ("BCR", 4)) and numbers[0] in (295, 400, 490):
        del numbers[0]
    if letters in ("SHS", "STKR", "BCR", "L") and len(numbers) == 2:
        numbers.insert(0, numbers[0])
    if letters in ("CHS", "STK", "SHS", "RHS"):
        return _tube(letters, numbers, cold)
    for known, profile in _by_letters().get(letters, ()):
        same = len(known) == len(numbers) and all(abs(a - b) < _SAME_NUMBER for a, b in zip(known, numbers))
        if same and (profile.cold or not cold):
            return profile
    return None


@lru_cache(maxsize=4096)
def find_profile(name: str) -> Profile | None:
    """The profile of a name, however it is typed: `ipe200`, `HE 300 M`, `457x191x67UB`, `L3-1/2X3X3/8`.

    It may follow a grade, or be one of the parts that colons or bars divide, as in a Revit type's name.
    """
    text = name.upper()
    cold = "COLD" in text
    if whole := _designation(text, cold):
        return whole
    found = {}
    for part in re.split("[:|]", text):
        first, _, rest = part.strip().partition(" ")
        if profile := _designation(rest if find_grade(first) else part, cold):
            found[profile.name] = profile
    return found.popitem()[1] if len(found) == 1 else None


def find_family(name: str) -> list[Profile]:
    """Every size of a family, or of one depth such as `W14` or `UB 457`. Empty if it is none."""
    text = name.upper()
    wanted, numbers = _letters(text), _numbers(text)
    families = [family for family in FAMILIES if _letters(family.upper()) == wanted]
    profiles = [profile for profile in PROFILES if profile.family in families]
    if numbers == []:
        return profiles
    if wanted[0] not in ("W", "WT", "UB", "UC"):
        return []
    return [profile for profile in profiles if (_numbers(profile.name.upper()) or [])[:1] == numbers]


def built_in(name: str) -> tuple[str, Message] | None:
    """The shape of a profile and its dimensions in millimetres, however the name is typed."""
    profile = find_profile(name)
    return (profile.shape, dict(profile.size)) if profile else None
