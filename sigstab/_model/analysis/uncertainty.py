"""The Cramér-Rao bound for large samples, on the coefficients and on the spectrum."""

import numpy as np

from sigstab._checks import FloatArray, as_positive
from sigstab._model.analysis import covariance_rows, response_rows
from sigstab._model.analysis.frequencies import cycles_per_sample
from sigstab._model.analysis.spectrum import inner_roots
from sigstab._model.arrays import as_rows, require_room
from sigstab._model.fields import Fields
from sigstab._polynomial.counting import is_stable


def standard_deviations(level: float) -> float:
    """The half-width of a normal interval with this confidence."""
    from statistics import NormalDist

    if as_positive(level, "level", 1.0) == 1:
        raise ValueError("level must be below 1, such as 0.95; got 1")
    return -NormalDist().inv_cdf((1 - level) / 2)


def coefficient_covariance(ar: FloatArray, ma: FloatArray, nobs: FloatArray) -> FloatArray:
    """Of ar[1:] then ma[1:]; all infinite for a model whose information is singular."""
    n = ar.shape[-1] + ma.shape[-1] - 2
    covariance = covariance_rows.coefficient_covariances(as_rows(ar), as_rows(ma))
    covariance[~is_stable(as_rows(ma))] = np.inf
    with np.errstate(under="ignore"):
        return covariance.reshape(*nobs.shape, n, n) / nobs[..., None, None]


def standard_errors(ar: FloatArray, ma: FloatArray, nobs: FloatArray) -> FloatArray:
    # Without zeros nothing can cancel or pile up.
    roots = inner_roots(ar, ma)[0] if ma.shape[-1] > 1 else np.empty(0, np.complex128)
    errors = covariance_rows.standard_errors(as_rows(ar), as_rows(ma), roots, np.ravel(nobs))
    return errors.reshape(*nobs.shape, errors.shape[1])


def log_density_errors(model: Fields, nobs: FloatArray, f: FloatArray) -> FloatArray:
    roots, _ = inner_roots(model.ar, model.ma)
    errors = response_rows.log_density_errors(roots, np.ravel(nobs), cycles_per_sample(f, model.fs))
    return errors.reshape(model.shape + f.shape)


def density_bounds(
    model: Fields, nobs: FloatArray, f: FloatArray, level: float
) -> tuple[FloatArray, FloatArray]:
    require_room(nobs.size, f.size, "frequencies")
    cycles, deviations = cycles_per_sample(f, model.fs), standard_deviations(level)
    gains = response_rows.power_gains(as_rows(model.ar), as_rows(model.ma), cycles)
    roots, _ = inner_roots(model.ar, model.ma)
    low, high = response_rows.gain_bounds(gains, roots, model.order[0], np.ravel(nobs), cycles, deviations)
    with np.errstate(all="ignore"):
        scale = model._sigma2.reshape(-1, 1) * (2 / model.fs)
        for bound in low, high:
            bound *= scale
            bound[scale[:, 0] == 0] = 0
    return low.reshape(model.shape + f.shape), high.reshape(model.shape + f.shape)
