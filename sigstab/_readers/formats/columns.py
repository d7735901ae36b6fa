"""A table that comes as typed columns, with its times found as those of text are."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._limits import MAX_CHANNELS
from sigstab._readers.recording import ReadOptions, Recording
from sigstab._readers.source import Source
from sigstab._readers.times import parse_dates
from sigstab._readers.times.parse_durations import DurationReader, are_elapsed_times
from sigstab._readers.times.read_table import read_table
from sigstab._readers.times.table import Block, Column, Kind, StatedRate, Table, count_cycle, make_column
from sigstab._system.messages import UserError

Arrays = Sequence[NDArray[Any]]
Converter = Callable[[NDArray[Any]], FloatArray | float]


def read_arrays(
    source: Source,
    names: Sequence[str],
    batches: Iterable[Arrays],
    options: ReadOptions,
    units: Sequence[str] = (),
    stated: Sequence[StatedRate] = (),
) -> Recording:
    """Each batch has a one-dimensional array for each name."""
    if len(names) > MAX_CHANNELS:
        raise UserError(f"{source.name} has {len(names)} columns; there must be at most {MAX_CHANNELS}")
    rest = (batch for batch in batches if batch and len(batch[0]))
    first = next(rest, None)
    if first is None:
        raise UserError(f"{source.name} has no rows")
    described = [
        _describe(make_column(index, Kind.TEXT, [name, unit], unit), array)
        for index, (name, unit, array) in enumerate(
            zip(names, units or [""] * len(names), first, strict=True)
        )
    ]
    columns, converters = zip(*described, strict=True)
    return read_table(
        source, Table(columns, _blocks(chain([first], rest), converters), stated, "row"), options
    )


def _describe(column: Column, array: NDArray[Any]) -> tuple[Column, Converter]:
    if array.dtype.kind in "biuf":
        return replace(column, kind=Kind.NUMBER), lambda cells: cells.astype(np.float64)
    if array.dtype.kind in "Mm":
        return replace(column, kind=Kind.TIME), _Elapsed()
    cell = next((str(cell) for cell in array[:100] if cell is not None and str(cell)), "")
    sample = list(map(str, array[:2000]))
    if not (parse_dates.is_stamp(cell) or are_elapsed_times(sample)):
        return replace(column, first_cell=cell, cycle=count_cycle(sample)), lambda _: np.nan
    reader = parse_dates.StampReader() if parse_dates.is_stamp(cell) else DurationReader()
    column = replace(column, kind=Kind.TIME, period=parse_dates.period_of(cell))
    return column, lambda cells: reader.read(np.array([parse_dates.encode(str(cell)) for cell in cells]))


class _Elapsed:
    """Seconds since the first time of a column."""

    def __init__(self) -> None:
        self._origin: Any = None

    def __call__(self, times: NDArray[Any]) -> FloatArray | float:
        if self._origin is None:
            known = times[~np.isnat(times)]
            if not len(known):
                return np.nan
            self._origin = known[0].astype(np.promote_types(times.dtype, f"{times.dtype.kind}8[s]"))
        return np.asarray((times - self._origin) / np.timedelta64(1, "s"))


def _blocks(batches: Iterable[Arrays], converters: Sequence[Converter]) -> Iterator[Block]:
    start = 1
    for batch in batches:
        values = np.empty((len(batch[0]), len(converters)), order="F")
        for index, convert in enumerate(converters):
            values[:, index] = convert(batch[index])
        yield Block(np.arange(start, start + len(values), dtype=np.float64), values, {})
        start += len(values)
