"""What the adapters share: choosing signals that can be fitted together, and reading them in step.

An adapter's `read(file, options)` yields `Contents`, and then batches of samples in its layout.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._limits import MAX_CHANNELS
from sigstab._readers.recording import BLOCK_VALUES, NOT_CHOSEN, LeftOut, ReadOptions, find_columns, fold
from sigstab._system.messages import UserError, listing, warn


class StoredFile(NamedTuple):
    name: str  # for messages
    paths: list[str]
    size: int
    piped: bool


class Contents(NamedTuple):
    format: str
    # A batch is a list: of an array for each of the "channels", all to be fitted; of an array for each of
    # the "columns", some of which may be times or text; or of rows of "cells", with any titles and headers.
    layout: Literal["channels", "columns", "cells"]
    length: int
    names: Sequence[str] = ()
    units: Sequence[str] = ()
    fs: float | None = None
    left_out: Sequence[LeftOut] = ()
    wanted: Sequence[str] = ()  # the names that --column stands for
    time_column: str | None = None
    rate_origin: str = "the file's header"
    assumption: str = ""


class Signal(NamedTuple):
    name: str
    handle: Any  # whatever its adapter reads it by
    fs: float | None = None
    length: int | None = None  # given only where signals of different lengths do not belong together
    unit: str = ""
    aliases: Sequence[str] = ()
    aside: str = ""  # why it is fitted only on request
    per: str = "s"  # the unit of time in which fs counts

    @property
    def timing(self) -> str:
        unit = "Hz" if self.per == "s" else f"per {self.per}"
        parts = [f"{self.fs:.10g} {unit}" if self.fs else "", f"{self.length} samples" if self.length else ""]
        return ", ".join(filter(None, parts)) or "no known rate"


class Choice(NamedTuple):
    signals: list[Signal]
    left_out: list[LeftOut]
    wanted: list[str]
    time_column: str | None

    def contents(self, format: str, layout: Literal["channels", "columns"], length: int) -> Contents:
        names, units = [signal.name for signal in self.signals], [signal.unit for signal in self.signals]
        fs = self.signals[0].fs
        return Contents(
            format, layout, length, names, units, fs, self.left_out, self.wanted, self.time_column
        )


def choose(name: str, signals: Sequence[Signal], options: ReadOptions, *, with_times: bool = False) -> Choice:
    """The signals that the user named, or else the file's main group of one rate and length.

    With `with_times`, the rest of the named signals' group comes too, since it may hold their times.
    """
    if len(signals) > MAX_CHANNELS:
        raise UserError(f"{name} has {len(signals)} channels; there must be 1 to {MAX_CHANNELS}")
    signals = _named_apart(signals)
    labels = [[signal.name, *signal.aliases] for signal in signals]
    wanted = [signals[i] for i in find_columns(options.columns, labels)]
    # Unless a signal has that name, "none" is for the reader of tables: it turns the search for times off.
    time_column = options.time_column
    is_named = time_column and (fold(time_column) != "none" or any(fold(s.name) == "none" for s in signals))
    times = find_columns([time_column], labels, "--time-column")[:1] if time_column and is_named else []
    named = wanted + [signals[i] for i in times]
    if len(groups := _by_timing(named)) > 1:
        raise UserError(
            f"the chosen channels differ in rate or length: {_describe(groups)}; take them in turn"
        )
    timing = named[0].timing if named else _main_timing(name, signals, options.survey)

    names = {signal.name for signal in named}
    group = [s for s in signals if s.timing == timing and (not s.aside or s.name in names)]
    taken = group if with_times or not wanted else wanted
    names = {signal.name for signal in taken}
    left_out = [
        LeftOut(s.name, s.aside or (NOT_CHOSEN if s.timing == timing else f"{s.timing}; --column picks it"))
        for s in signals
        if s.name not in names
    ]
    return Choice(taken, left_out, [s.name for s in wanted], signals[times[0]].name if times else time_column)


def share_rates(signals: Sequence[Signal]) -> list[Signal]:
    """A signal with no rate, such as a vector of times, takes that of the others of its length."""
    rates: dict[int | None, set[float]] = {}
    for signal in signals:
        rates.setdefault(signal.length, set()).update([signal.fs] if signal.fs else [])
    return [s._replace(fs=min(rates[s.length])) if len(rates[s.length]) == 1 else s for s in signals]


def _named_apart(signals: Sequence[Signal]) -> list[Signal]:
    found: dict[str, Signal] = {}
    for number, signal in enumerate(signals, 1):
        name = signal.name.strip() or str(number)
        while name in found:
            name = f"{name} (column {number})"
        found[name] = signal._replace(name=name)
    return list(found.values())


def _by_timing(signals: Iterable[Signal]) -> dict[str, list[Signal]]:
    groups: dict[str, list[Signal]] = {}
    for signal in signals:
        groups.setdefault(signal.timing, []).append(signal)
    return groups


def _main_timing(name: str, signals: Sequence[Signal], survey: bool) -> str:
    """That of most of the channels or, where lengths are what differs, of most of the samples."""
    groups = _by_timing(signal for signal in signals if not signal.aside)
    if not groups:
        raise UserError(
            f"{name} holds no signal" + (f" but {listing([s.name for s in signals])}" * bool(signals))
        )
    by_samples = all(signal.length for signal in signals)
    weights = {
        timing: len(group) * ((by_samples and group[0].length) or 1) for timing, group in groups.items()
    }
    main = max(weights, key=weights.__getitem__)
    if 2 * weights[main] <= sum(weights.values()) and not survey:
        raise UserError(
            f"the channels of {name} differ in rate or length: {_describe(groups)}; pick some with --column"
        )
    del groups[main]
    if groups:
        warn(
            f"the channels of {main} are read, and others left out: {_describe(groups)}; --column picks them"
        )
    return main


def _describe(groups: dict[str, list[Signal]], most: int = 12) -> str:
    parts = [f"{listing([s.name for s in group], 4)} ({timing})" for timing, group in groups.items()]
    return ", ".join(parts[:most]) + (", ..." if len(parts) > most else "")


def as_rate(value: Any, *, is_step: bool = False) -> float | None:
    """A rate in Hz from what a file states, or None if that is no positive number."""
    try:
        number = float(np.asarray(value).item())
        rate = 1 / number if is_step else number
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return float(f"{rate:.15g}") if 0 < rate < math.inf else None


def rows_at_once(width: int) -> int:
    return max(256, 4 * BLOCK_VALUES // width)


def in_step(channels: Sequence[Iterable[NDArray[Any]]], length: int) -> Iterator[list[NDArray[Any]]]:
    """Batches from channels that each come in pieces of any size. One that ends early goes on as a gap."""
    step = rows_at_once(len(channels))
    return map(list, zip(*(_recut(iter(pieces), step, length) for pieces in channels), strict=True))


def _recut(pieces: Iterator[NDArray[Any]], step: int, length: int) -> Iterator[NDArray[Any]]:
    rest: NDArray[Any] = np.empty(0)
    gap = np.nan
    for start in range(0, length, step):
        parts, lacking = [], min(step, length - start)
        while lacking:
            if not len(rest):
                rest = next(pieces, np.broadcast_to(gap, lacking))
                gap = np.array("NaT", rest.dtype) if rest.dtype.kind in "mM" else np.nan  # type: ignore[assignment]
            parts.append(rest[:lacking])
            rest, lacking = rest[lacking:], lacking - len(parts[-1])
        yield np.concatenate(parts)
