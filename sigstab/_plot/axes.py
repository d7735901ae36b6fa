"""What the pictures share: their axes, labels and units."""

import reprlib

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_reals

MAX_PIXELS = 8192


def prepare(ax: Axes | None, title: str | None, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        # Only here, so that a caller with its own figure never starts a window system.
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes or None, got {reprlib.repr(ax)}")
    if title is not None:
        ax.set_title(title, parse_math=False, usetex=False)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def frequency_label(fs: float) -> str:
    return "Frequency (cycles/sample)" if fs == 1 else "Frequency (Hz)"


def time_label(fs: float) -> str:
    return "Time (samples)" if fs == 1 else "Time (s)"


def density_label(fs: float) -> str:
    return "Density (dB re 1 unit² per cycle/sample)" if fs == 1 else "Density (dB re 1 unit²/Hz)"


def decibels(power: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def as_band(band: tuple[float, float] | None, fs: float) -> tuple[float, float]:
    if band is None:
        return 0.0, fs / 2
    edges = as_finite(band, "band")
    if edges.shape != (2,) or not 0 <= edges[0] < edges[1] <= fs / 2:
        raise ValueError(
            f"band must be (low, high) with 0 <= low < high <= fs / 2 = {fs / 2:g}, got {reprlib.repr(band)}"
        )
    return float(edges[0]), float(edges[1])


def as_record(x: ArrayLike) -> FloatArray:
    record = as_reals(x, "x")
    if record.shape[1:] == (1,):
        record = record[:, 0]
    if record.ndim != 1:
        raise ValueError(
            f"x must have shape (samples,), got {record.shape}; choose a channel with x[:, channel]"
        )
    return record
