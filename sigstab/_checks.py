"""Conversion of users' arguments, with errors that name the argument, the value and the fix."""

import math
import numbers
import operator
import os
import reprlib
import sys
import warnings
from collections.abc import Collection
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._limits import MAX_CHANNELS

FloatArray: TypeAlias = NDArray[np.float64]

# The square of anything larger overflows, which makes it a missing sample.
LARGEST_SAMPLE = math.sqrt(sys.float_info.max)
_FLOAT64 = np.dtype(np.float64)


def _is_scalar(value: object, kind: type) -> bool:
    """numpy.load gives numbers as arrays of no dimensions."""
    number = value[()] if isinstance(value, np.ndarray) else value
    return isinstance(number, kind) and not isinstance(number, bool)


def as_integer(value: SupportsIndex, name: str, low: int, high: int) -> int:
    """An integer from low to high, both included."""
    if type(value) is not int and not _is_scalar(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {reprlib.repr(value)}")
    number = operator.index(value)
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low} to {high}, got {reprlib.repr(number)}")
    return number


def as_positive(value: float, name: str, high: float = math.inf) -> float:
    """A finite number above zero and at most high."""
    if type(value) is not float and not _is_scalar(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {reprlib.repr(value)}")
    number = value if type(value) is float else _as_real(value, name)
    if not (0 < number <= high and number < math.inf):
        limit = "finite" if high == math.inf else f"at most {high:g}"
        raise ValueError(f"{name} must be above 0 and {limit}, got {reprlib.repr(value)}")
    return number


def as_flag(value: bool, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {reprlib.repr(value)}")
    return bool(value)


def as_choice(value: str, name: str, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return str(value)
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, choices))}; got {reprlib.repr(value)}")


def as_reals(values: ArrayLike, name: str) -> FloatArray:
    """Any real array-like as aligned float64 with NaN for what is missing; maybe strided, maybe no copy."""
    if type(values) is np.ndarray and values.dtype is _FLOAT64 and values.flags.aligned:
        return values
    try:
        array = np.asanyarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, got {array.dtype}; pass its real or imaginary part")
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, got {reprlib.repr(values)}")
    if array.dtype.kind == "O":
        reals = np.array([_as_real(item, name) for item in np.asarray(array).flat]).reshape(array.shape)
    else:
        with np.errstate(over="ignore", invalid="ignore"):
            reals = np.require(array, np.float64, ["ALIGNED", "ENSUREARRAY"])
    # Asking for the class would import numpy.ma.
    mask = getattr(array, "mask", None)
    return reals if mask is None else np.where(mask, np.nan, reals)


def _as_real(item: Any, name: str) -> float:
    if item is None or type(item).__name__ in ("NAType", "MaskedConstant"):
        return math.nan
    if not isinstance(item, str | bytes | complex | np.complexfloating):
        try:
            return float(item)
        except OverflowError:
            return math.inf if item > 0 else -math.inf
        except (TypeError, ValueError):
            pass
    raise TypeError(f"{name} must hold real numbers, got {reprlib.repr(item)}")


def as_finite(values: ArrayLike, name: str) -> FloatArray:
    """Like as_reals, but C-contiguous and with nothing missing."""
    array = np.asarray(as_reals(values, name), order="C")
    finite = np.isfinite(array)
    if not finite.all():
        position = np.unravel_index(np.argmin(finite), array.shape)
        where = f" at index {', '.join(map(str, position))}" if position else ""
        raise ValueError(f"{name} must be finite, got {array[position]}{where}")
    return array


def as_signal(x: ArrayLike, axis: int, name: str = "x") -> FloatArray:
    """A signal as (samples,) or (samples, channels), given the axis along which time runs."""
    signal = as_reals(x, name)
    if signal.ndim not in (1, 2):
        raise ValueError(f"{name} must have shape (samples,) or (samples, channels), got {signal.shape}")
    axis = as_integer(axis, "axis", -signal.ndim, signal.ndim - 1) % signal.ndim
    signal = signal.T if axis else signal
    if signal.ndim == 2 and not 1 <= signal.shape[1] <= MAX_CHANNELS:
        raise ValueError(
            f"{name} must have 1 to {MAX_CHANNELS} channels, got {signal.shape[1]}{_axis_hint(signal, axis)}"
        )
    return signal


def require_samples(signal: FloatArray, axis: int, least: int, purpose: str) -> None:
    """Refuse a signal from as_signal that is too short, and warn if it looks transposed."""
    hint = _axis_hint(signal, axis)
    if len(signal) < least:
        raise ValueError(f"x has {len(signal)} samples, but {purpose} needs at least {least}{hint}")
    if hint and axis == 0 and signal.shape[1] > 4 * len(signal):
        message = f"x is read as {len(signal)} samples of {signal.shape[1]} channels{hint}"
        warnings.warn(message, UserWarning, stacklevel=3)


def _axis_hint(signal: FloatArray, axis: int) -> str:
    if signal.ndim == 1 or signal.shape[1] <= len(signal):
        return ""
    return f"; if time runs along the other axis, pass axis={1 - axis % 2}"


def installed_memory() -> float:
    """In bytes; infinite where the system does not say."""
    try:
        size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return math.inf
    return size if size > 0 else math.inf


def require_memory(size: int, purpose: str, fix: str) -> None:
    """Refuse what cannot fit, since the system may grant it and end the process on first use."""
    installed = installed_memory()
    if size > installed:
        raise MemoryError(
            f"{purpose} needs {size / 2**30:,.1f} GiB, but this machine has {installed / 2**30:.1f}; {fix}"
        )
