"""Records of several channels with known truth. Nothing here comes from sigstab."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

_SETTLING_SAMPLES = 3000


class Structure(NamedTuple):
    x: np.ndarray
    frequency: np.ndarray  # cycles a sample
    damping: np.ndarray
    shapes: np.ndarray


def structure(modes, sensors, samples, seed=0):
    """Modes up to 20 dB apart in strength, with one pair 3% apart, and noise 20 dB below the strongest."""
    rng = np.random.default_rng(seed)
    frequency = np.geomspace(0.04, 0.36, modes - 1) * rng.uniform(0.95, 1.05, modes - 1)
    frequency = np.sort(np.r_[frequency, 1.03 * rng.choice(frequency)])
    damping, shapes = rng.uniform(0.005, 0.03, modes), rng.standard_normal((modes, sensors))
    x = 0.1 * rng.standard_normal((samples, sensors))
    for pole, shape in zip(np.exp(2 * np.pi * frequency * (1j - damping)), shapes, strict=True):
        force = rng.standard_normal(_SETTLING_SAMPLES + samples)
        response = signal.lfilter([1], [1, -pole], force).imag[_SETTLING_SAMPLES:]
        x += np.outer(response / response.std() * 10 ** rng.uniform(-1, 0), shape)
    return Structure(x, frequency, damping, shapes)


class Autoregression(NamedTuple):
    x: np.ndarray
    weights: np.ndarray  # of the past rows, newest first, side by side

    def error_over_bound(self, weights):
        """The excess prediction error of these weights, over that of an efficient fit."""
        d, size = self.weights.shape
        state = np.r_[self.weights, np.eye(size - d, size)]
        covariance = linalg.solve_discrete_lyapunov(state, np.diag(np.arange(size) < d).astype(float))
        off = weights - self.weights
        return np.trace(off @ covariance @ off.T) * len(self.x) / off.size


def autoregression(channels, order, samples, radii=(0.5, 0.85), seed=0):
    """Of even order: a product of factors, each of as many resonators as channels in a basis of its own."""
    rng, ar = np.random.default_rng(seed), np.eye(channels)[None]
    for _ in range(order // 2):
        radius, angle = rng.uniform(*radii, channels), rng.uniform(0.2, 2.9, channels)
        basis = np.linalg.qr(rng.standard_normal((channels, channels)))[0]
        longer = np.zeros((len(ar) + 2, channels, channels))
        for lag, values in enumerate([radius**0, -2 * radius * np.cos(angle), radius**2]):
            longer[lag : lag + len(ar)] += ar @ (basis * values @ basis.T)
        ar = longer
    x, weights = rng.standard_normal((_SETTLING_SAMPLES + samples, channels)), -np.hstack(ar[1:])
    for t in range(order, len(x)):
        x[t] += weights @ x[t - order : t][::-1].ravel()
    return Autoregression(x[_SETTLING_SAMPLES:], weights)
