"""Cross-spectra and measures of connectivity. Every matrix is [target, source].

With H = A(f)^-1 and s_i = sigma2[i, i], the cross-spectrum is H sigma2 H*, and

    coherence = |S_ij|^2 / (S_ii S_jj)
    PDC       = |A_ij|^2 / s_i, scaled so that each column sums to 1 (the generalised PDC)
    DTF       = |H_ij|^2 s_j, scaled so that each row sums to 1 (the directed coherence).

The measures take models, (models, order + 1, d, d), in units that make every s_i 1.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray, require_memory
from sigstab._model.arrays import ComplexArray, batches

Measure: TypeAlias = Callable[[FloatArray, FloatArray, FloatArray], NDArray[Any]]


def evaluate(
    measure: Measure, ar: FloatArray, sigma2: FloatArray, cycles: FloatArray, dtype: type = np.float64
) -> NDArray[Any]:
    """Of shape ``(models, frequencies, d, d)``, with NaN in the rows and columns of idle channels."""
    d, models = sigma2.shape[-1], math.prod(sigma2.shape[:-2])
    size = models * len(cycles) * d * d * np.dtype(dtype).itemsize
    require_memory(size, "the result", "ask for fewer frequencies, or take a slice of the models")
    ar, sigma2 = ar.reshape(models, *ar.shape[-3:]), sigma2.reshape(models, d, d)
    out: NDArray[Any] = np.empty((models, len(cycles), d, d), dtype)
    for batch in batches(models, (len(cycles) + ar.shape[1]) * d * d):
        # An idle channel has no links, so as white noise it leaves the others as they are.
        scale = deviations(sigma2[batch])
        idle = scale == 0
        across = np.where(idle, 1, scale)[:, None, :]
        down = across.swapaxes(1, 2)
        with np.errstate(under="ignore"):
            unit_sigma2 = sigma2[batch] / down / across + np.eye(d) * idle[:, None]
            out[batch] = measure(ar[batch] * (across / down)[:, None], unit_sigma2, cycles)
        np.copyto(out[batch], np.nan, where=(idle[:, :, None] | idle[:, None, :])[:, None])
    return out


def deviations(sigma2: FloatArray) -> FloatArray:
    return np.sqrt(sigma2.diagonal(axis1=-2, axis2=-1))


def on_circle(coefficients: FloatArray, cycles: FloatArray) -> ComplexArray:
    """From polynomials in the delay, (models, degree + 1, ...), to (models, frequencies, ...)."""
    models, terms, *rest = coefficients.shape
    delays = np.exp(-2j * np.pi * np.outer(cycles, np.arange(terms)))
    values = np.asarray(delays @ coefficients.reshape(models, terms, math.prod(rest)), np.complex128)
    return values.reshape(models, len(cycles), *rest)


def _by_frequency(measure: Callable[[ComplexArray, FloatArray], NDArray[Any]]) -> Measure:
    """From a function of A(f), which is given a few frequencies at a time to bound the memory."""

    def over_all(ar: FloatArray, sigma2: FloatArray, cycles: FloatArray) -> NDArray[Any]:
        parts = [cycles[part] for part in batches(len(cycles), sigma2.size)] or [cycles]
        return np.concatenate([measure(on_circle(ar, part), sigma2[:, None]) for part in parts], axis=1)

    return over_all


def _squared(z: ComplexArray) -> FloatArray:
    return z.real**2 + z.imag**2


def _spectrum(a: ComplexArray, sigma2: FloatArray) -> ComplexArray:
    h = np.linalg.solve(a, np.linalg.cholesky(sigma2))
    return np.asarray(h @ h.conj().swapaxes(-1, -2), np.complex128)


def _coherence(a: ComplexArray, sigma2: FloatArray) -> FloatArray:
    s = _spectrum(a, sigma2)
    power = s.diagonal(axis1=-2, axis2=-1).real
    return np.asarray(np.minimum(_squared(s) / (power[..., :, None] * power[..., None, :]), 1))


def _pdc(a: ComplexArray, _sigma2: FloatArray) -> FloatArray:
    square = _squared(a)
    return np.asarray(square / square.sum(-2, keepdims=True))


def _dtf(a: ComplexArray, _sigma2: FloatArray) -> FloatArray:
    square = _squared(np.asarray(np.linalg.inv(a), np.complex128))
    return np.asarray(square / square.sum(-1, keepdims=True))


spectrum, coherence, pdc, dtf = map(_by_frequency, (_spectrum, _coherence, _pdc, _dtf))
