"""The resonances of a model: one for each complex pair of poles."""

from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._model.arrays import ComplexArray, as_rows, batches
from sigstab._model.roots import roots
from sigstab._polynomial.counting import is_stable

# Poles this close, as a share of their distance from the circle, are one repeated pole.
_REPEATED = 1e-2
_NUDGE = 1e-5


class Modes(NamedTuple):
    """Each field is ``shape + (na // 2,)``, by rising frequency and padded with NaN.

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

    frequency: FloatArray
    damping: FloatArray
    power: FloatArray


def find_modes(ar: FloatArray, ma: FloatArray, sigma2: FloatArray, fs: float) -> Modes:
    poles, numerators = roots(as_rows(ar)), as_rows(ma)
    na = poles.shape[1]
    power = np.empty(poles.shape)
    for batch in batches(len(poles), na**2):
        power[batch] = 2 * _residues(poles[batch], numerators[batch]).real
    stable = np.reshape(is_stable(ar), (-1, 1))

    upper_first = np.argsort(poles.imag <= 0, axis=1, kind="stable")[:, : na // 2]
    upper = np.take_along_axis(poles, upper_first, 1)
    with np.errstate(invalid="ignore", over="ignore"):
        s = np.log(np.where(upper.imag > 0, upper, complex(np.nan, np.nan)))
        power = np.where(
            (upper.imag > 0) & stable, np.take_along_axis(power, upper_first, 1), np.nan
        ) * sigma2.reshape(-1, 1)
    # Rounding can put a computed root of a stable model on the wrong side of the circle.
    fields = s.imag * (fs / (2 * np.pi)), np.where(stable, abs(s.real), -s.real) / abs(s), power
    return Modes(*(field.reshape(*sigma2.shape, na // 2) for field in fields))


def _residues(poles: ComplexArray, ma: FloatArray) -> ComplexArray:
    """The weight of p^k in the covariance at lag k, for unit noise.

    It is C(p) C(1/p) / (A(1/p) times the product of 1 - q / p over the other poles q). A repeated pole
    has no residues of its own, only their sum, so its members are held apart and share that sum.
    """
    na = poles.shape[1]
    with np.errstate(all="ignore"):
        margin = abs(1 - abs(poles))
        together = abs(poles[:, :, None] - poles[:, None, :]) <= _REPEATED * margin[:, :, None]
        earlier_twins = np.tril(poles[:, :, None] == poles[:, None, :], -1).sum(axis=2)
        poles = poles * (1 - _NUDGE * margin * earlier_twins)
        p, q = poles[:, :, None], poles[:, None, :]
        denominator = np.prod(np.where(np.eye(na, dtype=bool), 1, (p - q) / p) * (1 - q * p), axis=2)
        powers = p ** np.arange(ma.shape[1])
        residues = (ma[:, None, :] * powers).sum(axis=2) * (ma[:, None, :] / powers).sum(axis=2) / denominator
        shared: ComplexArray = np.mean(
            np.broadcast_to(residues[:, None, :], together.shape), 2, where=together
        )
    return shared
