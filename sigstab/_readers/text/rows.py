"""Turns the lines below a header into numbers, a row for each sample.

NumPy's compiled parser takes each batch. A batch that it refuses, or might read otherwise than the rules
here do, is read cell by cell, which also finds the line at fault.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigstab._readers.text.cells import SPACES, UNDIVIDED, CellReader, Row, split, uncomment
from sigstab._readers.text.lines import Line, Lines
from sigstab._readers.times import parse_dates
from sigstab._readers.times.parse_durations import DurationReader
from sigstab._readers.times.table import Block, Column, Fault, Kind
from sigstab._system.messages import UserError, count, warn

_SWAP_MARKS = str.maketrans(",.", ".,")
_UNSWAP_MARKS = bytes.maketrans(b",.", b".,")
_COMMENT_LINE = re.compile(r"\n[ \t]*+(?:#|%|//|```)")


class RowParser:
    def __init__(self, columns: Sequence[Column], delimiter: str, reader: CellReader) -> None:
        self._delimiter, self._reader = delimiter, reader
        self._width = len(columns)
        self._numbers = [column.index for column in columns if column.kind is Kind.NUMBER]
        self.stamps = {
            column.index: DurationReader() if column.has_units else parse_dates.StampReader()
            for column in columns
            if column.kind is Kind.TIME
        }
        self._needed = 1 + max([*self._numbers, *self.stamps], default=0)
        self._blanks = 0  # since the last row; they count only if another row follows
        self._first_blank = Row(0, [])
        self._warned: set[str] = set()

    def parse(self, lines: Lines) -> Block:
        table = self._load(lines) if lines.texts and not self._blanks else None
        return self._read_cells(lines) if table is None else self._unpack(lines, table)

    def _load(self, lines: Lines) -> NDArray[Any] | None:
        text, texts, delimiter = "\n".join(lines.texts), lines.texts, self._delimiter
        first = split(Line(lines.numbers[0], texts[0]), delimiter).cells
        if len(first) < self._needed or not any(first) or not self._is_plain(text):
            return None
        if self._reader.decimal == ",":
            # Points become commas, which NumPy refuses, since here they would group thousands.
            text, delimiter = text.translate(_SWAP_MARKS), delimiter.translate(_SWAP_MARKS)
            texts = text.split("\n")
        types = ["U4"] * len(first)
        for index in self._numbers:
            types[index] = "f8"
        for index in self.stamps:
            types[index] = f"S{min(len(first[index]) + 14, parse_dates.LONGEST_STAMP)}"
        row_type = np.dtype([(str(index), name) for index, name in enumerate(types)])
        table = _load_rows(texts, row_type, delimiter)
        if table is None and (spelled := _spell_gaps(text, delimiter, len(first))):
            table = _load_rows(spelled.split("\n"), row_type, delimiter)
        if table is None or len(table) != len(texts):
            return None
        spare = (np.isin(table[str(index)], ("", "nan")).all() for index in range(self._width, len(first)))
        cut = (np.ascontiguousarray(table[str(index)]) for index in self.stamps)
        fits = not any(cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any() for cells in cut)
        return table if fits and all(spare) else None

    def _is_plain(self, text: str) -> bool:
        if not text.isascii() and (self.stamps or self._delimiter == SPACES):
            return False
        return bool(self._numbers) and not (
            any(mark in text for mark in "#%/`") and _COMMENT_LINE.search(f"\n{text}")
        )

    def _unpack(self, lines: Lines, table: NDArray[Any]) -> Block:
        numbers = lines.numbers
        places = np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else np.array(numbers)
        block = Block(places.astype(np.float64), np.full((len(table), self._width), np.nan, order="F"), {})
        for index in self._numbers:
            block.values[:, index] = table[str(index)]
        for index in self.stamps:
            cells = table[str(index)]
            if self._reader.decimal == ",":
                cells = np.frombuffer(cells.tobytes().translate(_UNSWAP_MARKS), cells.dtype)
            self._read_stamps(block, index, cells)
        return block

    def _read_stamps(self, block: Block, index: int, cells: NDArray[np.bytes_]) -> None:
        block.values[:, index] = self.stamps[index].read(cells)
        for row in np.flatnonzero(np.isnan(block.values[:, index])):
            cell = split(Line(0, cells[row].decode()), UNDIVIDED).cells[0]
            if self._reader.kind(cell) is not Kind.GAP:
                block.faults[index] = Fault(int(block.lines[row]), cell, "is no date or time")
                break

    def _read_cells(self, lines: Lines) -> Block:
        rows = self._regular_rows(lines)
        places = np.array([row.line for row in rows], dtype=np.float64)
        block = Block(places, np.full((len(rows), self._width), np.nan, order="F"), {})
        for index in self._numbers:
            numbers = [self._reader.number(row.cells[index]) for row in rows]
            block.values[:, index] = np.array(numbers, dtype=np.float64)
            if None in numbers:
                line, cells = rows[numbers.index(None)]
                block.faults[index] = Fault(line, cells[index], self._reader.advice(cells[index]))
        for index in self.stamps if rows else ():
            self._read_stamps(block, index, np.array([parse_dates.encode(row.cells[index]) for row in rows]))
        return block

    def _regular_rows(self, lines: Lines) -> list[Row]:
        rows = []
        for line in lines.each():
            if uncomment(line.text) is not None:
                continue
            row = split(line, self._delimiter)
            if not any(row.cells):
                self._first_blank = self._first_blank if self._blanks else row
                self._blanks += 1
                continue
            if self._blanks:
                rows += self._gaps()
            rows.append(row if len(row.cells) == self._width else self._resized(row))
        return rows

    def _gaps(self) -> list[Row]:
        blanks, self._blanks = self._blanks, 0
        line, cells = self._first_blank
        if self._width == 1:
            self._warn_once(line, "is blank; between the values of a single column, each blank line is a gap")
            return [Row(line, [""])] * blanks
        if len(cells) > 1:
            self._warn_once(line, "has only empty cells; such rows are skipped, so write NA for a gap")
        return []

    def _resized(self, row: Row) -> Row:
        line, cells = row
        short = len(cells) < self._needed
        if any(cells[self._width :]) or (short and self._delimiter == SPACES):
            raise UserError(
                f"line {line} has {count(len(cells), 'cell')} where the table has {self._width}; "
                "correct it, or check --delimiter and --skip-rows"
            )
        if short:
            self._warn_once(line, "has too few cells; those missing at the end of a row are gaps")
        return Row(line, (cells + [""] * self._width)[: self._width])

    def _warn_once(self, line: int, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(f"line {line} {message}")


def _load_rows(texts: list[str], row_type: np.dtype[Any], delimiter: str) -> NDArray[Any] | None:
    between = None if delimiter == SPACES else delimiter or "\x1f"
    try:
        return np.loadtxt(texts, row_type, comments=None, delimiter=between, quotechar='"', ndmin=1)
    except (ValueError, TypeError):  # the latter for a delimiter that NumPy does not take
        return None


def _spell_gaps(text: str, delimiter: str, width: int) -> str | None:
    """The text with "nan" for the commonest gaps; None if there is none, or a row that is wholly blank."""
    spelled = f"\n{text}\n"
    if delimiter in (SPACES, "") or not delimiter.isascii() or '""' in text:
        return None
    if "N" in text:
        # Twice between delimiters, since neighbouring gaps share one.
        for left, right in (("\n", delimiter), (delimiter, "\n"), *[(delimiter, delimiter)] * 2):
            spelled = spelled.replace(f"{left}NA{right}", f"{left}nan{right}")
    data = spelled.encode(errors="replace")
    codes = np.frombuffer(data, np.uint8)
    is_edge = (codes == ord(delimiter)) | (codes == ord("\n"))
    empty = (np.flatnonzero(is_edge[:-1] & is_edge[1:]) + 1).tolist()
    blanks = (b"\n\n", f"\n{delimiter * (width - 1)}\n".encode())
    if any(data.startswith(blanks, at - 1) for at in empty):
        return None
    spelled = b"nan".join(data[start:stop] for start, stop in pairwise([0, *empty, None])).decode()
    return spelled[1:-1] if len(spelled) > len(text) + 2 else None
