"""From a table to a recording: which columns are channels, at what rate, and with every row in its place."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from operator import itemgetter

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.choice import Signal, choose, named_apart
from sigstab._readers.numerals import decimal_marks
from sigstab._readers.recording import NOT_CHOSEN, LeftOut, ReadOptions, Recording, find_columns, fold
from sigstab._readers.sentinels import blank_missing, watch_for_sentinels
from sigstab._readers.source import Source
from sigstab._readers.times import words
from sigstab._readers.times.find_time_column import Axis, Roles, find_roles
from sigstab._readers.times.infer_rate import (
    Clock,
    Rate,
    agree,
    find_clock,
    find_own_clocks,
    read_times,
    settle_rate,
)
from sigstab._readers.times.parse_dates import is_stamp
from sigstab._readers.times.place_rows import SAMPLES, TIME, Timeline, reverse
from sigstab._readers.times.table import Block, Column, Kind, Table, are_whole, count_cycle, labels_of
from sigstab._system.messages import UserError, listing, quoted, warn

# The rate is taken from this many rows, and rows are sorted among as many; from fewer in a wide table.
_HEAD_ROWS, _HEAD_VALUES = 1 << 16, 1 << 19
_REASONS = {Kind.GAP: "empty", Kind.TEXT: "text", Kind.SETTING: "settings", Kind.NUMBER: NOT_CHOSEN}
_NO_SAMPLES = re.compile(r"comments?|notes?|remarks?|x value")


def read_table(source: Source, table: Table, options: ReadOptions) -> Recording:
    columns, labels = table.columns, labels_of(table.columns)
    wanted = find_columns(options.columns, labels)
    ignore_times = fold(options.time_column or "") == "none" and "none" not in map(fold, chain(*labels))
    given = [options.time_column] if options.time_column and not ignore_times else []
    roles_in = partial(find_roles, columns, named=find_columns(given, labels, "--time-column"), wanted=wanted)

    reach = min(_HEAD_ROWS, max(64, _HEAD_VALUES // len(columns)))
    eager = source.live and bool(options.patience)
    head = _Head(table.blocks, len(columns))
    head.extend(1 if eager else reach)
    while eager and options.patience_seconds and not options.fs and len(head.values) < reach:
        # No estimate is due before a window has arrived, and by then the times give a better rate.
        fs = settle_rate(find_clock(_timed(roles_in(head.values)), head.values), table.stated).fs
        due = round(min(options.patience_seconds * fs, reach)) if fs else reach
        if len(head.values) >= due or not head.extend(min(due, len(head.values) * 3 // 2 + 1)):
            break

    roles = roles_in(head.values)
    channels = [columns[index] for index in wanted] or _find_channels(table, roles, head)
    if unfit := next((column for column in channels if column.kind is not Kind.NUMBER), None):
        raise UserError(f"column {quoted(unfit.name)} does not hold numbers")
    if ignore_times:
        roles.axes = []
    elif not given:
        channels = _keep_one_rate(source, columns, channels, roles, head, options)
    _warn_of_interleaving(columns, channels, roles, head)
    blocks = _checked(chain(head.blocks, table.blocks), table, channels, roles)
    samples, rate = _place_rows(source, table, roles, head, blocks, channels, 0 if eager else reach, options)

    names = _distinct_names(channels)
    fitted = {column.index for column in channels}
    return Recording(
        source,
        names,
        watch_for_sentinels(blank_missing(samples, options.missing), names),
        rate.fs,
        rate.unit,
        units=[column.unit for column in channels],
        left_out=[
            LeftOut(column.name, roles.reasons.get(column.index) or _REASONS[column.kind])
            for column in columns
            if column.index not in fitted
        ],
        rate_origin=rate.origin,
        assumption=f"{rate.assumed} assumed" if rate.assumed else "",
    )


class _Head:
    """The first rows of a table."""

    def __init__(self, rest: Iterator[Block], width: int) -> None:
        self._rest = rest
        self.blocks: list[Block] = []
        self.values = np.empty((0, width))

    def extend(self, rows: int) -> bool:
        """False if the table ends first."""
        start, size = len(self.blocks), len(self.values)
        while size < rows and (block := next(self._rest, None)):
            self.blocks.append(block)
            size += len(block.lines)
        self.values = np.concatenate([self.values, *(block.values for block in self.blocks[start:])])
        return size >= rows


def _timed(roles: Roles) -> list[Axis]:
    return [axis for axis in roles.axes if axis.unit]


def _find_channels(table: Table, roles: Roles, head: _Head) -> list[Column]:
    rest = [column for column in table.columns if column.index not in roles.reasons]
    channels = [column for column in rest if column.kind is Kind.NUMBER]
    if not channels:
        names = listing([column.name for column in table.columns])
        raise UserError(f"found no column of data among {names}; --column picks one")
    if guessed := listing([column.name for column in roles.guessed]):
        if all(column.index in roles.parts for column in roles.guessed):
            parts = ", ".join(roles.parts[column.index] for column in roles.guessed)
            warn(f"columns {guessed} are taken as {parts}; --column fits them")
        elif len(roles.guessed) == 1:
            warn(f"column {guessed} rises steadily, so it is taken as a time or an index; --column fits it")
        else:
            warn(
                f"columns {guessed} rise steadily, so they are taken as times or indices; --column fits them"
            )
    if sum(is_stamp(f"{column.name} 2000") and column.name.isalpha() for column in channels[:20]) >= 12:
        warn("each month's column is read as a channel; for one monthly series, give a row to each month")
    first = f"{table.place} {head.blocks[0].lines[0]:.0f}"
    for column in rest:
        name, cell, said = quoted(column.name), column.first_cell, words.words_of(*column.labels)
        if (
            column.kind is Kind.GAP
            and said
            and not _NO_SAMPLES.fullmatch(" ".join(words.words_of(column.name)))
        ):
            warn(f"column {name} is empty up to line {head.blocks[0].lines[-1]:.0f}; --column fits it")
        elif column.kind is not Kind.TEXT:
            continue
        elif decimal_marks(re.sub(r"^[<>~(]|\D{1,6}$", "", cell)):
            warn(f"{first}: {quoted(cell)} is not a number, so {name} is left out")
        elif not _timed(roles) and re.search(r"\d" if words.speak_of_time(said) else r"\d\D+\d+\D+\d", cell):
            warn(f"{first}: {quoted(cell)} is no known form of time, so {name} gives no rate, order or gaps")
    return channels


def _keep_one_rate(
    source: Source,
    columns: Sequence[Column],
    channels: list[Column],
    roles: Roles,
    head: _Head,
    options: ReadOptions,
) -> list[Column]:
    """Where channels have times of their own: those that can be fitted together. `roles` keeps their axis."""
    data = [c.index for c in columns if c.kind is Kind.NUMBER and c.index not in roles.reasons]
    clocks = find_own_clocks(_timed(roles), data, head.values)
    if not all(column.index in clocks for column in channels):
        return channels
    rates: list[float] = []
    signals = []
    for column, name in zip(channels, _distinct_names(channels), strict=True):
        own = clocks[column.index].fs or 1.0
        rates.append(next((fs for fs in dict.fromkeys(rates) if agree(own, fs)), own))
        signals.append(Signal(name, column, rates[-1], per=clocks[column.index].axis.unit or "s"))
    wanted = [signal.name for signal in signals] if options.columns else []
    kept = choose(source.name, signals, ReadOptions(columns=wanted, survey=options.survey)).signals
    roles.reasons |= {s.handle.index: f"{s.timing}; --column picks it" for s in signals if s not in kept}
    first = clocks[kept[0].handle.index]
    roles.axes = [first.axis, *(axis for axis in roles.axes if not axis.unit)]

    def elapsed(clock: Clock) -> FloatArray:
        times = read_times(clock.axis, head.values)
        return np.asarray((times - times[0]) * clock.axis.scale * rates[signals.index(kept[0])])

    others = {clocks[s.handle.index].axis.place: s for s in reversed(kept)}
    for signal in others.values():
        if np.any(np.abs(elapsed(clocks[signal.handle.index]) - elapsed(first)) > 0.9):
            warn(
                f"{quoted(signal.name)} is placed by the times of {quoted(kept[0].name)}, which differ from "
                "its own; --column takes the channels in turn"
            )
            break
    return [signal.handle for signal in kept]


def _warn_of_interleaving(
    columns: Sequence[Column], channels: Sequence[Column], roles: Roles, head: _Head
) -> None:
    used = {column.index for column in channels} | roles.reasons.keys()
    for column in columns:
        said, cycle = words.words_of(*column.labels), column.cycle
        # Counters and square waves go round too, so those must have a name that tells series apart.
        if column.kind is Kind.NUMBER and (column.index not in used or words.hint_at_series(said)):
            own = head.values[:2000, column.index]
            cycle = count_cycle(own.tolist()) if are_whole(own) else 0
        if cycle and not (words.hint_at_time(said) or words.is_in_the_calendar(column.first_cell)):
            warn(
                f"column {quoted(column.name)} cycles through {cycle} values, so the rows seem to interleave "
                f"{cycle} series, which are read as one; give each series a column of its own"
            )
            return


def _distinct_names(channels: Sequence[Column]) -> list[str]:
    return named_apart((column.index, column.name) for column in channels)


def _checked(
    blocks: Iterable[Block], table: Table, channels: Sequence[Column], roles: Roles
) -> Iterator[Block]:
    """Stops at a faulty sample, and at a row such as "Total,1234", which must not pass for one."""
    fitted = {column.index for column in channels}
    first_axis = min(roles.reasons, default=None)
    warned = False
    for block in blocks:
        for index, (line, cell, advice) in sorted(block.faults.items(), key=lambda item: item[1].line):
            place = f"{table.place} {line}: {quoted(cell)} in column {quoted(table.columns[index].name)}"
            if index in fitted:
                raise UserError(f"{place} {advice}")
            if index == first_axis and cell[:1].isalpha() and not re.search(r"\d", cell):
                raise UserError(f"{place} is no time or index; remove the line")
            if index in roles.reasons and roles.axes and not warned:
                warned = True
                warn(f"{place} is no time or index; such a row is taken to follow the one before")
        if len(block.lines):
            yield block


def _place_rows(
    source: Source,
    table: Table,
    roles: Roles,
    head: _Head,
    blocks: Iterator[Block],
    channels: Sequence[Column],
    reach: int,
    options: ReadOptions,
) -> tuple[Iterator[FloatArray], Rate]:
    """The samples in order and with their gaps, and their rate."""
    indices = [column.index for column in channels]
    clock = find_clock(_timed(roles), head.values)
    counter = None
    if not (clock and (clock.backwards or (clock.spacing and clock.spacing.steady))):
        # A counter shows each lost row, which loose times cannot. It says nothing of the order.
        counter = find_clock([axis for axis in roles.axes if not axis.unit], head.values)
        counter = counter if counter and counter.spacing and not counter.backwards else None

    def as_rows(block: Block) -> FloatArray:
        keys = [read_times(by.axis, block.values) if by else block.lines for by in (clock, counter)]
        return np.column_stack([block.lines, *keys, block.values[:, indices]])

    rows: Iterator[FloatArray] = map(as_rows, blocks)
    if counter and counter.spacing:
        rows = Timeline(counter.axis, counter.spacing, table.place).mend(rows, 0)
        if clock:
            clock, rows = _refit(clock, rows, len(head.values))
    rate = Rate() if options.fs else settle_rate(clock, table.stated)
    for message in (*_doubts(clock, rate, options), *rate.warnings):
        warn(message)
    if clock and clock.backwards:
        name = quoted(clock.axis.name)
        if source.live:
            raise UserError(
                f"the times in {name} run backwards, and a pipe cannot be read from its end; name the file "
                "instead, or pass --time-column none to take the rows as they come"
            )
        warn(f"the times in {name} run backwards, so the rows are read from the last to the first")
        rows = reverse(rows, SAMPLES + len(indices))
    if clock and clock.spacing:
        rows = Timeline(clock.axis, clock.spacing, table.place).mend(rows, reach)
    elif not (clock or counter):
        return (block.values[:, indices] for block in blocks), rate
    return (block[:, SAMPLES:] for block in rows), rate


def _refit(clock: Clock, rows: Iterator[FloatArray], count: int) -> tuple[Clock, Iterator[FloatArray]]:
    """The clock again, once the rows that a counter shows to be lost have their places."""
    first = []
    while count > 0 and (block := next(rows, None)) is not None:
        first.append(block)
        count -= len(block)
    axis = replace(clock.axis, read=itemgetter((slice(None), TIME)))
    better = find_clock([axis], np.concatenate(first))
    return (better or clock)._replace(axis=clock.axis), chain(first, rows)


def _doubts(clock: Clock | None, rate: Rate, options: ReadOptions) -> Iterator[str]:
    if clock and clock.spacing and clock.note:
        yield clock.note
    elif clock and not clock.spacing:
        doubt = clock.axis.doubt or f"the times in {quoted(clock.axis.name)} are not evenly spaced"
        if not (rate.fs or options.fs):
            yield f"{doubt}, so results are per sample; --fs gives the rate"
        elif not clock.axis.doubt:
            yield f"{doubt}, but the rows are taken to be"
