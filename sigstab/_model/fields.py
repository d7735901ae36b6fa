"""What a model holds, and how an array of models is indexed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, Self

from sigstab._checks import FloatArray
from sigstab._model.arrays import PerModel, per_model, read_only


class Fields:
    """The numbers of an `ARMA`, without what is computed from them."""

    __slots__ = ("_ar", "_fs", "_ma", "_mean", "_sigma2")

    # Each is stored in a slot of the same name with a leading underscore.
    _POLYNOMIALS: ClassVar[tuple[str, ...]] = ("ar", "ma")
    _NUMBERS: ClassVar[tuple[str, ...]] = ("sigma2", "mean")
    _SETTINGS: ClassVar[tuple[str, ...]] = ("fs",)

    _ar: FloatArray
    _ma: FloatArray
    _sigma2: FloatArray
    _mean: FloatArray
    _fs: float

    @property
    def ar(self) -> FloatArray:
        """``[1, a1, ..., a_na]`` on the last axis."""
        return self._ar

    @property
    def ma(self) -> FloatArray:
        """``[1, c1, ..., c_nc]`` on the last axis."""
        return self._ma

    @property
    def sigma2(self) -> PerModel:
        """The variance of the driving noise e."""
        return per_model(self._sigma2)

    @property
    def mean(self) -> PerModel:
        """The mean of the signal."""
        return per_model(self._mean)

    @property
    def fs(self) -> float:
        """The sampling rate, which sets the unit of every frequency and time."""
        return self._fs

    @property
    def order(self) -> tuple[int, int]:
        """``(na, nc)``."""
        return self._ar.shape[-1] - 1, self._ma.shape[-1] - 1

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of models; ``()`` for a single one."""
        return self._sigma2.shape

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
        return self._rearranged(lambda numbers: numbers[index], lambda polynomials: polynomials[*index, :])

    def reshape(self, *shape: int | Sequence[int]) -> Self:
        """The same models in another shape, given as to `numpy.ndarray.reshape`.

        Examples
        --------
        >>> import sigstab
        >>> sigstab.ARMA([1, -0.5], sigma2=[1, 2, 3, 4, 5, 6]).reshape(2, -1).ar.shape
        (2, 3, 2)
        """
        new = self._sigma2.reshape(*shape).shape  # type: ignore[arg-type]
        return self._rearranged(
            lambda numbers: numbers.reshape(new), lambda rows: rows.reshape(*new, rows.shape[-1])
        )

    def _rearranged(self, of_numbers: Callable[[Any], Any], of_polynomials: Callable[[Any], Any]) -> Self:
        chosen = object.__new__(type(self))
        for name in self._NUMBERS:
            setattr(chosen, "_" + name, read_only(of_numbers(getattr(self, "_" + name))))
        for name in self._POLYNOMIALS:
            setattr(chosen, "_" + name, read_only(of_polynomials(getattr(self, "_" + name))))
        for name in self._SETTINGS:
            setattr(chosen, "_" + name, getattr(self, "_" + name))
        return chosen
