"""The spectral density of models, and its integral over a band."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_integer
from sigstab._model import response_rows
from sigstab._model.arrays import as_rows, require_room
from sigstab._model.stability import require_resolved, require_stable

_MAX_POINTS = 1 << 27
_GAUSS_NODES = 12
# A grid built for the caller's fs can end a few roundings past fs / 2.
_NYQUIST_SLACK = 1 + 1e-12


def frequency_grid(freqs: ArrayLike | None, n: int, fs: float) -> FloatArray:
    if freqs is None:
        return np.linspace(0.0, fs / 2, as_integer(n, "n", 1, _MAX_POINTS))
    return _as_frequencies(freqs, "freqs", fs).copy()


def cycles_per_sample(f: FloatArray, fs: float) -> FloatArray:
    return np.minimum(f.ravel() / fs, 0.5)


def density(ar: FloatArray, ma: FloatArray, sigma2: FloatArray, f: FloatArray, fs: float) -> FloatArray:
    require_room(sigma2.size, f.size, "frequencies")
    gains = response_rows.power_gains(as_rows(ar), as_rows(ma), cycles_per_sample(f, fs))
    with np.errstate(over="ignore", invalid="ignore"):
        gains *= sigma2.reshape(-1, 1) * (2 / fs)
    return gains.reshape(sigma2.shape + f.shape)


def band_power(
    ar: FloatArray, ma: FloatArray, sigma2: FloatArray, low: ArrayLike, high: ArrayLike, fs: float
) -> FloatArray:
    low, high = _as_bands(low, high, fs)
    require_room(sigma2.size, low.size, "bands")
    require_stable(ar, "band_power")
    power = response_rows.band_integrals(
        as_rows(ar), as_rows(ma), cycles_per_sample(low, fs), cycles_per_sample(high, fs), *_gauss_rule()
    )
    require_resolved(np.isnan(power).any(axis=1).reshape(sigma2.shape), "band_power")
    power *= sigma2.reshape(-1, 1)
    return power.reshape(sigma2.shape + low.shape)


def _as_frequencies(values: ArrayLike, name: str, fs: float) -> FloatArray:
    f = as_finite(values, name)
    outside = (f < 0) | (f > fs / 2 * _NYQUIST_SLACK)
    if outside.any():
        hint = "; to work in Hz, give the model or the fit its sampling rate fs" if fs == 1 else ""
        raise ValueError(f"{name} must be from 0 to fs / 2 = {fs / 2:.10g}, got {f[outside][0]:.10g}{hint}")
    return f


def _as_bands(low: ArrayLike, high: ArrayLike, fs: float) -> tuple[FloatArray, FloatArray]:
    low, high = _as_frequencies(low, "low", fs), _as_frequencies(high, "high", fs)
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


@functools.cache
def _gauss_rule() -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)
    return (nodes + 1) / 2, weights / 2
