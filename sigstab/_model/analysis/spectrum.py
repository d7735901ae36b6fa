"""The spectral density of models, its integral over a band, and its logarithm."""

import reprlib
from typing import Any

import numpy as np

from sigstab._checks import FloatArray, as_flag, as_integer
from sigstab._model.analysis import response_rows
from sigstab._model.analysis.frequencies import as_bands, cycles_per_sample, is_plain_band
from sigstab._model.analysis.mode_rows import roots
from sigstab._model.arrays import ComplexArray, PerModel, as_rows, per_model, require_room
from sigstab._model.fields import Fields
from sigstab._model.stability import require_resolved, require_stable

_MAX_QUEFRENCY = 1 << 24


def density(ar: FloatArray, ma: FloatArray, sigma2: FloatArray, f: FloatArray, fs: float) -> FloatArray:
    require_room(sigma2.size, f.size, "frequencies")
    gains = response_rows.power_gains(as_rows(ar), as_rows(ma), cycles_per_sample(f, fs))
    with np.errstate(all="ignore"):
        gains *= sigma2.reshape(-1, 1) * (2 / fs)
    return gains.reshape(sigma2.shape + f.shape)


def band_power(
    ar: FloatArray, ma: FloatArray, sigma2: FloatArray, low: Any, high: Any, fs: float
) -> PerModel:
    if is_plain_band(low, high, fs):
        power = response_rows.one_band(ar, ma, sigma2, low / fs, high / fs)
        if power is not None:
            return power
    low, high = as_bands(low, high, fs)
    require_room(sigma2.size, low.size, "bands")
    require_stable(ar, "band_power")
    power = response_rows.band_integrals(
        as_rows(ar), as_rows(ma), cycles_per_sample(low, fs), cycles_per_sample(high, fs)
    )
    require_resolved(np.isnan(power).any(axis=1).reshape(sigma2.shape), "band_power")
    with np.errstate(all="ignore"):
        power *= sigma2.reshape(-1, 1)
    return per_model(power.reshape(sigma2.shape + low.shape))


def inner_roots(ar: FloatArray, ma: FloatArray) -> tuple[ComplexArray, FloatArray]:
    """Each model's poles then zeros as a row, mirrored into the circle; and the mean of log |C / A|^2."""
    found = np.concatenate([roots(as_rows(ar)), roots(as_rows(ma))], axis=1)
    return found, response_rows.mirror_rows(found, ar.shape[-1] - 1).reshape(ar.shape[:-1])


def cepstrum(ar: FloatArray, ma: FloatArray, sigma2: FloatArray, n: int) -> FloatArray:
    n = as_integer(n, "n", 0, _MAX_QUEFRENCY)
    require_room(sigma2.size, n + 1, "coefficients")
    found, level = inner_roots(ar, ma)
    c = response_rows.cepstra(found, ar.shape[-1] - 1, n).reshape(*sigma2.shape, n + 1)
    with np.errstate(divide="ignore"):
        c[..., 0] = level + np.log(sigma2)
    return c


def distance(one: Fields, other: Fields, gain: bool) -> PerModel:
    gain = as_flag(gain, "gain")
    if not isinstance(other, Fields):
        raise TypeError(f"other must be an ARMA or an Estimate, got {reprlib.repr(other)}")
    if not abs(one.fs - other.fs) <= 1e-9 * one.fs:
        raise ValueError(f"both models must have the same fs, got {one.fs:.10g} and {other.fs:.10g}")
    try:
        shape = np.broadcast_shapes(one.shape, other.shape)
    except ValueError:
        raise ValueError(
            f"the models' shapes must broadcast, got {one.shape} and {other.shape}; "
            "for every pair, use models[:, None].distance(others)"
        ) from None
    require_room(int(np.prod(shape, dtype=float)), 1, "distance")
    (first, level), (second, other_level) = (inner_roots(model.ar, model.ma) for model in (one, other))
    rows, other_rows = (
        np.broadcast_to(np.arange(model._sigma2.size, dtype=np.intp).reshape(model.shape), shape).ravel()
        for model in (one, other)
    )
    squares = response_rows.squared_distances(first, one.order[0], rows, second, other.order[0], other_rows)
    with np.errstate(all="ignore"):
        offset = level - other_level
        if gain:
            offset = offset + np.where(
                one.sigma2 == other.sigma2, 0, np.log(one.sigma2) - np.log(other.sigma2)
            )
        return per_model(np.sqrt(squares.reshape(shape) + offset**2))
