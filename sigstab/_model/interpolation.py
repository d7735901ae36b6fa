"""Missing samples as their conditional means. The kernel takes an autoregression, which this finds."""

import numpy as np

from sigstab._checks import LARGEST_SAMPLE, FloatArray
from sigstab._model.analysis.process import autocovariance
from sigstab._model.prediction_rows import solve_missing
from sigstab._polynomial.factorization import minimum_phase
from sigstab._toeplitz.solvers import levinson

_LONGEST_MEMORY = 1 << 14
_LARGEST_BAND = 1 << 22
_MOST_SWEEPS = 100
_SETTLED = 1e-10
_NEGLIGIBLE = 1e-14


def interpolate(ar: FloatArray, ma: FloatArray, mean: float, x: FloatArray) -> FloatArray:
    """One record under one stable model."""
    missing = ~(abs(x) < LARGEST_SAMPLE)
    times = np.flatnonzero(missing)
    if not len(times):
        return x
    with np.errstate(under="ignore"):
        predictor = _predictor(ar, ma, len(x) - 1)
        width = int(np.max(np.arange(len(times)) - np.searchsorted(times, times - len(predictor)))) + 1
        capacity = min(len(times) * width, _LARGEST_BAND)
        y, x = np.where(missing, 0, x - mean), np.ascontiguousarray(x)
        # Each sweep solves for what is left, which takes out the rounding of the one before.
        for _ in range(_MOST_SWEEPS):
            change = solve_missing(_apply_precision(predictor, y), x, predictor, capacity, len(times))
            if change is None:
                break
            y += change
            if abs(change).max() <= _SETTLED * abs(y).max():
                return np.where(missing, y + mean, x)
    raise ValueError(
        "this model's spectrum spans too wide a range to interpolate these gaps; "
        "decimate the signal, or fit a lower order"
    )


def _apply_precision(ar: FloatArray, y: FloatArray) -> FloatArray:
    """Q y, by way of the prediction errors, whose rounding does far less harm than that of Q's entries."""
    from scipy.signal import convolve

    result: FloatArray = convolve(convolve(y, ar, "valid"), ar[::-1])
    while len(ar) > 1:
        ar = _step_down(ar)
        result[: len(ar)] += ar[::-1] * (ar[::-1] @ y[: len(ar)] / ar[0])
    return result


def _step_down(ar: FloatArray) -> FloatArray:
    """The predictor of the next lower order. Its first entry falls as its error's variance rises."""
    lower: FloatArray = ar[:-1] - ar[-1] / ar[0] * ar[:0:-1]
    return lower


def _predictor(ar: FloatArray, ma: FloatArray, highest: int) -> FloatArray:
    """An autoregression of at most this order whose covariances that far are the model's."""
    response = _inverse_response(ar, ma) if len(ma) > 1 else ar
    if response is None:
        order = min(highest, _LONGEST_MEMORY)
        return levinson(autocovariance(ar, ma, np.ones(()), order)).ar if order else np.ones(1)
    # Stepping down keeps twice the digits that Levinson's recursion would.
    while len(response) > highest + 1:
        response = _step_down(response)
    return np.ascontiguousarray(response / response[0])


def _inverse_response(ar: FloatArray, ma: FloatArray) -> FloatArray | None:
    """That of A / C until it has died away; None if a zero is too near the circle for that."""
    from scipy.signal import lfilter, unit_impulse

    response: FloatArray = lfilter(ar, minimum_phase(ma), unit_impulse(_LONGEST_MEMORY))
    length = np.flatnonzero(~(abs(response) < _NEGLIGIBLE * abs(response[0])))[-1] + 1
    return response[:length] if length < len(response) - len(ma) else None
