"""The resonances of a model: one for each complex pair of poles."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sigstab._model.analysis import mode_rows
from sigstab._model.analysis.frequencies import as_band
from sigstab._model.arrays import ComplexArray, IntArray, PerModel, per_model
from sigstab._model.fields import Fields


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
    shapes
        For a joint model, each mode's complex amplitude in each channel, on one more axis; its largest
        entry is 1. None for a model of one channel.
    """

    shapes: ComplexArray | None = None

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
