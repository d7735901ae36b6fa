"""The modes of a joint model, with nothing to pick by hand.

Of n canonical correlations from N rows, noise gives some as large as edge = 2 sqrt(g (1 - g)), with
g = n / N. The states above nearly that are kept. A pole z of the reduced model has right and left vectors v
and w with w v = 1. With S the correlations, its clarity is r = 1 / (|w S^-1| |v|), at most 1, and

    var(z) = (1 - |z|^2) / (N r^2),

half along each axis. Noise in the n directions of the state adds a term of second order,
n (1 / r^2 - 1)^2 / N^2. That is taken where it is the larger, since the first vanishes if noise takes a weak
pole to the circle.

A mode is a complex pole that is clear and rings.
"""

import math
from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray
from sigstab._model.analysis.modes import Modes, assemble
from sigstab._model.arrays import ComplexArray, IntArray
from sigstab._model.joint.realization import Realization, gains, realize

_KEPT_SHARE = 0.85  # of the edge, above which a state is kept
_CLEAR = 0.5
_CLEAR_OF_EDGE = 1.1
_MOST_DAMPING = 0.3
_NEAR = 0.23  # of log frequency


class Wanted(NamedTuple):
    number: int | None
    low: float  # in cycles a sample
    high: float


class _Found(NamedTuple):
    """Of one model. The rows of `numbers` are the six fields of Modes, with fs = 1."""

    numbers: FloatArray
    shapes: ComplexArray


class _Poles(NamedTuple):
    """Each complex pair of the model of so many states."""

    states: int
    numbers: FloatArray
    shapes: ComplexArray
    clarity: FloatArray

    def ringing(self, least_clarity: float, low: float, high: float) -> IntArray:
        frequency, damping = self.numbers[:2]
        in_band = (low <= frequency) & (frequency <= high)
        return np.flatnonzero(in_band & (damping < _MOST_DAMPING) & (self.clarity > least_clarity))


def find_modes(
    reflection: FloatArray, root: FloatArray, nobs: IntArray, misfit: FloatArray, wanted: Wanted, fs: float
) -> Modes:
    found = {
        i: _modes_of(reflection[i], root[i], int(nobs[i]), float(misfit[i]), wanted)
        for i in np.ndindex(nobs.shape)
    }
    width = wanted.number or max((len(one.shapes) for one in found.values()), default=0)
    numbers = np.full((*nobs.shape, 6, width), np.nan)
    shapes = np.full((*nobs.shape, width, root.shape[-1]), np.nan, np.complex128)
    for i, one in found.items():
        numbers[i][:, : len(one.shapes)], shapes[i][: len(one.shapes)] = one
    modes = assemble([numbers[..., k, :] * unit for k, unit in enumerate([fs, 1, 1, fs, fs, 1])])
    modes.shapes = shapes
    return modes


def without_strays(followed: Modes, near: FloatArray) -> Modes:
    """A weak mode may be in no window at all, and its column must not then pass off another as it."""
    close = abs(np.log(followed.frequency / near)) < _NEAR
    stray = ~close.reshape(-1, near.size).any(axis=0)
    assert followed.shapes is not None
    followed.shapes[..., stray, :] = np.nan
    for field in (*followed, followed.bandwidth, followed.frequency_stderr, followed.damping_stderr):
        field[..., stray] = np.nan
    return followed


def _modes_of(reflection: FloatArray, root: FloatArray, nobs: int, misfit: float, wanted: Wanted) -> _Found:
    live = np.flatnonzero(root.diagonal())
    if not len(live) or not len(reflection):
        return _Found(np.zeros((6, 0)), np.zeros((0, len(root)), np.complex128))
    with np.errstate(under="ignore"):
        reflection = reflection[:, live[:, None], live]
        system = realize(reflection, root[:, live], _horizon(reflection, nobs, misfit))
        return _choose(system, nobs, wanted)


def _horizon(reflection: FloatArray, nobs: int, misfit: float) -> int:
    """Rows of past and of future. Half the order uses only the covariances that were fitted, and so is
    free of the order's bias. But an autoregression needs all of its own lags: those whose gain, in standard
    deviations, is far above both chance and what is left beyond the order.
    """
    order, d, _ = reflection.shape
    terms = (nobs - (d + 1) * np.arange(1, order + 1)).clip(0)
    excess = (terms * gains(reflection) - d * d) / (d * math.sqrt(2))
    needed = np.flatnonzero(excess > 10 * np.fmax(misfit, 1)) + 1
    return int(needed.max(initial=-(-order // 2)))


def _choose(system: Realization, nobs: int, wanted: Wanted) -> _Found:
    most = len(system.correlations)
    crowding = min(most / nobs, 0.5)
    edge = 2 * math.sqrt(crowding * (1 - crowding))
    clear = max(_CLEAR, _CLEAR_OF_EDGE * edge)
    # The states near the edge lessen the bias, but a pole of theirs may fall on a mode and blur it.
    sizes = {int((system.correlations > share * edge).sum()) for share in (_KEPT_SHARE, _CLEAR_OF_EDGE)}
    poles = max(
        (_poles(system, size, nobs) for size in sizes),
        key=lambda one: (len(one.ringing(clear, 0, 0.5)), one.states),
    )
    while True:
        chosen = poles.ringing(0 if wanted.number else clear, wanted.low, wanted.high)
        lacking = (wanted.number or 0) - len(chosen)
        if lacking <= 0 or poles.states == most:
            break
        poles = _poles(system, min(poles.states + max(2 * lacking, poles.states // 8), most), nobs)
    chosen = chosen[np.argsort(-poles.clarity[chosen])[: wanted.number]]
    chosen = chosen[np.argsort(poles.numbers[0, chosen])]
    return _Found(poles.numbers[:, chosen], poles.shapes[chosen])


def _poles(system: Realization, states: int, nobs: int) -> _Poles:
    poles, right = np.linalg.eig(system.transition[:states, :states])
    upper = np.flatnonzero(poles.imag > 0)
    # A repeated real pole may lack a vector, but that spoils only its own rows of the inverse.
    left = np.linalg.pinv(right)[upper]
    poles, right = poles[upper].astype(np.complex128), right[:, upper]
    clarity = 1 / np.linalg.norm(left / system.correlations[:states], axis=1)
    # A mode narrower than the window resolves is known no better than one that is just resolved.
    variance = np.maximum(1 - abs(poles) ** 2, 2 / nobs) / (nobs * clarity**2)
    variance = np.maximum(variance, len(system.correlations) * ((clarity**-2 - 1) / nobs) ** 2)
    error = np.sqrt(variance / 2) / abs(poles)

    shapes = (system.output[:, :states] @ right).T.astype(np.complex128)
    largest = np.arange(len(poles)), abs(shapes).argmax(1)
    power = 2 * (shapes[largest] * (left @ system.drive[:states])[largest] / poles).real
    shapes /= shapes[largest][:, None]
    shapes[largest] = 1
    s = np.log(poles)
    numbers = [
        s.imag / (2 * np.pi),
        -s.real / abs(s),
        power,
        abs(s.real) / np.pi,
        error / (2 * np.pi),
        error * s.imag / abs(s) ** 2,
    ]
    return _Poles(states, np.array(numbers), shapes, clarity)
