"""Tells time and index columns from data, and takes the sample rate from evenly spaced times."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

import numpy as np

from sigstab._checks import FloatArray
from sigstab._messages import quoted, require, warn
from sigstab._readers.recording import fold
from sigstab._readers.text.cells import ELAPSED, CellReader, Kind, Row
from sigstab._readers.text.header import Column

_DAY = 86_400.0
_SECONDS = {
    "s sec secs second seconds": 1.0,
    "ms msec millis millisecond milliseconds": 1e-3,
    "us μs usec micros microsecond microseconds": 1e-6,
    "ns nanos nanosecond nanoseconds": 1e-9,
    "min mins minute minutes": 60.0,
    "h hr hour hours": 3600.0,
}
_UNIT_SECONDS = {word: seconds for words, seconds in _SECONDS.items() for word in words.split()}
_CALENDAR = {"yr": "year", "jahr": "year", "année": "year", "año": "year"} | {
    unit + plural: unit for unit in ("year", "quarter", "month", "week", "day") for plural in ("", "s")
}
# These names alone mark a column. The words after them do so only if its values never fall.
_TIME_NAME = re.compile(
    r"time|time ?stamp|date|date ?time|year|quarter|month|week|day|hour|minute|second"
    r"|zeit|uhrzeit|datum|jahr|temps|année|tiempo|fecha|año"
)
_INDEX_NAME = re.compile(r"index|idx|id|row|row ?names|unnamed 0")
_TIME_WORDS = frozenset(["t", "ts", "times", "elapsed", "epoch", "utc", "mjd", *_UNIT_SECONDS, *_CALENDAR])
_DATE_WORDS = frozenset(["date", "datetime", "datum", "fecha", "mjd"])
_LEAST_UNIX_TIME = 1e7
_INDEX_WORDS = frozenset(["i", "k", "n", "no", "nr", "sample", "samples", "frame", "step", "seq", "counter"])
_COMPACT_DATE = re.compile(r"(1[6-9]\d\d|2[01]\d\d)(\d\d)(\d\d)?(?:(\d\d)(\d\d)(\d\d)?)?")
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?([.,]\d+)?")
_STEP_TOLERANCE = 0.75  # of a step: passes times rounded to nearly a step, but not a missing row

TimeParser = Callable[[str], float]


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label)))


def _column_words(column: Column) -> list[str]:
    return [word for label in column.labels for word in _words(label)]


def is_named_axis(column: Column, values: FloatArray) -> bool:
    """Whether the header calls this numeric column a time or an index."""
    names = [" ".join(_words(label)) for label in column.labels]
    if any(_TIME_NAME.fullmatch(name) or _INDEX_NAME.fullmatch(name) for name in names):
        return True
    words = _column_words(column)
    hinted = _hints_at_time(words) or any(w in _INDEX_WORDS or _INDEX_NAME.fullmatch(w) for w in words)
    steps = _steps(values[np.isfinite(values)])
    return bool(hinted and steps.any() and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.98)


def _hints_at_time(words: Sequence[str]) -> bool:
    return any(word in _TIME_WORDS or _TIME_NAME.fullmatch(word) for word in words)


def counts_up(values: FloatArray, leftmost: bool) -> bool:
    """Whether unnamed values look like times. The first column may jitter and skip; others must be exact."""
    steps = _steps(values[np.isfinite(values)])
    if len(steps) < 3 or not np.all((steps > 0) & np.isfinite(steps)):
        return False
    usual = np.sort(steps)[len(steps) // 2]
    return bool(np.mean(np.abs(steps - usual) <= (0.5 if leftmost else 1e-6) * usual) >= 0.75)


def holds_compact_dates(values: FloatArray) -> bool:
    """Whether the values are rising dates such as 19580329."""
    values = values[np.isfinite(values)]
    rising = len(values) > 1 and bool(np.all(_steps(values) > 0))
    return rising and all(math.isfinite(_compact_date(value)) for value in values.tolist())


def _steps(times: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.diff(times)


@dataclass
class Clock:
    """A column of evenly spaced times, which goes on checking that they stay so."""

    column: Column
    parse: TimeParser
    step: float  # in the units of parse; negative if the newest row comes first
    fs: float
    unit: str
    evenness: float
    wraps: bool  # at midnight
    _last: float = math.nan
    _warned: bool = False

    def check(self, rows: Sequence[Row]) -> None:
        if self._warned:
            return
        cells = [row.cells[self.column.index] for row in rows]
        before, self._last = self._last, self.parse(cells[-1])
        # Dates are slow to parse, so look inside a block only if its ends disagree.
        if abs(self._last - before - len(cells) * self.step) < _STEP_TOLERANCE * abs(self.step):
            return
        steps = _steps(np.array([before, *map(self.parse, cells)]))
        uneven = np.abs((steps % _DAY if self.wraps else steps) - self.step) > _STEP_TOLERANCE * abs(
            self.step
        )
        if uneven.any():
            at = int(np.argmax(uneven))
            warn(
                f"line {rows[at].line}: {quoted(self.column.name)} jumps to {quoted(cells[at])}, but rows "
                "are taken as evenly spaced; give each missing sample a row with an empty cell"
            )
            self._warned = True


def find_clock(
    columns: Sequence[Column], rows: Sequence[Row], reader: CellReader, named: bool
) -> Clock | None:
    """The first of these columns with evenly spaced times. `named`: the user says that they are times."""
    doubt = None
    for column in columns:
        cells = [row.cells[column.index] for row in rows]
        readings = _readings(column, cells, reader, named)
        clocks = [clock for reading in readings if (clock := _fit_clock(column, cells, *reading))]
        clocks.sort(key=lambda clock: -clock.evenness)
        if len(clocks) > 1 and clocks[0].evenness == clocks[1].evenness and clocks[0].fs != clocks[1].fs:
            doubt = f"line {rows[0].line}: {quoted(cells[0])} may have the day or the month first"
        elif clocks:
            if clocks[0].step < 0:
                warn(f"the times in {quoted(column.name)} run backwards; rows are taken in the file's order")
            return clocks[0]
        elif readings:
            doubt = doubt or f"the times in {quoted(column.name)} are not evenly spaced"
    if doubt:
        warn(f"{doubt}, so results are per sample; --fs gives the rate")
    return None


def _readings(
    column: Column, cells: Sequence[str], reader: CellReader, named: bool
) -> list[tuple[TimeParser, float, str]]:
    """Each way to read the column as times: a parser, the length of what it counts, and its unit."""
    if column.kind is Kind.TIME:
        if _TIME_OF_DAY.fullmatch(cells[0]):
            return [(_time_of_day, 1.0, "s")]
        if ELAPSED.fullmatch(cells[0]):
            return [(_elapsed, 1.0, "s")]
        orders = [False] if re.match(r"\d{4}", cells[0]) else [False, True]
        return [(partial(_date, day_first=day_first), 1.0, "s") for day_first in orders]
    if column.kind is not Kind.NUMBER:
        return []

    def number(cell: str) -> float:
        value = reader.number(cell)
        return math.nan if value is None else value

    values = np.array([number(cell) for cell in cells])
    words = _column_words(column)
    if holds_compact_dates(values):
        return [(lambda cell: _compact_date(number(cell)), 1.0, "s")]
    for word in reversed(words):
        if word in _UNIT_SECONDS:
            return [(number, _UNIT_SECONDS[word], "s")]
        if word in _CALENDAR:
            return [(number, 1.0, _CALENDAR[word])]
    if _DATE_WORDS.intersection(words) and not values[0] >= _LEAST_UNIX_TIME:
        # Spreadsheets and Julian dates count days. Small numbers could count anything.
        if values[0] >= 3000:
            return [(number, _DAY, "s")]
        return [(number, 1.0, "year")] if values[0] >= 1000 else []
    if named or _hints_at_time(words) or np.any(values != np.round(values), where=np.isfinite(values)):
        return [(number, _epoch_unit(values[0]), "s")]
    return []


def _epoch_unit(first: float) -> float:
    """Unix time from 2001 to 2096 shows by its size whether it counts s, ms, µs or ns."""
    return next((unit for unit in (1e-3, 1e-6, 1e-9) if 1e9 <= first * unit < 4e9), 1.0)


def _fit_clock(
    column: Column, cells: Sequence[str], parse: TimeParser, scale: float, unit: str
) -> Clock | None:
    times = np.array([parse(cell) for cell in cells])
    times[np.abs(times) > 1e100] = np.nan
    wraps = parse is _time_of_day
    steps = np.diff(times) % _DAY if wraps else np.diff(times)
    known = steps[np.isfinite(steps)]
    if len(known) < 2:
        return None
    for usual in (known.mean(), np.median(known)):
        even = np.abs(steps - usual) < _STEP_TOLERANCE * abs(usual)
        evenness = even.sum() / len(known)
        if evenness < 0.95 or abs(usual) < 1e-100:
            continue
        elapsed = np.cumsum(steps[_longest_run(even)])
        step = elapsed[-1] / len(elapsed)
        stray = np.abs(elapsed - step * np.arange(1, len(elapsed) + 1)).max()
        if stray <= abs(step):
            error = (2 * stray + 4 * np.spacing(np.nanmax(np.abs(times)))) / abs(elapsed[-1])
            fs = _simplest(float(1 / abs(step * scale)), float(error))
            return Clock(column, parse, float(step), fs, unit, float(evenness), wraps)
    return None


def _longest_run(flags: np.typing.NDArray[np.bool_]) -> slice:
    starts, stops = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    best = np.argmax(stops - starts)
    return slice(starts[best], stops[best])


def _simplest(value: float, error: float) -> float:
    """The shortest decimal within this relative error, so that rounded times give 360 and not 359.998."""
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 17))
    return next((short for short in candidates if abs(short - value) <= error * value), value)


def _time_of_day(cell: str) -> float:
    match = _TIME_OF_DAY.fullmatch(cell)
    if not match:
        return math.nan
    first, second, third, fraction = match.groups()
    # Two fields are hours and minutes, unless a fraction shows them to be minutes and seconds.
    fields = ("0", first, second) if fraction and not third else (first, second, third or "0")
    hours, minutes, seconds = map(int, fields)
    return 3600 * hours + 60 * minutes + seconds + float((fraction or "0").replace(",", "."))


def _elapsed(cell: str) -> float:
    match = ELAPSED.fullmatch(cell)
    return int(match[1]) * _DAY + _time_of_day(match[2]) if match else math.nan


def _date(cell: str, day_first: bool) -> float:
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        parser = require("dateutil.parser", "reading dates")
        try:
            moment = parser.parse(cell[:64], default=datetime(2000, 1, 1), dayfirst=day_first, ignoretz=True)
        except (ValueError, ArithmeticError):
            return math.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _compact_date(value: float) -> float:
    match = _COMPACT_DATE.fullmatch(f"{value:.0f}") if value % 1 == 0 else None
    if not match:
        return math.nan
    year, month, day, hour, minute, second = (int(field or 0) for field in match.groups())
    try:
        return datetime(year, month, day if match[3] else 1, hour, minute, second, tzinfo=UTC).timestamp()
    except ValueError:
        return math.nan
