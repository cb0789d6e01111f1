"""Sets cells and adds rows by their headings, in the units that a workbook uses."""

from __future__ import annotations

from pathlib import Path

from ...errors import ModelError
from .cells import Cells, Measure
from .package import Package
from .workbook import Column, Row, Sheet, Workbook, key


class Editor:
    """A copy of a workbook, while it is changed."""

    def __init__(self, path: Path, book: Workbook) -> None:
        """`book` is what was read from that path."""
        self._package, self._book = Package(path), book
        self._last_lines: dict[Sheet, int] = {}
        self._headings: dict[Sheet, list[str]] = {}

    def set(self, row: Row, cells: Cells) -> None:
        """Changes some cells of a row."""
        self._put(row.sheet, row.line, cells)

    def append(self, title: str, cells: Cells, like: Row | None = None) -> None:
        """Adds a row under a sheet's last. Its other cells are those of the row that it is `like`, but for the id."""
        sheet = self._book.sheet(title)
        if not sheet.cells:
            raise ModelError(f"it has no sheet {title} to add a row to")
        last = sheet.cells[-1][0]
        line = self._last_lines[sheet] = self._last_lines.get(sheet, last) + 1
        if sheet.rows:
            self._package.copy_format(sheet.title, last, line)
        for name, (column, *_) in sheet.columns.items() if like else ():
            value = like.values[column.place] if like and column.place < len(like.values) else None
            if name != "id" and isinstance(value, (str, int, float)):
                self._package.put(sheet.title, line, column.place + 1, value)
        self._put(sheet, line, cells)

    def _put(self, sheet: Sheet, line: int, cells: Cells) -> None:
        for heading, cell in cells.items():
            if cell is None and key(heading) not in sheet.columns:
                continue
            for column in sheet.columns.get(key(heading)) or [self._add_column(sheet, heading, cell)]:
                value = cell.written(self._book.scale(column, cell.quantity)) if isinstance(cell, Measure) else cell
                self._package.put(sheet.title, line, column.place + 1, value)

    def _add_column(self, sheet: Sheet, name: str, cell: object) -> Column:
        if sheet not in self._headings:
            own = {column.place: column.heading for columns in sheet.columns.values() for column in columns}
            width = max(
                place for _, values in sheet.cells for place, value in enumerate(values, 1) if value is not None
            )
            self._headings[sheet] = [own.get(place, "") for place in range(width)]
        headings = self._headings[sheet]
        headings.append(heading_of(name, cell, self._book.is_imperial))
        self._package.put(sheet.title, sheet.heading_row, len(headings), headings[-1])
        sheet.columns[key(name)] = [Column(len(headings) - 1, headings[-1], None)]
        return sheet.columns[key(name)][0]

    def save(self, path: Path) -> None:
        """As a new file."""
        for sheet in {**self._last_lines, **self._headings}:
            line = self._last_lines.get(sheet, sheet.heading_row)
            self._package.grow(sheet.title, sheet.heading_row, line, self._headings.get(sheet, []))
        self._package.save(path)


def heading_of(name: str, cell: object, is_imperial: bool) -> str:
    """A column's name, with SAF's unit for such a cell. Those that list pairs state none."""
    if not isinstance(cell, Measure) or "|" in cell.pattern:
        return name
    return f"{name} [{cell.quantity.imperial if is_imperial else cell.quantity.metric}]"
