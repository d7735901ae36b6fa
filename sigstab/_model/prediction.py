"""Models applied to records: prediction errors, the exact likelihood and forecasts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._checks import LARGEST_SAMPLE, FloatArray, as_integer, as_reals
from sigstab._model.arrays import as_rows, batches, require_room
from sigstab._model.fields import Fields
from sigstab._model.prediction_rows import predict
from sigstab._model.stability import require_resolved, require_stable

_MAX_STEPS = 1 << 24


class Forecast(NamedTuple):
    """Predicted samples and their standard errors, each ``(steps,) + shape``."""

    mean: FloatArray
    stderr: FloatArray


class _Batch(NamedTuple):
    """Some of the models, one a row; `prediction_rows.predict` says what errors and scales hold."""

    models: slice
    present: NDArray[np.bool_]
    errors: FloatArray
    scales: FloatArray


def residuals(model: Fields, x: ArrayLike) -> FloatArray:
    records = _as_records(model, x)
    require_room(len(records), records.shape[1], "residuals")
    result = np.empty(records.shape[::-1])
    for batch in _predict(model, records, 0, "residuals"):
        result.T[batch.models] = np.where(batch.present, batch.errors * batch.scales, np.nan)
    return result.reshape(len(result), *model.shape)


def log_likelihood(model: Fields, x: ArrayLike) -> FloatArray:
    records = _as_records(model, x)
    sigma = np.sqrt(np.ravel(model.sigma2))
    result = np.empty(len(records))
    for batch in _predict(model, records, 0, "log_likelihood"):
        unit = sigma[batch.models, None]
        with np.errstate(all="ignore"):
            misfit = np.sum((batch.errors / unit) ** 2, 1, where=batch.present & (batch.errors != 0))
            spread = np.sum(np.log(np.sqrt(2 * np.pi) * unit * batch.scales), 1, where=batch.present)
            # With sigma2 = 0 a record is impossible, or certain.
            result[batch.models] = np.where(np.isinf(misfit), -np.inf, -misfit / 2 - spread)
    return result.reshape(model.shape)


def forecast(model: Fields, x: ArrayLike, steps: int) -> Forecast:
    records = _as_records(model, x)
    steps = as_integer(steps, "steps", 0, _MAX_STEPS)
    require_room(len(records), steps, "steps")
    mean, stderr = np.empty((2, steps, len(records)))
    for batch in _predict(model, records, steps, "forecast"):
        mean.T[batch.models] = batch.errors[:, records.shape[1] :]
        stderr.T[batch.models] = batch.scales[:, records.shape[1] :]
    shape = (steps, *model.shape)
    return Forecast(mean.reshape(shape) + model.mean, stderr.reshape(shape) * np.sqrt(model.sigma2))


def _as_records(model: Fields, x: ArrayLike) -> FloatArray:
    """One row for each model."""
    signal = as_reals(x, "x")
    models = np.size(model.sigma2)
    if signal.ndim == 1:
        return np.broadcast_to(signal, (models, len(signal)))
    if signal.ndim == 0 or signal.shape[1:] != model.shape:
        each = f", or (samples, {', '.join(map(str, model.shape))}) for a record each" if model.shape else ""
        raise ValueError(f"x must have shape (samples,){each}; got {signal.shape}")
    return signal.reshape(len(signal), models).T


def _predict(model: Fields, records: FloatArray, steps: int, purpose: str) -> Iterator[_Batch]:
    """A forecast is the prediction of samples that are missing at the end."""
    require_stable(model.ar, purpose)
    ar, ma, mean = as_rows(model.ar), as_rows(model.ma), np.reshape(model.mean, (-1, 1))
    length = records.shape[1]
    failed = np.zeros(len(records), bool)
    for models in batches(len(records), length + steps):
        y = np.full((len(ar[models]), length + steps), np.nan)
        np.subtract(
            records[models], mean[models], y[:, :length], where=abs(records[models]) <= LARGEST_SAMPLE
        )
        errors, scales = predict(ar[models], ma[models], y)
        failed[models] = np.isnan(scales).any(axis=1)
        yield _Batch(models, ~np.isnan(y), errors, scales)
    require_resolved(failed.reshape(model.shape), purpose)
