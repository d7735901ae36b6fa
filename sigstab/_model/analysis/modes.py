"""The resonances of a model: one for each complex pair of poles."""

import reprlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, require_memory
from sigstab._model.analysis import mode_rows
from sigstab._model.analysis.frequencies import as_band, as_frequencies
from sigstab._model.arrays import IntArray, PerModel, per_model
from sigstab._model.fields import Fields

_MAX_COLUMNS = 512


class _Triple(NamedTuple):
    frequency: PerModel
    damping: PerModel
    power: PerModel


class Modes(_Triple):
    """The tuple ``(frequency, damping, power)``, with three more attributes of the same shape.

    All six are NaN where there is no mode.

    Attributes
    ----------
    frequency
        The frequency at which the mode rings, in the unit of ``fs``.
    damping
        The damping ratio: 0 rings for ever, 1 is critical, and below 0 the mode grows.
    power
        The mode's share of the variance, from the residues at its poles. It can be negative for
        overlapping modes, and means little for a heavily damped one if ``nc >= na``, where the residues
        leave out a part of the first covariances. It is NaN if the model is not stable.
    """

    # assemble() sets these three. What follows serves a tuple that was made, or pickled, without them.

    @cached_property
    def bandwidth(self) -> PerModel:
        """The half-power width of the mode alone, in the unit of ``fs``."""
        damping = np.abs(self.damping)
        with np.errstate(all="ignore"):
            return per_model(2 * damping * self.frequency / np.sqrt(1 - damping**2))

    @cached_property
    def frequency_stderr(self) -> PerModel:
        """The Cramér-Rao standard error of the frequency; NaN for a model that was not fitted."""
        return per_model(np.full(np.shape(self.frequency), np.nan))

    @cached_property
    def damping_stderr(self) -> PerModel:
        """The Cramér-Rao standard error of the damping ratio; NaN for a model that was not fitted."""
        return per_model(np.full(np.shape(self.damping), np.nan))


def assemble(fields: Sequence[PerModel]) -> Modes:
    modes = tuple.__new__(Modes, fields[:3])
    _, _, _, modes.bandwidth, modes.frequency_stderr, modes.damping_stderr = fields
    return modes


def strongest(model: Fields, nobs: IntArray | None, low: float, high: float | None) -> Modes:
    band = as_band(low, model._fs / 2 if high is None else high, model._fs)
    return assemble(mode_rows.strongest_modes(model._ar, model._ma, model._sigma2, model._fs, nobs, *band))


def follow(track: Fields, nobs: IntArray, end: IntArray, window: int, near: ArrayLike) -> Modes:
    targets = np.atleast_1d(as_frequencies(near, "near", track.fs))
    if targets.ndim != 1 or not 1 <= len(targets) <= _MAX_COLUMNS or not targets.all():
        raise ValueError(
            f"near must be a list of 1 to {_MAX_COLUMNS} frequencies above 0, got {reprlib.repr(near)}"
        )
    ends = end.reshape(len(end), -1) if end.ndim and end.size else end.reshape(end.size, 1)
    if (ends == ends[:1]).all() and ends.size:  # no time axis: every model is a channel of one window
        ends = ends.reshape(1, -1)
    size = len(ends) * (track.order[0] // 2 + 1) * (104 + 9 * len(targets)) + 48 * end.size * len(targets)
    require_memory(size, "follow_modes", "follow a slice of the track")
    order = np.argsort(targets)
    fields = mode_rows.followed_modes(
        track._ar, track._ma, track._sigma2, track.fs, nobs, targets[order], _new_time(ends, window)
    )
    return assemble([field[..., np.argsort(order)] for field in fields])


def _new_time(ends: IntArray, window: int) -> FloatArray:
    """The share of each window that the one before lacks; all of it where the time does not rise."""
    hops = np.diff(ends, axis=0)
    hops = np.concatenate([hops[:1], hops]) if len(hops) else np.zeros_like(ends)
    return np.ascontiguousarray(np.where((hops > 0) & (hops < window), hops / window, 1.0))
