"""Stationary Gaussian processes by their dense covariance matrices."""

import numpy as np
from scipy import linalg, signal


def covariances(ar, ma, lags):
    """For unit noise, from the impulse response."""
    h = signal.lfilter(ma, ar, signal.unit_impulse(6000 + lags))
    return np.array([h[: len(h) - k] @ h[k:] for k in range(lags)])


def innovations(ar, ma, y):
    """The prediction errors of the samples present, and their standard errors for unit noise."""
    present = np.isfinite(y)
    root = linalg.cholesky(linalg.toeplitz(covariances(ar, ma, len(y)))[present][:, present], lower=True)
    return linalg.solve_triangular(root, y[present], lower=True) * root.diagonal(), root.diagonal()


def log_likelihood(ar, ma, y, sigma2=None):
    """At the best sigma2, unless one is given."""
    errors, scales = innovations(ar, ma, y)
    sigma2 = sigma2 or np.mean((errors / scales) ** 2)
    return -np.sum((errors / scales) ** 2 / sigma2 + np.log(2 * np.pi * sigma2 * scales**2)) / 2


def forecast(ar, ma, y, steps):
    known = np.flatnonzero(np.isfinite(y))
    matrix = linalg.toeplitz(covariances(ar, ma, len(y) + steps))
    cross = matrix[known, len(y) :]
    weights = np.linalg.solve(matrix[known][:, known], cross)
    return y[known] @ weights, np.sqrt(matrix[0, 0] - np.sum(cross * weights, axis=0))


def conditioned(ar, ma, y):
    """y with the conditional mean of each missing sample, and the covariance of those for unit noise."""
    missing = ~np.isfinite(y)
    matrix = linalg.toeplitz(covariances(ar, ma, len(y)))
    weights = np.linalg.solve(matrix[~missing][:, ~missing], matrix[~missing][:, missing])
    filled = y.copy()
    filled[missing] = y[~missing] @ weights
    return filled, matrix[missing][:, missing] - matrix[missing][:, ~missing] @ weights


def random_polynomial(degree, rng, largest=0.9):
    pairs = rng.uniform(0.2, largest, degree // 2) * np.exp(1j * rng.uniform(0, np.pi, degree // 2))
    return np.atleast_1d(np.poly(np.r_[pairs, pairs.conj(), rng.uniform(-largest, largest, degree % 2)]).real)
