"""Dates and clock times, as seconds.

Stamps that differ only in their digits have one shape. A pattern finds the fields of each shape once,
and NumPy then reads those fields in all its stamps together.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray

DAY = 86_400.0
LONGEST_STAMP = 64

# English, German, French and Spanish, without accents
_MONTH_NAMES = (
    "jan(?:uary?|v|vier)?|ene(?:ro)?",
    "feb(?:ruary?|rero)?|fevr?(?:ier)?",
    "mar(?:ch|z|s|zo)?|mrz",
    "apr(?:il)?|a[bv]r(?:il)?",
    "mayo?|mai",
    "jun[ei]?|juin|junio",
    "jul[yi]?|juil(?:let)?|julio",
    "aug(?:ust)?|aout|ago(?:sto)?",
    "sept?(?:ember|i?embre)?",
    "o[ck]t(?:ober|[ou]bre)?",
    "nov(?:ember|i?embre)?",
    "de[cz](?:ember|embre)?|dic(?:iembre)?",
)
_NAME = rf"(?P<name>{'|'.join(_MONTH_NAMES)})\.?"
_YEAR, _ANY_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_MONTH, _DAY = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_CLOCK = (
    r"(?P<hour>\d{1,4}):(?P<minute>\d\d)(?::(?P<second>\d\d?))?(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
)
_ZONE = r" ?(?:z|utc|gmt|[a-z]{1,3}[sde]t)? ?(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
_DATES = (
    rf"{_YEAR}[-/.] ?{_MONTH}[-/.] ?{_DAY}\.?",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<middle>\d\d?)[-/.] ?(?P<last>\d{4}|\d\d?)",
    rf"{_DAY}[-/. ]*(?:de )?{_NAME}[-/, ]*(?:de )?{_ANY_YEAR}",
    rf"{_NAME}[-/ ]*{_DAY}[-/, ]+{_ANY_YEAR}",
    rf"{_YEAR}[-/ ]*{_NAME}(?:[-/ ]*{_DAY})?",
    rf"{_NAME}[-/, ]*{_ANY_YEAR}",
    rf"{_YEAR}[-/m]{_MONTH}",
    rf"{_MONTH}[-/]{_YEAR}",
    rf"{_YEAR}[- ]?q(?P<quarter>\d)",
    rf"q(?P<quarter>\d)[-/ ]?{_YEAR}",
    rf"{_YEAR}-?w(?P<week>\d\d?)",
)
_COMPACT = rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)[t _-]"
_PATTERNS = (
    *(rf"{_WEEKDAY}{date}(?:(?:[t_:]|,? +(?:at )?){_CLOCK}{_ZONE})?" for date in _DATES),
    rf"{_CLOCK}{_ZONE}",
    rf"(?P<days>\d{{1,9}}) days?,? {_CLOCK}",
    rf"{_COMPACT}{_CLOCK}{_ZONE}",
    rf"{_COMPACT}(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?:\.(?P<fraction>\d+))?{_ZONE}",
    rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK}{_ZONE} {_YEAR}",
)
_TO_SHAPE = bytes.maketrans(b"123456789", b"0" * 9)
_ASCII = str.maketrans({"年": "-", "月": "-", "日": None, "µ": "u", "μ": "u"})
_ORDERS = (("day", "month", "year"), ("month", "day", "year"), ("year", "month", "day"))

Order = tuple[str, str, str]


def encode(cell: str) -> bytes:
    if not cell.isascii():
        letters = unicodedata.normalize("NFKD", cell[: 2 * LONGEST_STAMP].translate(_ASCII))
        cell = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return cell[:LONGEST_STAMP].encode("ascii", "replace")


def is_stamp(cell: str) -> bool:
    return _match(encode(cell).translate(_TO_SHAPE)) is not None


def period_of(cell: str) -> float:
    """The seconds after which stamps like this one start again; 0 if they have a date."""
    match = _match(encode(cell).translate(_TO_SHAPE))
    if not match or match.re.groupindex.keys() & {"year", "last", "days"}:
        return 0.0
    return 3600.0 if _lacks_hours(match) else DAY


@lru_cache(4096)
def _match(shape: bytes) -> re.Match[str] | None:
    if b"0" not in shape or len(shape) >= LONGEST_STAMP:
        return None
    text = shape.decode("latin-1").lower()
    start, stop = len(text) - len(text.lstrip(" \t'[")), len(text.rstrip(" \t']"))
    matches = (re.compile(pattern).fullmatch(text, start, stop) for pattern in _PATTERNS)
    return next(filter(None, matches), None)


def _lacks_hours(match: re.Match[str]) -> bool:
    """Two fields are hours and minutes, unless a fraction shows them to be minutes and seconds."""
    return bool(match["fraction"] and not match["second"])


def day_numbers(year: FloatArray, month: FloatArray | float, day: FloatArray | float) -> FloatArray:
    """Days since 1970, or NaN where there is no such date."""
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12)
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype(np.int64)
    if not months.size:
        return np.empty(0)
    starts = np.arange(months.min(), months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    months -= months.min()
    days = starts[months] + day - 1
    return np.where(valid & (day >= 1) & (days < starts[months + 1]), days, np.nan)


class _Shape(NamedTuple):
    """The stamps of one shape."""

    rows: slice | NDArray[np.intp]
    characters: NDArray[np.uint8]
    match: re.Match[str]

    def text(self, field: str) -> str:
        return self.match.groupdict().get(field) or ""

    def number(self, field: str, most_digits: int = 12) -> FloatArray:
        value = np.zeros(len(self.characters))
        if self.text(field):
            for place in range(*self.match.span(field))[:most_digits]:
                value *= 10
                value += self.characters[:, place] - ord("0")
        return value

    def seconds(self) -> FloatArray:
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        if self.text("hour") and _lacks_hours(self.match):
            hour, minute, second = second, hour, minute
        if half := self.text("half"):
            hour = hour % 12 + 12 * (half == "p")
        zone = 3600 * self.number("zone_hour") + 60 * self.number("zone_minute")
        whole = 3600 * hour + 60 * minute + second + (zone if self.text("sign") == "-" else -zone)
        return whole + self.number("fraction") / float(10 ** min(len(self.text("fraction")), 12))

    def date(self, order: Order) -> tuple[FloatArray, FloatArray | float, FloatArray | float]:
        """Year, month and day. A year of two digits stays below 100."""
        if self.text("last"):
            fields = dict(zip(order, map(self.number, ("first", "middle", "last")), strict=True))
            month_first_with_dots = order[0] == "month" and self.text("mark") == "."
            return fields["year"], 0.0 if month_first_with_dots else fields["month"], fields["day"]
        month: FloatArray | float = self.number("month") if self.text("month") else 1.0
        if name := self.text("name"):
            month = 1.0 + next(i for i, names in enumerate(_MONTH_NAMES) if re.fullmatch(names, name))
        elif self.text("quarter"):
            month = 3 * self.number("quarter") - 2
        return self.number("year"), month, self.number("day") if self.text("day") else 1.0


def _shapes(stamps: NDArray[np.bytes_]) -> list[_Shape]:
    stamps = np.ascontiguousarray(stamps)
    characters = stamps.view(np.uint8).reshape(len(stamps), -1)
    joined = stamps.tobytes().translate(_TO_SHAPE)
    shapes = np.frombuffer(joined, stamps.dtype)
    groups: list[tuple[bytes, slice | NDArray[np.intp]]] = [(shapes[0], slice(None))]
    if joined != joined[: stamps.itemsize] * len(stamps):
        distinct, which, counts = np.unique(shapes, return_inverse=True, return_counts=True)
        groups = list(zip(distinct, np.split(np.argsort(which), np.cumsum(counts)[:-1]), strict=True))
    return [
        _Shape(rows, characters[rows], match) for shape, rows in groups if (match := _match(bytes(shape)))
    ]


class _Reading:
    """A column's stamps under one order of day, month and year."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.last = np.nan
        self._first_day: float | None = None
        self._year = 2000.0

    def read(self, shapes: Sequence[_Shape], count: int) -> FloatArray:
        year, month, day, days, week, seconds = np.full((6, count), np.nan)
        for shape in shapes:
            seconds[shape.rows] = shape.seconds()
            if shape.text("year") or shape.text("last"):
                year[shape.rows], month[shape.rows], day[shape.rows] = shape.date(self.order)
                if shape.text("week"):
                    week[shape.rows] = shape.number("week")
            else:
                days[shape.rows] = shape.number("days")
        if (short := year < 100).any():
            # Each year of two digits is the one nearest to the row before.
            year[short] = np.unwrap(np.append(self._year, year[short]), period=100)[1:]
            self._year = year[short][-1]
        dates = day_numbers(year, month, day)
        if np.isfinite(week).any():
            # Week 1 holds 4 January, and day 0 was a Thursday.
            dates = np.where(np.isnan(week), dates, dates + 3 - (dates + 6) % 7 + 7 * (week - 1))
        if self._first_day is None and np.isfinite(dates).any():
            self._first_day = dates[np.isfinite(dates)][0]
        # Seconds since 1970 would be too coarse for stamps a microsecond apart.
        times: FloatArray = np.where(np.isnan(days), dates - (self._first_day or 0), days) * DAY + seconds
        return times


class StampReader:
    """Reads one column. Whether 01/02/2024 has the day first stays open until the rows show it."""

    def __init__(self) -> None:
        self._readings = [_Reading(order) for order in _ORDERS]
        self.ambiguous = False

    def read(self, stamps: NDArray[np.bytes_]) -> FloatArray:
        """Seconds since the midnight before the column's first stamp, or NaN."""
        shapes = _shapes(stamps)
        if len(self._readings) == 1 or not any(shape.text("last") for shape in shapes):
            return self._readings[0].read(shapes, len(stamps))
        times = {reading: reading.read(shapes, len(stamps)) for reading in self._readings}
        ranks = {reading: _rank(reading.last, times[reading]) for reading in times}
        best = min(ranks, key=ranks.__getitem__)
        self._readings = [r for r in times if np.array_equal(times[r], times[best], equal_nan=True)]
        rivals = [reading for reading in times if reading not in self._readings]
        self.ambiguous |= any(ranks[reading][:2] == ranks[best][:2] for reading in rivals)
        for reading in self._readings:
            reading.last = times[best][-1]
        return times[best]


def _rank(before: float, times: FloatArray) -> tuple[int, int, float]:
    """The right reading has the fewest impossible dates, then the fewest odd steps, then the least span."""
    known = np.append(before, times)
    steps = np.diff(known[np.isfinite(known)])
    usual = np.median(steps) if len(steps) else 0.0
    odd = np.abs(steps - usual) > 0.12 * abs(usual)  # months differ by less
    # A pause among steps of under a day is odd in every reading, and the shortest is the likeliest.
    pauses = float(np.abs(steps).sum())
    return int(np.isnan(times).sum()), int(odd.sum()) if abs(usual) >= DAY else round(pauses / DAY), pauses
