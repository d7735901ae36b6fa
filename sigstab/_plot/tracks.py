"""The spectrogram of a track."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.image import AxesImage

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
from sigstab._plot.timeline import color_limits, mark_doubts, one_channel, smallest_hop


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
    log_frequency: bool = False,
) -> Axes:
    """Draw the spectral density of each window of a track against time.

    A track of a constant signal, or of no samples, has no spectrum, and is labelled as such. A red
    strip along the top marks the windows that have `doubts`.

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
    log_frequency : bool
        Whether the frequency axis is logarithmic. A band from 0 then starts at one cycle a window.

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
    if log_frequency := as_flag(log_frequency, "log_frequency"):
        low, high = above_zero((low, high), track)
    edges = (np.geomspace if log_frequency else np.linspace)(low, high, as_integer(n, "n", 1, MAX_PIXELS) + 1)
    max_columns = as_integer(max_columns, "max_columns", 1, MAX_PIXELS)
    density, start, stop = _pooled_density(track, (edges[:-1] + edges[1:]) / 2, max_columns)

    ax = prepare(ax, title, time_label(track.fs), frequency_label(track.fs))
    if log_frequency:
        ax.set_yscale("log")
    if not (density > 0).any():
        ax.set(xlim=(start, stop), ylim=(low, high))
        ax.text(0.5, 0.5, _why_blank(track), transform=ax.transAxes, ha="center", va="center")
        return ax

    levels = decibels(density).T
    bottom, top = color_limits(levels, dynamic_range)
    levels = levels.clip(top - dynamic_range, top)
    colors: dict[str, Any] = {"cmap": cmap, "vmin": bottom, "vmax": top}
    image: QuadMesh | AxesImage
    if log_frequency:
        image = ax.pcolormesh(
            np.linspace(start, stop, len(density) + 1), edges, levels, rasterized=True, **colors
        )
    else:
        # Resampling colours instead of data would take four floats a pixel.
        extent = (start, stop, low, high)
        image = ax.imshow(
            levels, origin="lower", aspect="auto", extent=extent, interpolation_stage="data", **colors
        )
    mark_doubts(ax, track)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=density_label(track.fs))
    return ax


def above_zero(band: tuple[float, float], estimate: Estimate) -> tuple[float, float]:
    """A band for a logarithmic axis: one from 0 starts at a cycle a window, and spans at least a decade."""
    low, high = band
    return low or min(estimate.fs / estimate.window, high / 10), high


def _why_blank(track: Estimate) -> str:
    levels = track.mean[track.nobs > 0]
    if not levels.size:
        return "no samples"
    return f"constant at {levels[0]:.6g}" if levels.min() == levels.max() else "constant in every window"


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
