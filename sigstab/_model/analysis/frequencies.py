"""Frequencies and bands as users give them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_integer

_MAX_POINTS = 1 << 27
# A grid built for the caller's fs can end a few roundings past fs / 2.
_NYQUIST_SLACK = 1 + 1e-12
_PLAIN = (float, int, np.float64)


def frequency_grid(freqs: ArrayLike | None, n: int, fs: float) -> FloatArray:
    if freqs is not None:
        return as_frequencies(freqs, "freqs", fs).copy()
    with np.errstate(under="ignore"):
        return np.linspace(0.0, fs / 2, as_integer(n, "n", 1, _MAX_POINTS))


def cycles_per_sample(f: FloatArray, fs: float) -> FloatArray:
    with np.errstate(under="ignore"):
        return np.minimum(f.ravel() / fs, 0.5)


def is_plain_band(low: Any, high: Any, fs: float) -> bool:
    """Whether these are two numbers that need no conversion and pass every check."""
    return type(low) in _PLAIN and type(high) in _PLAIN and bool(0 <= low <= high <= fs / 2)


def as_band(low: float, high: float, fs: float) -> tuple[float, float]:
    if is_plain_band(low, high, fs):
        return low, high
    lows, highs = as_bands(low, high, fs)
    if lows.ndim:
        raise ValueError(
            f"low and high must be single numbers, got shape {lows.shape}; ask for each band in turn"
        )
    return lows.item(), highs.item()


def as_frequencies(values: ArrayLike, name: str, fs: float) -> FloatArray:
    f = as_finite(values, name)
    outside = (f < 0) | (f > fs / 2 * _NYQUIST_SLACK)
    if outside.any():
        hint = "; to work in Hz, give the model or the fit its sampling rate fs" if fs == 1 else ""
        raise ValueError(f"{name} must be from 0 to fs / 2 = {fs / 2:.10g}, got {f[outside][0]:.10g}{hint}")
    return f


def as_bands(low: ArrayLike, high: ArrayLike, fs: float) -> tuple[FloatArray, FloatArray]:
    low, high = as_frequencies(low, "low", fs), as_frequencies(high, "high", fs)
    try:
        low, high = np.broadcast_arrays(low, high)
    except ValueError:
        raise ValueError(
            f"low and high must have one entry for each band, got shapes {np.shape(low)} and {np.shape(high)}"
        ) from None
    backwards = low > high
    if backwards.any():
        raise ValueError(f"low must not exceed high, got {low[backwards][0]} and {high[backwards][0]}")
    return low, high
