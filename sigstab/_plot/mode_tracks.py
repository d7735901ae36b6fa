"""The frequencies of a track's modes against time."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from sigstab._checks import as_choice, as_flag, as_integer, as_positive
from sigstab._model.analysis.modes import Modes
from sigstab._model.analysis.uncertainty import standard_deviations
from sigstab._model.estimate import Estimate
from sigstab._model.joint.estimate import VAREstimate
from sigstab._plot.axes import (
    as_band,
    decibels,
    frequency_label,
    prepare,
    time_label,
)
from sigstab._plot.timeline import color_limits, joint_track, mark_doubts, one_channel, smallest_hop

_MAX_WINDOWS = 1 << 20


def mode_tracks(
    track: Estimate | VAREstimate,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    band: tuple[float, float] | None = None,
    color_by: Literal["power", "damping"] = "power",
    dynamic_range: float = 60.0,
    max_windows: int = 5000,
    cmap: str = "viridis",
    colorbar: bool = True,
    near: ArrayLike | Modes | None = None,
    level: float | None = 0.95,
) -> Axes:
    """Draw the frequency of every mode of a track against time.

    Modes are dots rather than lines, since they appear, vanish and cross from one window to the next.
    With `near`, those that `sigstab.Estimate.follow_modes` picks are joined and get error bands, and the
    others are grey. A red strip along the top marks the windows that have `doubts`.

    Parameters
    ----------
    track : Estimate or VAREstimate
        One channel of `sigstab.sliding_fit` or `sigstab.SlidingARMA.process`, with ``na >= 2``;
        or a joint track.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure. Those of `spectrogram` will do.
    title : str, optional
        Shown as it is, never read as mathtext.
    band : (float, float), optional
        The frequencies to show; by default 0 to ``fs / 2``.
    color_by : {"power", "damping"}
        The field of `sigstab.ARMA.modes` that sets the colours.
    dynamic_range : float
        The most decibels of power that the colours span, down from the strongest mode.
    max_windows : int
        Of a longer track, evenly spaced windows are drawn, no more than this many.
    cmap : str
        A matplotlib colour map.
    colorbar : bool
        Whether to add the colour scale.
    near : array_like, optional
        A rough frequency for each mode to follow; for a joint track, also the `Modes` of one model.
    level : float or None
        The confidence level of the followed modes' bands, or None for no bands. Windows with `doubts`
        get none, and the legend says so.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sigstab, sigstab.plot
    >>> x = sigstab.ARMA([1, 0, 0.95]).simulate(4000, rng=0)
    >>> ax = sigstab.plot.mode_tracks(sigstab.sliding_fit(x, 2, 1000, fs=100))
    >>> time, frequency = ax.collections[0].get_offsets().T
    >>> round(frequency.mean())
    25
    """
    track = joint_track(track) if isinstance(track, VAREstimate) else one_channel(track)
    if isinstance(track, Estimate) and track.order[0] < 2:
        raise ValueError(f"track has order {track.order}, but a mode is a pair of poles; fit with na >= 2")
    low, high = as_band(band, track.fs)
    color_by = as_choice(color_by, "color_by", ("power", "damping"))
    dynamic_range = as_positive(dynamic_range, "dynamic_range")
    colorbar = as_flag(colorbar, "colorbar")
    margin = smallest_hop(track) / 2 / track.fs
    span = track[0].time - margin, track[-1].time + margin
    if level is not None:
        standard_deviations(level)
    whole, track = track, track[:: -(-len(track) // as_integer(max_windows, "max_windows", 1, _MAX_WINDOWS))]

    modes = track.modes() if near is None else track.follow_modes(near)
    shown = (low <= modes.frequency) & (modes.frequency <= high)
    if color_by == "power":
        # Where modes overlap, one can have a negative share of the variance.
        values = decibels(modes.power[shown].clip(0))
        bottom, top = color_limits(values, dynamic_range)
        values, label = values.clip(bottom, top), "Power (dB re 1 unit²)"
    else:
        values, label = 100 * modes.damping[shown], "Damping ratio (%)"
        bottom, top = 0.0, values.max() if values.size else 100.0
    ax = prepare(ax, title, time_label(track.fs), frequency_label(track.fs))
    dots = ax.scatter(
        track.time[shown.nonzero()[0]],
        modes.frequency[shown],
        c=values,
        s=9,
        zorder=None if near is None else 3,
        linewidths=0,
        cmap=cmap,
        vmin=bottom,
        vmax=top,
    )
    if near is not None:
        _draw_followed(ax, track, modes)
        if level is not None:
            _draw_bands(ax, track, modes, level)
    mark_doubts(ax, whole)
    ax.set(xlim=span, ylim=(low, high))
    if colorbar:
        ax.figure.colorbar(dots, ax=ax, label=label)
    return ax


def _draw_followed(ax: Axes, track: Estimate | VAREstimate, followed: Modes) -> None:
    every = track.modes().frequency
    others = ~np.isnan(every) & (every[:, :, None] != followed.frequency[:, None, :]).all(axis=2)
    ax.scatter(track.time[others.nonzero()[0]], every[others], color="0.8", s=4, linewidths=0)
    ax.plot(track.time, followed.frequency, color="0.3", linewidth=0.6)


def _draw_bands(ax: Axes, track: Estimate | VAREstimate, followed: Modes, level: float) -> None:
    doubtful = track.doubts != 0
    label = f"{100 * level:g}% bounds"
    if doubtful.any():
        label += ", except where doubted"
    reach = np.where(doubtful[:, None], np.nan, standard_deviations(level) * followed.frequency_stderr)
    for frequency, error in zip(followed.frequency.T, reach.T, strict=True):
        band = ax.fill_between(
            track.time, frequency - error, frequency + error, color="tab:red", alpha=0.3, linewidth=0
        )
    band.set_label(label)
    ax.legend(loc="upper right", fontsize="small")
