"""From a line to cells, and from a cell to a number."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._messages import UserError, quoted
from sigstab._readers.text.lines import Line

SPACES = " "  # the delimiter that stands for any run of spaces and tabs
UNDIVIDED = ""  # the delimiter of a one-column file

_GAPS = frozenset(
    [
        "",
        "-",
        "--",
        "---",
        ".",
        "?",
        "na",
        "n/a",
        "n.a.",
        "<na>",
        "nat",
        "null",
        "none",
        "nan",
        "-nan",
        "+nan",
    ]
)
_SPREADSHEET_ERROR = re.compile(r"#(?:n/a|nv|[^\W\d]+(?:/0)?[!?])")
_COMMENT = re.compile(r"[ \t]*+(?:#+|%+|//+|```)")
_SPACED_CELL = re.compile(r'"([^"]*)"|([^ \t]+)')
_INFINITY = re.compile(r"[+-]?inf(?:inity)?")
_SIGNS = str.maketrans("\u2212\u2013\u2019\u00a0\u202f\u2009", "--''''")
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d++|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{decimal}]\d*+)?|[{decimal}]\d++)"
        r"(?:[ed][+-]?\d++)?(?<!,)",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}[-/]\d\d?|\d{4}-?[qw]\d\d?"
    rf"|(?:\d\d?[-. ]*)?{_MONTH}[-, ]*(?:\d\d?[-, ]+)?\d{{2,4}}"
)
_CLOCK = r"\d\d?:\d\d(?::\d\d)?(?:[.,]\d+)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?(?:\d\d)?)?"
# A pandas Timedelta
ELAPSED = re.compile(r"(\d{1,9}) days? (\d\d:\d\d:\d\d(?:\.\d+)?)")
_TIME = re.compile(rf"(?:{_DATE})(?:[t ]+{_CLOCK})?|{_CLOCK}|{ELAPSED.pattern}")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Kind(Enum):
    GAP = auto()
    NUMBER = auto()
    TIME = auto()
    TEXT = auto()


def split(line: Line, delimiter: str) -> Row:
    text = line.text
    if delimiter == SPACES:
        cells = [inside or bare for inside, bare in _SPACED_CELL.findall(text)] or [""]
    elif '"' not in text:
        cells = text.split(delimiter) if delimiter else [text]
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter or "\x1f", skipinitialspace=True))
        except csv.Error as error:
            raise UserError(f"line {line.number}: {error}") from None
    return Row(line.number, [cell.strip() for cell in cells])


def uncomment(text: str) -> str | None:
    """What follows the mark of a comment line; None for any other line."""
    mark = _COMMENT.match(text)
    if not mark or _SPREADSHEET_ERROR.match(text.lstrip().lower()):
        return None
    return text[mark.end() :]


def decimal_marks(cell: str) -> str:
    """The decimal marks with which the cell is a number: "", ".", "," or ".,"."""
    text = _plain(cell)
    return "".join(mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(text))


def _plain(cell: str) -> str:
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell.translate(_SIGNS))).lower()


class CellReader:
    """Reads cells by one file's decimal mark and its own words for a missing value."""

    def __init__(self, missing: Sequence[str], decimal: str = ".") -> None:
        self.decimal = decimal
        self._missing = frozenset(_plain(word.strip()) for word in missing)
        self._sentinels = [number for word in self._missing if (number := self._parse(word)) is not None]

    def kind(self, cell: str) -> Kind:
        text = _plain(cell)
        if decimal_marks(text) or _INFINITY.fullmatch(text):
            return Kind.NUMBER
        if self._is_gap(text) and cell != "Na":  # sodium
            return Kind.GAP
        return Kind.TIME if len(text) < 64 and _TIME.fullmatch(text) else Kind.TEXT

    def number(self, cell: str) -> float | None:
        """NaN for a gap, and None for what is no number."""
        text = _plain(cell)
        return math.nan if self._is_gap(text) else self._parse(text)

    def column(self, rows: Sequence[Row], index: int, name: str) -> FloatArray:
        values = self._parse_all([row.cells[index] for row in rows])
        if values is None:
            values = np.array([self._number_or_error(row, index, name) for row in rows])
        values[np.isin(values, self._sentinels)] = np.nan
        return values

    def _parse_all(self, cells: list[str]) -> FloatArray | None:
        """The quick way, for cells that are all plain numbers."""
        text = "\n".join(cells)
        if "_" in text or (self.decimal == "," and "." in text):
            return None
        try:
            return np.array(list(map(float, text.replace(self.decimal, ".").split("\n"))))
        except ValueError:
            return None

    def _number_or_error(self, row: Row, index: int, name: str) -> float:
        cell = row.cells[index]
        number = self.number(cell)
        if number is not None:
            return number
        place = f"line {row.line}: {quoted(cell)} in column {quoted(name)}"
        if marks := decimal_marks(cell):
            raise UserError(
                f"{place} does not fit the decimal mark {self.decimal!r}; "
                f"correct it, or pass --decimal {marks}"
            )
        raise UserError(
            f"{place} is not a number; correct it, make it a gap with --missing {quoted(cell)}, "
            "or skip lines above the table with --skip-rows"
        )

    def _is_gap(self, text: str) -> bool:
        return text in _GAPS or text in self._missing or bool(_SPREADSHEET_ERROR.fullmatch(text))

    def _parse(self, text: str) -> float | None:
        if _NUMBERS[self.decimal].fullmatch(text):
            digits = re.sub("[,' ]" if self.decimal == "." else "[.' ]", "", text)
            return float(digits.replace(",", ".").replace("d", "e"))
        return float(text) if _INFINITY.fullmatch(text) else None
