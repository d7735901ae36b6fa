"""What the pictures with time along the horizontal axis share."""

import reprlib

import numpy as np
from matplotlib.axes import Axes

from sigstab._checks import FloatArray
from sigstab._model.arrays import batches
from sigstab._model.estimate import Estimate
from sigstab._model.fitted import Fitted
from sigstab._model.joint.estimate import VAREstimate

_STRIP_PARTS = 1000
_NOTABLE_SHARE = 0.1  # of the windows in one part of the strip; chance gives a few


def mark_doubts(ax: Axes, track: Fitted) -> None:
    """A red strip along the top at the times whose windows are doubted, and a legend that counts them."""
    hop, first = smallest_hop(track), int(track.end[0])
    width = hop * -(-(int(track.end[-1]) - first + hop) // (hop * _STRIP_PARTS))
    windows, doubted = np.zeros((2, _STRIP_PARTS + 1))
    for batch in batches(len(track), 8):
        part = (track.end[batch] - first + hop // 2) // width
        windows += np.bincount(part, minlength=len(windows))
        doubted += np.bincount(part, track.doubts[batch] != 0, len(windows))
    if not doubted.any():
        return
    edges = np.flatnonzero(np.diff(np.r_[0, doubted > _NOTABLE_SHARE * windows, 0])).reshape(-1, 2)
    times = track[0].time + (edges * width - hop / 2) / track.fs
    breaks = np.c_[times, np.full(len(times), np.nan)].ravel()
    ax.plot(
        breaks,
        np.ones(len(breaks)),
        transform=ax.get_xaxis_transform(),
        color="red",
        linewidth=8,
        solid_capstyle="butt",
        scalex=False,
        scaley=False,
        label=f"Doubts in {doubted.sum():.0f} of {len(track)} windows",
    )
    ax.legend(loc="upper right", fontsize="small")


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


def joint_track(track: VAREstimate) -> VAREstimate:
    if len(track.shape) != 1 or not track:
        raise ValueError(f"track must have shape (windows,) and at least one window, got {track.shape}")
    return track


def smallest_hop(track: Fitted) -> int:
    later, earlier = track.end[1:], track.end[:-1]
    hops = ((later[batch] - earlier[batch]).min() for batch in batches(len(later), 1))
    hop = int(min(hops, default=track.window))
    if hop <= 0:
        raise ValueError(
            "track must be successive windows of one signal, but its times do not rise; "
            "draw each recording or channel by itself"
        )
    return hop
