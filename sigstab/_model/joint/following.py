"""Which mode of each window belongs in each column, so that a column is one physical mode through time.

Shapes tell apart modes that are close or that cross. A window's modes go to the columns at the least total of

    (log(frequency / the column's last) / 0.15)^2 + (1 - MAC) / 0.4,

and a column stays empty rather than pay 1 or more. It looks only backward in time, so it serves live data.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray
from sigstab._model.analysis.frequencies import as_frequencies
from sigstab._model.analysis.modes import Modes
from sigstab._model.arrays import ComplexArray, IntArray
from sigstab._model.joint.modes import rearranged

_FREQUENCY_REACH = 0.15
_SHAPE_REACH = 0.4
_UNKNOWN_SHAPE = 0.5  # the cost of any shape, until a column has one
_NEW_SHARE = 0.25  # of each window's shape, in its column's


def as_near(near: ArrayLike, fs: float) -> FloatArray:
    targets = np.atleast_1d(as_frequencies(near, "near", fs))
    if targets.ndim != 1 or not 1 <= len(targets) <= 512 or not targets.all():
        raise ValueError("near must be a list of 1 to 512 frequencies above 0")
    return targets


class Follower:
    """Columns that begin at these frequencies and, if known, with these shapes."""

    def __init__(self, near: FloatArray, shapes: ComplexArray | None) -> None:
        self._near = near.copy()
        self._shapes = np.zeros((len(near), 1), np.complex128) if shapes is None else shapes

    def follow(self, modes: Any, spread: FloatArray) -> Modes:
        """From all the modes of the next windows, (windows, modes), to (windows, columns).

        The MAC is taken with each channel over its standard deviation, so that units do not matter.
        """
        taken = np.full((len(spread), len(self._near)), -1)
        for row, frequency, shapes, scale in zip(taken, modes.frequency, modes.shapes, spread, strict=True):
            count = np.count_nonzero(~np.isnan(frequency))
            self._assign(row, frequency[:count], shapes[:count], scale)
        index = np.arange(len(taken))[:, None], taken
        return rearranged(modes, lambda field: np.insert(field, field.shape[1], np.nan, axis=1)[index])

    def _assign(
        self, taken: IntArray, frequency: FloatArray, shapes: ComplexArray, scale: FloatArray
    ) -> None:
        from scipy.optimize import linear_sum_assignment

        weights = 1 / np.where(scale > 0, scale, np.inf)
        found, known = _unit(shapes * weights), _unit(self._shapes * weights)
        overlap = known.conj() @ found.T
        unlike = np.where(known.any(1, keepdims=True), (1 - abs(overlap) ** 2) / _SHAPE_REACH, _UNKNOWN_SHAPE)
        cost = (np.log(frequency / self._near[:, None]) / _FREQUENCY_REACH) ** 2 + unlike
        # A column without a mode keeps its shape, also in channels that are idle now.
        self._shapes = self._shapes * np.ones_like(known)
        for column, mode in zip(*linear_sum_assignment(np.minimum(cost, 1)), strict=True):
            if cost[column, mode] < 1:
                taken[column], self._near[column] = mode, frequency[mode]
                aligned = found[mode] * np.exp(-1j * np.angle(overlap[column, mode]))
                self._shapes[column] = ((1 - _NEW_SHARE) * known[column] + _NEW_SHARE * aligned) * scale


def _unit(shapes: ComplexArray) -> ComplexArray:
    """Of length 1, or zeros."""
    largest = abs(shapes).max(axis=-1, keepdims=True)
    shapes = shapes / np.where(largest > 0, largest, 1)
    return np.asarray(shapes / np.linalg.norm(shapes, axis=-1, keepdims=True).clip(1))
