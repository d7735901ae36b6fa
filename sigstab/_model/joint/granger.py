"""Granger causality between single channels, given all the others (Barnett and Seth, 2015).

Leaving out source j hides one scalar signal from the predictor, so a scalar spectral factor takes the place
of a Riccati equation. Let a_k = sigma2^(-1/2) A_k[:, j], and let phi be the minimum-phase factor of the
covariances sum_k a_k . a_(k+m), reversed and with its gain. Given the past of the other channels, the
source's last p values have the precision

    M[k, l] = sum over m of (a_(k-m) . a_(l-m) - phi_(k-m) phi_(l-m)).

With c = A_1..p[i, j], the causality to target i is F = log(1 + c' M^-1 c / sigma2[i, i]). By frequency it is
F - log |n / theta|^2, where theta is the monic factor, and n / theta takes the target's error in the full
model to its error in the reduced one.

The models are (models, order + 1, d, d), with ones on the diagonal of sigma2.
"""

from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._model.joint.connectivity import on_circle
from sigstab._polynomial.factorization import spectral_factor


class _Hidden(NamedTuple):
    """What is unknown of one source, in each model."""

    theta: FloatArray
    covariance: FloatArray  # M^-1


def granger_in_time(ar: FloatArray, sigma2: FloatArray, _cycles: FloatArray) -> FloatArray:
    return _causality(ar, sigma2, None)


def granger_by_frequency(ar: FloatArray, sigma2: FloatArray, cycles: FloatArray) -> FloatArray:
    return _causality(ar, sigma2, cycles)


def _causality(ar: FloatArray, sigma2: FloatArray, cycles: FloatArray | None) -> FloatArray:
    models, terms, d, _ = ar.shape
    out = np.zeros((models, 1 if cycles is None else len(cycles), d, d))
    white = np.linalg.inv(np.linalg.cholesky(sigma2))[:, None] @ ar
    for source in range(d if d > 1 and terms > 1 else 0):
        rest = np.delete(np.arange(d), source)
        hidden = _hide(white[..., source])
        c = -ar[:, 1:, rest, source]
        out[:, :, rest, source] = np.log1p((hidden.covariance @ c * c).sum(1).clip(0))[:, None]
        if cycles is not None:
            ratio = on_circle(_numerators(ar, sigma2, source, hidden), cycles)
            ratio /= on_circle(hidden.theta, cycles)[..., None]
            with np.errstate(divide="ignore"):
                out[:, :, rest, source] -= 2 * np.log(abs(ratio))
    return out.clip(0)


def _hide(a: FloatArray) -> _Hidden:
    p = a.shape[1] - 1
    gram = a @ a.swapaxes(1, 2)
    factor = spectral_factor(np.stack([np.trace(gram, m, 1, 2) for m in range(p + 1)], axis=1))
    phi = factor.ma[:, ::-1] * np.sqrt(factor.sigma2)[:, None]
    precision = (gram - phi[:, :, None] * phi[:, None, :])[:, :p, :p]
    for k in range(1, p):
        precision[:, k, 1:] += precision[:, k - 1, :-1]
    return _Hidden(factor.ma, np.linalg.inv(precision).astype(np.float64))


def _numerators(ar: FloatArray, sigma2: FloatArray, source: int, hidden: _Hidden) -> FloatArray:
    """n for each target, (models, p + 1, d - 1), from the Kalman filter of the source's last p values."""
    models, terms, d, _ = ar.shape
    rest = np.delete(np.arange(d), source)
    c, noise, shared = -ar[:, 1:, rest, source], sigma2[:, rest[:, None], rest], sigma2[:, source, rest]
    advance = np.tile(np.eye(terms - 1, k=-1), (models, 1, 1))
    advance[:, 0] = -ar[:, 1:, source, source]
    seen = hidden.covariance @ c
    cross = advance @ seen
    cross[:, 0] += shared
    gain = np.linalg.solve(noise + c.swapaxes(1, 2) @ seen, cross.swapaxes(1, 2)).swapaxes(1, 2)
    state, closed = -gain @ noise, advance - gain @ c.swapaxes(1, 2)
    state[:, 0] += shared
    response = np.ones((models, terms, d - 1))
    for k in range(1, terms):
        response[:, k] = (c * state).sum(1)
        state = closed @ state
    lags = np.subtract.outer(np.arange(terms), np.arange(terms))
    return np.asarray(np.where(lags >= 0, hidden.theta[:, lags], 0) @ response)
