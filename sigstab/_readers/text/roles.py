"""Tells a table's times and counters from its data, by their names and by how their values run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.text import words
from sigstab._readers.text.stamps import DAY, day_numbers
from sigstab._readers.text.table import Column, Kind

_LEAST_UNIX_TIME = 1e7
_YEARS = (1500, 2200)
_PER_YEAR = np.array([1, 2, 4, 12, 24, 52, 365.25])
_CYCLES = (7, 12, 24, 52, 60, 365, 1000)
_PART_SECONDS = (3600, 60, 1)
_PART_LIMITS = (_YEARS, (1, 12), (1, 31), (0, 24), (0, 59), (0, 60))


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


@dataclass
class Roles:
    axes: list[Axis] = field(default_factory=list)  # the likeliest first
    reasons: dict[int, str] = field(default_factory=dict)  # for each column that is no data
    guessed: list[Column] = field(default_factory=list)  # those known by their values alone


def find_roles(
    columns: Sequence[Column], values: FloatArray, named: Sequence[int], wanted: Sequence[int]
) -> Roles:
    """`named` is a time, says the user, and `wanted` are data."""
    roles = Roles()
    free = [column for column in columns if column.index not in wanted and column.index not in named]
    numeric = [column for column in free if column.kind is Kind.NUMBER]
    stamped = [column for column in columns if column.kind is Kind.TIME]
    for column in (columns[index] for index in named):
        roles.reasons[column.index] = "times"
        if column.kind is Kind.NUMBER:
            roles.axes.append(_numeric_axis(column, values[:, column.index], is_time=True))
        elif column.kind is Kind.TIME:
            roles.axes += _stamp_axes([column, *(other for other in stamped if other is not column)])[:1]
    if parts := _date_parts(numeric, values):
        roles.reasons |= {column.index: "part of the date" for column in parts}
        indices = [column.index for column in parts]
        roles.axes.append(Axis("+".join(column.name for column in parts), partial(_join_parts, indices)))
        roles.guessed += [column for column in parts if not column.labels]
    roles.reasons |= {column.index: "times" for column in stamped}
    roles.axes += _stamp_axes(stamped)

    several = sum(column.kind is Kind.NUMBER for column in columns) > 1
    for column in numeric:
        if column.index in roles.reasons:
            continue
        own = values[:, column.index]
        if _is_named_axis(column, own) or _holds_compact_dates(own):
            axis = _numeric_axis(column, own)
        elif several and (guess := _guess_axis(column, values, roles, parts)):
            axis = guess
            roles.guessed.append(column)
        else:
            continue
        roles.axes.append(axis)
        roles.reasons[column.index] = "times" if axis.unit else "a counter"
    return roles


def _pick(index: int, values: FloatArray) -> FloatArray:
    return values[:, index]


def _stamp_axes(stamped: Sequence[Column]) -> list[Axis]:
    """A column of dates and one of clock times are a single axis."""
    axes = [Axis(c.name, partial(_pick, c.index), period=c.period, doubt=c.doubt) for c in stamped]
    if len(stamped) < 2 or {stamped[0].period, stamped[1].period} != {0, DAY}:
        return axes
    date, clock = sorted(stamped[:2], key=lambda column: column.period)

    def moments(values: FloatArray) -> FloatArray:
        return values[:, date.index] // DAY * DAY + values[:, clock.index]

    return [Axis(f"{date.name}+{clock.name}", moments), *axes]


def _known(values: FloatArray) -> FloatArray:
    return values[np.abs(values) < 1e100]


def _are_whole(values: FloatArray) -> bool:
    return bool(np.all(_known(values) % 1 == 0))


def _is_named_axis(column: Column, values: FloatArray) -> bool:
    if any(words.is_time_name(label) or words.is_index_name(label) for label in column.labels):
        return True
    said = words.words_of(*column.labels)
    if not (words.hint_at_time(said) or words.hint_at_index(said)):
        return False
    steps = np.diff(_known(values))
    if not steps.any():
        return False
    shuffled = (
        words.speak_of_time(said) and len(steps) > 20 and _is_even(np.diff(np.sort(_known(values))), 1e-6, 1)
    )
    return bool(max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.98 or _wrap_of(values) or shuffled)


def _is_even(steps: FloatArray, tolerance: float, share: float = 0.75) -> bool:
    if len(steps) < 3 or not np.all(steps > 0):
        return False
    usual = np.sort(steps)[len(steps) // 2]
    return bool(np.mean(np.abs(steps - usual) <= tolerance * usual) >= share)


def _wrap_of(values: FloatArray) -> float:
    """The period of a counter that goes up by one and starts again; 0 for other values."""
    values = _known(values)
    steps = np.diff(values)
    if len(steps) < 8 or np.mean(steps == 1) < 0.6 or steps.min() >= 0 or not _are_whole(values):
        return 0.0
    period = float(np.ptp(values) + 1)
    if values.min() not in (0, 1) or period < 4:
        return 0.0
    # The days of a month start again too, but not always from the same number.
    return period if np.log2(period) % 1 == 0 or np.mean(steps[steps < 0] == 1 - period) > 0.8 else 0.0


def _guess_axis(column: Column, values: FloatArray, roles: Roles, parts: Sequence[Column]) -> Axis | None:
    """The first column may jitter and skip. Others must be exact, or keep pace with a counter before them."""
    own = values[:, column.index]
    steps = np.diff(_known(own))
    axis = replace(_numeric_axis(column, own), sure=False) if len(steps) >= 3 else None
    if axis is None or axis.period or _is_even(steps, 0.5 if column.index == 0 else 1e-6):
        return _ticks(axis, own, roles) if axis else None
    if column.index == 0 and not column.labels and axis.unit and _is_even(-steps, 1e-6):
        return axis
    if parts and np.array_equal(np.floor(own), values[:, parts[0].index]):
        return replace(axis, unit="year", assumed="")
    if any(other.unit for other in roles.axes) or steps.min() < 0 or not steps.any():
        return None
    if roles.axes and column.index == len(roles.reasons) and _keeps_pace(own, roles.axes[0].read(values)):
        return _ticks(axis, own, roles)
    first = _known(own)[0]
    if 1e9 <= first * _epoch_unit(first) < 2.2e9 and steps.mean() < 1e-5 * first:
        return replace(_numeric_axis(column, own, is_time=True), sure=False)
    return None


def _keeps_pace(values: FloatArray, counter: FloatArray) -> bool:
    known = (np.abs(values) < 1e100) & (np.abs(counter) < 1e100)
    values, counter = values[known], counter[known]
    if len(values) < 4 or counter[-1] <= counter[0]:
        return False
    step = (values[-1] - values[0]) / (counter[-1] - counter[0])
    # Any smooth signal is straight for a few rows.
    return bool(np.ptp(values - step * counter) < step * min(1, len(values) / 200) ** 2)


def _ticks(axis: Axis, values: FloatArray, roles: Roles) -> Axis:
    """Whole numbers in large steps, next to a row counter, are the ticks of a clock."""
    step = np.median(np.diff(_known(values)))
    if axis.unit or len(roles.axes) != 1 or roles.axes[0].unit or step < 100:
        return axis
    if (scale := _epoch_unit(_known(values)[0])) != 1 or _known(values)[0] >= 1e9:
        return replace(axis, unit="s", scale=scale)
    return replace(axis, unit="s", scale=1e-6, assumed="microseconds")


def _numeric_axis(column: Column, values: FloatArray, is_time: bool = False) -> Axis:
    said = words.words_of(*column.labels)
    sure = is_time or words.speak_of_time(said)
    period = _wrap_of(values)
    if words.hint_at_time(said) and period and period not in _CYCLES and np.log2(period) % 1:
        period = 0.0  # the clock was set back
    axis = Axis(column.name, partial(_pick, column.index), period=period, sure=sure)
    first = next(iter(_known(values)), 0.0)
    if _holds_compact_dates(values):
        return Axis(column.name, lambda rows: _compact_dates(rows[:, column.index]))
    tick = re.fullmatch(r"(\d*\.?\d+) ?(\w+)", column.unit[:20])  # such as "0.004 sec"
    if tick and float(tick[1]) and tick[2] in words.SECONDS_IN:
        return replace(axis, scale=float(tick[1]) * words.SECONDS_IN[tick[2]])
    for word in reversed(said):
        if word in words.SECONDS_IN:
            return replace(axis, scale=words.SECONDS_IN[word])
        if word in words.CALENDAR_UNITS:
            return replace(axis, unit=words.CALENDAR_UNITS[word])
    if words.DATE_WORDS.intersection(said) and first < _LEAST_UNIX_TIME:
        # Spreadsheets and Julian dates count days. Small numbers could count anything.
        return (
            replace(axis, scale=DAY)
            if first >= 3000
            else replace(axis, unit="year" if first >= 1000 else None)
        )
    if not (is_time or words.hint_at_time(said)) and _are_whole(values):
        return replace(axis, unit=None)
    if _are_years(_known(values)):
        return replace(axis, unit="year", assumed="years")
    return replace(
        axis, scale=_epoch_unit(first), assumed="" if 1e9 <= first * _epoch_unit(first) < 4e9 else "seconds"
    )


def _are_years(values: FloatArray) -> bool:
    if len(values) < 3 or values.min() < _YEARS[0] or values.max() > _YEARS[1]:
        return False
    return bool(np.any(np.abs(np.median(np.abs(np.diff(values))) * _PER_YEAR - 1) < 0.02))


def _epoch_unit(first: float) -> float:
    """Unix time from 2001 to 2096 shows by its size whether it counts s, ms, µs or ns."""
    return next((unit for unit in (1e-3, 1e-6, 1e-9) if 1e9 <= first * unit < 4e9), 1.0)


def _runs_one_way(times: FloatArray, share: float) -> bool:
    steps = np.diff(times)
    return len(steps) > 0 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= share)


def _holds_compact_dates(values: FloatArray) -> bool:
    """Whether the values are dates such as 19580329, in order."""
    values = _known(values)
    if len(values) < 2 or not 160001 <= values[0] < 2.2e13:
        return False
    return _runs_one_way(values, 0.98) and bool(np.isfinite(_compact_dates(values)).all())


def _compact_dates(values: FloatArray) -> FloatArray:
    """Seconds from YYYYMM, which may go on with DD, hh, mm and ss."""
    full = np.full(len(values), np.nan)
    for digits in (6, 8, 10, 12, 14):
        fits = (values >= 16 * 10 ** (digits - 2)) & (values < 22 * 10 ** (digits - 2))
        # Ten digits up to 1.9e9 are Unix times.
        fits &= (digits != 10) | (values >= 1.9e9)
        full[fits] = values[fits] * 10 ** (14 - digits) + (1e6 if digits == 6 else 0)
    full[values != np.floor(values)] = np.nan
    parts = np.column_stack([full // 1e10, *(full // 10**place % 100 for place in (8, 6, 4, 2, 0))])
    return np.where((parts[:, 3:] < (24, 60, 60)).all(axis=1), _join_parts(range(6), parts), np.nan)


def _join_parts(indices: Sequence[int], values: FloatArray) -> FloatArray:
    year, month, *rest = (values[:, index] for index in indices)
    seconds = day_numbers(year, month, rest[0] if rest else 1.0) * DAY
    for part, length in zip(rest[1:], _PART_SECONDS, strict=False):
        seconds += part * length
    return seconds


def _date_parts(numeric: Sequence[Column], values: FloatArray) -> list[Column]:
    """Columns of year, month and so on, by their names or side by side, down to one that tells rows apart."""

    def is_called(column: Column, level: int) -> bool:
        return " ".join(words.words_of(column.name)) in words.DATE_PARTS[level]

    def fits(column: Column, level: int) -> bool:
        own, (low, high) = _known(values[:, column.index]), _PART_LIMITS[level]
        return len(own) > 2 and low <= own.min() and own.max() <= high and (level == 5 or _are_whole(own))

    parts: list[Column] = []
    distinct = False
    for level in range(len(_PART_LIMITS)):
        called = [column for column in numeric if column.labels and is_called(column, level)]
        beside = [c for c in numeric[:8] if not c.labels and (not parts or c.index == parts[-1].index + 1)]
        candidates = called if distinct else called + beside
        found = next((column for column in candidates if column not in parts and fits(column, level)), None)
        if found is None:
            break
        parts.append(found)
        times = _join_parts([c.index for c in parts], values) if level else values[:, found.index]
        distinct = _runs_one_way(times, 0.9)
    if len(parts) == 2 and not parts[1].labels and _known(values[:, parts[1].index]).max() < 12:
        return []  # quarters, perhaps
    return parts if distinct and len(parts) > 1 else []
