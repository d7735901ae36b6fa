"""What every reader is given and gives back."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sigstab._checks import FloatArray
from sigstab._limits import MAX_CHANNELS
from sigstab._readers.source import Source
from sigstab._system.messages import UserError, listing, quoted

BLOCK_VALUES = 1 << 16
_DAY, _YEAR = 86_400.0, 365.2425 * 86_400
_SECONDS_IN = {
    "s": 1,
    "day": _DAY,
    "week": 7 * _DAY,
    "month": _YEAR / 12,
    "quarter": _YEAR / 4,
    "year": _YEAR,
}


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    channels: int | None = None
    fs: float | None = None
    columns: Sequence[str] = ()
    time_column: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    missing: Sequence[str] = ()
    sheet: str | None = None
    survey: bool = False  # only to show what the file holds, so channels at several rates are no error
    patience: int | None = None  # rows of live text that may be awaited to learn its layout; None: any number
    patience_seconds: float | None = None  # and the span of their times, to learn the rate


class LeftOut(NamedTuple):
    """A column or signal of the file that is not fitted."""

    name: str
    reason: str  # such as "times" or "not chosen by --column"


NOT_CHOSEN = "not chosen by --column"


@dataclass
class Recording:
    source: Source
    channels: list[str]
    blocks: Iterator[FloatArray]  # each (samples, channels), with NaN for gaps
    fs: float | None = None
    time_unit: str = "s"  # fs counts samples per this unit
    format: str = ""  # as `sigstab info` shows it, such as "EDF+"
    units: Sequence[str] = ()  # one for each channel, "" where unknown; or none at all
    left_out: list[LeftOut] = field(default_factory=list)
    rate_origin: str = "the file's header"  # completes "from ..."
    assumption: str = ""  # on which the rate rests, such as "seconds assumed"

    @property
    def unit(self) -> str:
        """The unit of results' times, which is the sample if the rate is unknown."""
        return "sample" if self.fs is None else self.time_unit

    @property
    def frequency_unit(self) -> str:
        return "Hz" if self.unit == "s" else f"per {self.unit}"

    @property
    def hertz(self) -> float | None:
        """The rate per second, whatever the unit of time."""
        return None if self.fs is None else self.fs / _SECONDS_IN[self.time_unit]

    def describe_rate(self) -> str:
        if self.fs is None:
            return "no known rate"
        days = round(1 / (self.fs * _DAY), 6) if self.unit == "s" else 0
        step = ", daily" if days == 1 else f", every {days:g} days" if days > 1 and days % 1 == 0 else ""
        return f"{self.fs:.10g} {self.frequency_unit}{step}{self.assumption and ', '}{self.assumption}"

    def describe(self, samples: int) -> str:
        names = "" if self.channels == ["1"] else f"{listing(self.channels, 8)} in "
        return f"{names}{self.source.name} ({samples} samples, {self.describe_rate()})"


def numbered_recording(
    source: Source, width: int, blocks: Iterable[FloatArray], options: ReadOptions, fs: float | None = None
) -> Recording:
    """A recording whose channels are known only by their numbers, from 1."""
    if not 1 <= width <= MAX_CHANNELS:
        raise UserError(f"{source.name} has {width} channels; there must be 1 to {MAX_CHANNELS}")
    names = [str(number + 1) for number in range(width)]
    if not options.columns:
        return Recording(source, names, iter(blocks), fs)
    chosen = find_columns(options.columns, [[name] for name in names])
    left_out = [LeftOut(names[i], NOT_CHOSEN) for i in sorted(set(range(width)) - set(chosen))]
    picked = (block[:, chosen] for block in blocks)
    return Recording(source, [names[i] for i in chosen], picked, fs, left_out=left_out)


def find_columns(wanted: Sequence[str], labels: Sequence[Sequence[str]], flag: str = "--column") -> list[int]:
    """Where the wanted names or numbers are. Each column has its name first, then any other labels."""
    found: list[int] = []
    times_named = Counter(column[0] for column in labels)
    places = {column[0]: i for i, column in enumerate(labels) if times_named[column[0]] == 1}
    for request in wanted:
        if request in places:  # at once, since a convention may ask for thousands
            found.append(places[request])
            continue
        for part in [request] if _matches(request, labels) else request.split(","):
            matches = _matches(part, labels)
            if not matches:
                names = listing([column[0] for column in labels])
                raise UserError(f"{flag} {quoted(part)} matches no column; the columns are {names}")
            if len(matches) > 1:
                numbers = " and ".join(str(i + 1) for i in matches[:2])
                raise UserError(f"{flag} {quoted(part)} matches columns {numbers}; give its number instead")
            found += matches
    return list(dict.fromkeys(found))


def _matches(request: str, labels: Sequence[Sequence[str]]) -> list[int]:
    key = fold(request)
    number = int(key) if key.isdecimal() and len(key) < 9 else 0
    return (
        [i for i, column in enumerate(labels) if request == column[0]]
        or [i for i, column in enumerate(labels) if key == fold(column[0])]
        or ([number - 1] if 1 <= number <= len(labels) else [])
        or [i for i, column in enumerate(labels) if key and key in map(fold, column[1:])]
    )


def fold(name: str) -> str:
    """A name without the differences of case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
