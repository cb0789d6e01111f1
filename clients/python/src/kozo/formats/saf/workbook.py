"""A workbook's sheets as rows of named cells, however their names, headings and numbers are spelt."""

from __future__ import annotations

import io
import math
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import get_column_letter

from ... import spreadsheets
from ...errors import ModelError
from ...modelling.notes import Notes
from ...modelling.options import Options
from ...units import FORCES, LENGTHS, Units, is_same_unit
from .quantities import LENGTH, RATIO, Quantity, parse_unit

# What reading a damaged package raises. The XML parsers' errors are SyntaxErrors.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, SyntaxError, LookupError, ValueError, TypeError)
# Excel cuts a sheet's name at 31 letters, and SAF cuts these two shorter.
_SHORT_NAMES = ("structuralsurfaceactiondistri", "structuralpointsupportdef")
_BRACKETS = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)\s*$")
# Past any structure, and low enough that products do not overflow.
_LARGEST = 1e30
_NO_NUMBER = ("", "-", "–")
# Stands for a formula that no spreadsheet has worked out.
_UNCALCULATED = object()


class CellError(ModelError):
    """A cell that cannot be read at all, as against one that names something which is not there."""


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """The letters and digits of a heading, a sheet's name or one of SAF's words."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))
    return letters.replace("behavior", "behaviour").replace("center", "centre")


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None else re.sub("[\ufeff\u200b]|_x000D_", "", str(value))
    return unicodedata.normalize("NFC", text).replace("_x005F_", "_").replace("\xa0", " ").strip()


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


class Column(NamedTuple):
    """Its place from 0, its heading, and any unit in that."""

    place: int
    heading: str
    unit: str | None


class Sheet:
    """A table with a row of headings, which may have titles above it."""

    def __init__(self, book: Workbook, title: str, cells: list[tuple[int, list[Any]]]) -> None:
        """`cells` are those of each row that holds anything, with its number."""
        self.book, self.title, self.cells = book, title, cells
        named = (place for place, (_, values) in enumerate(cells) if _is_headings(values))
        top = next(named, 0)
        self.heading_row, headings = cells[top] if cells else (1, [])
        self.columns: dict[str, list[Column]] = {}
        for place, heading in enumerate(map(_text, headings)):
            found = _BRACKETS.search(heading)
            has_unit = found and (found[1] is not None or parse_unit(found[2]))
            name, unit = (
                (heading.replace(found[0], ""), found[1] or found[2]) if found and has_unit else (heading, None)
            )
            self.columns.setdefault(key(name), []).append(Column(place, heading, unit))

        # People add a row of units under the headings, and one of totals under the rest.
        body = [(number, values) for number, values in cells[top + 1 :] if values != headings]
        if body and (units := _units_in(body[0][1])):
            del body[0]
            for columns in self.columns.values():
                stated = [each for each in columns if units.get(each.place, "-") != "-"]
                columns[:] = [each._replace(unit=units[each.place]) if each in stated else each for each in columns]
        if body and _is_total(body[-1][1]):
            book.notes.changed("rows of totals passed over", f"{title} row {body.pop()[0]}")
        self.rows = [Row(self, number, values) for number, values in body]

    @cached_property
    def by_name(self) -> dict[str, list[Row]]:
        """The rows of each name."""
        found: dict[str, list[Row]] = {}
        for row in self.rows:
            found.setdefault(row.name, []).append(row)
        return found

    def numbered(self, heading: str) -> list[int]:
        """The numbers that follow a heading in a run of columns, such as "Span 1", "Span 2"."""
        found = (re.fullmatch(f"{key(heading)}([0-9]+)", name) for name in self.columns)
        return sorted(int(each[1]) for each in found if each)


def _is_headings(values: list[Any]) -> bool:
    words = [key(value) for value in values if isinstance(value, str)]
    return "name" in words and len(words) > 1


def _units_in(values: list[Any]) -> dict[int, str]:
    """By column, if the row holds nothing else."""
    units = {place: _text(value).strip("[]()") for place, value in enumerate(values) if value is not None}
    return units if all(text != "1" and parse_unit(text) for text in units.values()) else {}


def _is_total(values: list[Any]) -> bool:
    return [key(value) for value in values if isinstance(value, str)] in (["total"], ["totals"], ["sum"])


class Row:
    """One object. Its numbers come in the model's units, with angles in radians."""

    def __init__(self, sheet: Sheet, line: int, values: list[Any]) -> None:
        """`line` is its number in the sheet."""
        self.sheet, self.line, self.values = sheet, line, values

    @cached_property
    def name(self) -> str:
        """One that has none is named for where it is."""
        return self.text("Name") or f"{self.sheet.title} row {self.line}"

    def content(self) -> dict[str, Any]:
        """Its cells by heading, but for its id."""
        return {name: self._cell(name)[0] for name in self.sheet.columns if name and name != "id"}

    def fault(self, heading: str, text: str) -> str:
        """A message that says where in the workbook something is wrong."""
        column = self._cell(heading)[1]
        if column is None:
            return f"{self.sheet.title} has no column {heading!r}, which row {self.line} needs"
        return f"{self.sheet.title}!{get_column_letter(column.place + 1)}{self.line}, under {column.heading!r}: {text}"

    def _cell(self, heading: str) -> tuple[Any, Column | None]:
        columns = self.sheet.columns.get(key(heading), [])
        filled = [each for each in columns if each.place < len(self.values) and self.values[each.place] is not None]
        if len(filled) > 1 and len({self.values[each.place] for each in filled}) > 1:
            raise CellError(f"{self.sheet.title} has two columns {heading!r}, which differ in row {self.line}")
        return (self.values[filled[0].place], filled[0]) if filled else (None, columns[0] if columns else None)

    def text(self, heading: str) -> str:
        """Empty if the cell is, or if there is no such column."""
        value = self._cell(heading)[0]
        if value is _UNCALCULATED:
            raise CellError(self.fault(heading, "its formula has no value: open the workbook and save it again"))
        return _text(value)

    def names(self, heading: str) -> list[str]:
        """A list that semicolons divide."""
        return [name for name in map(str.strip, self.text(heading).split(";")) if name]

    def choice(self, heading: str, words: Sequence[str], default: str | None = None) -> str:
        """Which of SAF's words it holds, spelt as in `words`."""
        text = self.text(heading)
        found = next((word for word in words if key(word) == key(text)), None) if key(text) else default
        if found is None:
            raise CellError(self.fault(heading, f"{text!r} is not one of {', '.join(words)}"))
        return found

    def number(self, heading: str, quantity: Quantity = RATIO, default: float | None = None) -> float:
        """With no default, the cell must hold one."""
        found = self.numbers(heading, quantity)
        if len(found) == 1:
            return found[0]
        if found or default is None:
            raise CellError(self.fault(heading, f"it needs one number, and holds {self.text(heading) or 'nothing'}"))
        return default

    def numbers(self, heading: str, quantity: Quantity = RATIO) -> list[float]:
        """A list such as "(0;0;-3)"."""
        value, text = self._cell(heading)[0], self.text(heading)
        if text in _NO_NUMBER:
            return []
        # Brackets round one number are an accountant's minus, and no list.
        listed = text.strip("()").rstrip("; ").split(";") if ";" in text else [text]
        parts = [value] if type(value) in (int, float) else listed
        return [self.value(heading, part, quantity) for part in parts]

    def value(self, heading: str, part: str | float, quantity: Quantity = RATIO) -> float:
        """A number that is a part of a cell."""
        book, column = self.sheet.book, self._cell(heading)[1]
        try:
            number = book.number(part) if isinstance(part, str) else float(part)
            if not abs(number) < _LARGEST:
                raise ModelError(f"{part!r} is too large")
            return number * book.scale(column, quantity)
        except ModelError as error:
            raise CellError(self.fault(heading, str(error))) from error


class Workbook:
    """The sheets of a SAF file, and the units of the model that is read from it."""

    def __init__(self, path: Path, options: Options, notes: Notes) -> None:
        """Reads every cell."""
        self._options, self.notes = options, notes
        self._sheets: dict[str, Sheet] = {}
        self._asked: set[str] = set()
        self._scales: dict[tuple[str | None, Quantity], float] = {}
        for title, cells in _cells(path.read_bytes()).items():
            name = _sheet_key(title)
            if cells and name in self._sheets:
                raise ModelError(f"sheets {self._sheets[name].title!r} and {title!r} hold the same kind of object")
            if cells:
                self._sheets[name] = Sheet(self, title, cells)

        lines = [[_text(value) for value in values if value is not None] for _, values in self.sheet("Model").cells]
        self._settings = {key(line[1]): line[0] for line in lines if len(line) == 2}  # Its columns may be swapped.
        self._settings.update({key(line[0]): line[1] for line in lines if len(line) > 1})
        self.is_imperial = self.setting_among("System of units", ("Metric", "Imperial")) == "Imperial"
        length, force, mass = ("ft", "kip", "lb") if self.is_imperial else ("m", "kN", "kg")
        self.units = Units(options.length_unit or length, options.force_unit or force, options.mass_unit or mass)

    def sheet(self, title: str) -> Sheet:
        """One that the workbook lacks is empty."""
        name = _sheet_key(title)
        self._asked.add(name)
        return self._sheets.get(name) or Sheet(self, title, [])

    def rows(self, title: str) -> list[Row]:
        """Those of a sheet."""
        return self.sheet(title).rows

    def unread(self) -> list[Sheet]:
        """The sheets that nothing has asked for."""
        return [sheet for name, sheet in self._sheets.items() if name not in self._asked]

    def named(self, title: str, row: Row, heading: str, name: str | None = None) -> Row:
        """The row of a sheet that a cell names. `name` is one of a list in that cell."""
        name = row.text(heading) if name is None else name
        rows = self.sheet(title).by_name
        if not name:
            raise ModelError(row.fault(heading, "it is empty"))
        found = rows.get(name) or [each for own in rows if _folded(own) == _folded(name) for each in rows[own]]
        if not found:
            raise ModelError(row.fault(heading, f"{title} has nothing named {name!r}"))
        if any(each.content() != found[0].content() for each in found[1:]):
            raise ModelError(row.fault(heading, f"{title} has {len(found)} different rows named {name!r}"))
        return found[0]

    def setting(self, name: str) -> str:
        """A value of the sheet Model."""
        return self._settings.get(key(name), "")

    def setting_among(self, name: str, words: Sequence[str]) -> str:
        """Which of these words a setting is. The first stands in for one that is missing."""
        text = self.setting(name)
        if not text:
            self.notes.assumed(f"the workbook states no {name}, so it is {words[0]}")
            return words[0]
        if found := next((word for word in words if key(word) == key(text)), None):
            return found
        raise ModelError(f"the sheet Model gives {text!r} as {name}: use one of {', '.join(words)}")

    @cached_property
    def _mark(self) -> str | None:
        texts = (value for sheet in self._sheets.values() for row in sheet.rows for value in row.values)
        parts = (part.strip() for text in texts if isinstance(text, str) for part in re.split("[;|():]", text))
        return spreadsheets.decimal_mark(parts)

    def number(self, text: str) -> float:
        """The value of a number that is stored as text. SAF's decimal mark is the point."""
        text = unicodedata.normalize("NFKC", text).strip().lstrip("'").replace("−", "-")
        if "," not in text and "." not in text:
            return spreadsheets.number(text, ".")
        # In "1,250" or "1.250" the mark is taken as a decimal one only if the other numbers agree.
        own = "," if "," in text else "."
        return spreadsheets.number(text, own if own == (self._mark or ".") else None)

    def scale(self, column: Column | None, quantity: Quantity) -> float:
        """The size, in the model's units, of the unit that a column is in."""
        stated = column and column.unit or None
        if quantity == RATIO:
            return 1.0
        if (stated, quantity) not in self._scales:
            self._scales[stated, quantity] = self._scale(stated, quantity)
        return self._scales[stated, quantity]

    def _scale(self, stated: str | None, quantity: Quantity) -> float:
        usual = quantity.imperial if self.is_imperial else quantity.metric
        text = stated or usual
        if self.is_imperial and text == quantity.metric != usual:
            self.notes.warn("metric units in the headings of an imperial workbook, which are read as imperial", text)
            text = usual
        unit, expected = parse_unit(text), parse_unit(usual)
        if not (unit and expected and unit.exponents == expected.exponents):
            raise ModelError(f"{text!r} is not a unit like {usual}")
        if not math.isclose(unit.size, expected.size):
            self.notes.assumed("columns are in the unit of their heading, which is not SAF's", f"{text} for {usual}")

        # The options say what lengths and loads are in, whatever the workbook says.
        size, length, force = unit.size, self._options.length_unit, self._options.force_unit
        if length and quantity == LENGTH and not is_same_unit(size, LENGTHS[length]):
            self.notes.warn(f"lengths are read in {length}, as was asked, although the workbook says {text}")
            size = LENGTHS[length]
        if force and quantity.is_load and not is_same_unit(unit.force, FORCES[force]):
            self.notes.warn(f"loads are read in {force}, as was asked, in place of the workbook's unit of force", text)
            size *= FORCES[force] / unit.force
        return size / self.units.in_si(*unit.exponents)


def _sheet_key(title: str) -> str:
    name = key(title)
    return next((short for short in _SHORT_NAMES if name.startswith(short)), name)


def _cells(data: bytes) -> dict[str, list[tuple[int, list[Any]]]]:
    """By sheet, each row that holds anything. A formula gives the value that was saved with it."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError("it is an old or an encrypted workbook: save it as .xlsx, with no password")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, which are not read.
            sheets = dict(_sheets(data, saved_values=False))
            for title, rows in _sheets(data, saved_values=True) if _has_formulas(sheets.values()) else ():
                for values, saved in zip(sheets[title], rows):
                    values[:] = [own if value is None else value for own, value in zip(values, saved)]
    except _DAMAGE as error:
        raise ModelError(f"it is not a sound .xlsx workbook: {error}") from error
    return {
        title: [(number, values) for number, values in enumerate(rows, 1) if any(each is not None for each in values)]
        for title, rows in sheets.items()
    }


def _sheets(data: bytes, saved_values: bool) -> Iterator[tuple[str, list[list[Any]]]]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some writers state a range that is too small.
        yield sheet.title, [[_value(cell, saved_values) for cell in row] for row in sheet.iter_rows()]


def _value(cell: Any, is_saved: bool) -> Any:
    if cell.data_type == "f":
        return _UNCALCULATED
    if is_saved and cell.data_type == "str":  # A formula whose value is an empty text.
        return cell.value or ""
    return None if isinstance(cell.value, str) and not cell.value.strip() else cell.value


def _has_formulas(sheets: Iterable[list[list[Any]]]) -> bool:
    return any(_UNCALCULATED in values for rows in sheets for values in rows)
