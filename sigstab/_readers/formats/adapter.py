"""What the adapters share: what they are given and give back, and reading channels in step.

An adapter's `read(file, options)` yields `Contents`, and then batches of samples in its layout.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._readers.choice import Choice
from sigstab._readers.recording import BLOCK_VALUES, LeftOut
from sigstab._readers.times.table import StatedRate


class StoredFile(NamedTuple):
    name: str  # for messages
    paths: list[str]
    size: int
    piped: bool


class Contents(NamedTuple):
    format: str
    # A batch is a list: of an array for each of the "channels", all to be fitted; of an array for each of
    # the "columns", some of which may be times or text; or of rows of "cells", with any titles and headers.
    layout: Literal["channels", "columns", "cells"]
    length: int
    names: Sequence[str] = ()
    units: Sequence[str] = ()
    fs: float | None = None
    left_out: Sequence[LeftOut] = ()
    wanted: Sequence[str] = ()  # the names that --column stands for
    time_column: str | None = None
    stated: StatedRate | None = None  # the rate of "columns", which their times may contradict


def contents_of(choice: Choice, format: str, layout: Literal["channels", "columns"], length: int) -> Contents:
    names, units = [signal.name for signal in choice.signals], [signal.unit for signal in choice.signals]
    fs = choice.signals[0].fs
    return Contents(
        format, layout, length, names, units, fs, choice.left_out, choice.wanted, choice.time_column
    )


def as_rate(value: Any, *, is_step: bool = False) -> float | None:
    """A rate in Hz from what a file states, or None if that is no positive number."""
    try:
        number = float(np.asarray(value).item())
        rate = 1 / number if is_step else number
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return float(f"{rate:.15g}") if 0 < rate < math.inf else None


def rows_at_once(width: int) -> int:
    return max(256, 4 * BLOCK_VALUES // width)


def in_step(channels: Sequence[Iterable[NDArray[Any]]], length: int) -> Iterator[list[NDArray[Any]]]:
    """Batches from channels that each come in pieces of any size. One that ends early goes on as a gap."""
    step = rows_at_once(len(channels))
    return map(list, zip(*(_recut(iter(pieces), step, length) for pieces in channels), strict=True))


def _recut(pieces: Iterator[NDArray[Any]], step: int, length: int) -> Iterator[NDArray[Any]]:
    rest: NDArray[Any] = np.empty(0)
    gap = np.nan
    for start in range(0, length, step):
        parts, lacking = [], min(step, length - start)
        while lacking:
            if not len(rest):
                rest = next(pieces, np.broadcast_to(gap, lacking))
                gap = np.array("NaT", rest.dtype) if rest.dtype.kind in "mM" else np.nan  # type: ignore[assignment]
            parts.append(rest[:lacking])
            rest, lacking = rest[lacking:], lacking - len(parts[-1])
        yield np.concatenate(parts)
