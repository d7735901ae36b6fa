"""Dates written as numbers: 19580329, or columns of year, month and day. Clock times too: 235930."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.times import words
from sigstab._readers.times.measure_step import find_spacing
from sigstab._readers.times.parse_dates import DAY, day_numbers
from sigstab._readers.times.table import Column, are_whole, known

YEARS = (1500, 2200)
SPREADSHEET_DAYS = (25_569, 73_000)  # 1970 to 2100
_OTHER_DAYS = ((693_962, 767_011), (2_415_020, 2_488_070))  # MATLAB's and Julian dates, from 1900 to 2100
_USUAL_RATES = (1, 2, 4, 5, 8, 10, 16, 20, 30, 32, 40, 60, 80, 120)  # whose steps are whole minutes of a day
_LIMITS = {
    "year": YEARS,
    "month": (1, 12),
    "day": (1, 31),
    "day of year": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
_CLOCK = {"hour": 3600, "minute": 60, "second": 1}
_BY_MONTH, _BY_DAY = ("year", "month", "day", *_CLOCK), ("year", "day of year", *_CLOCK)
_BY_BOTH = (("year", "day of year", *_BY_MONTH[1:]), (*_BY_MONTH[:3], *_BY_DAY[1:]))
# A weaker sign than this, in a column without a name, could be quarters or weeks.
_LEAST_HIGHEST = {"month": 12, "day of year": 54}

Decoder = Callable[[FloatArray], FloatArray]


class DateParts(NamedTuple):
    columns: dict[str, Column]

    def read(self, values: FloatArray) -> FloatArray:
        return _seconds({part: values[:, column.index] for part, column in self.columns.items()})


def _seconds(parts: dict[str, FloatArray]) -> FloatArray:
    days = day_numbers(parts["year"], parts.get("month", 1.0), parts.get("day", 1.0))
    seconds = (days if "month" in parts else days + parts.get("day of year", 1.0) - 1) * DAY
    for part in _CLOCK.keys() & parts:
        seconds += parts[part] * _CLOCK[part]
    return seconds


def _runs_one_way(times: FloatArray, share: float) -> bool:
    steps = np.diff(times)
    return len(steps) > 0 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= share)


def find_compact_dates(column: Column, values: FloatArray, beside_clock: bool = False) -> Decoder | None:
    """What makes seconds of the values, if they are dates such as 19580329, in order."""
    values, said = known(values), words.words_of(*column.labels)
    if len(values) < 2 or not 101 <= values[0] < 2.2e13:
        return None
    named = bool(words.DATE_WORDS.intersection(said)) or bool(re.search("yy(?:mm|ddd)", "".join(said)))
    changes = values[np.append(True, np.diff(values) != 0)] if named or beside_clock else values
    if not (_runs_one_way(changes, 0.98) or (beside_clock and len(changes) == 1)):
        return None
    # A counter of seven digits passes for YYYYDDD until it skips to the next thousand.
    new_year = np.ptp(values // 1000) > 0 and np.median(np.abs(np.diff(values))) <= 31
    for decode, likely in (
        (_from_year_first, values[0] > 1e7 or not beside_clock),
        (_from_day_of_year, named or new_year or beside_clock),
        (_from_short_year, named and (values[0] > 1e5 or len(column.first_cell) == 6)),
    ):
        if likely and np.isfinite(decode(values)).all():
            return decode
    return None


def _from_day_of_year(values: FloatArray) -> FloatArray:
    """Seconds from YYYYDDD."""
    year, day = np.divmod(values, 1000)
    valid = (year >= YEARS[0]) & (year <= YEARS[1]) & (day >= 1) & (day <= 366) & (day % 1 == 0)
    return np.where(valid, _seconds({"year": year, "day of year": day}), np.nan)


def _from_short_year(values: FloatArray) -> FloatArray:
    """Seconds from YYMMDD, in 1969 to 2068 as POSIX has it."""
    return _from_year_first(np.where(values < 1e6, values + np.where(values < 69e4, 20e6, 19e6), np.nan))


def _from_year_first(values: FloatArray) -> FloatArray:
    """Seconds from YYYYMM, which may go on with DD, hh, mm and ss."""
    full = np.full(len(values), np.nan)
    for digits in (6, 8, 10, 12, 14):
        fits = (values >= 16 * 10 ** (digits - 2)) & (values < 22 * 10 ** (digits - 2))
        # Ten digits up to 1.9e9 are Unix times.
        fits &= (digits != 10) | (values >= 1.9e9)
        full[fits] = values[fits] * 10 ** (14 - digits) + (1e6 if digits == 6 else 0)
    full[values != np.floor(values)] = np.nan
    fields = [full // 1e10, *(full // 10**place % 100 for place in (8, 6, 4, 2, 0))]
    parts = dict(zip(_BY_MONTH, fields, strict=True))
    valid = (parts["hour"] < 24) & (parts["minute"] < 60) & (parts["second"] < 60)
    return np.where(valid, _seconds(parts), np.nan)


def count_days(values: FloatArray) -> bool:
    """Whether times with no unit are day numbers: of a likely size, and in steps that a clock would take."""
    values = known(values)
    if not len(values) or not any(low < values[0] < high for low, high in (SPREADSHEET_DAYS, *_OTHER_DAYS)):
        return False
    spacing = find_spacing(np.sort(values))
    if not spacing:
        return False
    # Such a number could be the second of a day, too.
    if values[0] < DAY and np.isclose(1 / spacing.step, _USUAL_RATES, 1e-3).any():
        return False
    minutes = spacing.step * DAY / 60
    ratio = max(minutes, 1 / minutes)
    return minutes < 1441 and abs(ratio - round(ratio)) < min(ratio * (spacing.error + 1e-4), 0.25)


class CompactClock(NamedTuple):
    """A column of HHMMSS, or of HHMM."""

    column: Column
    has_seconds: bool
    assumed: str = ""

    def decode(self, values: FloatArray) -> FloatArray:
        """Seconds since midnight, or NaN."""
        full = np.where(np.abs(values) < 1e6, values, np.nan) * (1 if self.has_seconds else 100)
        minute, second = full // 100 % 100, full % 100
        valid = (full >= 0) & (full <= 240_000) & (minute < 60) & (second < 60)
        return np.where(valid, full // 10_000 * 3600 + minute * 60 + second, np.nan)

    def read(self, values: FloatArray) -> FloatArray:
        return self.decode(values[:, self.column.index])


def find_compact_clock(column: Column, values: FloatArray, dated: bool) -> CompactClock | None:
    """A clock's digits stop at 59, and what looks like a jump there is a step like the others.

    Until the first such jump, only the name or a date beside it (`dated`) can show a clock.
    """
    values, said = known(values), words.words_of(*column.labels)
    if len(values) < 2 or values.min() < 0 or values.max() > 240_000:
        return None
    spelled = re.search("hhmm(ss)?", "".join(said))
    long = values.max() > 2400 or not are_whole(values) or re.fullmatch(r"\d{5,6}", column.first_cell)
    clock = CompactClock(column, bool(spelled[1] if spelled else long))
    seconds = clock.decode(values)
    if np.isnan(seconds).mean() > 0.001:
        return None
    if spelled or (dated and words.speak_of_time(said) and values.min() > DAY):
        return clock
    moves = (np.diff(values) != 0) & np.isfinite(np.diff(seconds))
    plain, steps = np.diff(values)[moves], np.diff(seconds)[moves]
    odd = _count_odd(steps - DAY * np.rint(steps / DAY))
    if len(steps) < (3 if words.hint_at_time(said) else 12) or odd >= min(_count_odd(plain), len(steps) / 3):
        return None
    # Four digits might be minutes and seconds, unless they start again at 24.
    sure = clock.has_seconds or np.abs(steps).max() > DAY / 2
    return clock if sure else clock._replace(assumed="hours and minutes")


def _count_odd(steps: FloatArray) -> int:
    usual = np.sort(steps)[len(steps) // 2] if len(steps) else 0.0
    return int(np.sum(np.abs(steps - usual) > 0.25 * abs(usual)))


def find_date_parts(
    numeric: Sequence[Column], values: FloatArray, clock: FloatArray | None = None
) -> DateParts | None:
    """`clock`: the time of day, if another column gives it."""
    if clock is None:
        for order in _BY_BOTH:
            if (both := _find_parts(order, numeric, values)) and _agree_on_the_day(both, values):
                return both
        return _find_parts(_BY_MONTH, numeric, values) or _find_parts(_BY_DAY, numeric, values)
    by_month = _find_parts(_BY_MONTH[:3], numeric, values, clock)
    return by_month or _find_parts(_BY_DAY[:2], numeric, values, clock)


def _agree_on_the_day(both: DateParts, values: FloatArray) -> bool:
    one, other = (
        DateParts({part: both.columns[part] for part in order}) for order in (_BY_MONTH[:3], _BY_DAY[:2])
    )
    return np.array_equal(one.read(values), other.read(values), equal_nan=True)


def _find_parts(
    order: Sequence[str], numeric: Sequence[Column], values: FloatArray, clock: FloatArray | None = None
) -> DateParts | None:
    """By their names, or side by side down to one that tells the rows apart."""

    def fits(column: Column, part: str) -> bool:
        own, (low, high) = known(values[:, column.index]), _LIMITS[part]
        return (
            len(own) > 2 and low <= own.min() and own.max() <= high and (part == "second" or are_whole(own))
        )

    parts: dict[str, Column] = {}
    distinct, last = False, None
    for part in order:
        called = [
            c for c in numeric if c.labels and " ".join(words.words_of(c.name)) in words.DATE_PARTS[part]
        ]
        beside = [c for c in numeric[:8] if not c.labels and (not last or c.index == last.index + 1)]
        candidates = (c for c in (called if distinct else called + beside) if c not in parts.values())
        if not (last := next((column for column in candidates if fits(column, part)), None)):
            break
        parts[part] = last
        lacks_a_day = any(day in order and day not in parts for day in ("day", "day of year"))
        if (clock is None or part == order[-1]) and not (lacks_a_day and order in _BY_BOTH):
            distinct = _runs_one_way(DateParts(parts).read(values) + (0 if clock is None else clock), 0.9)
    if len(parts) < 2 or not distinct:
        return None
    second = parts[order[1]]
    doubtful = len(parts) == 2 and known(values[:, second.index]).max() < _LEAST_HIGHEST[order[1]]
    return None if doubtful and clock is None and not second.labels else DateParts(parts)
