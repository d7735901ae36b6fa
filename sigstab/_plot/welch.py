"""A Welch estimate of a record that may have gaps."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._model.arrays import IntArray, batches

SHORTEST_RECORD = 4
_SHORTEST_SEGMENT = 64
_LONGEST_SEGMENT = 16_384


class Welch(NamedTuple):
    f: FloatArray
    density: FloatArray
    label: str


def welch(x: FloatArray, present: NDArray[np.bool_], fs: float, segment: int | None) -> Welch:
    """The mean periodogram of half-overlapping Hann segments that hold no gap.

    Where those would leave out most of the samples, the segments are shortened, unless the caller chose
    their length. If that is not enough, the gaps are bridged by straight lines and the label says so.
    """
    from scipy.signal import periodogram

    runs = _runs(present)
    lengths = [segment] if segment else _default_lengths(int(present.sum()))
    length = next((n for n in lengths if _hold_most_samples(runs, n)), None)
    note = ""
    if length is None:
        length, note = lengths[0], ", gaps interpolated"
        known = np.flatnonzero(present)
        x = np.interp(np.arange(len(x)), known, x[known])
        runs = np.array([[0, len(x)]])

    starts = _segment_starts(runs, length)
    segments = sliding_window_view(x, length)
    density = np.zeros(length // 2 + 1)
    for batch in batches(len(starts), length):
        f, each = periodogram(segments[starts[batch]], fs, "hann", detrend=False)
        density += each.sum(axis=0) / len(starts)
    # The bins at 0 and fs / 2 are not doubled, and would lie 3 dB below the model.
    inner = slice(1, (length + 1) // 2)
    return Welch(f[inner], density[inner], f"Welch, segments of {length}{note}")


def _default_lengths(samples: int) -> list[int]:
    """From the longest power of two that leaves seven segments or more, down to the shortest of use."""
    longest = min(1 << (samples // 8).bit_length(), _LONGEST_SEGMENT)
    if longest <= _SHORTEST_SEGMENT:
        return [min(_SHORTEST_SEGMENT, samples)]
    return [longest >> i for i in range((longest // _SHORTEST_SEGMENT).bit_length())]


def _runs(present: NDArray[np.bool_]) -> IntArray:
    """(start, stop) of each unbroken run of samples."""
    return np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)


def _hold_most_samples(runs: IntArray, length: int) -> bool:
    sizes = runs[:, 1] - runs[:, 0]
    return bool(2 * sizes[sizes >= length].sum() > sizes.sum())


def _segment_starts(runs: IntArray, length: int) -> IntArray:
    hop = length - length // 2
    usable = runs[runs[:, 1] - runs[:, 0] >= length]
    return np.concatenate([np.arange(start, stop - length + 1, hop) for start, stop in usable])
