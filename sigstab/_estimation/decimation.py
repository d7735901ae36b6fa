"""A lower sampling rate, for signals whose modes lie far below the Nyquist frequency.

A pickled decimator is a dict of plain values. Format 1:

    version       1
    factor, channels, samples_seen
    samples       little-endian float64: the last min(samples_seen, 2 delay) of each channel in turn
    checksum      CRC-32 of the above
    attributes    only if a user or a subclass set some on the decimator
"""

import copyreg
import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_columns, as_integer, as_reals, as_signal, require_samples
from sigstab._estimation.checkpoint import _checksum, stored_version
from sigstab._estimation.decimation_core import DecimationCore
from sigstab._limits import MAX_CHANNELS

MAX_FACTOR = 65_536
VERSION = 1

_REACH = 12  # output periods to each side of the filter's centre
_KAISER_BETA = 8.0
_STORED = np.dtype("<f8")


def decimate(x: ArrayLike, factor: int, *, axis: int = 0) -> FloatArray:
    """Keep every `factor`-th sample, after a filter against aliasing.

    Output ``i`` is a weighted mean of inputs ``i * factor`` to ``(i + 24) * factor``, and stands
    for the time of input ``(i + 12) * factor``. Only whole spans count, so there are no transients.

    The filter is flat to 0.001 dB up to 0.75 of the new Nyquist frequency, and at least 73 dB down
    from 1.25 of it. It passes half the power at that frequency, so that what folds over makes up
    for what is lost: white noise stays white, and a model spends no roots on the filter.

    Parameters
    ----------
    x : array_like
        At least ``24 * factor + 1`` samples, in any number of dimensions. NaN, infinite and masked
        samples are missing, and are bridged by straight lines. An output is NaN only if over half
        of the filter's weight fell on them.
    factor : int
        From 1 to 65,536. With 1 nothing is filtered or left out.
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
    factor = _as_factor(factor)
    taps = _taps(factor)
    require_samples(signal, axis, len(taps), f"factor={factor}")
    outputs = DecimationCore(taps, factor, math.prod(signal.shape[1:])).process(as_columns(signal))
    return np.moveaxis(outputs.reshape(-1, *signal.shape[1:]), 0, axis)


class Decimator:
    """`decimate` for a stream: the same bits, however the samples are cut into blocks.

    Output ``i`` stands for the time of input ``i * factor + delay``, and comes out `delay` inputs
    later. A pickled or copied decimator goes on exactly as the original would. It serves one
    thread at a time.

    Parameters
    ----------
    factor : int
        From 1 to 65,536.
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

    def __init__(self, factor: int, *, channels: int | None = None) -> None:
        self._factor = _as_factor(factor)
        self._channels = None if channels is None else as_integer(channels, "channels", 1, MAX_CHANNELS)
        self._core = DecimationCore(_taps(self._factor), self._factor, self._channels or 1)

    @property
    def delay(self) -> int:
        """In input samples, at every frequency: ``12 * factor``, or 0 for a factor of 1."""
        return _delay(self._factor)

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
            "factor": self._factor,
            "channels": self._channels,
            "samples_seen": seen,
            "samples": history.astype(_STORED, copy=False).tobytes(),
        }
        state["checksum"] = _checksum(state)
        added = {name: vars(self)[name] for name in vars(self).keys() - {"_factor", "_channels", "_core"}}
        return {**state, "attributes": added} if added else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = stored_version(state, "decimator", VERSION)
        try:
            if version != VERSION:
                raise ValueError("it has no known format version")
            covered = {key: state[key] for key in state.keys() - {"checksum", "attributes"}}
            if state["checksum"] != _checksum(covered):
                raise ValueError("its checksum does not match")
            vars(self).update(state.get("attributes", {}))
            Decimator.__init__(self, state["factor"], channels=state["channels"])
            seen = as_integer(state["samples_seen"], "samples_seen", 0, 2**62)
            shape = self._channels or 1, min(seen, 2 * self.delay)
            self._core.restore(seen, np.frombuffer(state["samples"], _STORED).reshape(shape).astype(float))
        except (KeyError, TypeError, ValueError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"this stored decimator is damaged and cannot be loaded: {reason}") from None


def _as_factor(factor: int) -> int:
    if isinstance(factor, float | np.floating):
        raise TypeError(
            f"factor must be an integer, got {factor}; it is the old rate over the new, as in int(fs // rate)"
        )
    return as_integer(factor, "factor", 1, MAX_FACTOR)


def _delay(factor: int) -> int:
    return _REACH * factor if factor > 1 else 0


@functools.lru_cache(maxsize=4)
def _taps(factor: int) -> FloatArray:
    """A windowed sinc of gain 1, with its cutoff set for half power at the new Nyquist frequency."""
    if factor == 1:
        return np.ones(1)
    periods = np.arange(-_delay(factor), _delay(factor) + 1) / factor
    window, nyquist = np.kaiser(len(periods), _KAISER_BETA), np.cos(np.pi * periods)
    cutoff = 1.0
    for _ in range(6):  # Newton's method, which needs four steps from here
        taps, slopes = cutoff * np.sinc(cutoff * periods) * window, np.cos(np.pi * cutoff * periods) * window
        cutoff -= np.sum(taps * (nyquist - math.sqrt(0.5))) / np.sum(slopes * (nyquist - math.sqrt(0.5)))
    return np.asarray(taps / taps.sum())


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
