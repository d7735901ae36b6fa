"""What every estimate records of its window."""

from sigstab._checks import FloatArray
from sigstab._model.arrays import IntArray, PerModel, per_model
from sigstab._model.doubt import Doubt
from sigstab._model.indexing import ModelArray
from sigstab._model.status import Status


class Fitted(ModelArray):
    __slots__ = ()
    _SETTINGS = (*ModelArray._SETTINGS, "window")

    _status: IntArray
    _doubts: IntArray
    _nobs: IntArray
    _end: IntArray
    _misfit: FloatArray
    _window: int

    @property
    def status(self) -> PerModel:
        """The `Status` of a single estimate; for many, an integer array of the same flags."""
        return self._status if self._status.ndim else Status(self._status.item())

    @property
    def doubts(self) -> PerModel:
        """Why the model or its error bars may be wrong: a `Doubt`, or for many an integer array of its flags.

        It is 0 if nothing was seen. `summary` gives the remedy for each.
        """
        return self._doubts if self._doubts.ndim else Doubt(self._doubts.item())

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
