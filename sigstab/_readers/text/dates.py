"""Dates written as numbers: 19580329, or columns of year, month and day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.text import words
from sigstab._readers.text.stamps import DAY, day_numbers
from sigstab._readers.text.table import Column, are_whole, known

YEARS = (1500, 2200)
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
# A weaker sign than this, in a column without a name, could be quarters or weeks.
_LEAST_HIGHEST = {"month": 12, "day of year": 54}


class DateParts(NamedTuple):
    columns: dict[str, Column]

    def read(self, values: FloatArray) -> FloatArray:
        return _seconds({part: values[:, column.index] for part, column in self.columns.items()})


def _seconds(parts: dict[str, FloatArray]) -> FloatArray:
    days = day_numbers(parts["year"], parts.get("month", 1.0), parts.get("day", 1.0))
    seconds = (days + parts.get("day of year", 1.0) - 1) * DAY
    for part in _CLOCK.keys() & parts:
        seconds += parts[part] * _CLOCK[part]
    return seconds


def _runs_one_way(times: FloatArray, share: float) -> bool:
    steps = np.diff(times)
    return len(steps) > 0 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= share)


def holds_compact_dates(values: FloatArray) -> bool:
    """Whether the values are dates such as 19580329, in order."""
    values = known(values)
    if len(values) < 2 or not 160001 <= values[0] < 2.2e13:
        return False
    return _runs_one_way(values, 0.98) and bool(np.isfinite(compact_dates(values)).all())


def compact_dates(values: FloatArray) -> FloatArray:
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


def find_date_parts(numeric: Sequence[Column], values: FloatArray) -> DateParts | None:
    return _find_parts(_BY_MONTH, numeric, values) or _find_parts(_BY_DAY, numeric, values)


def _find_parts(order: Sequence[str], numeric: Sequence[Column], values: FloatArray) -> DateParts | None:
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
        distinct = _runs_one_way(DateParts(parts).read(values), 0.9)
    if len(parts) < 2 or not distinct:
        return None
    second = parts[order[1]]
    doubtful = len(parts) == 2 and known(values[:, second.index]).max() < _LEAST_HIGHEST[order[1]]
    return None if doubtful and not second.labels else DateParts(parts)
