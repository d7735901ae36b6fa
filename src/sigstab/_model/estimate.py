"""Models fitted to data, with the record of how each came about."""

from typing import Self

from sigstab._checks import FloatArray
from sigstab._model.arma import ARMA
from sigstab._model.arrays import IntArray, PerModel, per_model
from sigstab._model.status import Status


class Estimate(ARMA):
    """An `ARMA` fitted to a window of samples, or an array of them."""

    __module__ = "sigstab"
    __slots__ = ("_end", "_nobs", "_nz", "_raw_ar", "_status", "_window")

    _POLYNOMIALS = (*ARMA._POLYNOMIALS, "raw_ar")
    _NUMBERS = (*ARMA._NUMBERS, "status", "nz", "nobs", "end")
    _SETTINGS = (*ARMA._SETTINGS, "window")

    _raw_ar: FloatArray
    _status: IntArray
    _nz: IntArray
    _nobs: IntArray
    _end: IntArray
    _window: int

    def __init__(self, *_args: object, **_kwargs: object) -> None:
        raise TypeError(
            "an Estimate comes from fit, sliding_fit, SlidingARMA or load; "
            "use ARMA for coefficients of your own"
        )

    @classmethod
    def _assemble(
        cls,
        ar: FloatArray,
        ma: FloatArray,
        sigma2: FloatArray,
        mean: FloatArray,
        raw_ar: FloatArray,
        status: IntArray,
        nz: IntArray,
        nobs: IntArray,
        end: IntArray,
        fs: float,
        window: int,
    ) -> Self:
        """Wrap read-only arrays of matching shapes. This is on the real-time path: no checks, no copies."""
        self = object.__new__(cls)
        self._ar = ar
        self._ma = ma
        self._sigma2 = sigma2
        self._mean = mean
        self._raw_ar = raw_ar
        self._status = status
        self._nz = nz
        self._nobs = nobs
        self._end = end
        self._fs = fs
        self._window = window
        return self

    @property
    def status(self) -> PerModel:
        """The `Status` of a single estimate; for many, an integer array of the same flags."""
        return self._status if self._status.ndim else Status(self._status.item())

    @property
    def raw_ar(self) -> FloatArray:
        """The AR polynomial before it was mended, which may be unstable."""
        return self._raw_ar

    @property
    def nz(self) -> PerModel:
        """The number of covariance lags used beyond ``na + nc``."""
        return per_model(self._nz)

    @property
    def nobs(self) -> PerModel:
        """The number of samples present in the window."""
        return per_model(self._nobs)

    @property
    def end(self) -> PerModel:
        """The index one past the window's last sample."""
        return per_model(self._end)

    @property
    def window(self) -> int:
        """The length of the window in samples, missing ones included."""
        return self._window

    @property
    def time(self) -> PerModel:
        """The window's centre in seconds, ``(end - window / 2) / fs``."""
        return (self.end - self._window / 2) / self._fs
