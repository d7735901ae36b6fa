"""Why a fitted model may be wrong."""

import enum

import numpy as np

from sigstab._checks import FloatArray
from sigstab._limits import HIGH_MISFIT, SAMPLES_A_COEFFICIENT
from sigstab._model.arrays import IntArray


class Doubt(enum.IntFlag):
    """Signs that a model, or its error bars, should not be trusted.

    They describe the samples that were fitted, so with ``robust=True`` the cleaned ones. Later releases
    may add flags and tune their thresholds.

    Attributes
    ----------
    NONE
        Nothing was seen.
    MISFIT
        The model leaves structure unexplained: ``misfit`` is above 3.
    IMPULSIVE
        There are spikes, steps or bursts of loudness: the fourth differences have a kurtosis above 4.5.
    UNSTEADY
        The signal decays or grows: its first and last quarter differ in variance by over 8 dB.
    SHORT
        Fewer than 5 samples are present for each coefficient, or the runs between gaps are too short.

    Examples
    --------
    >>> import sigstab
    >>> x = sigstab.ARMA([1, -1.2, 0.8]).simulate(1000, rng=0)
    >>> bool(sigstab.fit(x, 2).doubts)
    False
    >>> x[::100] += 30
    >>> sigstab.Doubt.IMPULSIVE in sigstab.fit(x, 2).doubts
    True
    """

    __module__ = "sigstab"

    NONE = 0
    MISFIT = 1
    IMPULSIVE = 2
    UNSTEADY = 4
    SHORT = 8


def doubts_of_fit(misfit: FloatArray, nobs: IntArray, coefficients: int) -> IntArray:
    """Those that can be told without the samples."""
    short = nobs < SAMPLES_A_COEFFICIENT * coefficients
    return np.asarray(Doubt.MISFIT * (misfit > HIGH_MISFIT) | Doubt.SHORT * short, np.int64)
