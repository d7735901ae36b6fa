"""Finds where a table's data start, and what each column holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sigstab._readers.text.cells import CellReader, Row, filled, split, uncomment
from sigstab._readers.text.lines import Line
from sigstab._readers.text.statements import states_a_rate
from sigstab._readers.times.table import Kind
from sigstab._system.messages import UserError, warn

_CELLS_TRIED = 4000
_VALUES = (Kind.NUMBER, Kind.TIME)
_LEAST_COUNT = 8  # a smaller number may equal the number of rows by chance


@dataclass(frozen=True)
class Layout:
    delimiter: str
    kinds: list[Kind]
    above: list[Line]  # titles, comments, settings and the header
    rows: list[Row]  # those of the sample that hold data

    @property
    def first_line(self) -> int:
        return self.rows[0].line


def find_layout(lines: Sequence[Line], delimiter: str, reader: CellReader, whole: bool) -> Layout:
    """`whole`: no lines follow these."""
    rows = [split(line, delimiter) for line in lines if uncomment(line.text) is None]
    rows = [row for row in rows if any(row.cells)]
    rows = rows[_end_of_settings(rows, reader) :]
    kinds = _column_kinds(rows, reader)
    start = _first_data_row(rows, kinds, reader)
    if _counts_the_rest(rows[start:], whole):
        warn(f"line {rows[start].line} starts with the number of samples, so it is not taken as one of them")
        start += 1
    return Layout(delimiter, kinds, [line for line in lines if line.number < rows[start].line], rows[start:])


def _end_of_settings(rows: Sequence[Row], reader: CellReader) -> int:
    """Rows such as "Gain,2,2" look like data. Unlike data, they start with a word and have a header below."""

    def is_worded(i: int) -> bool:
        first, *others = rows[i].cells[:_CELLS_TRIED]
        if not first:  # names above the later columns only
            kinds = set(map(reader.kind, others))
            return Kind.TEXT in kinds and kinds.isdisjoint(_VALUES)
        # A lone number below a lone word is that word's value.
        is_value = i > 0 and filled(rows[i].cells) == filled(rows[i - 1].cells) == 1
        return reader.kind(first) is Kind.TEXT or (
            is_value and reader.kind(rows[i - 1].cells[0]) is Kind.TEXT
        )

    worded = next((i for i in range(len(rows)) if not is_worded(i)), 0)
    for i in reversed(range(worded)):
        cells = rows[i].cells
        if filled(cells) > 1 and not any(reader.kind(cell) in _VALUES for cell in cells[:_CELLS_TRIED]):
            return i
    return 0


def _counts_the_rest(rows: Sequence[Row], whole: bool) -> bool:
    index, first = next((index, cell) for index, cell in enumerate(rows[0].cells) if cell)
    below = rows[1:]
    if not re.fullmatch(r"\d{1,12}", first) or len(below) < _LEAST_COUNT:
        return False
    column = [row.cells[index].replace(",", ".") for row in below if index < len(row.cells)]
    sizes = [abs(float(cell)) for cell in column if re.fullmatch(r"[+-]?\d*\.?\d+(?:[eE][+-]?\d+)?", cell)]
    fractional = sum("." in cell for cell in column) > 0.9 * len(below)
    outlying = bool(sizes) and int(first) > 2 * max(sizes)
    if not whole:
        return fractional and outlying and int(first) >= max(len(below), 100)
    counts = (len(below), sum(filled(row.cells) for row in below))
    return int(first) in counts and (fractional or outlying)


def _column_kinds(rows: Sequence[Row], reader: CellReader) -> list[Kind]:
    """What most cells of each column hold."""
    numeric = [row for row in rows if any(reader.kind(cell) in _VALUES for cell in row.cells)]
    if not numeric:
        raise UserError("found no rows of numbers; check --delimiter, --encoding and --skip-rows")
    lower = numeric[len(numeric) // 2 :]
    lengths = Counter(len(row.cells) for row in lower)
    length = max(lengths, key=lambda length: (lengths[length], length))
    tried = [row for row in reversed(numeric[1:] or numeric) if len(row.cells) == length]
    width = max(filled(row.cells) for row in tried)  # a delimiter at the end of each row adds no column
    enough = max(5, _CELLS_TRIED // width)
    kinds = []
    for index in range(width):
        cells = [row.cells[index] for row in tried if row.cells[index]][:enough]
        votes = Counter(kind for cell in cells if (kind := reader.kind(cell)) is not Kind.GAP)
        # A column with many faulty cells is still data, so that they are reported and not passed over.
        if votes[Kind.NUMBER] and 4 * votes[Kind.NUMBER] >= votes.total():
            kinds.append(Kind.NUMBER)
        else:
            kinds.append(votes.most_common(1)[0][0] if votes else Kind.GAP)
    return _mark_settings(kinds, tried)


def _mark_settings(kinds: list[Kind], upwards: Sequence[Row]) -> list[Kind]:
    """Words, and the cells to their right, that end in the upper rows while the data go on."""
    lower = upwards[: len(upwards) // 4]
    if len(lower) < 2:
        return kinds
    aside = False
    for index, kind in enumerate(kinds):
        aside = (aside or kind is Kind.TEXT) and not any(row.cells[index] for row in lower)
        if aside:
            kinds[index] = Kind.SETTING
    return kinds


def _first_data_row(rows: Sequence[Row], kinds: Sequence[Kind], reader: CellReader) -> int:
    def found(row: Row) -> list[Kind]:
        return [reader.kind(cell) for cell, kind in zip(row.cells, kinds, strict=False) if kind in _VALUES]

    def is_clean(row: Row) -> bool:
        seen = found(row)
        wanted = Kind.NUMBER if Kind.NUMBER in kinds else Kind.TIME
        return len(row.cells) >= len(kinds) and wanted in seen and Kind.TEXT not in seen

    def is_data(row: Row) -> bool:
        """For rows just above a clean one: gaps, or values with a faulty cell that must be reported."""
        seen = found(row)
        if Kind.TEXT in seen and states_a_rate(" ".join(row.cells)):
            return False
        if len(row.cells) < len(kinds) or not seen:
            return bool(seen) and seen[0] in _VALUES and Kind.TEXT not in seen and row is not rows[0]
        if Kind.TEXT in seen:
            return seen[0] in _VALUES
        return any(cell.strip("-") for cell in row.cells)  # dashes alone are a row of units

    start = next((i for i, row in enumerate(rows) if is_clean(row)), None)
    if start is None:
        raise UserError(f"no row from line {rows[0].line} on holds only numbers; check --delimiter")
    while start and is_data(rows[start - 1]):
        start -= 1
    return 1 if start == 0 and _is_numbered_header(rows) else start


def _is_numbered_header(rows: Sequence[Row]) -> bool:
    """pandas calls unnamed columns 0, 1, 2, ..., and leaves the name of its index blank."""
    line, cells = rows[0]
    names = cells if cells[0] else cells[1:]
    if len(rows) < 2 or not names or names != [str(i) for i in range(len(names))]:
        return False
    if not cells[0]:
        return bool(rows[1].cells[0])
    if all(re.fullmatch(r"[+-]?\d*", cell) for cell in rows[1].cells):
        return False
    if len(names) < 3:
        if all(re.search(r"[.,]", cell) for row in rows[1:] for cell in row.cells if cell):
            warn(f"line {line} is read as data; if it names the columns, pass --skip-rows {line}")
        return False
    warn(f"line {line} numbers the columns from 0, so it is taken as the header")
    return True
