"""Tables as people and instruments save them. The first rows show the layout, and the rest must keep it.

`lines`, `dialect`, `layout`, `header` and `rows` make a `Table` of numbers from text, and `times` makes
a recording of it.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from itertools import chain, islice
from typing import NamedTuple

from sigstab._limits import MAX_CHANNELS
from sigstab._readers.recording import ReadOptions, Recording, find_columns
from sigstab._readers.source import Source
from sigstab._readers.text import shapes, wrapping
from sigstab._readers.text.cells import SPACES, UNDIVIDED, CellReader, content_of, uncomment
from sigstab._readers.text.dialect import find_decimal, find_delimiter
from sigstab._readers.text.header import find_header, name_columns
from sigstab._readers.text.layout import Layout, find_layout
from sigstab._readers.text.lines import Line, Lines, read_lines
from sigstab._readers.text.rows import RowParser
from sigstab._readers.text.statements import find_missing, find_rates, first_section
from sigstab._readers.times.parse_dates import period_of
from sigstab._readers.times.read_table import read_table
from sigstab._readers.times.table import Column, Kind, Table, labels_of
from sigstab._system.messages import UserError, quoted, warn

_SAMPLE_LINES = 2000
_SAMPLE_CHARACTERS = 1 << 21
_DATA_LIKE = re.compile(r"[\s\"',;|]*+[-+.]?\d|.*[,;\t|:=][ \"]*+[-+.]?\d")
_ONLY_GAPS = re.compile(r"[\W_]*+(?:(?:nan|na|n/a|null|none|[+-]?inf)[\W_]*+)*+|#.*", re.IGNORECASE)
_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", SPACES: "spaces"}


class _Text(NamedTuple):
    sample: list[Line]
    rest: Iterator[Lines]
    whole: bool  # the sample is all there is

    def batches(self) -> Iterator[Lines]:
        return chain([Lines.of(self.sample)], self.rest)


def read_text(source: Source, options: ReadOptions) -> Recording:
    return _read(source, read_lines(source, options.encoding), options)


def read_cells(source: Source, rows: Iterable[Sequence[object]], options: ReadOptions) -> Recording:
    """The cells of a spreadsheet, by the rules for text."""
    lines = (Line(number, shapes.join_cells(map(_spell, row))) for number, row in enumerate(rows, 1))
    batches = map(Lines.of, iter(lambda: list(islice(lines, 256)), []))
    return _read(source, batches, replace(options, delimiter="\t"))


def _spell(cell: object) -> str:
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.seconds, 60)
        return f"{cell.days} days {minutes // 60}:{minutes % 60:02}:{seconds:02}.{cell.microseconds:06}"
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    return "" if cell is None else str(cell)


def _read(source: Source, batches: Iterable[Lines], options: ReadOptions) -> Recording:
    patience = options.patience if source.live else None
    batches = (batch.starting_at(options.skip_rows + 1) for batch in batches)
    text = _await_sample(first_section(batches), patience)
    _refuse_wide_lines(text.sample)
    reader = CellReader(options.missing)
    header, place = None, "line"
    if labels := shapes.find_labels(text.sample):
        text = _await_sample(shapes.without_labels(text.batches(), labels), patience)
        header, delimiter, form = [list(labels.names)], "\t", "a label before each value"
    else:
        delimiter = find_delimiter(text.sample, options)
        form = (
            f"{_DELIMITER_NAMES.get(delimiter, quoted(delimiter))} between cells"
            if delimiter
            else "one column"
        )
    if text.whole and not labels and (turned := shapes.transposed(text.sample, delimiter, reader)):
        warn("rows and columns look swapped, so each row is read as a channel; a line of names prevents that")
        text, delimiter = _await_sample(iter([Lines.of(turned)]), None), "\t"
        place, form = "column", f"{form}, a row for each channel"

    layout = find_layout(text.sample, delimiter, reader, text.whole)
    numeric = [index for index, kind in enumerate(layout.kinds) if kind is Kind.NUMBER]
    full_rows = [row for row in layout.rows if len(row.cells) > max(numeric, default=0)]
    reader = CellReader(options.missing, options.decimal or find_decimal(full_rows, numeric, delimiter))
    rows = (batch.starting_at(layout.first_line) for batch in text.batches())
    if not labels and wrapping.is_wrapped(layout, reader, _share_sampled(source, text, layout), options):
        form += f", {len(layout.kinds)} samples to a line"
        table = _parse([Column(0, Kind.NUMBER, "1")], wrapping.unwrapped(rows, delimiter), UNDIVIDED, reader)
    else:
        columns = name_columns(layout, header or find_header(layout))
        for index in find_columns(options.columns, labels_of(columns)):
            columns[index] = replace(columns[index], kind=Kind.NUMBER)
        table = _parse(columns, rows, delimiter, reader)
        table = table._replace(blocks=wrapping.check_shape(table.blocks, layout))
    stated = find_rates([*layout.above, *_settings(layout)], delimiter, reader.decimal)
    options = replace(options, missing=[*options.missing, *find_missing(layout.above)])
    recording = read_table(source, table._replace(stated=stated, place=place), options)
    recording.format = f"text, {form}" + (", decimal commas" if reader.decimal == "," else "")
    return recording


def _await_sample(batches: Iterator[Lines], patience: int | None) -> _Text:
    lines: list[Line] = []
    characters = rows = 0
    for batch in batches:
        lines += batch.each()
        characters += sum(map(len, batch.texts))
        if patience:
            for text in batch.texts:
                rows = _count_row(rows, text)
        if len(lines) >= _SAMPLE_LINES or characters >= _SAMPLE_CHARACTERS or (patience and rows >= patience):
            return _Text(lines[:_SAMPLE_LINES], chain([Lines.of(lines[_SAMPLE_LINES:])], batches), False)
    return _Text(lines, iter(()), True)


def _count_row(rows: int, text: str) -> int:
    """The rows of data so far. Words start the count again, since settings above a header look like data."""
    if uncomment(text) is not None:
        return rows
    if _DATA_LIKE.match(text):
        return rows + 1
    # Once the data have begun, a gap takes its time like any other sample.
    return rows + 1 if rows and _ONLY_GAPS.fullmatch(text) else 0


def _refuse_wide_lines(lines: Sequence[Line]) -> None:
    for number, text in content_of(lines):
        if len(text) > MAX_CHANNELS:
            cells = max(len(text.split()), *(text.count(mark) + 1 for mark in ",;\t|"))
            if cells > MAX_CHANNELS:
                raise UserError(
                    f"line {number} has {cells} cells, so rows and columns look swapped; transpose the file"
                )


def _settings(layout: Layout) -> list[Line]:
    aside = [index for index, kind in enumerate(layout.kinds) if kind is Kind.SETTING]
    rows = ((line, [cells[i] for i in aside if i < len(cells)]) for line, cells in layout.rows)
    return [Line(line, "\t".join(cells)) for line, cells in rows if any(cells)]


def _share_sampled(source: Source, text: _Text, layout: Layout) -> float | None:
    """The part of all rows of data that the sample holds: roughly, from the size of the file."""
    if text.whole:
        return 1.0
    above, sampled = (sum(len(line.text) + 1.5 for line in lines) for lines in (layout.above, text.sample))
    return (sampled - above) / (source.size - above) if source.size and source.size > sampled else None


def _parse(columns: list[Column], batches: Iterator[Lines], delimiter: str, reader: CellReader) -> Table:
    parser = RowParser(columns, delimiter, reader)
    first = parser.parse(next(batches))
    for index, stamps in parser.stamps.items():
        cell = columns[index].first_cell
        doubt = f"{quoted(cell)} may have the day or the month first" if stamps.ambiguous else ""
        columns[index] = replace(columns[index], period=period_of(cell), doubt=doubt)
    return Table(columns, chain([first], map(parser.parse, batches)))
