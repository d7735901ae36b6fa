"""Models applied to records: prediction errors, the exact likelihood, forecasts and the phase."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_flag, as_integer, as_reals, with_time_first
from sigstab._foreign import warn_if_uneven
from sigstab._model import prediction_rows, whiteness
from sigstab._model.analysis.mode_rows import roots
from sigstab._model.arrays import as_rows, batches, per_model, require_room
from sigstab._model.band import Analytic, as_ahead, band_weights
from sigstab._model.fields import Fields
from sigstab._model.stability import require_resolved, require_stable

_MAX_STEPS = 1 << 24


class Forecast(NamedTuple):
    """Predicted samples and their standard errors, each ``(steps,) + shape``."""

    mean: FloatArray
    stderr: FloatArray


class _Batch(NamedTuple):
    """Some of the models, one a row; `prediction_rows.predict` says what errors and scales hold."""

    models: slice
    errors: FloatArray
    scales: FloatArray
    sigma: FloatArray

    def standardized(self) -> FloatArray:
        with np.errstate(over="ignore", under="ignore"):
            return self.errors / np.where(self.sigma > 0, self.sigma, np.nan)


def residuals(model: Fields, x: ArrayLike, standardized: bool, axis: int) -> FloatArray:
    records, standardized = _as_records(model, x, axis), as_flag(standardized, "standardized")
    require_room(model._sigma2.size, len(records), "residuals")
    result = np.empty((len(records), model._sigma2.size))
    for batch in _predict(model, records, "residuals"):
        with np.errstate(under="ignore"):
            result.T[batch.models] = batch.standardized() if standardized else batch.errors * batch.scales
    return _with_time_on(axis, result, model)


def log_likelihood(model: Fields, x: ArrayLike, axis: int) -> FloatArray:
    result = np.empty(model._sigma2.size)
    for models, errors, scales, sigma in _predict(model, _as_records(model, x, axis), "log_likelihood"):
        present = ~np.isnan(scales)
        with np.errstate(all="ignore"):
            misfit = np.sum((errors / sigma) ** 2, 1, where=present & (errors != 0))
            spread = np.sum(np.log(np.sqrt(2 * np.pi) * sigma * scales), 1, where=present)
            # With sigma2 = 0 a record is impossible, or certain.
            result[models] = np.where(np.isinf(misfit), -np.inf, -misfit / 2 - spread)
    return result.reshape(model.shape)


def ljung_box(model: Fields, x: ArrayLike, lags: int | None, axis: int) -> FloatArray:
    records, fitted = _as_records(model, x, axis), sum(model.order) if _is_fitted(model) else 0
    lags = whiteness.as_lags(lags, len(records), fitted)
    if lags is not None:
        each = np.full(model._sigma2.size, lags)
    elif fitted:
        radii: FloatArray = np.abs(np.hstack([roots(as_rows(model.ar)), roots(as_rows(model.ma))]))
        each = whiteness.default_lags(radii, len(records))
    else:
        each = whiteness.default_lags(np.empty((model._sigma2.size, 0)), len(records))
    result = np.empty(model._sigma2.size)
    for batch in _predict(model, records, "ljung_box"):
        result[batch.models] = whiteness.ljung_box(batch.standardized(), each[batch.models], fitted)
    return result.reshape(model.shape)


def forecast(model: Fields, x: ArrayLike, steps: int, axis: int) -> Forecast:
    records, steps = _as_records(model, x, axis), as_steps(steps, model._sigma2.size)
    mean, stderr, failed = prediction_rows.forecast(*_stable_rows(model, "forecast"), records, steps)
    require_resolved(failed.reshape(model.shape), "forecast")
    return Forecast(_with_time_on(axis, mean, model), _with_time_on(axis, stderr, model))


def analytic(model: Fields, x: ArrayLike, low: float, high: float, ahead: int, axis: int) -> Analytic:
    records = _as_records(model, x, axis)
    weights, ahead = band_weights(low, high, model.fs, len(records), "x"), as_ahead(ahead)
    table, failed = prediction_rows.analytic(*_stable_rows(model, "analytic"), records, weights, ahead)
    require_resolved(failed.reshape(model.shape), "analytic")
    return Analytic(*(per_model(column.reshape(model.shape)) for column in table.T.copy()))


def interpolate(model: Fields, x: ArrayLike, axis: int) -> FloatArray:
    records = _as_records(model, x, axis)
    require_room(model._sigma2.size, len(records), "interpolate")
    ar, ma, _, mean = _stable_rows(model, "interpolate")
    filled, failed = prediction_rows.interpolate(ar, ma, mean, records)
    require_resolved(failed.reshape(model.shape), "interpolate")
    return _with_time_on(axis, np.ascontiguousarray(filled.T), model)


def as_steps(steps: int, models: int) -> int:
    steps = as_integer(steps, "steps", 0, _MAX_STEPS)
    require_room(models, steps, "steps")
    return steps


def _as_records(model: Fields, x: ArrayLike, axis: int) -> FloatArray:
    """One column for each model, or one for all."""
    given = as_reals(x, "x")
    signal = with_time_first(given, axis) if given.ndim else given
    if signal.ndim != 1 and (signal.ndim == 0 or signal.shape[1:] != model.shape):
        sizes = ", ".join(map(str, model.shape))
        each = f", or (samples, {sizes}) for a record each" if model.shape else ""
        fits = [i for i in range(given.ndim) if given.shape[:i] + given.shape[i + 1 :] == model.shape]
        hint = f"; if time runs along axis {fits[-1]}, pass axis={fits[-1]}" if fits else ""
        moved = f" with axis={axis}" if axis else ""
        raise ValueError(f"x must have shape (samples,){each}; got {given.shape}{moved}{hint}")
    warn_if_uneven(x, axis, "x")
    return signal.reshape(len(signal), 1 if signal.ndim == 1 else model._sigma2.size)


def _with_time_on(axis: int, columns: FloatArray, model: Fields) -> FloatArray:
    result = columns.reshape(len(columns), *model.shape)
    return np.moveaxis(result, 0, int(axis)) if axis else result


def _is_fitted(model: Fields) -> bool:
    return "nobs" in model._NUMBERS


def _stable_rows(model: Fields, purpose: str) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    if not _is_fitted(model):
        require_stable(model.ar, purpose)
    return as_rows(model.ar), as_rows(model.ma), model._sigma2.ravel(), model._mean.ravel()


def _predict(model: Fields, records: FloatArray, purpose: str) -> Iterator[_Batch]:
    ar, ma, sigma2, mean = _stable_rows(model, purpose)
    failed = np.zeros(len(ar), bool)
    for models in batches(len(ar), len(records)):
        own = records[:, models] if records.shape[1] > 1 else records
        errors, scales, failed[models] = prediction_rows.predict(ar[models], ma[models], mean[models], own)
        require_resolved(failed.reshape(model.shape), purpose)
        yield _Batch(models, errors, scales, np.sqrt(sigma2[models, None]))
