"""The words by which a header marks times, counters and units of time."""

import re
from collections.abc import Sequence

from sigstab._readers.recording import fold
from sigstab._readers.times.parse_dates import is_stamp

_SECONDS = {
    "s sec secs second seconds": 1.0,
    "ms msec millis millisecond milliseconds": 1e-3,
    "us μs usec micros microsecond microseconds": 1e-6,
    "ns nanos nanosecond nanoseconds": 1e-9,
    "picosecond picoseconds": 1e-12,
    "min mins minute minutes": 60.0,
    "h hr hrs hour hours": 3600.0,
}
SECONDS_IN = {word: seconds for words, seconds in _SECONDS.items() for word in words.split()}
# The units of a step or a span. The micro sign is not the Greek letter that it folds to.
DURATIONS = SECONDS_IN | {"ps": 1e-12, "µs": 1e-6, "day": 86_400.0, "days": 86_400.0}
SYMBOLS = {"d": "days", "ps": "picoseconds"}  # which in a name may stand for anything
CALENDAR_UNITS = {"yr": "year", "jahr": "year", "année": "year", "año": "year"} | {
    unit + plural: unit for unit in ("year", "quarter", "month", "week", "day") for plural in ("", "s")
}
DATE_WORDS = frozenset(["date", "datetime", "datenum", "datum", "fecha", "mjd"])
DATE_PARTS = {
    "year": ("year", "yr", "yy", "yyyy", "jahr"),
    "month": ("month", "mo", "mon", "mm", "monat"),
    "day": ("day", "dy", "dd", "tag"),
    "day of year": ("day", "doy", "jday", "yday", "day of year", "julian day"),
    "hour": ("hour", "hr", "hh", "stunde"),
    "minute": ("minute", "min", "mn", "mm"),
    "second": ("second", "sec", "ss"),
}
# The "s" of "t/s" is a unit of time, and that of "m/s" is not.
_SPEED = re.compile(r"(?<![^\W_])(?:[cmk]?m3?|rad|deg|°|1|m?l|k?g)/(?:s|sec|min|h|d|day)\b")
# These names alone mark a column. The words after them do so only if its values agree.
_TIME_NAME = re.compile(
    r"time|time ?stamp|date|date ?time|datenum|year|quarter|month|week|day|hour|minute|second"
    r"|zeit|uhrzeit|datum|jahr|temps|année|tiempo|fecha|año"
)
_INDEX_NAME = re.compile(r"index|idx|id|row|row ?names|unnamed 0|sub ?frame")
_TIME_WORDS = frozenset(["t", "ts", "times", "timestamps", "timer", "elapsed", "epoch", "utc", "mjd"])
_INDEX_WORDS = frozenset(
    ["no", "nr", "sample", "samples", "frame", "step", "seq", "sequence", "counter", "record"]
)
_SERIES_WORDS = frozenset(["id", "sensor", "channel", "ch", "device", "node", "station", "series", "axis"])
_IN_THE_CALENDAR = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|[ap]m|spring|summer|autumn|fall|winter"
)


def words_of(*labels: str) -> list[str]:
    """Capitals start words, as in "elapsedTime", but not after a unit's prefix, as in "kWh"."""
    spaced = re.sub(r"(?<=[a-z])(?<!\b[kmu])(?<!_[kmu])(?=[A-Z][a-z])", " ", " ".join(labels))
    return re.findall(r"[^\W_]+", _SPEED.sub(" ", fold(spaced)))


def is_time_name(label: str) -> bool:
    return bool(_TIME_NAME.fullmatch(" ".join(words_of(label))))


def is_index_name(label: str) -> bool:
    return bool(_INDEX_NAME.fullmatch(" ".join(words_of(label))))


def speak_of_time(words: Sequence[str]) -> bool:
    return any(word in _TIME_WORDS or _TIME_NAME.fullmatch(word) for word in words)


def name_time_plainly(words: Sequence[str]) -> bool:
    """A "T" may be a temperature, and a unit among other words may belong to any quantity."""
    has_unit = any(word in SECONDS_IN for word in words)
    only_units = all(word in SECONDS_IN or re.fullmatch(r"t?\d*", word) for word in words)
    return speak_of_time([word for word in words if word != "t"]) or (has_unit and only_units)


def hint_at_time(words: Sequence[str]) -> bool:
    return speak_of_time(words) or any(word in SECONDS_IN or word in CALENDAR_UNITS for word in words)


def hint_at_series(words: Sequence[str]) -> bool:
    return not _SERIES_WORDS.isdisjoint(words[-1:])


def is_in_the_calendar(cell: str) -> bool:
    return bool(_IN_THE_CALENDAR.fullmatch(fold(cell))) or (not cell.isdecimal() and is_stamp(f"{cell} 2000"))


def hint_at_index(words: Sequence[str]) -> bool:
    """Among other words, a letter is a unit or a symbol: "Force (N)", "T_K", "I [A]"."""
    is_a_letter = set(words) in ({"i"}, {"k"}, {"n"})
    return is_a_letter or any(word in _INDEX_WORDS or _INDEX_NAME.fullmatch(word) for word in words)
