"""What spoils recordings, and plain NumPy twins of the measures that notice it."""

import numpy as np
from scipy import signal

# Two modes with no floor of noise: the innovations are a fiftieth of the signal's size.
FREQUENCY, DAMPING = np.array([0.04, 0.11]), np.array([0.03, 0.02])
POLES = np.exp(2 * np.pi * FREQUENCY * (1j - DAMPING / np.sqrt(1 - DAMPING**2)))
SHARP = np.poly(np.r_[POLES, POLES.conj()]).real


def sharp_modes(rng, n=2000, loudness=1):
    force = np.r_[rng.standard_normal(1000), loudness * rng.standard_normal(n)]
    return signal.lfilter([1], SHARP, force)[1000:]


def traffic(rng, n, gain=10, width=30):
    loudness = np.ones(n)
    for t in rng.integers(n // 3, n - width, 3):
        loudness[t : t + width] += gain * np.hanning(width + 2)[1:-1]
    return loudness


def ring_down(rng, frequency, damping, n, noise):
    pole = np.exp(2 * np.pi * frequency * (1j - damping / np.sqrt(1 - damping**2)))
    return (np.exp(2j * np.pi * rng.random()) * pole ** np.arange(n)).real + noise * rng.standard_normal(n)


def spiked(rng, x, share, size, length=1):
    y = x.copy()
    for t in rng.integers(0, len(x) - length + 1, round(share * len(x) / length)):
        y[t : t + length] += size * x.std() * rng.choice([-1, 1], length) * rng.uniform(0.5, 1.5, length)
    return y


def stuck(rng, x, value=None):
    """Ten samples at a time, 2% in all, repeat the one before them or take this value."""
    y = x.copy()
    for t in rng.integers(1, len(x) - 10, len(x) // 500):
        y[t : t + 10] = y[t - 1] if value is None else value
    return y


def kurtosis_excess(x):
    """Of the fourth differences, over its threshold."""
    d = np.diff(x, 4)
    d = d[np.isfinite(d)]
    return np.mean(d**4) / np.mean(d**2) ** 2 - max(4.5, 3 + 4 * np.sqrt(24 / len(d)))


def fade(x):
    """Decibels between the variances of the first and the last quarter of the samples present."""
    x = x[np.isfinite(x)]
    return abs(10 * np.log10(x[: len(x) // 4].var() / x[-(len(x) // 4) :].var()))
