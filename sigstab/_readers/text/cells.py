"""From a line to cells, and from a cell to a number."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sigstab._readers.numerals import INFINITY, decimal_marks, parse_number, plain
from sigstab._readers.text.lines import Line
from sigstab._readers.times.parse_dates import is_stamp
from sigstab._readers.times.table import Kind
from sigstab._system.messages import UserError, quoted

SPACES = " "  # the delimiter that stands for any run of spaces and tabs
UNDIVIDED = ""  # the delimiter of a one-column file

_GAPS = frozenset(["", *"- -- --- . ? na n/a n.a. <na> nat null none nan -nan +nan".split()])  # noqa: SIM905
_SPREADSHEET_ERROR = re.compile(r"#(?:n/a|nv|[^\W\d]+(?:/0)?[!?])")
_RULE = re.compile(r"[-=_*]{4,}+[\s,;]*")
_KEY_AND_NUMBER = re.compile(r"[:=] *\d")
_COMMENT = re.compile(r"[ \t]*+(?:#+|%+|//+|```)")
_SPACED_CELL = re.compile(r'(?=[^ \t])(?:"([^"]*)")?([^ \t]*)')
# In fields of a fixed width, a minus sign may take the place of the space.
_TOUCHING = re.compile(r"(\.\d++(?:[eEdD][-+]\d++)?)(?=-\d*+\.\d)")


class Row(NamedTuple):
    line: int
    cells: list[str]


def split(line: Line, delimiter: str) -> Row:
    text = line.text
    if delimiter == SPACES:
        text = _TOUCHING.sub(r"\1 ", text)
        cells = [inside + bare for inside, bare in _SPACED_CELL.findall(text)] or [""]
    elif '"' not in text:
        cells = text.split(delimiter) if delimiter else [text]
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter or "\x1f", skipinitialspace=True))
        except csv.Error as error:
            raise UserError(f"line {line.number}: {error}") from None
    cells = [cell.strip() for cell in cells]
    if "'" in text:
        cells = [cell[1:-1].strip() if cell[:1] == cell[1:][-1:] == "'" else cell for cell in cells]
    return Row(line.number, cells)


def filled(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not blank."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def uncomment(text: str) -> str | None:
    """What follows the mark of a comment line; None for any other line."""
    mark = _COMMENT.match(text)
    if not mark or _SPREADSHEET_ERROR.match(text.lstrip().lower()):
        return None
    return text[mark.end() :]


def content_of(lines: Iterable[Line]) -> list[Line]:
    return [line for line in lines if line.text.strip() and uncomment(line.text) is None]


def ends_a_preamble(above: Sequence[Line]) -> bool:
    """Whether a rule below a setting, and no row of names, is the last thing before the data."""
    return len(above) > 1 and bool(_RULE.fullmatch(above[-1].text) and _KEY_AND_NUMBER.search(above[-2].text))


class CellReader:
    """Reads cells by one file's decimal mark and its own words for a missing value."""

    def __init__(self, missing: Sequence[str], decimal: str = ".") -> None:
        self.decimal = decimal
        self._grouping = "," if decimal == "." else "."
        self._missing = frozenset(plain(word.strip()) for word in missing)

    def kind(self, cell: str) -> Kind:
        text = plain(cell)
        if decimal_marks(text) or INFINITY.fullmatch(text):
            return Kind.NUMBER
        if self._is_gap(text) and cell != "Na":  # sodium
            return Kind.GAP
        return Kind.TIME if is_stamp(cell) else Kind.TEXT

    def number(self, cell: str) -> float | None:
        """NaN for a gap, and None for what is no number."""
        if cell[-1:] in f"0123456789{self.decimal}" and "_" not in cell and self._grouping not in cell:
            try:
                return float(cell.replace(",", "."))
            except ValueError:
                pass
        text = plain(cell)
        return math.nan if self._is_gap(text) else parse_number(text, self.decimal)

    def advice(self, cell: str) -> str:
        """What is wrong with a cell that is no number."""
        if marks := decimal_marks(cell):
            return f"does not fit the decimal mark {self.decimal!r}; correct it, or pass --decimal {marks}"
        return (
            f"is not a number; correct it, make it a gap with --missing {quoted(cell)}, "
            "or skip lines above the table with --skip-rows"
        )

    def _is_gap(self, text: str) -> bool:
        return text in _GAPS or text in self._missing or bool(_SPREADSHEET_ERROR.fullmatch(text))
