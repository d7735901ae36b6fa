"""The arrays of a joint estimate, and its limits."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._model.arrays import IntArray, PerModel, per_model
from sigstab._model.fitted import Fitted

MAX_CHANNELS = 512
MAX_ORDER = 256
MAX_COEFFICIENTS = 4096  # of one channel's equation: channels times order

# In the order of the kernels' records.pxd. reflection holds the lattice's matrices and root the Cholesky
# factor of the covariance at lag 0: modes are found from those, which are better conditioned than ar.
# rank counts the independent live channels, and dependent marks those that the others determine.
REALS = ("ar", "sigma2", "mean", "reflection", "root", "misfit")
INTEGERS = ("dependent", "rank", "status", "doubts", "nobs", "end")
FIELDS = {**dict.fromkeys(REALS, np.dtype(np.float64)), **dict.fromkeys(INTEGERS, np.dtype(np.int64))}


class JointFields(Fitted):
    """The numbers of a `VAREstimate`, without what is computed from them."""

    __slots__ = (*(f"_{name}" for name in FIELDS), "_fs", "_window")

    _ar: FloatArray
    _sigma2: FloatArray
    _mean: FloatArray
    _reflection: FloatArray
    _root: FloatArray
    _dependent: IntArray
    _rank: IntArray

    @classmethod
    def _assemble(cls, arrays: Sequence[NDArray[Any]], fs: float, window: int) -> Self:
        """Wrap read-only arrays of matching shapes, in the order of FIELDS."""
        self = object.__new__(cls)
        self._ar, self._sigma2, self._mean, self._reflection, self._root, self._misfit = arrays[:6]
        self._dependent, self._rank, self._status, self._doubts, self._nobs, self._end = arrays[6:]
        self._fs, self._window = fs, window
        return self

    def _array_names(self) -> tuple[str, ...]:
        return tuple(FIELDS)

    @property
    def ar(self) -> FloatArray:
        """``[I, A1, ..., Ap]``, of shape ``shape + (order + 1, channels, channels)``."""
        return self._ar

    @property
    def sigma2(self) -> FloatArray:
        """The covariance of the driving noise e, ``shape + (channels, channels)``."""
        return self._sigma2

    @property
    def mean(self) -> FloatArray:
        """The mean of each channel, or 0 for one that is mostly missing, ``shape + (channels,)``."""
        return self._mean

    @property
    def order(self) -> int:
        """The number of lags, p."""
        return int(self._ar.shape[-3]) - 1

    @property
    def channels(self) -> int:
        """The number of channels."""
        return int(self._ar.shape[-1])

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of estimates; ``()`` for a single one."""
        return self._end.shape

    @property
    def misfit(self) -> PerModel:
        """What two further orders would gain, in standard deviations.

        It is about N(0, 1) if the order is enough, and above 3 if structure is left. It is NaN if the
        window is too short to tell, which includes every one that is ``SHRUNK``.
        """
        return per_model(self._misfit)


def trailing_shapes(order: int, channels: int) -> dict[str, tuple[int, ...]]:
    """Of each field, for one estimate."""
    square = channels, channels
    shapes = {"ar": (order + 1, *square), "reflection": (order, *square), "sigma2": square, "root": square}
    return dict.fromkeys(FIELDS, ()) | shapes | {"mean": (channels,), "dependent": (channels,)}


def highest_order(channels: int) -> int:
    return min(MAX_ORDER, MAX_COEFFICIENTS // channels)


def order_for_modes(samples: int, channels: int) -> int:
    """Twelve samples for each coefficient of an equation, and no more lags than modes need."""
    return min(max(samples // (12 * channels), 1), 40, highest_order(channels))
