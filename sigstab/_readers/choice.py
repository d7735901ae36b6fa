"""Chooses, among a file's signals, those that can be fitted together."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sigstab._limits import MAX_CHANNELS
from sigstab._readers.recording import NOT_CHOSEN, LeftOut, ReadOptions, find_columns, fold
from sigstab._system.messages import UserError, listing, printable, quoted, warn


class Signal(NamedTuple):
    name: str
    handle: Any  # whatever its adapter reads it by
    fs: float | None = None
    length: int | None = None  # given only where signals of different lengths do not belong together
    unit: str = ""
    aliases: Sequence[str] = ()
    aside: str = ""  # why it is fitted only on request
    per: str = "s"  # the unit of time in which fs counts
    span: str = ""  # of its own times, if it has them
    start: float | None = None  # in seconds

    @property
    def timing(self) -> str:
        unit = "Hz" if self.per == "s" else f"per {self.per}"
        parts = [f"{self.fs:.10g} {unit}" if self.fs else "", f"{self.length} samples" if self.length else ""]
        return ", ".join(filter(None, [*parts, self.span])) or "no known rate"


class Choice(NamedTuple):
    signals: list[Signal]
    left_out: list[LeftOut]
    wanted: list[str]
    time_column: str | None


def choose(name: str, signals: Sequence[Signal], options: ReadOptions, *, with_times: bool = False) -> Choice:
    """The signals that the user named, or else the file's main group of one rate and length.

    With `with_times`, the rest of the named signals' group comes too, since it may hold their times.
    """
    if sum(not signal.aside for signal in signals) > MAX_CHANNELS:
        raise UserError(f"{name} has {len(signals)} channels; there must be 1 to {MAX_CHANNELS}")
    apart = named_apart(enumerate(signal.name for signal in signals))
    signals = [signal._replace(name=own) for signal, own in zip(signals, apart, strict=True)]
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
    taken = group if with_times or not wanted else list({signal.name: signal for signal in named}.values())
    _warn_of_starts(wanted or group)
    names = {signal.name for signal in taken}
    left_out = [
        LeftOut(s.name, s.aside or (NOT_CHOSEN if s.timing == timing else f"{s.timing}; --column picks it"))
        for s in signals
        if s.name not in names
    ]
    return Choice(taken, left_out, [s.name for s in wanted], signals[times[0]].name if times else time_column)


def _warn_of_starts(signals: Sequence[Signal]) -> None:
    starts = sorted((s.start, s.name, s.fs) for s in signals if s.start is not None and s.fs)
    if starts and (lag := starts[-1][0] - starts[0][0]) * starts[0][2] > 0.5:
        warn(
            f"{quoted(starts[-1][1])} starts {lag:g} s after {quoted(starts[0][1])}, but the channels are "
            "read side by side, each from its own start; --column takes them in turn"
        )


def share_rates(signals: Sequence[Signal]) -> list[Signal]:
    """A signal with no rate, such as a vector of times, takes that of the others of its length."""
    rates: dict[int | None, set[float]] = {}
    for signal in signals:
        rates.setdefault(signal.length, set()).update([signal.fs] if signal.fs else [])
    return [
        s._replace(fs=min(rates[s.length])) if len(rates[s.length]) == 1 and not s.span else s
        for s in signals
    ]


def named_apart(columns: Iterable[tuple[int, str]]) -> list[str]:
    """Distinct names, from each column's index and its own name."""
    names: dict[str, None] = {}
    for index, own in columns:
        name = printable(own).strip() or str(index + 1)
        while name in names:
            name = f"{name} (column {index + 1})"
        names[name] = None
    return list(names)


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
