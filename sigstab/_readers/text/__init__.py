"""Delimited text as people save it. The first rows show the layout; a row that breaks it is an error."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from sigstab._checks import FloatArray
from sigstab._limits import MAX_CHANNELS
from sigstab._messages import UserError, listing, quoted, warn
from sigstab._readers.recording import ReadOptions, Recording, find_columns
from sigstab._readers.source import Source
from sigstab._readers.text import times
from sigstab._readers.text.cells import CellReader, Kind, Row, decimal_marks
from sigstab._readers.text.dialect import find_decimal, find_delimiter
from sigstab._readers.text.header import Column, Layout, find_layout
from sigstab._readers.text.lines import Line, read_lines
from sigstab._readers.text.rows import RowReader

_SAMPLE_LINES = 2000
_SAMPLE_CHARACTERS = 1 << 21
_DATA_LIKE = re.compile(r'[\s",;|]*+[-+.]?\d|.*[,;\t|][ "]*+[-+.]?\d')


def read_text(source: Source, options: ReadOptions) -> Recording:
    batches = (
        [line for line in batch if line.number > options.skip_rows] if options.skip_rows else batch
        for batch in read_lines(source, options.encoding)
    )
    arrived = _await_sample(batches, options.patience if source.live else None)
    sample = arrived[:_SAMPLE_LINES]
    layout = find_layout(sample, find_delimiter(sample, options), CellReader(options.missing))
    if len(layout.columns) > MAX_CHANNELS:
        raise UserError(f"line {layout.first_line} has {len(layout.columns)} cells; give one row per sample")

    row_reader = RowReader(layout)
    rows = row_reader.read(sample)
    wanted = [layout.columns[i] for i in find_columns(options.columns, _labels(layout))]
    numeric = [column.index for column in layout.columns if column.kind is Kind.NUMBER]
    reader = CellReader(options.missing, options.decimal or find_decimal(rows, numeric, layout.delimiter))
    axes = _find_axes(layout, rows, reader, wanted, options)
    channels = wanted or _find_channels(layout, rows, axes)
    clock = None if options.fs else times.find_clock(axes, rows, reader, named=bool(options.time_column))

    all_rows = chain([rows], map(row_reader.read, chain([arrived[_SAMPLE_LINES:]], batches)))
    blocks = _blocks(all_rows, channels, axes, reader, clock)
    recording = Recording(source, _distinct_names(channels), blocks)
    if clock:
        recording.fs, recording.time_unit = clock.fs, clock.unit
    return recording


def _await_sample(batches: Iterator[list[Line]], patience: int | None) -> list[Line]:
    lines: list[Line] = []
    characters = rows = 0
    for batch in batches:
        lines += batch
        characters += sum(len(line.text) for line in batch)
        if patience:
            # Once the data have begun, a gap takes its time like any other sample.
            for line in batch:
                rows += bool(rows or _DATA_LIKE.match(line.text))
        if len(lines) >= _SAMPLE_LINES or characters >= _SAMPLE_CHARACTERS or (patience and rows >= patience):
            break
    return lines


def _labels(layout: Layout) -> list[list[str]]:
    return [[column.name, *column.labels] for column in layout.columns]


def _find_axes(
    layout: Layout, rows: Sequence[Row], reader: CellReader, wanted: Sequence[Column], options: ReadOptions
) -> list[Column]:
    """The columns of times, dates and indices, with any that the user named first."""
    named = (
        find_columns([options.time_column], _labels(layout), "--time-column") if options.time_column else []
    )
    axes = [layout.columns[i] for i in named]
    numeric = [column for column in layout.columns if column.kind is Kind.NUMBER]
    for column in layout.columns:
        if column.index in named or column in wanted:
            continue
        if column.kind is Kind.TIME:
            axes.append(column)
        elif column.kind is Kind.NUMBER:
            values = np.array([reader.number(row.cells[column.index]) for row in rows], dtype=np.float64)
            if times.is_named_axis(column, values) or times.holds_compact_dates(values):
                axes.append(column)
            elif len(numeric) > 1 and times.counts_up(values, leftmost=column.index == 0):
                axes.append(column)
                if not wanted:
                    warn(
                        f"column {quoted(column.name)} rises steadily, so it is taken as a time or an index; "
                        "--column fits it"
                    )
    return axes


def _find_channels(layout: Layout, rows: Sequence[Row], axes: Sequence[Column]) -> list[Column]:
    taken = {column.index for column in axes}
    rest = [column for column in layout.columns if column.index not in taken]
    channels = [column for column in rest if column.kind is Kind.NUMBER]
    if not channels:
        names = listing([column.name for column in layout.columns])
        raise UserError(f"found no column of data among {names}; --column picks one")
    for column in rest:
        cell = rows[0].cells[column.index]
        if column.kind is Kind.GAP and column.labels:
            warn(f"column {quoted(column.name)} is empty up to line {rows[-1].line}; --column fits it")
        elif column.kind is Kind.TEXT and decimal_marks(re.sub(r"^[$€£<>~]|\D{1,6}$", "", cell)):
            warn(f"line {rows[0].line}: {quoted(cell)} is not a number, so {quoted(column.name)} is left out")
    return channels


def _distinct_names(channels: Sequence[Column]) -> list[str]:
    names: dict[str, None] = {}
    for column in channels:
        name = column.name
        while name in names:
            name = f"{name} (column {column.index + 1})"
        names[name] = None
    return list(names)


def _blocks(
    batches: Iterable[list[Row]],
    channels: Sequence[Column],
    axes: Sequence[Column],
    reader: CellReader,
    clock: times.Clock | None,
) -> Iterator[FloatArray]:
    for rows in filter(None, batches):
        for axis in axes[:1]:
            _refuse_footer(rows, axis, reader)
        if clock:
            clock.check(rows)
        yield np.column_stack([reader.column(rows, column.index, column.name) for column in channels])


def _refuse_footer(rows: Sequence[Row], axis: Column, reader: CellReader) -> None:
    """A row such as "Total,1234" must not pass for a sample."""
    if axis.kind is Kind.TEXT:
        return
    for line, cells in rows:
        cell = cells[axis.index]
        if cell[:1].isalpha() and not re.search(r"\d", cell) and reader.kind(cell) is Kind.TEXT:
            raise UserError(
                f"line {line}: {quoted(cell)} in column {quoted(axis.name)} is no time or index; "
                "remove the line"
            )
