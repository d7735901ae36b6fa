"""Elapsed times with a unit in each cell, such as "0.005 s" or "250 ms", as seconds."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._readers.times.parse_dates import encode
from sigstab._readers.times.words import DURATIONS

_DURATION = re.compile(rb" *([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?) ?([A-Za-z]+) *")
# A symbol keeps its case: "mS" are siemens.
_SECONDS_IN = {
    encode(spelling): seconds
    for word, seconds in DURATIONS.items()
    for spelling in ((word, word.title(), word.upper()) if len(word) > 2 else (word,))
}


def _seconds(cell: bytes) -> float:
    match = _DURATION.fullmatch(cell)
    return float(match[1].replace(b",", b".")) * _SECONDS_IN.get(match[2], np.nan) if match else np.nan


def are_elapsed_times(cells: Sequence[str]) -> bool:
    """Durations that do not rise, such as latencies, are no clock."""
    if len(cells) < 3 or np.isnan(_seconds(encode(cells[0]))):
        return False
    steps = np.diff([_seconds(encode(cell)) for cell in cells])
    return bool(np.mean(steps >= 0) >= 0.9 and np.any(steps > 0))


class DurationReader:
    ambiguous = False

    def read(self, cells: NDArray[np.bytes_]) -> FloatArray:
        return np.array(list(map(_seconds, cells.tolist())), np.float64)
