"""Tells a table's times and counters from its data, by their names and by how their values run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.times import decode_numbers, words
from sigstab._readers.times.parse_dates import DAY
from sigstab._readers.times.table import Column, Kind, are_whole, known

_ROWS_TRIED = 4000
_LEAST_UNIX_TIME = 1e7
_PER_YEAR = np.array([1, 2, 4, 12, 24, 52, 365.25])
_CYCLES = (7, 12, 24, 52, 60, 365, 1000)


@dataclass(frozen=True)
class Axis:
    """A way to tell from a row's values where it belongs."""

    name: str
    read: Callable[[FloatArray], FloatArray]
    unit: str | None = "s"  # None for a counter
    scale: float = 1.0  # units in each that `read` gives
    assumed: str = ""  # the unit, if the file does not give it
    period: float = 0.0  # after which it starts again
    sure: bool = True  # False if it might be data that happen to rise
    doubt: str = ""
    place: int = 0  # the index of its column, or of one of them


@dataclass
class Roles:
    axes: list[Axis] = field(default_factory=list)  # the likeliest first
    reasons: dict[int, str] = field(default_factory=dict)  # for each column that is no data
    guessed: list[Column] = field(default_factory=list)  # those known by their values alone
    parts: dict[int, str] = field(default_factory=dict)  # of a date: "year", "month" and so on


def find_roles(
    columns: Sequence[Column], head: FloatArray, named: Sequence[int], wanted: Sequence[int]
) -> Roles:
    """`named` is a time, says the user, and `wanted` are data."""
    roles, values = Roles(), head[:_ROWS_TRIED]
    taken = {*wanted, *named}
    free = [column for column in columns if column.index not in taken]
    numeric = [column for column in free if column.kind is Kind.NUMBER]
    stamped = [column for column in columns if column.kind is Kind.TIME]
    several = sum(column.kind is Kind.NUMBER for column in columns) > 1
    for column in (columns[index] for index in named):
        roles.reasons[column.index] = "times"
        if column.kind is Kind.NUMBER and not _add_compact_clock(roles, column, numeric + stamped, head):
            roles.axes.append(_numeric_axis(column, values[:, column.index], is_time=True))
        elif column.kind is Kind.TIME:
            roles.axes += _stamp_axes([column, *(other for other in stamped if other is not column)])[:1]
    for column in numeric if several else ():
        if column.index not in roles.reasons:
            _add_compact_clock(roles, column, numeric + stamped, head)
    for column in stamped:
        if column.period == DAY and all(other.period for other in stamped):
            _add_date(roles, _stamp_axis(column), numeric, values)
    parts: list[Column] = []
    if date := decode_numbers.find_date_parts([c for c in numeric if c.index not in roles.reasons], values):
        parts = list(date.columns.values())
        roles.reasons |= {column.index: "part of the date" for column in parts}
        roles.axes.append(Axis("+".join(column.name for column in parts), date.read, place=parts[0].index))
        roles.guessed += [column for column in parts if not column.labels]
        roles.parts = {column.index: part for part, column in date.columns.items()}
        if "minute" in date.columns and "hour" in date.columns:
            hours = date.read(values) % DAY / 3600
            twins = (c for c in numeric if np.allclose(values[:, c.index], hours, rtol=0, atol=0.006))
            roles.reasons = {column.index: "the hour as a decimal" for column in twins} | roles.reasons
    roles.reasons |= {column.index: "times" for column in stamped}
    roles.axes += _stamp_axes(stamped)

    rest = [column for column in numeric if column.index not in roles.reasons]
    clock = _known_clock(roles, rest, values)
    for column in rest:
        own = values[:, column.index]
        if _is_named_axis(column, own, clock) or decode_numbers.find_compact_dates(column, own):
            axis = _numeric_axis(column, own)
        elif several and (guess := _guess_axis(column, values, roles, parts, clock is not None)):
            axis = guess
            roles.guessed.append(column)
        else:
            continue
        roles.axes.append(axis)
        roles.reasons[column.index] = "times" if axis.unit else "a counter"
    return roles


def _pick(index: int, values: FloatArray) -> FloatArray:
    return values[:, index]


def _add_compact_clock(roles: Roles, column: Column, others: Sequence[Column], head: FloatArray) -> bool:
    """False unless the column holds times such as 235930. A fast one takes many rows to show it."""
    beside = [other for other in others if abs(other.index - column.index) == 1]
    dated = any(words.DATE_WORDS.intersection(words.words_of(*other.labels)) for other in beside)
    clock = decode_numbers.find_compact_clock(column, head[:, column.index], dated)
    if not clock:
        return False
    if column.index not in roles.reasons and not column.labels:
        roles.guessed.append(column)
    roles.reasons[column.index] = "times"
    axis = Axis(column.name, clock.read, assumed=clock.assumed, period=DAY, place=column.index)
    _add_date(roles, axis, others, head[:_ROWS_TRIED])
    roles.axes.append(axis)
    return True


def _add_date(roles: Roles, clock: Axis, others: Sequence[Column], values: FloatArray) -> None:
    """Joins a time of day with the nearest date, if there is one."""
    others = [column for column in others if column.index not in roles.reasons]

    def join(used: Sequence[Column], read: decode_numbers.Decoder, doubt: str = "") -> None:
        def moments(rows: FloatArray) -> FloatArray:
            return read(rows) // DAY * DAY + clock.read(rows)

        name = "+".join([*(column.name for column in used), clock.name])
        roles.axes.append(Axis(name, moments, assumed=clock.assumed, doubt=doubt, place=clock.place))
        roles.reasons |= {column.index: "part of the date" for column in used}
        roles.guessed += [column for column in used if column.kind is Kind.NUMBER and not column.labels]

    for column in sorted(others, key=lambda column: abs(column.index - clock.place)):
        if column.kind is Kind.TIME:
            if not column.period:
                return join([column], partial(_pick, column.index), column.doubt)
        elif (
            abs(column.index - clock.place) == 1 or words.speak_of_time(words.words_of(*column.labels))
        ) and (
            decode := decode_numbers.find_compact_dates(column, values[:, column.index], beside_clock=True)
        ):
            return join([column], partial(_decoded, decode, column.index))
    numeric = [column for column in others if column.kind is Kind.NUMBER]
    if date := decode_numbers.find_date_parts(numeric, values, clock.read(values)):
        join(list(date.columns.values()), date.read)
    return None


def _decoded(decode: decode_numbers.Decoder, index: int, values: FloatArray) -> FloatArray:
    return decode(values[:, index])


def _stamp_axis(column: Column) -> Axis:
    assumed = "hours and minutes" if re.fullmatch(r"\d+:\d\d", column.first_cell) else ""
    axis = Axis(column.name, partial(_pick, column.index), place=column.index)
    return replace(axis, assumed=assumed, period=column.period, doubt=column.doubt)


def _stamp_axes(stamped: Sequence[Column]) -> list[Axis]:
    """A column of dates and one of clock times are a single axis."""
    axes = list(map(_stamp_axis, stamped))
    if len(stamped) < 2 or {stamped[0].period, stamped[1].period} != {0, DAY}:
        return axes
    date, clock = sorted(stamped[:2], key=lambda column: column.period)

    def moments(values: FloatArray) -> FloatArray:
        return values[:, date.index] // DAY * DAY + values[:, clock.index]

    return [Axis(f"{date.name}+{clock.name}", moments, place=clock.index), *axes]


def _known_clock(roles: Roles, numeric: Sequence[Column], values: FloatArray) -> FloatArray | None:
    """Times that need no guess: dates, or numbers in order under a plain name, the evenest first."""
    named = list(filter(_is_plainly_time, numeric))
    named.sort(key=lambda column: not _is_even(np.diff(known(values[:, column.index])), 0.25))
    candidates = chain(
        (axis.read(values) for axis in roles.axes if axis.unit), (values[:, column.index] for column in named)
    )
    return next(filter(_runs_one_way, candidates), None)


def _is_plainly_time(column: Column) -> bool:
    return (column.index, column.name) == (0, "t") or words.name_time_plainly(words.words_of(*column.labels))


def _runs_one_way(values: FloatArray) -> bool:
    steps = np.diff(known(values))
    return bool(steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.98)


def _is_named_axis(column: Column, values: FloatArray, clock: FloatArray | None) -> bool:
    """A mere hint, such as the unit in "Run time (h)" or "Force (N)", needs values that bear it out."""
    if any(words.is_time_name(label) or words.is_index_name(label) for label in column.labels):
        return True
    said, steps = words.words_of(*column.labels), np.diff(known(values))
    if not (words.hint_at_time(said) or words.hint_at_index(said)) or not steps.any():
        return False
    if _wrap_of(values):
        return True
    if not _runs_one_way(values):
        in_order = np.diff(np.sort(known(values)))
        return words.speak_of_time(said) and len(steps) > 20 and _is_even(in_order, 1e-6, 1)
    counts = words.hint_at_index(said) and are_whole(values)
    if clock is None:
        return words.hint_at_time(said) or counts or _is_even(np.abs(steps), 0.01)
    if counts and np.mean(np.abs(steps) <= 1) >= 0.6:
        return True
    is_plain = counts or _is_plainly_time(column)
    return is_plain and (_is_even(np.abs(steps[steps != 0]), 0.25) or _follows(values, clock))


def _follows(values: FloatArray, clock: FloatArray) -> bool:
    """Whether the values stay within 2% of their range from a straight line in time."""
    both = (np.abs(values) < 1e100) & (np.abs(clock) < 1e100)
    values, clock = values[both], clock[both]
    if len(values) < 2 or clock[-1] == clock[0]:
        return False
    line = (clock - clock[0]) * ((values[-1] - values[0]) / (clock[-1] - clock[0]))
    return bool(np.ptp(values - line) <= 0.02 * np.ptp(values))


def _is_even(steps: FloatArray, tolerance: float, share: float = 0.75) -> bool:
    if len(steps) < 3 or not np.all(steps > 0):
        return False
    usual = np.sort(steps)[len(steps) // 2]
    return bool(np.mean(np.abs(steps - usual) <= tolerance * usual) >= share)


def _wrap_of(values: FloatArray) -> float:
    """The period of a counter that goes up by one and starts again; 0 for other values."""
    values = known(values)
    steps = np.diff(values)
    if len(steps) < 8 or np.mean(steps == 1) < 0.6 or steps.min() >= 0 or not are_whole(values):
        return 0.0
    period = float(np.ptp(values) + 1)
    if values.min() not in (0, 1) or period < 4:
        return 0.0
    # The days of a month start again too, but not always from the same number.
    return period if _is_power_of_two(period) or np.mean(steps[steps < 0] == 1 - period) > 0.8 else 0.0


def _is_power_of_two(number: float) -> bool:
    return int(number).bit_count() == 1


def _guess_axis(
    column: Column, values: FloatArray, roles: Roles, parts: Sequence[Column], has_clock: bool
) -> Axis | None:
    """The first column may jitter and skip. Others must be exact, or keep pace with a counter before them."""
    own = values[:, column.index]
    steps = np.diff(known(own))
    if len(steps) < 3 or (0 < np.count_nonzero(steps < 0) < len(steps) and not _wrap_of(own)):
        return None
    axis = replace(_numeric_axis(column, own), sure=False)
    # Beside a clock, a ramp with a name of its own is data, unless it counts the rows.
    may_be_axis = not (has_clock and column.labels) or np.median(steps) == 1
    if axis.period or (may_be_axis and _is_even(steps, 0.5 if column.index == 0 and not has_clock else 1e-6)):
        return _ticks(axis, own, roles)
    if column.index == 0 and not column.labels and axis.unit and _is_even(-steps, 1e-6):
        return axis
    if parts and np.array_equal(np.floor(own), values[:, parts[0].index]):
        return replace(axis, unit="year", assumed="")
    if any(other.unit for other in roles.axes) or steps.min() < 0 or not steps.any():
        return None
    if roles.axes and column.index == len(roles.reasons) and _keeps_pace(own, roles.axes[0].read(values)):
        return _ticks(axis, own, roles)
    first = known(own)[0]
    if 1e9 <= first * _epoch_unit(first) < 2.2e9 and steps.mean() < 1e-5 * first:
        return replace(_numeric_axis(column, own, is_time=True), sure=False)
    return None


def _keeps_pace(values: FloatArray, counter: FloatArray) -> bool:
    both = (np.abs(values) < 1e100) & (np.abs(counter) < 1e100)
    values, counter = values[both], counter[both]
    if len(values) < 4 or counter[-1] <= counter[0]:
        return False
    step = (values[-1] - values[0]) / (counter[-1] - counter[0])
    # Any smooth signal is straight for a few rows.
    return bool(np.ptp(values - step * counter) < step * min(1, len(values) ** 2 / 200**2))


def _ticks(axis: Axis, values: FloatArray, roles: Roles) -> Axis:
    """Whole numbers in large steps, next to a row counter, are the ticks of a clock."""
    step = np.median(np.diff(known(values)))
    if axis.unit or len(roles.axes) != 1 or roles.axes[0].unit or step < 100:
        return axis
    return replace(axis, unit="s", scale=1e-6, assumed="microseconds")


def _numeric_axis(column: Column, values: FloatArray, is_time: bool = False) -> Axis:
    said = words.words_of(*column.labels)
    sure = is_time or words.speak_of_time(said)
    period = _wrap_of(values)
    if words.hint_at_time(said) and period and period not in _CYCLES and not _is_power_of_two(period):
        period = 0.0  # the clock was set back
    axis = Axis(column.name, partial(_pick, column.index), period=period, sure=sure, place=column.index)
    first = next(iter(known(values)), 0.0)
    if "since" not in said and (decode := decode_numbers.find_compact_dates(column, values)):
        return Axis(column.name, partial(_decoded, decode, column.index), place=column.index)
    tick = re.fullmatch(r"(\d*\.?\d+) ?(\w+)", column.unit[:20])  # such as "0.004 sec"
    if tick and float(tick[1]) and tick[2] in words.SECONDS_IN:
        return replace(axis, scale=float(tick[1]) * words.SECONDS_IN[tick[2]])
    counted = said[: said.index("since")] if "since" in said else said  # a date follows
    for word in (words.SYMBOLS.get(column.unit.partition(" since ")[0]), *reversed(counted)):
        if word in words.SECONDS_IN:
            scale = words.SECONDS_IN[word]
            within_a_second = scale < 1 and 0.9 < scale * known(values).max(initial=0) < 1
            turns = within_a_second and np.sum(np.diff(known(values)) < -0.5 / scale) > 1
            return replace(axis, scale=scale, period=round(1 / scale) if turns else period)
        if word in words.CALENDAR_UNITS:
            return replace(axis, unit=words.CALENDAR_UNITS[word])
    if words.DATE_WORDS.intersection(said) and first < _LEAST_UNIX_TIME:
        # Spreadsheets and Julian dates count days. Small numbers could count anything.
        if first >= 3000:
            return replace(axis, scale=DAY)
        return replace(axis, unit="year" if first >= 1000 else None)
    timed = is_time or words.hint_at_time(said)
    if 1e9 <= first * _epoch_unit(first) < 4e9 and (timed or not words.hint_at_index(said)):
        return replace(axis, scale=_epoch_unit(first))
    if not timed and are_whole(values):
        return replace(axis, unit=None)
    if _are_years(known(values)):
        return replace(axis, unit="year", assumed="years")
    if decode_numbers.count_days(values):
        return replace(axis, scale=DAY, assumed="days")
    like_days = decode_numbers.SPREADSHEET_DAYS[0] < first < decode_numbers.SPREADSHEET_DAYS[1]
    return replace(axis, assumed="seconds rather than days" if like_days else "seconds")


def _are_years(values: FloatArray) -> bool:
    if len(values) < 3 or values.min() < decode_numbers.YEARS[0] or values.max() > decode_numbers.YEARS[1]:
        return False
    return bool(np.any(np.abs(np.median(np.abs(np.diff(values))) * _PER_YEAR - 1) < 0.02))


def _epoch_unit(first: float) -> float:
    """Unix time from 2001 to 2096 shows by its size whether it counts s, ms, µs or ns."""
    return next((unit for unit in (1e-3, 1e-6, 1e-9) if 1e9 <= first * unit < 4e9), 1.0)
