"""Turns the lines below a header into rows of equal width, one for each sample."""

from collections.abc import Iterable

from sigstab._messages import UserError, count, warn
from sigstab._readers.text.cells import SPACES, Kind, Row, split, uncomment
from sigstab._readers.text.header import Layout
from sigstab._readers.text.lines import Line


class RowReader:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._width = len(layout.columns)
        self._needed = 1 + max(c.index for c in layout.columns if c.kind in (Kind.NUMBER, Kind.TIME))
        self._blanks = 0  # since the last row; they count only if another row follows
        self._first_blank = Row(0, [])
        self._warned: set[str] = set()

    def read(self, lines: Iterable[Line]) -> list[Row]:
        rows = []
        for line in lines:
            if line.number < self._layout.first_line or uncomment(line.text) is not None:
                continue
            row = split(line, self._layout.delimiter)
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
        if any(cells[self._width :]) or (short and self._layout.delimiter == SPACES):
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
