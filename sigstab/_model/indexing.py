"""How an array of models is indexed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from sigstab._model.arrays import read_only


class ModelArray:
    """Arrays whose leading axes are `shape`, and settings that all the models share.

    Each is stored in a slot of its name with a leading underscore.
    """

    __slots__ = ()
    _SETTINGS: ClassVar[tuple[str, ...]] = ("fs",)

    _fs: float

    def _array_names(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def shape(self) -> tuple[int, ...]:
        raise NotImplementedError

    @property
    def fs(self) -> float:
        """The sampling rate, which sets the unit of every frequency and time."""
        return self._fs

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single model has no length and cannot be iterated; its shape is ()")
        return self.shape[0]

    def __bool__(self) -> bool:
        return not self.shape or self.shape[0] > 0

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Self:
        if not self.shape and index not in ((), None, ...):
            raise IndexError("a single model cannot be indexed; its shape is ()")
        index = index if isinstance(index, tuple) else (index,)
        return self._rearranged(lambda values, own: values[index + (slice(None),) * len(own)])

    def reshape(self, *shape: int | Sequence[int]) -> Self:
        """The same models in another shape, given as to `numpy.ndarray.reshape`.

        Examples
        --------
        >>> import sigstab
        >>> sigstab.ARMA([1, -0.5], sigma2=[1, 2, 3, 4, 5, 6]).reshape(2, -1).ar.shape
        (2, 3, 2)
        """
        new = np.broadcast_to(0, self.shape).reshape(*shape).shape  # type: ignore[arg-type]
        return self._rearranged(lambda values, own: values.reshape(new + own))

    def _rearranged(self, change: Callable[[Any, tuple[int, ...]], Any]) -> Self:
        """`change` is given each array, and the shape that it has for one model."""
        chosen, axes = object.__new__(type(self)), len(self.shape)
        for name in self._array_names():
            values = getattr(self, "_" + name)
            setattr(chosen, "_" + name, read_only(change(values, values.shape[axes:])))
        for name in self._SETTINGS:
            setattr(chosen, "_" + name, getattr(self, "_" + name))
        return chosen
