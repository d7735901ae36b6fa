"""Conversion of users' arguments, with errors that name the argument, the value and the fix."""

import math
import numbers
import operator
import reprlib
import sys
import warnings
from collections import deque
from collections.abc import Collection
from types import UnionType
from typing import Any, SupportsIndex, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._foreign import is_recording, unwrapped, warn_if_uneven
from sigstab._limits import MAX_CHANNELS
from sigstab._system.memory import installed_memory, memory_held

FloatArray: TypeAlias = NDArray[np.float64]
_Choice = TypeVar("_Choice", bound=str)

# The square of anything larger overflows, which makes it a missing sample.
LARGEST_SAMPLE = math.sqrt(sys.float_info.max)
_FLOAT64 = np.dtype(np.float64)
_SEQUENCES = (list, tuple, deque)
_PLAIN = frozenset({float, int, np.float64, np.ndarray})
_MAX_DIMENSIONS = 64
# Few recordings have more channels than this, so a longer first axis is probably time.
_MANY_CHANNELS = 512
_SURELY_FITS = 1 << 24


def _is_scalar(value: object, kind: type | UnionType) -> bool:
    """numpy.load gives numbers as arrays of no dimensions."""
    number = value[()] if isinstance(value, np.ndarray) else value
    return isinstance(number, kind) and not isinstance(number, bool)


def _as_whole(value: Any, name: str) -> int:
    if _is_scalar(value, numbers.Integral):
        return operator.index(value)
    if not (_is_scalar(value, float | np.floating) and math.isfinite(value)):
        raise TypeError(f"{name} must be an integer, got {reprlib.repr(value)}")
    if not math.isclose(value, round(float(value)), rel_tol=1e-14):  # as 0.07 * 100 is to 7
        raise TypeError(f"{name} must be an integer, got {float(value)}; round it")
    return round(float(value))


def as_integer(value: SupportsIndex | float, name: str, low: int, high: int) -> int:
    """An integer from low to high, both included. A whole float is one, since rates come as floats."""
    number = value if type(value) is int else _as_whole(value, name)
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


def as_choice(value: _Choice, name: str, choices: Collection[str]) -> _Choice:
    if isinstance(value, str) and value in choices:
        return cast(_Choice, str(value))
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, choices))}; got {reprlib.repr(value)}")


def as_reals(values: ArrayLike, name: str) -> FloatArray:
    """Any real array-like as aligned float64 with NaN for what is missing; maybe strided, maybe no copy."""
    if type(values) is np.ndarray and values.dtype is _FLOAT64 and values.flags.aligned:
        return values
    if isinstance(values, _SEQUENCES):
        values = _with_masks_applied(values, name) if _may_hide_masks(values) else values
    elif values is None:  # which a live source may give on a time-out
        raise TypeError(f"{name} must hold real numbers, got None; for a sample that was lost, pass NaN")
    elif not isinstance(values, np.ndarray):
        if name == "block":  # of a stream, which has time first
            warn_if_uneven(values, 0, name)
        values = unwrapped(values, name)
        values = _with_masks_applied(values, name) if isinstance(values, list) else values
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
        with np.errstate(all="ignore"):
            reals = np.require(array, np.float64, ["ALIGNED", "ENSUREARRAY"])
    # Asking for the class would import numpy.ma.
    mask = getattr(array, "mask", None)
    return reals if mask is None else np.where(mask, np.nan, reals)


def _may_hide_masks(items: Any) -> bool:
    """Whether nested sequences hold array-likes, whose masks NumPy would drop."""
    for _ in range(_MAX_DIMENSIONS):
        kinds = set(map(type, items)) - _PLAIN
        if not kinds:
            break
        if any(not issubclass(kind, (*_SEQUENCES, np.generic)) and _is_array_like(kind) for kind in kinds):
            return True
        items = [inner for item in items if isinstance(item, _SEQUENCES) for inner in item]
    return False


def _is_array_like(kind: type) -> bool:
    return hasattr(kind, "__array__") or is_recording(kind)


def _with_masks_applied(items: Any, name: str) -> list[Any]:
    return [item if type(item) is float or item is None else as_reals(item, name) for item in items]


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
    """A signal with time moved to axis 0, given the axis along which it runs."""
    signal = as_reals(x, name)
    if signal is x and signal.ndim == 1 and type(axis) is int and axis == 0:
        return signal
    if signal.ndim == 0:
        raise ValueError(f"{name} must have shape (samples,) or (samples, channels), got {signal.shape}")
    signal, axis = with_time_first(signal, axis), int(axis) % signal.ndim
    for channels in signal.shape[1:]:
        if not 1 <= channels <= MAX_CHANNELS:
            raise ValueError(
                f"{name} must have 1 to {MAX_CHANNELS} channels, got {channels}{_axis_hint(signal, axis)}"
            )
    warn_if_uneven(x, axis, name)
    return signal


def with_time_first(array: FloatArray, axis: int) -> FloatArray:
    axis = as_integer(axis, "axis", -array.ndim, array.ndim - 1) % array.ndim
    return array.transpose(axis, *range(axis), *range(axis + 1, array.ndim)) if axis else array


def as_columns(signal: FloatArray) -> FloatArray:
    """A signal from as_signal as (samples,) or (samples, channels), with all other axes run together."""
    return signal if signal.ndim <= 2 else signal.reshape(len(signal), math.prod(signal.shape[1:]))


def require_samples(signal: FloatArray, axis: int, least: int, purpose: str) -> None:
    """Refuse a signal from as_signal that is too short, and warn if it looks transposed."""
    hint, samples = _axis_hint(signal, axis), len(signal)
    if samples < least:
        raise ValueError(f"x has {samples} samples, but {purpose} needs at least {least}{hint}")
    if hint and axis == 0 and (samples <= _MANY_CHANNELS or max(signal.shape) > 4 * samples):
        channels = " x ".join(map(str, signal.shape[1:]))
        message = f"x is read as {samples} samples of {channels} channels{hint}"
        warnings.warn(f"{message} (axis={-signal.ndim} says that this is meant)", UserWarning, stacklevel=3)


def _axis_hint(signal: FloatArray, axis: int) -> str:
    if max(signal.shape) == len(signal):
        return ""
    longest = signal.shape.index(max(signal.shape))
    which = "the other axis" if signal.ndim == 2 else "the longest axis"
    return f"; if time runs along {which}, pass axis={longest - (longest <= axis % signal.ndim)}"


def require_memory(size: int, purpose: str, fix: str) -> None:
    """Refuse what cannot fit, since the system may grant it and end the process on first use."""
    if size > _SURELY_FITS and size > (room := installed_memory() - memory_held()):
        raise MemoryError(
            f"{purpose} needs {size / 2**30:,.2f} GiB, but this machine or container has room for "
            f"{max(room, 0) / 2**30:.2f}; {fix}"
        )
