"""Places the stretches of a recording that was made in triggers, trials or blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._readers import damage
from sigstab._readers.formats.adapter import StoredFile
from sigstab._system.messages import count, warn


def close_long_pauses(file: StoredFile, starts: FloatArray, lengths: NDArray[Any], width: int) -> FloatArray:
    """The starts, in samples, without the longest pauses if gaps for all of them would take too much room."""
    order = np.argsort(starts, kind="stable")
    ends = np.maximum.accumulate((starts + lengths)[order])
    pauses = np.maximum(starts[order] - np.append(0, ends[:-1]), 0)
    room = damage.most_held(file.size) / (8 * width) - (ends[-1] - pauses.sum())
    shortest_first = np.argsort(pauses, kind="stable")
    pauses[shortest_first[np.cumsum(pauses[shortest_first]) <= room]] = 0
    if pauses.any():
        warn(
            f"{file.name} has {count(len(pauses.nonzero()[0]), 'pause')} too long for gaps to fill, of "
            f"{pauses.sum():.0f} samples in all; the stretches are joined, so later times are shifted"
        )
    closed = starts.copy()
    closed[order] -= np.cumsum(pauses)
    return closed


def join(
    file: StoredFile, pieces: Sequence[NDArray[Any]], starts: FloatArray | None, noun: str, width: int
) -> FloatArray:
    """Pieces of shape (channels, samples) in their places, or end to end if they have none of their own.

    `width` channels share the room for gaps.
    """
    lengths = np.array([piece.shape[1] for piece in pieces])
    if starts is None or len(starts) != len(pieces) or not np.all(np.diff(starts) >= lengths[:-1]):
        warn_of_joins(file, len(pieces), noun)
        starts = np.cumsum(lengths, dtype=np.float64) - lengths
    places = close_long_pauses(file, starts - starts[0], lengths, width).astype(np.int64)
    joined = np.full((len(pieces[0]), places[-1] + lengths[-1]), np.nan)
    for place, piece in zip(places, pieces, strict=True):
        joined[:, place : place + piece.shape[1]] = piece
    return joined


def warn_of_joins(file: StoredFile, number: int, noun: str) -> None:
    if number > 1:
        warn(f"the {count(number, noun)} of {file.name} are joined end to end, so a window may span two")
