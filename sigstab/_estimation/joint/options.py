"""The options that every joint estimator shares, checked once."""

import math
import reprlib
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray, as_choice, as_integer, as_positive, require_memory
from sigstab._estimation.joint.batch import empty_arrays
from sigstab._limits import MAX_WINDOW
from sigstab._model.joint.estimate import VAREstimate
from sigstab._model.joint.fields import (
    FIELDS,
    MAX_CHANNELS,
    MAX_COEFFICIENTS,
    MAX_ORDER,
    highest_order,
    trailing_shapes,
)

_MOST_SHRINK = 1e6


class Options(NamedTuple):
    order: int
    length: int
    channels: int
    fs: float
    shrink: float | None
    nan_policy: str

    def empty_estimate(self, shape: tuple[int, ...]) -> tuple[VAREstimate, list[NDArray[Any]]]:
        """And its arrays, for a kernel to fill in."""
        size = 16 * math.prod(shape) * (self.order + 2) * (self.channels + 1) ** 2
        require_memory(size, "the result", "use a longer hop, or process the signal in parts")
        arrays = empty_arrays(shape, _layout(self.order, self.channels))
        return VAREstimate._assemble(arrays, self.fs, self.length), arrays


@lru_cache
def _layout(order: int, channels: int) -> tuple[Any, ...]:
    return tuple(zip(trailing_shapes(order, channels).values(), FIELDS.values(), strict=True))


def check_options(
    order: int, length: int, channels: int, fs: float, shrink: float | None, nan_policy: str
) -> Options:
    """order, length and channels have been checked; the rest are as the user gave them."""
    if shrink is not None:
        is_zero = isinstance(shrink, int | float | np.number) and shrink is not False and shrink == 0
        shrink = 0.0 if is_zero else as_positive(shrink, "shrink, unless it is None or 0,", _MOST_SHRINK)
    policy = as_choice(nan_policy, "nan_policy", ("omit", "raise"))
    return Options(order, length, channels, as_positive(fs, "fs"), shrink, policy)


def as_order(order: int, channels: int, name: str = "order") -> int:
    if isinstance(order, tuple | list):
        raise TypeError(f"{name} must be an integer, got {reprlib.repr(order)}; a joint model has no MA part")
    order = as_integer(order, name, 0, MAX_ORDER)
    if order > highest_order(channels):
        raise ValueError(
            f"{name} times channels must be at most {MAX_COEFFICIENTS}, got {order} x {channels}; "
            f"use {name}={highest_order(channels)} or fewer channels"
        )
    return order


def as_window(window: int, order: int) -> int:
    window = as_integer(window, "window", 1, MAX_WINDOW)
    if window <= order:
        raise ValueError(f"window must be longer than the order, {order}, got {window}")
    return window


def channels_of(signal: FloatArray, most_axes: int = 64) -> int:
    """Of a signal from as_signal."""
    if not 2 <= signal.ndim <= most_axes:
        fix = "for one channel pass x[:, None]" if signal.ndim < 2 else "pass one record at a time"
        raise ValueError(f"x must have an axis of time and one of channels, got {signal.ndim} axes; {fix}")
    channels = int(signal.shape[-1])
    if channels > MAX_CHANNELS:
        raise ValueError(
            f"a joint model takes at most {MAX_CHANNELS} channels, got {channels} of {len(signal)} samples; "
            "if time runs along another axis, pass axis="
        )
    return channels
