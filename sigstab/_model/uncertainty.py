"""The Cramér-Rao bound for large samples, on the coefficients and on the spectrum."""

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._model.arrays import ComplexArray, as_rows, batches
from sigstab._model.ladder_rows import information_roots
from sigstab._model.roots import roots

# A singular value this far below the largest is rounding.
_SINGULAR = 1e-14
_AT_BAND_EDGE = 1e-9


def coefficient_covariance(ar: FloatArray, ma: FloatArray, nobs: FloatArray) -> FloatArray:
    """Of ar[1:] then ma[1:]; all infinite for a model whose information is singular."""
    a, c = as_rows(ar), as_rows(ma)
    na, n = a.shape[1] - 1, a.shape[1] + c.shape[1] - 2
    covariance = np.full((len(a), n, n), np.inf)
    for batch in batches(len(a) if n else 0, n**2):
        root = np.nan_to_num(information_roots(a[batch], c[batch]), nan=0, posinf=0, neginf=0)
        root[:, na:] *= -1
        vectors, values, _ = np.linalg.svd(root)
        regular = values[:, -1] > _SINGULAR * values[:, 0]
        inverse_root = vectors[regular] / values[regular, None, :]
        covariance[batch][regular] = inverse_root @ inverse_root.transpose(0, 2, 1)
    return covariance.reshape(*nobs.shape, n, n) / nobs[..., None, None]


def standard_errors(ar: FloatArray, ma: FloatArray, nobs: FloatArray) -> FloatArray:
    a, c, samples = as_rows(ar), as_rows(ma), nobs.ravel()
    n = a.shape[1] + c.shape[1] - 2
    errors = np.empty((len(a), n))
    for batch in batches(len(a), n**2):
        errors[batch] = np.sqrt(coefficient_covariance(a[batch], c[batch], samples[batch]).diagonal(0, 1, 2))
        errors[batch][_has_common_factor(a[batch], c[batch], samples[batch])] = np.inf
    return errors.reshape(*nobs.shape, n)


def _has_common_factor(ar: FloatArray, ma: FloatArray, nobs: FloatArray) -> NDArray[np.bool_]:
    """Whether the samples cannot tell some pole p from a zero q.

    Dropping both raises the prediction error by the share |p - q|^2 / (1 - |p|^2), less what the other
    roots can make up by moving, and saves two coefficients; BIC weighs the one against the other. The
    bound alone misses this, because noise pulls a spare pair far enough apart to give it small errors.
    """
    na = ar.shape[1] - 1
    both = np.hstack([roots(ar), roots(ma)])
    u, v = both[:, :, None], both[:, None, :]
    # A root v leaves this share of a change at u: the squared gain there of its all-pass factor.
    log_left = 2 * np.log(np.maximum(abs(u - v), 1e-150) / np.maximum(abs(1 - u * v.conj()), 1e-150))
    log_left *= 1 - np.eye(both.shape[1])
    by_all = log_left.sum(axis=2)
    by_others = np.exp(np.maximum(by_all[:, :na, None], by_all[:, None, na:]) - log_left[:, :na, na:])
    excess = by_others * abs(u - v)[:, :na, na:] ** 2 / np.maximum(1 - abs(u[:, :na]) ** 2, 1e-150)
    return np.asarray(nobs * np.log1p(excess.min(axis=(1, 2), initial=np.inf)) < 2 * np.log(nobs))


def log_density_errors(ar: FloatArray, ma: FloatArray, nobs: FloatArray, cycles: FloatArray) -> FloatArray:
    """The standard error of the log spectrum, as (models, frequencies). Cancelling poles do no harm."""
    a, c = as_rows(ar), as_rows(ma)
    spread = np.empty((len(a), len(cycles)))
    for batch in batches(len(a), len(cycles)):
        spread[batch] = _spread(np.hstack([roots(a[batch]), roots(c[batch])]), 2 * np.pi * cycles)
    return np.sqrt(2 * (1 + spread) / nobs.reshape(-1, 1))


def _spread(all_roots: ComplexArray, w: FloatArray) -> FloatArray:
    """Twice the sum of (Re u)^2 over an orthonormal basis u of the derivatives of log(C / A).

    If theta(w) is the phase lag of the all-pass filter with these poles, the Christoffel-Darboux
    formula sums it to theta' + cos(theta + w) sin(theta) / sin(w).
    """
    theta, slope = np.zeros((2, len(all_roots), len(w)))
    for root in all_roots.T[:, :, None]:
        inner = root / np.maximum(abs(root) ** 2, 1)
        factor = 1 - inner * np.exp(-1j * w)
        theta += w + 2 * np.angle(factor)
        slope += np.maximum(1 - abs(inner) ** 2, 0) / np.maximum(abs(factor) ** 2, 1e-300)
    at_edge = abs(np.sin(w)) < _AT_BAND_EDGE
    swing = np.cos(theta + w) * np.sin(theta) / np.where(at_edge, 1, np.sin(w))
    spread: FloatArray = np.maximum(slope + np.where(at_edge, slope, swing), 0)
    return spread
