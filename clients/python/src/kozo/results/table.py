"""A table of results, as text, CSV, HTML or a pandas DataFrame."""

from __future__ import annotations

import html
import importlib
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Union

from ..errors import KozoError
from ..spreadsheets import DELIMITERS, as_text
from ..transport.base import FilePath

#: Text, a number, or None where there is no value.
Cell = Union[str, float, None]

# A longer table shows its head and its tail.
_ROWS_SHOWN = 60
# A number this far below the largest in its column is shown as zero: it is rounding.
_NOISE = 1e-9


class Table:
    """Rows under headings. A heading gives its unit in brackets, and ids are always text."""

    def __init__(self, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
        """Each row has a cell for each column."""
        self.columns = list(columns)
        self.rows = [tuple(row) for row in rows]

    def __len__(self) -> int:
        """The number of rows."""
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each row, by its headings."""
        return (dict(zip(self.columns, row)) for row in self.rows)

    def __getitem__(self, heading: str) -> list[Any]:
        """A column, by its heading with or without the unit."""
        for index, column in enumerate(self.columns):
            if heading in (column, re.sub(r" \(.*\)$", "", column)):
                return [row[index] for row in self.rows]
        raise KozoError(f"there is no column {heading!r}: use one of {', '.join(self.columns)}")

    def to_csv(
        self, path: FilePath | None = None, *, delimiter: str = ",", decimal: str = ".", raw: bool = False
    ) -> str:
        """The table as CSV, which is also written to `path` if that is given.

        Text that a spreadsheet would run as a formula, or change into a number or a date, gets an apostrophe before
        it. `raw` leaves that out, for a file that only a program reads.
        """
        if delimiter not in tuple(DELIMITERS) or decimal not in (".", ",") or delimiter == decimal:
            raise KozoError("the delimiter is a comma, semicolon, tab or bar, and the decimal mark a point or a comma")

        def written(cell: Cell) -> str:
            if isinstance(cell, str):
                return '"' + (cell if raw else as_text(cell, delimiter)).replace('"', '""') + '"'
            return "" if cell is None else repr(cell).replace(".", decimal)

        text = "".join(delimiter.join(map(written, row)) + "\r\n" for row in (self.columns, *self.rows))
        if path is not None:
            # Excel takes a file for UTF-8 only if it starts with the mark.
            write_file(path, text.encode("utf-8" if raw else "utf-8-sig"))
        return text

    def to_pandas(self) -> Any:
        """A DataFrame, in which ids are strings and missing numbers are NaN."""
        try:
            pandas = importlib.import_module("pandas")
        except ImportError as error:
            raise KozoError(f"a DataFrame needs `pip install pandas`: {error}") from error
        frame = pandas.DataFrame(self.rows, columns=self.columns)
        empty = [column for column in self.columns if all(cell is None for cell in self[column])]
        return frame.astype(dict.fromkeys(empty, float))

    def __repr__(self) -> str:
        """Aligned columns, with numbers to four figures."""
        rows, is_text = [self.columns, *self._shown()], self._is_text()
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = [
            "  ".join(
                cell.ljust(width) if left else cell.rjust(width) for cell, width, left in zip(row, widths, is_text)
            )
            for row in rows
        ]
        return "\n".join(line.rstrip() for line in [*lines, *self._count()])

    def _repr_html_(self) -> str:
        sides = ["left" if is_text else "right" for is_text in self._is_text()]

        def row(tag: str, cells: Sequence[str]) -> str:
            each = (f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>' for cell, side in zip(cells, sides))
            return f"<tr>{''.join(each)}</tr>"

        body = "".join(row("td", cells) for cells in self._shown())
        # The classes keep a notebook from typesetting what lies between two dollar signs.
        table = f'<table class="tex2jax_ignore mathjax_ignore"><thead>{row("th", self.columns)}</thead>'
        return f"{table}<tbody>{body}</tbody></table>" + "".join(f"<p>{line}</p>" for line in self._count())

    def _is_text(self) -> list[bool]:
        return [any(isinstance(cell, str) for cell in self[column]) for column in self.columns]

    def _count(self) -> list[str]:
        return [f"{len(self)} rows"] if len(self) > _ROWS_SHOWN else []

    def _shown(self) -> list[list[str]]:
        sizes = [[abs(cell) for cell in self[column] if isinstance(cell, float)] for column in self.columns]
        floors = [_NOISE * max(column, default=0.0) for column in sizes]
        half, is_long = _ROWS_SHOWN // 2, len(self) > _ROWS_SHOWN
        rows = [*self.rows[:half], ("...",) * len(self.columns), *self.rows[-half:]] if is_long else self.rows
        return [list(map(formatted, row, floors)) for row in rows]


def formatted(cell: Cell, floor: float = 0.0) -> str:
    """A cell for people: a number has four figures or all its whole digits, and is zero below `floor`."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if abs(cell) <= floor:
        return "0"
    return f"{cell:.0f}" if 1000 <= abs(cell) < 1e12 else f"{cell:.4g}"


def write_file(path: FilePath, data: bytes) -> None:
    """Replaces a file, with an error of this package if it cannot."""
    try:
        Path(path).write_bytes(data)
    except OSError as error:
        raise KozoError(f"cannot write {path}: {error.strerror or error}") from error
