"""A user's own sections, from a CSV file with a row for each."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

from .. import spreadsheets
from ..errors import ModelError
from ..messages import Message, by_id, unused_name
from ..spreadsheets import Row
from ..units import LENGTHS, Units
from .catalogue_columns import Column, Unit, columns_of, power_of, quantity_of, split_unit
from .catalogue_rows import section_of
from .notes import Notes
from .profiles import find_profile
from .sections import CATALOGUE_PREFIX


@dataclass(frozen=True)
class Catalogue:
    """Sections for a design to choose from."""

    #: Section messages in metres, by name.
    entries: dict[str, Message]
    #: What was passed over or assumed.
    notes: Notes

    def sections(self, units: Units) -> list[Message]:
        """The Section messages in a model's units. A built-in profile's id is its name, and others have a prefix."""
        metre = 1 / units.in_si(length=1)
        found = []
        for name, entry in self.entries.items():
            section: Message = {"id": name if "profile" in entry else CATALOGUE_PREFIX + name}
            for field, value in entry.items():
                if isinstance(value, dict):
                    value = {key: size * metre ** power_of(key) for key, size in value.items()}
                section[field] = value
            found.append(section)
        return found

    def add_to(self, model: Message, notes: Notes) -> list[str]:
        """Gives a model a new list of sections with these among them, and returns their ids there."""
        for note in self.notes:
            (notes.warn if note.level == "warning" else notes.assumed)(note.text, *note.ids)
        sections, ids = by_id(model, "sections"), []
        for section in self.sections(Units.of(model)):
            if sections.get(section["id"], section) != section:
                section["id"] = unused_name(section["id"], sections)
            sections[section["id"]] = section
            ids.append(section["id"])
        model["sections"] = list(sections.values())
        return ids


def read_catalogue(path: str | os.PathLike[str], unit: str | None = None) -> Catalogue:
    """The sections in a CSV file. `unit`, such as "mm", is for the columns that state none."""
    if unit is not None and unit not in LENGTHS:
        raise ModelError(f"unknown unit {unit!r}: use one of {', '.join(LENGTHS)}")
    try:
        headings, body = _table(spreadsheets.decode(Path(path).read_bytes()))
        return _Reader(headings, body, Unit(LENGTHS[unit]) if unit else None).read()
    except OSError as error:
        raise ModelError(f"{path}: {error.strerror or error}") from error
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from error


def _table(text: str) -> tuple[Row, list[Row]]:
    """The row of headings and those under it: of all rows under all separators, it has the most known headings."""
    best, table = 0, None
    for delimiter in spreadsheets.DELIMITERS:
        rows = spreadsheets.rows(text, delimiter)
        for place, row in enumerate(rows):
            known = set(map(quantity_of, row.cells)) - {None}
            if known & {"name", "id"} and len(known) > best:
                best, table = len(known), (row, rows[place + 1 :])
    if table is None:
        raise ModelError("no row has the headings of a catalogue, such as: name, shape, h (mm), b (mm), t (mm)")
    return table


def _is_row_of_units(cells: list[str]) -> bool:
    has_unit = any(unit and not rest for rest, unit in map(split_unit, cells))
    return has_unit and not any(re.fullmatch("[0-9.,]+", cell) for cell in cells)


class _Reader:
    """Turns the rows of a table into sections."""

    def __init__(self, headings: Row, body: list[Row], unit: Unit | None) -> None:
        self._headings, self._unit, self._notes = headings, unit, Notes()
        units = body[0].cells if body and _is_row_of_units(body[0].cells) else []
        self._columns = columns_of(headings.cells, units)
        self._body = [row for row in body if row.cells not in (headings.cells, units)]
        self._numeric = {quantity: column for quantity, column in self._columns.items() if power_of(quantity)}
        self._mark = spreadsheets.decimal_mark(
            split_unit(self._cell(row, quantity))[0] for row in self._body for quantity in self._numeric
        )

    def read(self) -> Catalogue:
        entries: dict[str, Message] = {}
        lines: dict[str, int] = {}
        for row in self._body:
            try:
                name, entry = self._entry(row)
            except ModelError as error:
                raise ModelError(f"line {row.line}: {error}") from error
            if entry is None:
                self._notes.warn("lines of the catalogue that give no section", f"{row.line}: {name}")
            elif entries.setdefault(name, entry) != entry:
                raise ModelError(f"lines {lines[name]} and {row.line} give different sections the name {name!r}")
            lines.setdefault(name, row.line)
        if not entries:
            raise ModelError(f"there are no sections under the headings on line {self._headings.line}")
        return Catalogue(entries, self._notes)

    def _cell(self, row: Row, quantity: str) -> str:
        column = self._columns.get(quantity)
        return row.cells[column.place] if column and column.place < len(row.cells) else ""

    def _entry(self, row: Row) -> tuple[str, Message | None]:
        """The name and section of a row. A subheading, a footnote or a total has none."""
        name, first = self._cell(row, "name"), next(filter(None, row.cells))
        if first.startswith("#") or re.fullmatch(r"(sub|grand )?totals?:?|sum(me)?:?", first, re.I):
            return first, None
        if stray := [cell for cell in row.cells[self._width() :] if cell]:
            raise ModelError(f"{stray[0]!r} has no heading: put quotes round values that hold the separator")
        values = {
            quantity: self._value(row, quantity, column)
            for quantity, column in self._numeric.items()
            if self._cell(row, quantity)
        }
        if not values:
            return self._named(name) if name else (first, None)
        if not name:
            raise ModelError("the section has no name")
        return name, section_of(name, self._cell(row, "shape"), self._cell(row, "made"), values, self._notes)

    def _width(self) -> int:
        return max(place for place, heading in enumerate(self._headings.cells, 1) if heading)

    def _named(self, name: str) -> tuple[str, Message | None]:
        if profile := find_profile(name):
            return profile.name, {"profile": profile.name}
        if not self._numeric and re.search("[0-9]", name):
            raise ModelError(f"{name!r} is not a built-in profile, and no column gives its dimensions")
        return name, None

    def _value(self, row: Row, quantity: str, column: Column) -> float:
        """In powers of metres."""
        text, own = split_unit(self._cell(row, quantity))
        stated = self._cell(row, "unit")
        if stated and not split_unit(stated)[1]:
            raise ModelError(f"unknown unit {stated!r}: use one of {', '.join(LENGTHS)}")
        unit = own or column.unit or split_unit(stated)[1] or self._unit
        try:
            value = spreadsheets.number(text, self._mark)
        except ModelError as error:
            raise ModelError(f"under {column.heading!r}, {error}") from error
        power = power_of(quantity)
        if unit is None:
            example = f"{column.heading} (mm{power if power > 1 else ''})"
            raise ModelError(f"{text} has no unit: write the heading as {example!r}, or give the catalogue's unit")
        if (value < 0 and quantity != "iyz") or (own and (own.power or 1) != power):
            raise ModelError(f"{self._cell(row, quantity)!r} cannot be the value of {column.heading!r}")
        return value * unit.multiple * unit.metres**power
