"""Numbers that stand for a missing sample, such as -999."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.numerals import decimal_marks, parse_number, plain
from sigstab._system.messages import quoted, warn

_LEAST_ROWS = 256  # that are judged together, unless they are the last
_MOST_WARNINGS = 5
_NINES = re.compile(r"-?(?:0\.)?9[9.]+")


def blank_missing(blocks: Iterable[FloatArray], missing: Sequence[str]) -> Iterator[FloatArray]:
    """Makes gaps of the numbers that the user names, also where they were stored in single precision."""
    numbers = [parse_number(plain(word), (decimal_marks(word) or ".")[0]) for word in map(str.strip, missing)]
    sentinels = np.array([number for number in numbers if number is not None])
    with np.errstate(over="ignore"):
        sentinels = np.append(sentinels, sentinels[np.abs(sentinels) < 1e38].astype(np.float32))
    for block in blocks:
        yield np.where(np.isin(block, sentinels), np.nan, block) if len(sentinels) else block


def watch_for_sentinels(blocks: Iterable[FloatArray], channels: Sequence[str]) -> Iterator[FloatArray]:
    """Warns of a value that comes again and again, far from all the others of its channel."""
    seen: Counter[tuple[int, float]] = Counter()
    warned: set[float] = set()

    def judge(samples: FloatArray, first: bool) -> None:
        if len(seen) > 10_000:
            seen.clear()
        for channel, value, times, distance in _outliers(samples):
            if (
                first
                and times == 1
                and distance > 30
                and samples[0, channel] == value
                and not _is_nines(value)
            ):
                first = False
                warn(
                    f"{quoted(channels[channel])} starts with {_spell(value)}, far from its other values; "
                    "if it belongs to the header, pass --skip-rows"
                )
            seen[channel, value] += times
            least = 1 if _is_nines(value) and abs(value) > 99 else 2 if _is_nines(value) else 3
            if seen[channel, value] >= least and value not in warned and len(warned) < _MOST_WARNINGS:
                warned.add(value)
                warn(
                    f"{_spell(value)} lies far from the other values of {quoted(channels[channel])}; "
                    f"if it marks a missing sample, pass --missing {_spell(value)}"
                )

    held: list[FloatArray] = []
    rows, first = 0, True
    for block in blocks:
        held.append(block)
        rows += len(block)
        if rows >= _LEAST_ROWS:
            judge(np.concatenate(held), first)
            held, rows, first = [], 0, False
        yield block
    if rows:
        judge(np.concatenate(held), first)


def _spell(value: float) -> str:
    single = abs(value) < 1e38 and float(np.float32(value)) == value
    return str(np.float32(value) if single and value % 1 else value).removesuffix(".0")


def _is_nines(value: float) -> bool:
    return bool(_NINES.fullmatch(_spell(value)))


def _outliers(samples: FloatArray) -> Iterator[tuple[int, float, int, float]]:
    """A channel, its lowest or highest value if far from the rest, its count, and how many ranges away."""
    rows = np.ascontiguousarray(samples.T)
    for sign in (1, -1):
        signed = sign * rows
        ends = np.fmin.reduce(signed, axis=1)
        rest = np.where(signed > ends[:, None], signed, np.nan)
        near, far = np.fmin.reduce(rest, axis=1), np.fmax.reduce(rest, axis=1)
        with np.errstate(all="ignore"):
            distances = (near - ends) / (far - near)
        for channel in np.flatnonzero(np.isfinite(distances) & (distances > 0.5)):
            value = float(sign * ends[channel])
            # The few levels of a trigger or a status are all far from one another.
            varied = len(np.unique(rest[channel])) > 5
            if varied and (distances[channel] > 3 or _is_nines(value)):
                yield int(channel), value, int(np.sum(rows[channel] == value)), float(distances[channel])
