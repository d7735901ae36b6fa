"""What the pictures with time along the horizontal axis share."""

import reprlib

import numpy as np

from sigstab._checks import FloatArray
from sigstab._model.arrays import batches
from sigstab._model.estimate import Estimate


def color_limits(levels: FloatArray, dynamic_range: float) -> tuple[float, float]:
    finite = levels[np.isfinite(levels)]
    top = finite.max() if finite.size else 0.0
    return max(top - dynamic_range, finite.min(initial=top - 1)), top


def one_channel(track: Estimate) -> Estimate:
    if not isinstance(track, Estimate):
        raise TypeError(f"track must be an Estimate from sliding_fit or process, got {reprlib.repr(track)}")
    if track.shape[1:] == (1,):
        track = track[:, 0]
    if len(track.shape) != 1:
        fix = (
            "choose a channel with track[:, channel]" if track.shape else "use sigstab.plot.spectrum for one"
        )
        raise ValueError(f"track must have shape (windows,), got {track.shape}; {fix}")
    if not track:
        raise ValueError("track has no windows; the signal must be at least one window long")
    return track


def smallest_hop(track: Estimate) -> int:
    later, earlier = track.end[1:], track.end[:-1]
    hops = ((later[batch] - earlier[batch]).min() for batch in batches(len(later), 1))
    hop = int(min(hops, default=track.window))
    if hop <= 0:
        raise ValueError(
            "track must be successive windows of one signal, but its times do not rise; "
            "draw each recording or channel by itself"
        )
    return hop
