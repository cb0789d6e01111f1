"""What the headings of a catalogue's columns mean, and the units that they state."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import ModelError
from ..units import LENGTHS

# Quantity: the power of length that it has, and its headings in lower case, without spaces or punctuation.
_QUANTITIES = {
    "name": (
        0,
        "name designation section sectionname profile profilename label aiscmanuallabel bezeichnung profil",
    ),
    "id": (0, "id size"),
    "shape": (0, "shape form type"),
    "made": (0, "made fabrication"),
    "unit": (0, "unit units"),
    "height": (1, "h height depth ht"),
    "d": (1, "d"),
    "diameter": (1, "diameter od outerdiameter outsidediameter"),
    "width": (1, "b bf width flangewidth"),
    "web": (1, "tw web webthickness s t1"),
    "flange": (1, "tf flange flangethickness t2"),
    "thickness": (1, "t thickness wall wallthickness"),
    "design wall": (1, "tdes designwall"),
    "rootRadius": (1, "r r1 radius rootradius"),
    "toeRadius": (1, "r2 toeradius"),
    "outerRadius": (1, "outerradius"),
    "innerRadius": (1, "innerradius"),
    "area": (2, "a area"),
    "ix": (4, "ix ixx"),
    "iy": (4, "iy iyy"),
    "iz": (4, "iz izz"),
    "iyz": (4, "iyz ixy"),
    "torsionConstant": (4, "j it torsionconstant"),
    "wx": (3, "wx welx sx"),
    "wy": (3, "wy wely sy"),
    "wz": (3, "wz welz"),
    "plasticWx": (3, "wplx"),
    "plasticWy": (3, "wply plasticwy"),
    "plasticWz": (3, "wplz plasticwz"),
}
_BY_HEADING = {heading: name for name, (_, headings) in _QUANTITIES.items() for heading in headings.split()}
# Tables in which x is the major axis and y the minor.
_FROM_XY = {"ix": "iy", "iy": "iz", "wx": "wy", "wy": "wz", "plasticWx": "plasticWy", "plasticWy": "plasticWz"}
_UNIT = re.compile(
    r"(?:^|(?<=[\s(\[_,/]))[(\[]?\s*(?:in\s+)?(?:[x×*]?\s*(?:10\^?|1e)([1-9])\s*[x×*]?\s*)?"
    r"(mm|cm|m|inches|inch|in|ft)\.?\^?([1-4])?\s*[)\]]?$",
    re.I,
)


class Unit(NamedTuple):
    """A unit as written, such as "10^6 mm4"."""

    metres: float
    #: None where it is not written.
    power: int | None = None
    multiple: float = 1.0


class Column(NamedTuple):
    """A column that holds something known."""

    place: int
    heading: str
    unit: Unit | None


def power_of(quantity: str) -> int:
    """The power of length that a quantity has. Text has none."""
    return _QUANTITIES[quantity][0]


def split_unit(text: str) -> tuple[str, Unit | None]:
    """A heading or a value without the unit at its end, and that unit."""
    found = _UNIT.search(re.sub(r"(?<=[0-9])(?=(?:mm|cm|m|in)[2-4]?$)", " ", text))
    if not found:
        return text, None
    tens, name, power = found.groups()
    unit = Unit(LENGTHS[name.lower()[:2]], int(power) if power else None, 10.0 ** int(tens or 0))
    return found.string[: found.start()].strip(), unit


def quantity_of(heading: str) -> str | None:
    """What a heading names, if it is known. It may give both words and a symbol: "Depth h"."""
    words = re.findall(r"[^\W_]+", split_unit(heading)[0].lower())
    if whole := _BY_HEADING.get("".join(words)):
        return whole
    halves = {_BY_HEADING.get("".join(words[:-1])), _BY_HEADING.get("".join(words[-1:]))}
    return halves.pop() if len(halves) == 1 else None


def columns_of(headings: Sequence[str], units: Sequence[str] = ()) -> dict[str, Column]:
    """The known columns by quantity, with y as the major axis. `units` is a row of them under the headings."""
    columns: dict[str, Column] = {}
    for place, heading in enumerate(headings):
        quantity = quantity_of(heading)
        unit = split_unit(heading)[1] or (split_unit(units[place])[1] if place < len(units) else None)
        if quantity is None:
            continue
        if unit and (unit.power or 1) != power_of(quantity) and power_of(quantity):
            continue  # Another thing with the same letters, as the radius of gyration iy is to Iy.
        if quantity in columns:
            both = f"{columns[quantity].heading!r} and {heading!r}"
            raise ModelError(f"the columns {both} both give the {quantity}: rename or remove one")
        columns[quantity] = Column(place, heading, unit)
    if "id" in columns:
        columns.setdefault("name", columns.pop("id"))
    if "ix" in columns and "iz" not in columns:
        columns = {_FROM_XY.get(quantity, quantity): column for quantity, column in columns.items()}
    return columns
