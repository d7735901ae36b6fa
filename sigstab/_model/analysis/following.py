"""Modes followed through a track. This says how vague each mode is; the kernel `follower` chooses."""

import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._checks import FloatArray, require_memory
from sigstab._kernels.model.follower import CLEAR
from sigstab._model.analysis.following_rows import followed_slots
from sigstab._model.analysis.frequencies import as_frequencies
from sigstab._model.analysis.modes import Modes, assemble
from sigstab._model.arrays import ComplexArray, IntArray

_MAX_COLUMNS = 512
# Costs, where having no mode costs 1
_WIDTH = 0.4  # for each unit of bandwidth / frequency
_VAGUENESS = 50  # for the squared error of the frequency, in spacings of the poles around the circle
_SURPLUS = 0.2  # for lying above as many clear modes as there are columns
# A window holds few cycles because its modes move far, as formants do. A column then looks farther, and
# its frequency says less than its place in the order.
_SLACK = 0.12  # of log frequency
_SLACK_CYCLES = 25  # in a window
_FEW_CYCLES = 75


def follow(
    modes: Modes,
    near: ArrayLike,
    *,
    fs: float,
    end: IntArray,
    window: int,
    poles: int,
    spread: FloatArray | None = None,
    near_shapes: ComplexArray | None = None,
) -> Modes:
    """`modes` are those of a track of end's shape, padded with NaN.

    `poles` is the number in each model, or 0 if none of the modes only shapes a floor. If the modes have
    shapes, these are compared with each sensor divided by its `spread`.
    """
    targets = np.atleast_1d(as_frequencies(near, "near", fs))
    if targets.ndim != 1 or not 1 <= len(targets) <= _MAX_COLUMNS or not targets.all():
        raise ValueError(
            f"near must be a list of 1 to {_MAX_COLUMNS} frequencies above 0, got {reprlib.repr(near)}"
        )
    ends = end.reshape(len(end), -1) if end.ndim and end.size else end.reshape(end.size, 1)
    if (ends == ends[:1]).all() and ends.size:  # no time axis: every model is a channel of one window
        ends = ends.reshape(1, -1)
    count, order = np.shape(modes.frequency)[-1], np.argsort(targets)
    size = (count + 1) * (len(ends) * (88 + 9 * len(targets)) + 64 * end.size) + 64 * end.size * len(targets)
    require_memory(size, "follow_modes", "follow a slice of the track")

    def by_channel(values: FloatArray) -> FloatArray:
        return np.ascontiguousarray(values.reshape(*ends.shape, count, values.shape[-1]).swapaxes(0, 1))

    with np.errstate(all="ignore"):
        slack = np.maximum(_SLACK, _SLACK_CYCLES / window * (fs / targets))
        slots = followed_slots(
            by_channel(_candidates(modes, fs, window, poles, len(targets))),
            None if modes.shapes is None else by_channel(_directions(modes.shapes, spread)),
            np.column_stack([targets, slack, np.zeros(len(targets))])[order],
            None if near_shapes is None or modes.shapes is None else _directions(near_shapes[order], spread),
            _new_time(ends, window),
        )
    return _picked(modes, slots.swapaxes(0, 1)[..., np.argsort(order)].reshape(*end.shape, len(targets)))


def _candidates(modes: Modes, fs: float, window: int, poles: int, columns: int) -> FloatArray:
    """The frequency, half-width and cost of each, on a last axis."""
    width = modes.bandwidth / modes.frequency
    cost = _WIDTH * width + (_VAGUENESS * (modes.frequency_stderr / fs * poles) ** 2 if poles else 0)
    surplus = np.cumsum(cost < CLEAR, axis=-1) - (cost < CLEAR) >= columns
    cost += _SURPLUS * surplus * np.minimum(_FEW_CYCLES / window * (fs / modes.frequency), 1) ** 2
    return np.stack([modes.frequency, width / 2, np.fmin(cost, 1e6)], axis=-1)


def _directions(shapes: ComplexArray, spread: FloatArray | None) -> FloatArray:
    scaled = shapes if spread is None else shapes / np.where(spread > 0, spread, np.inf)
    scaled = scaled / abs(scaled).max(axis=-1, keepdims=True)
    unit = np.nan_to_num(scaled / np.linalg.norm(scaled, axis=-1, keepdims=True))
    return np.ascontiguousarray(unit, complex).view(float)


def _new_time(ends: IntArray, window: int) -> FloatArray:
    """The share of each window that the one before lacks; all of it where the time does not rise."""
    hops = np.diff(ends, axis=0)
    hops = np.concatenate([hops[:1], hops]) if len(hops) else np.zeros_like(ends)
    return np.ascontiguousarray(np.where((hops > 0) & (hops < window), hops / window, 1.0).T)


def _picked(modes: Modes, slots: IntArray) -> Modes:
    """The slot -1 gives NaN."""
    found = slots >= 0
    index = *np.nonzero(found)[:-1], slots[found]

    def pick(field: Any) -> NDArray[Any]:
        values = np.full(slots.shape + field.shape[slots.ndim :], np.nan, field.dtype)
        values[found] = field[index]
        return values

    result = assemble(
        [pick(f) for f in (*modes, modes.bandwidth, modes.frequency_stderr, modes.damping_stderr)]
    )
    if modes.shapes is not None:
        result.shapes = pick(modes.shapes)
    return result
