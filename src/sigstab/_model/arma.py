"""An immutable ARMA model, or an array of them."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_positive
from sigstab._model import spectrum
from sigstab._model.arrays import ComplexArray, PerModel, per_model, read_only
from sigstab._model.roots import roots


class ARMA:
    """The model ``A(q) (x - mean) = C(q) e``, or an array of such models."""

    __module__ = "sigstab"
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

    def __init__(
        self,
        ar: ArrayLike,
        ma: ArrayLike = (1,),
        sigma2: ArrayLike = 1.0,
        mean: ArrayLike = 0.0,
        fs: float = 1.0,
    ) -> None:
        ar, ma = as_finite(ar, "ar").copy(), as_finite(ma, "ma").copy()
        sigma2, mean = as_finite(sigma2, "sigma2").copy(), as_finite(mean, "mean").copy()
        shape = np.broadcast_shapes(ar.shape[:-1], ma.shape[:-1], sigma2.shape, mean.shape)
        self._ar, self._ma = (np.broadcast_to(p, shape + p.shape[-1:]) for p in (ar, ma))
        self._sigma2, self._mean = np.broadcast_to(sigma2, shape), np.broadcast_to(mean, shape)
        self._fs = as_positive(fs, "fs")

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
        index = index if isinstance(index, tuple) else (index,)
        chosen = object.__new__(type(self))
        for name in self._NUMBERS:
            setattr(chosen, "_" + name, read_only(getattr(self, "_" + name)[index]))
        for name in self._POLYNOMIALS:
            setattr(chosen, "_" + name, read_only(getattr(self, "_" + name)[*index, :]))
        for name in self._SETTINGS:
            setattr(chosen, "_" + name, getattr(self, "_" + name))
        return chosen

    @property
    def poles(self) -> ComplexArray:
        """The roots of ``ar`` by rising frequency, ``shape + (na,)``."""
        return roots(self._ar)

    @property
    def zeros(self) -> ComplexArray:
        """The roots of ``ma`` by rising frequency, ``shape + (nc,)``."""
        return roots(self._ma)

    def psd(self, freqs: ArrayLike | None = None, *, n: int = 513) -> tuple[FloatArray, FloatArray]:
        """The one-sided power spectral density, ``2 sigma2 abs(C / A)**2 / fs``."""
        f = spectrum.frequency_grid(freqs, n, self._fs)
        return f, spectrum.density(self._ar, self._ma, self._sigma2, f, self._fs)
