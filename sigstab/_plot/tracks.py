"""Pictures with time along the horizontal axis."""

import reprlib

import numpy as np
from matplotlib.axes import Axes

from sigstab._checks import FloatArray, as_choice, as_flag, as_integer, as_positive
from sigstab._model.arrays import batches
from sigstab._model.estimate import Estimate
from sigstab._plot.axes import (
    MAX_PIXELS,
    as_band,
    decibels,
    density_label,
    frequency_label,
    prepare,
    time_label,
)

_MAX_WINDOWS = 1 << 20


def spectrogram(
    track: Estimate,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    band: tuple[float, float] | None = None,
    dynamic_range: float = 80.0,
    n: int = 513,
    max_columns: int = 2000,
    cmap: str = "magma",
    colorbar: bool = True,
) -> Axes:
    """Draw the spectral density of each window of a track against time.

    Parameters
    ----------
    track : Estimate
        One channel of `sigstab.sliding_fit` or `sigstab.SlidingARMA.process`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    title : str, optional
        Shown as it is, never read as mathtext.
    band : (float, float), optional
        The frequencies to show; by default 0 to ``fs / 2``.
    dynamic_range : float
        The most decibels that the colours span, down from the strongest density.
    n : int
        The number of frequencies.
    max_columns : int
        A longer track has neighbouring windows averaged, in power, so that memory does not
        grow with its length and a brief event still shows.
    cmap : str
        A matplotlib colour map. Times that the track skips are left blank.
    colorbar : bool
        Whether to add the colour scale.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sigstab, sigstab.plot
    >>> x = sigstab.ARMA([1, -1.2, 0.9]).simulate(4000, rng=0)
    >>> ax = sigstab.plot.spectrogram(sigstab.sliding_fit(x, (2, 1), 256, fs=100))
    >>> ax.get_ylim() == (0, 50)
    True
    """
    track = _one_channel(track)
    low, high = as_band(band, track.fs)
    dynamic_range = as_positive(dynamic_range, "dynamic_range")
    colorbar = as_flag(colorbar, "colorbar")
    edges = np.linspace(low, high, as_integer(n, "n", 1, MAX_PIXELS) + 1)
    max_columns = as_integer(max_columns, "max_columns", 1, MAX_PIXELS)
    density, start, stop = _pooled_density(track, (edges[:-1] + edges[1:]) / 2, max_columns)

    levels = decibels(density)
    bottom, top = _color_limits(levels, dynamic_range)
    ax = prepare(ax, title, time_label(track.fs), frequency_label(track.fs))
    image = ax.imshow(
        levels.clip(bottom, top).T,
        origin="lower",
        aspect="auto",
        extent=(start, stop, low, high),
        cmap=cmap,
        vmin=bottom,
        vmax=top,
        # Resampling colours instead would take four floats a pixel.
        interpolation_stage="data",
    )
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=density_label(track.fs))
    return ax


def mode_tracks(
    track: Estimate,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    band: tuple[float, float] | None = None,
    color_by: str = "power",
    dynamic_range: float = 60.0,
    max_windows: int = 5000,
    cmap: str = "viridis",
    colorbar: bool = True,
) -> Axes:
    """Draw the frequency of every mode of a track against time.

    Modes are dots rather than lines, since they appear, vanish and cross from one window to the next.

    Parameters
    ----------
    track : Estimate
        One channel of `sigstab.sliding_fit` or `sigstab.SlidingARMA.process`, with ``na >= 2``.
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
    track = _one_channel(track)
    if track.order[0] < 2:
        raise ValueError(f"track has order {track.order}, but a mode is a pair of poles; fit with na >= 2")
    low, high = as_band(band, track.fs)
    color_by = as_choice(color_by, "color_by", ("power", "damping"))
    dynamic_range = as_positive(dynamic_range, "dynamic_range")
    colorbar = as_flag(colorbar, "colorbar")
    margin = _smallest_hop(track) / 2 / track.fs
    span = track[0].time - margin, track[-1].time + margin
    track = track[:: -(-len(track) // as_integer(max_windows, "max_windows", 1, _MAX_WINDOWS))]

    modes = track.modes()
    shown = (low <= modes.frequency) & (modes.frequency <= high)
    if color_by == "power":
        # Where modes overlap, one can have a negative share of the variance.
        values = decibels(modes.power[shown].clip(0))
        bottom, top = _color_limits(values, dynamic_range)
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
        linewidths=0,
        cmap=cmap,
        vmin=bottom,
        vmax=top,
    )
    ax.set(xlim=span, ylim=(low, high))
    if colorbar:
        ax.figure.colorbar(dots, ax=ax, label=label)
    return ax


def _color_limits(levels: FloatArray, dynamic_range: float) -> tuple[float, float]:
    finite = levels[np.isfinite(levels)]
    top = finite.max() if finite.size else 0.0
    return max(top - dynamic_range, finite.min(initial=top - 1)), top


def _one_channel(track: Estimate) -> Estimate:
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


def _smallest_hop(track: Estimate) -> int:
    later, earlier = track.end[1:], track.end[:-1]
    hops = ((later[batch] - earlier[batch]).min() for batch in batches(len(later), 1))
    hop = int(min(hops, default=track.window))
    if hop <= 0:
        raise ValueError(
            "track must be successive windows of one signal, but its times do not rise; "
            "draw each recording or channel by itself"
        )
    return hop


def _pooled_density(track: Estimate, f: FloatArray, max_columns: int) -> tuple[FloatArray, float, float]:
    """The mean density in equal spans of time (NaN where there is no window), and their two ends."""
    hop = _smallest_hop(track)
    first = int(track.end[0])
    span = int(track.end[-1]) - first + hop
    width = hop * -(-span // (hop * max_columns))
    columns = -(-span // width)

    total, count = np.zeros((columns, len(f))), np.zeros(columns)
    for batch in batches(len(track), len(f)):
        part = track[batch]
        column = (part.end - first + hop // 2) // width
        filled, starts, sizes = np.unique(column, return_index=True, return_counts=True)
        total[filled] += np.add.reduceat(part.psd(f)[1], starts)
        count[filled] += sizes
    total /= np.where(count > 0, count, np.nan)[:, None]
    start = track[0].time - hop / 2 / track.fs
    return total, start, start + columns * width / track.fs
