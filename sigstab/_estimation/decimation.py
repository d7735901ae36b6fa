"""A lower sampling rate, for signals whose modes lie far below the Nyquist frequency.

A pickled decimator is a dict of plain values. Format 2:

    version       2
    factor, denominator    p and q of the factor p / q; format 1 has no denominator
    channels, samples_seen
    samples       little-endian float64: the last samples of each channel in turn. They are at least the
                  min(samples_seen, 2 delay) that the filter needs, which is all that format 1 has; the
                  rest serve to bridge gaps
    checksum      CRC-32 of the above
    attributes    only if a user or a subclass set some on the decimator
"""

import copyreg
import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import (
    FloatArray,
    as_columns,
    as_integer,
    as_positive,
    as_reals,
    as_signal,
    require_samples,
)
from sigstab._estimation.decimation_core import DecimationCore
from sigstab._estimation.pickling import checksum, stored_version
from sigstab._limits import MAX_CHANNELS

MAX_FACTOR = 65_536
REACH = 12  # output periods to each side of the filter's centre
VERSION = 2

_MAX_DENOMINATOR = 16
_LEAST_FRACTION = Fraction(5, 4)  # the filter's stop band must start below the old Nyquist frequency
_KAISER_BETA = 8.0
_STORED = np.dtype("<f8")


def decimate(x: ArrayLike, factor: float | Fraction, *, axis: int = 0) -> FloatArray:
    """Divide the sampling rate by `factor`, after a filter against aliasing.

    Output ``i`` is a weighted mean of inputs ``i * factor`` to ``(i + 24) * factor``, and stands
    for the time of input ``(i + 12) * factor``. Only whole spans count, so there are no transients.

    The filter is flat to 0.001 dB up to 0.75 of the new Nyquist frequency, and at least 71 dB down
    from 1.25 of it. It passes half the power at that frequency, so that what folds over makes up
    for what is lost: white noise stays white, and a model spends no roots on the filter.

    Parameters
    ----------
    x : array_like
        Over ``24 * factor`` samples, in any number of dimensions. NaN, infinite and masked
        samples are missing, and are bridged by a model of the samples around them, so that a strong
        tone does not spread. An output is NaN only if over half of the filter's weight fell on them.
    factor : float or Fraction
        ``p / q``, with p at most 65,536 and q at most 16: a whole number, or a ratio from 1.25 up,
        such as 1.5 or ``250 / 160``. With 1 nothing is filtered or left out.
    axis : int
        The axis along which time runs, in `x` and in the result.

    Returns
    -------
    ndarray
        ``ceil(samples / factor) - 24`` samples of each channel, at the rate ``fs / factor``.

    See Also
    --------
    Decimator : The same for a signal that is still arriving.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> sigstab.decimate(np.arange(280.0), 10).round(9)
    array([120., 130., 140., 150.])
    """
    signal = as_signal(x, axis)
    ratio = as_factor(factor)
    require_samples(signal, axis, _taps(ratio).shape[1], f"factor={ratio}")
    outputs = _new_core(ratio, math.prod(signal.shape[1:])).process(as_columns(signal))
    return np.moveaxis(outputs.reshape(-1, *signal.shape[1:]), 0, axis)


class Decimator:
    """`decimate` for a stream: the same bits, however the samples are cut into blocks.

    Output ``i`` stands for the time of input ``i * factor + delay``, and comes out `delay` inputs
    later. A pickled or copied decimator goes on exactly as the original would. It serves one
    thread at a time.

    Parameters
    ----------
    factor : float or Fraction
        As for `decimate`.
    channels : int, optional
        Independent channels, at most 65,536. By default blocks have no channel axis.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> decimator = sigstab.Decimator(10)
    >>> decimator.process(np.arange(240.0))
    array([], dtype=float64)
    >>> decimator.process(np.arange(240.0, 260.0)).round(9), decimator.delay
    (array([120., 130.]), 120)
    """

    __module__ = "sigstab"

    def __init__(self, factor: float | Fraction, *, channels: int | None = None) -> None:
        self._factor = as_factor(factor)
        self._channels = None if channels is None else as_integer(channels, "channels", 1, MAX_CHANNELS)
        self._core = _new_core(self._factor, self._channels or 1)

    @property
    def delay(self) -> float:
        """In input samples, at every frequency: ``12 * factor``, or 0 for a factor of 1. An int if whole."""
        delay = _reach(self._factor) * self._factor
        return int(delay) if delay.denominator == 1 else float(delay)

    def process(self, block: ArrayLike) -> FloatArray:
        """Take a block of samples, and return the outputs that it completed.

        The GIL is released meanwhile. A block that is rejected leaves the decimator as it was.

        Parameters
        ----------
        block : array_like, shape (samples,) or (samples, channels)
            Of any length, including 0.

        Returns
        -------
        ndarray, shape (n,) or (n, channels)
            n may be 0.
        """
        samples, channels = as_reals(block, "block"), self._channels
        if channels is not None and samples.ndim == 1 and (channels == 1 or len(samples) == 0):
            samples = samples.reshape(len(samples), channels)
        if samples.ndim == 0 or samples.shape[1:] != (() if channels is None else (channels,)):
            raise ValueError(_describe_bad_block(samples.shape, channels))
        return self._core.process(samples)

    def reset(self) -> None:
        """Forget all samples, and keep the settings."""
        self._core.restore(0, np.empty((self._channels or 1, 0)))

    def __repr__(self) -> str:
        channels = "" if self._channels is None else f", channels={self._channels}"
        return f"<Decimator factor={self._factor}{channels}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    def __getstate__(self) -> dict[str, Any]:
        seen, history = self._core.snapshot()
        state = {
            "version": VERSION,
            "factor": self._factor.numerator,
            "denominator": self._factor.denominator,
            "channels": self._channels,
            "samples_seen": seen,
            "samples": history.astype(_STORED, copy=False).tobytes(),
        }
        state["checksum"] = checksum(state)
        added = {name: vars(self)[name] for name in vars(self).keys() - {"_factor", "_channels", "_core"}}
        return {**state, "attributes": added} if added else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = stored_version(state, "decimator", VERSION)
        try:
            if version not in (1, 2):
                raise ValueError("it has no known format version")
            covered = {key: state[key] for key in state.keys() - {"checksum", "attributes"}}
            if state["checksum"] != checksum(covered):
                raise ValueError("its checksum does not match")
            vars(self).update(state.get("attributes", {}))
            denominator = 1 if version == 1 else as_integer(state["denominator"], "q", 1, _MAX_DENOMINATOR)
            Decimator.__init__(self, Fraction(state["factor"], denominator), channels=state["channels"])
            seen = as_integer(state["samples_seen"], "samples_seen", 0, 2**62)
            history = np.frombuffer(state["samples"], _STORED).reshape(self._channels or 1, -1)
            if not min(seen, int(2 * self.delay)) <= history.shape[1] <= seen:
                raise ValueError("it has the wrong number of samples")
            self._core.restore(seen, history.astype(float))
        except (KeyError, TypeError, ValueError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"this stored decimator is damaged and cannot be loaded: {reason}") from None


def as_factor(factor: float | Fraction) -> Fraction:
    """The ratio that a number stands for, allowing for its rounding."""
    number = as_positive(factor, "factor", MAX_FACTOR)  # type: ignore[arg-type]
    ratio = Fraction(number).limit_denominator(
        max(1, min(_MAX_DENOMINATOR, int(MAX_FACTOR / max(number, 1))))
    )
    ratio = ratio if ratio >= _LEAST_FRACTION else Fraction(1) if number < 1.125 else _LEAST_FRACTION
    if not math.isclose(ratio, number, rel_tol=1e-7):
        raise ValueError(
            f"factor must be whole, or p / q from 1.25 up with q at most {_MAX_DENOMINATOR} and p at most "
            f"{MAX_FACTOR}; got {factor}, and the nearest is {ratio}. It is the old rate over the new"
        )
    return ratio


def _reach(factor: Fraction) -> int:
    return REACH if factor > 1 else 0


def _new_core(factor: Fraction, channels: int) -> DecimationCore:
    return DecimationCore(_taps(factor), factor.numerator, 2 * _reach(factor), channels)


@functools.lru_cache(maxsize=4)
def _taps(factor: Fraction) -> FloatArray:
    """A row of gain 1 for each of the q ways in which the filter for p can lie on every q-th point."""
    p, q = factor.as_integer_ratio()
    low_pass = _low_pass(p) if p > 1 else np.ones(1)
    padded = np.r_[np.zeros(-len(low_pass) % q), low_pass]
    rows = np.ascontiguousarray(padded.reshape(-1, q).T[::-1])
    return np.array([row / row.sum() for row in rows])


def _low_pass(p: int) -> FloatArray:
    """A windowed sinc, with its cutoff set for half power at 1 / p of the Nyquist frequency."""
    periods = np.arange(-REACH * p, REACH * p + 1) / p
    window, nyquist = np.kaiser(len(periods), _KAISER_BETA), np.cos(np.pi * periods)
    cutoff = 1.0
    for _ in range(6):  # Newton's method, which needs four steps from here
        taps, slopes = cutoff * np.sinc(cutoff * periods) * window, np.cos(np.pi * cutoff * periods) * window
        cutoff -= np.sum(taps * (nyquist - math.sqrt(0.5))) / np.sum(slopes * (nyquist - math.sqrt(0.5)))
    return np.asarray(taps)


def _describe_bad_block(shape: tuple[int, ...], channels: int | None) -> str:
    expected = "(samples,)" if channels is None else f"(samples, {channels})"
    if shape in ((), (channels,)):
        fix = "pass a single sample as [sample]"
    elif len(shape) == 2 and channels is None:
        fix = f"make the decimator with channels={shape[1]}"
    elif len(shape) == 2 and shape[0] == channels:
        fix = "time runs along axis 0, so pass block.T"
    else:
        fix = "time runs along axis 0"
    return f"block must have shape {expected}, got {shape}; {fix}"
