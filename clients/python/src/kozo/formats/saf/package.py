"""Changes cells of a workbook in its XML.

A library that loads and saves a whole workbook drops what it does not model, such as shapes, custom XML and the saved
values of formulas, and rounds numbers. Here every part that holds no changed cell is copied byte for byte.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Union

from lxml import etree
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter, range_boundaries

from ...errors import ModelError

Value = Union[str, float, None]

_PRESERVE = "{http://www.w3.org/XML/1998/namespace}space"
_LONGEST_TEXT = 32767


def checked_text(text: str) -> str:
    """Text as a cell stores it. It is refused if no cell can hold it."""
    if re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", text) or len(text) > _LONGEST_TEXT:
        raise ModelError(f"a cell cannot hold {text[:80]!r}, which has a control character or is too long")
    # Excel would read _x0041_ as a letter.
    return re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)


def _add(parent: Any, tag: str, /, **attributes: str) -> Any:
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag), attributes)


class Package:
    """The parts of an .xlsx file."""

    def __init__(self, path: Path) -> None:
        """Reads them."""
        with zipfile.ZipFile(path) as archive:
            self._parts = {info.filename: archive.read(info) for info in archive.infolist()}
        self._changed: dict[str, Any] = {}
        self._book = next(part for _, kind, part in self._related("") if kind == "officeDocument")
        related = list(self._related(self._book))
        parts = {id_: part for id_, _, part in related}
        self._sheets = {
            sheet.get("name"): parts[next(value for name, value in sheet.attrib.items() if name.endswith("}id"))]
            for sheet in self._parsed(self._book).iterfind("{*}sheets/{*}sheet")
        }
        self._strings = next((part for _, kind, part in related if kind == "sharedStrings"), "")
        self._string_numbers: dict[str, int] = {}
        self._rows: dict[str, dict[int, Any]] = {}

    def _parsed(self, part: str) -> Any:
        return etree.fromstring(self._parts[part], etree.XMLParser(resolve_entities=False))

    def _edited(self, part: str) -> Any:
        if part not in self._changed:
            self._changed[part] = self._parsed(part)
        return self._changed[part]

    def _related(self, part: str) -> Iterator[tuple[str, str, str]]:
        """The id, the kind and the name of each part that one refers to."""
        if _relations_of(part) in self._parts:
            for relation in self._parsed(_relations_of(part)):
                target = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), relation.get("Target", "")))
                yield relation.get("Id"), relation.get("Type", "").rpartition("/")[2], target.lstrip("/")

    def put(self, title: str, line: int, column: int, value: Value) -> None:
        """Sets a cell, counting from 1. It keeps its format, and text is never a formula."""
        cell = self._cell(title, line, column)
        if (formula := cell.find("{*}f")) is not None:
            if formula.get("ref"):
                raise ModelError(f"{title}!{cell.get('r')} holds a formula that other cells share: paste its values")
            self._drop_calculation_order()
        del cell[:]
        cell.attrib.pop("t", None)
        if isinstance(value, str):
            self._put_text(cell, checked_text(value))
        elif value is not None:
            _add(cell, "v").text = repr(value)

    def _put_text(self, cell: Any, text: str) -> None:
        if self._strings not in self._parts:
            cell.set("t", "inlineStr")
            _add(_add(cell, "is"), "t", **{_PRESERVE: "preserve"}).text = text
            return
        if text not in self._string_numbers:
            strings = self._edited(self._strings)
            for count in ("count", "uniqueCount"):  # They are optional.
                strings.attrib.pop(count, None)
            self._string_numbers[text] = len(strings.findall("{*}si"))
            _add(_add(strings, "si"), "t", **{_PRESERVE: "preserve"}).text = text
        cell.set("t", "s")
        _add(cell, "v").text = str(self._string_numbers[text])

    def _cell(self, title: str, line: int, column: int) -> Any:
        """It is made if it is not there, in its place among the others."""
        data = self._edited(self._sheets[title]).find("{*}sheetData")
        if title not in self._rows:
            self._rows[title] = dict(_numbered_rows(data))
        rows = self._rows[title]
        if line not in rows:
            later = min((number for number in rows if number > line), default=None)
            rows[line] = _add(data, "row", r=str(line))
            if later:
                rows[later].addprevious(rows[line])

        rows[line].attrib.pop("spans", None)
        cells = {coordinate_to_tuple(each.get("r"))[1]: each for each in rows[line].iterfind("{*}c")}
        if column not in cells:
            cells[column] = _add(rows[line], "c", r=f"{get_column_letter(column)}{line}")
            if later := min((number for number in cells if number > column), default=None):
                cells[later].addprevious(cells[column])
        return cells[column]

    def _drop_calculation_order(self) -> None:
        """Excel makes it again, and calls a file damaged if it names a cell that has no formula."""
        for id_, kind, part in list(self._related(self._book)):
            if kind == "calcChain" and self._parts.pop(part, None) is not None:
                lists = ((_relations_of(self._book), "Id", id_), ("[Content_Types].xml", "PartName", f"/{part}"))
                for holder, attribute, value in lists:
                    root = self._edited(holder)
                    root[:] = [each for each in root if each.get(attribute) != value]

    def grow(self, title: str, heading_row: int, last_line: int, headings: list[str]) -> None:
        """Stretches a sheet's range, filter and table over rows and columns that were added."""
        sheet = self._edited(self._sheets[title])
        for element in (*sheet.iterfind("{*}dimension"), *sheet.iterfind("{*}autoFilter")):
            _stretch(element, last_line, len(headings))
        for part in [part for _, kind, part in self._related(self._sheets[title]) if kind == "table"]:
            _, top, right, _ = range_boundaries(self._parsed(part).get("ref"))
            if top != heading_row:
                continue
            table = self._edited(part)
            columns = table.find("{*}tableColumns")
            added = headings[right:] if all(headings[right:]) else []
            for heading in added:
                id_ = 1 + max(int(each.get("id")) for each in columns)
                _add(columns, "tableColumn", id=str(id_), name=heading)
            columns.set("count", str(len(columns)))
            for element in (table, *table.iterfind("{*}autoFilter")):
                _stretch(element, last_line, right + len(added))

    def copy_format(self, title: str, source: int, line: int) -> None:
        """Gives the cells of a row the formats of another's."""
        self._cell(title, line, 1)
        for cell in self._rows[title][source].iterfind("{*}c[@s]"):
            self._cell(title, line, coordinate_to_tuple(cell.get("r"))[1]).set("s", cell.get("s"))

    def save(self, path: Path) -> None:
        """As a new file."""
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in self._parts.items():
                if name in self._changed:
                    data = etree.tostring(self._changed[name], encoding="UTF-8", xml_declaration=True, standalone=True)
                archive.writestr(name, data)


def _relations_of(part: str) -> str:
    return posixpath.join(posixpath.dirname(part), "_rels", f"{posixpath.basename(part)}.rels")


def _numbered_rows(data: Any) -> Iterator[tuple[int, Any]]:
    """A row or a cell may leave out its address, and then follows the one before. Each is given one."""
    line = 0
    for row in data.iterfind("{*}row"):
        line, column = int(row.get("r", line + 1)), 0
        row.set("r", str(line))
        for cell in row.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            cell.set("r", f"{get_column_letter(column)}{line}")
        yield line, row


def _stretch(element: Any, last_line: int, last_column: int) -> None:
    left, top, right, bottom = range_boundaries(element.get("ref"))
    if top and left:
        corner = f"{get_column_letter(max(right, last_column))}{max(bottom, last_line)}"
        element.set("ref", f"{get_column_letter(left)}{top}:{corner}")
