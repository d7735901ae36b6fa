"""The spectrogram of a track."""

import numpy as np
from matplotlib.axes import Axes

from sigstab._checks import FloatArray, as_flag, as_integer, as_positive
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
from sigstab._plot.timeline import color_limits, one_channel, smallest_hop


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
    track = one_channel(track)
    low, high = as_band(band, track.fs)
    dynamic_range = as_positive(dynamic_range, "dynamic_range")
    colorbar = as_flag(colorbar, "colorbar")
    edges = np.linspace(low, high, as_integer(n, "n", 1, MAX_PIXELS) + 1)
    max_columns = as_integer(max_columns, "max_columns", 1, MAX_PIXELS)
    density, start, stop = _pooled_density(track, (edges[:-1] + edges[1:]) / 2, max_columns)

    levels = decibels(density)
    bottom, top = color_limits(levels, dynamic_range)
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


def _pooled_density(track: Estimate, f: FloatArray, max_columns: int) -> tuple[FloatArray, float, float]:
    """The mean density in equal spans of time (NaN where there is no window), and their two ends."""
    hop = smallest_hop(track)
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
