"""CSV as spreadsheets save and open it: in any of their encodings, with any of their separators and decimal marks."""

from __future__ import annotations

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from .errors import ModelError

DELIMITERS = ",;\t|"
# What people put in a cell that has no value.
_BLANKS = frozenset({"", "-", "--", "–", "—", "n/a", "na", "#n/a", "null", "none"})
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
# A terminal's colours, control characters other than tabs and line ends, and marks with no width.
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\ufeff\u200b]")
_FRACTION = re.compile(r"(?:([0-9]{1,3})[- ])?([0-9]{1,2})/(2|4|8|16|32|64)")
# Both a decimal and a whole number with its thousands set apart.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NUMBER = {
    mark: re.compile(
        # The whole part has one kind of separator, so that "1 234,125" is no million.
        rf"[-+]?(?:[1-9][0-9]{{0,2}}([{other} '’])[0-9]{{3}}(?:\1[0-9]{{3}})*|[0-9]+|(?=[{mark}][0-9]))"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_STARTS_FORMULA = "[-=+@]"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
# Numbers, dates, times, amounts, truth values and error codes.
_READ_AS_VALUE = re.compile(
    rf"[$€£(.,]?[0-9][-0-9.,/: ]*(?:e[-+]?[0-9]+|[%)]|[ap]m?)?|(?:[0-9]+[-/ ]?)?{_MONTH}[-/ ]?[0-9]+"
    rf"|[0-9]+[-/ ]?{_MONTH}|true|false|#.+[!?a]",
    re.IGNORECASE,
)
# A whole number that a spreadsheet shows and saves just as it was written.
_SURVIVES = re.compile("0|[1-9][0-9]{0,10}")


class Row(NamedTuple):
    """The cells of a row, and the line of the file on which it starts."""

    line: int
    cells: list[str]


def decode(data: bytes) -> str:
    """The text of a file. One that is not Unicode is taken as Shift JIS if it reads as Japanese, else Windows-1252."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ModelError("it is a workbook: save its sheet as CSV")
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise ModelError(f"it is not sound {encoding.upper()}: save it again as CSV in UTF-8") from error
    japanese = data.decode("cp932", "replace")
    if "\ufffd" not in japanese and re.search("[\u3040-\u30ff]|[\u4e00-\u9fff]{2}", japanese):
        return japanese
    return data.decode("cp1252", "replace")


def rows(text: str, delimiter: str) -> list[Row]:
    """The rows that hold anything, with each cell trimmed, and cells with no value made empty."""
    text = _INVISIBLE.sub("", text)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    found, line = [], 1
    try:
        for cells in reader:
            if any(cleaned := [_clean(cell) for cell in cells]):
                found.append(Row(line, cleaned))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ModelError(f"line {line} is not CSV: {error}") from error
    return found


def _clean(cell: str) -> str:
    """Folds wide letters, superscripts and odd spaces, and drops what keeps a spreadsheet from reading a number."""
    cell = re.sub("(?<=[0-9])(?=[¼-¾⅛-⅞])", " ", cell)
    cell = unicodedata.normalize("NFKC", cell).replace("⁄", "/").replace("−", "-")
    cell = re.sub(r"""^="(.*)"$|^'(.*)""", r"\1\2", " ".join(cell.split()))
    return "" if cell.lower() in _BLANKS else cell


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The point or the comma, if that is the only one that these cells are sure to use for decimals."""
    sure = set()
    for cell in cells:
        marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            sure.add(marks[0])
    return sure.pop() if len(sure) == 1 else None


def number(cell: str, mark: str | None) -> float:
    """The value of `1234.5`, `1.234,5`, `1 234` or `3-1/2`. Only the file's decimal `mark` can settle `1,234`."""
    if (fraction := _FRACTION.fullmatch(cell)) and int(fraction[2]) < int(fraction[3]):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
    marks = [each for each, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
    if not marks:
        raise ModelError(f"{cell!r} is not a number")
    if not _EITHER.fullmatch(cell):
        mark = marks[0]
    elif mark is None:
        whole = re.sub("[.,]", "", cell)
        raise ModelError(f"{cell!r} may be {whole} or a thousandth of that: write {whole} or {cell}0")
    value = float(re.sub(rf"[^-+0-9eE{mark}]", "", cell).replace(",", "."))
    if not math.isfinite(value):
        raise ModelError(f"{cell!r} is too large")
    return value


def as_text(cell: str, delimiter: str) -> str:
    """A cell that no spreadsheet will run as a formula, or change into a number or a date.

    An apostrophe marks it as text. A spreadsheet that expects another delimiter splits the cell there, quoted or not,
    so what follows one is marked too.
    """
    others = re.escape(DELIMITERS.replace(delimiter, ""))
    marked = re.sub(rf"(?<=[{others}\r\n])(?=[ \"]*{_STARTS_FORMULA})", "'", cell)
    folded = unicodedata.normalize("NFKC", cell)
    is_changed = _READ_AS_VALUE.fullmatch(folded.strip()) and not _SURVIVES.fullmatch(cell)
    return f"'{marked}" if is_changed or re.match(rf"['\t\r\n]|\s*{_STARTS_FORMULA}", folded) else marked
