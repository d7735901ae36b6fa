"""The spectral density of models, and its integral over a band."""

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_integer

MAX_POINTS = 1 << 27


def frequency_grid(freqs: ArrayLike | None, n: int, fs: float) -> FloatArray:
    if freqs is None:
        return np.linspace(0.0, fs / 2, as_integer(n, "n", 1, MAX_POINTS))
    return as_finite(freqs, "freqs").copy()


def density(ar: FloatArray, ma: FloatArray, sigma2: FloatArray, f: FloatArray, fs: float) -> FloatArray:
    def gain(p: FloatArray) -> FloatArray:
        return np.abs(p @ np.exp(-2j * np.pi / fs * np.outer(np.arange(p.shape[-1]), f))) ** 2

    return (2 / fs * sigma2[..., None] * gain(ma) / gain(ar)).reshape(sigma2.shape + f.shape)
