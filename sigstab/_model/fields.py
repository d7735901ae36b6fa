"""What a model holds."""

from typing import ClassVar

from sigstab._checks import FloatArray
from sigstab._model.arrays import PerModel, per_model
from sigstab._model.indexing import ModelArray


class Fields(ModelArray):
    """The numbers of an `ARMA`, without what is computed from them."""

    __slots__ = ("_ar", "_fs", "_ma", "_mean", "_sigma2")

    _POLYNOMIALS: ClassVar[tuple[str, ...]] = ("ar", "ma")
    _NUMBERS: ClassVar[tuple[str, ...]] = ("sigma2", "mean")

    _ar: FloatArray
    _ma: FloatArray
    _sigma2: FloatArray
    _mean: FloatArray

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
    def order(self) -> tuple[int, int]:
        """``(na, nc)``."""
        return self._ar.shape[-1] - 1, self._ma.shape[-1] - 1

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of models; ``()`` for a single one."""
        return self._sigma2.shape

    def _array_names(self) -> tuple[str, ...]:
        return (*self._POLYNOMIALS, *self._NUMBERS)
