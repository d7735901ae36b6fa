"""A band whose phase is wanted: its arguments, its weights and the result."""

import functools
import numbers
import reprlib
from typing import NamedTuple

from sigstab._checks import FloatArray, as_integer, require_memory
from sigstab._model.arrays import PerModel, read_only
from sigstab._model.prediction_rows import MAX_AHEAD, design_band, reach_of


class Analytic(NamedTuple):
    """A band's analytic signal at one sample: a number for each model or channel.

    The phase is in radians from -pi to pi. It is 0 at a positive peak, and grows with time.
    """

    phase: PerModel
    amplitude: PerModel
    phase_stderr: PerModel


def as_ahead(ahead: int) -> int:
    return as_integer(ahead, "ahead", 0, MAX_AHEAD)


def band_weights(low: float, high: float, fs: float, samples: int, source: str) -> FloatArray:
    """For `source`, which has so many samples."""
    return _checked_weights(_as_edge(low, "low"), _as_edge(high, "high"), fs, samples, source)


def _as_edge(value: float, name: str) -> float:
    if type(value) is float or type(value) is int:
        return value
    number = value[()] if hasattr(value, "__getitem__") and getattr(value, "ndim", None) == 0 else value
    if not isinstance(number, numbers.Real) or isinstance(number, bool):
        raise TypeError(f"{name} must be one frequency, got {reprlib.repr(value)}")
    return float(number)


@functools.lru_cache(maxsize=64)
def _checked_weights(low: float, high: float, fs: float, samples: int, source: str) -> FloatArray:
    if not (0 < low < high < fs / 2 and 0 < low / fs < high / fs < 0.5):
        hint = (
            "; to work in Hz, give the model, the fit or the stream its sampling rate fs" if fs == 1 else ""
        )
        raise ValueError(
            f"a band with a phase needs 0 < low < high < fs / 2 = {fs / 2:.10g}, "
            f"got {reprlib.repr(low)} and {reprlib.repr(high)}{hint}"
        )
    reach = reach_of(low / fs, high / fs)
    if samples <= reach:
        raise ValueError(
            f"the phase from {low:g} to {high:g} needs the last {reach + 1} samples, but {source} has only "
            f"{samples}; use more samples, or a band that is wider and keeps clear of 0 and fs / 2"
        )
    require_memory(80 * reach, "this band", "widen it, or decimate the signal")
    return _weights(low / fs, high / fs)


@functools.lru_cache(maxsize=64)
def _weights(low: float, high: float) -> FloatArray:
    return read_only(design_band(low, high))
