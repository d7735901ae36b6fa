"""Symmetric polynomials: all zeros on the unit circle, or a positive spectrum with none on it."""

import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._checks import FloatArray, as_choice, as_integer, as_positive
from sigstab._polynomial.arguments import (
    MAX_DEGREE,
    as_polynomial,
    as_polynomials,
    as_rows,
    require,
    require_moderate_lead,
    unit_scale,
)
from sigstab._polynomial.arithmetic import standard_arithmetic
from sigstab._polynomial.counting import count_zeros
from sigstab._polynomial.exact import count_exactly, integer_row
from sigstab._polynomial.spectrum_rows import MENDING_METHODS, mend_rows, sign_rows
from sigstab._polynomial.stabilizing import mended

_MAX_PROJECTED_DEGREE = 128
_SYMMETRY_TOLERANCE = 1e-6


@standard_arithmetic
def zeros_to_circle(s: ArrayLike, *, bisections: int = 5) -> FloatArray:
    """Mend a symmetric or skew polynomial so that all its zeros are on the unit circle.

    They all are if and only if its derivative has no zero outside. So the derivative is stabilised by
    ``"shrink"``, and the polynomial rebuilt from it. The result is close, but not the nearest.

    Parameters
    ----------
    s : array_like, shape (degree + 1,)
        Coefficients that read the same backwards, or the same with the signs changed.
    bisections : int
        More change `s` less, and leave newly parted zeros closer together.

    Returns
    -------
    ndarray
        With the same symmetry and first coefficient, and every zero exactly on the circle as stored.

    References
    ----------
    Stoica and Moses (1992), "On the unit circle problem: The Schur-Cohn procedure revisited".

    Examples
    --------
    >>> import sigstab
    >>> sigstab.count_zeros(sigstab.zeros_to_circle([1, -2.1, 1]))
    ZeroCount(inside=0, on=2, outside=0)
    """
    given, bisections = as_polynomial(s, "s"), as_integer(bisections, "bisections", 0, 60)
    require_moderate_lead(given, "s")
    degree, unit = len(given) - 1, unit_scale(given)
    given = given / unit
    sign = 1.0 if given[0] * given[-1] >= 0 else -1.0
    mirrored = sign * given[::-1]
    if np.abs(given - mirrored).max() > _SYMMETRY_TOLERANCE or given[-1] == 0:
        raise ValueError("s must equal s[::-1] or -s[::-1]; pass (s + s[::-1]) / 2 for its symmetric part")
    result = (given + mirrored) / 2
    half = result[:-1] * (np.arange(degree, 0, -1) / max(degree, 1))
    # The first try nearly always survives rounding; the last leaves z^n +- 1.
    for radius in (1, *(1 - np.logspace(-14, -1, 14)), 0.5, 1e-3, 1e-300):
        if count_zeros(result).on == degree:
            break
        result = np.append(mended(half, "shrink", radius, bisections=bisections), 0)
        result = result + sign * result[::-1]
    return result * unit


@standard_arithmetic
def is_positive(r: ArrayLike) -> Any:
    """Whether the spectrum ``r[0] + 2 sum r[j] cos(j w)`` is above zero at every frequency, exactly.

    Parameters
    ----------
    r : array_like, shape (..., degree + 1)
        Covariances at lags 0 to at most 1,024.

    Returns
    -------
    bool, or an array of them for a stack.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.is_positive([[3, 1], [2, 1]])
    array([ True, False])
    """
    stack = as_polynomials(r, "r")
    positive = _positive_rows(as_rows(stack))
    return positive.reshape(stack.shape[:-1]) if stack.ndim > 1 else bool(positive[0])


def _positive_rows(rows: FloatArray) -> NDArray[np.bool_]:
    signs = sign_rows(rows)
    for i in (signs == 0).nonzero()[0]:
        lags = rows[i].tolist()
        signs[i] = count_exactly(integer_row(lags[:0:-1] + lags)).on == 0
    return signs > 0


@standard_arithmetic
def make_positive(
    r: ArrayLike, method: Literal["nearest", "bisect", "pair-zeros"] = "nearest", *, ring: float = 0.9
) -> FloatArray:
    """Mend covariances so that the spectrum ``r[0] + 2 sum r[j] cos(j w)`` is positive.

    Parameters
    ----------
    r : array_like, shape (..., degree + 1)
        Covariances at lags 0 to at most 1,024; 128 for ``"nearest"``.
    method : str
        ``"nearest"`` changes the spectrum least in the mean square. ``"bisect"`` keeps ``r[0]``, which
        must be positive, and scales the other lags down (Stoica and Moses 1992). Both leave a
        spectrum that nearly touches zero. ``"pair-zeros"`` replaces the zeros at the ends of each
        negative arc by zeros off the circle, which leaves a notch of finite depth; it keeps the
        last lag, so the level rises with every arc.
    ring : float
        The radius of the zeros that ``"pair-zeros"`` puts in.

    Returns
    -------
    ndarray
        A new array that passes `is_positive`. A positive spectrum comes back unchanged.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.make_positive([1, 0.8]).round(6)
    array([1.2, 0.6])
    >>> sigstab.make_positive([1, 0.8], "bisect").round(6)
    array([1.  , 0.49])
    """
    method, ring = as_choice(method, "method", MENDING_METHODS), as_positive(ring, "ring", 1.0)
    result = as_polynomials(r, "r", _MAX_PROJECTED_DEGREE if method == "nearest" else MAX_DEGREE).copy()
    if method == "bisect":
        require(result[..., 0] > 0, "r", "must be positive at lag 0 for method 'bisect'; use 'nearest'")
    rows = as_rows(result)
    faulty = ~_positive_rows(rows)
    changed = rows[faulty]
    if unfinished := mend_rows(changed, MENDING_METHODS.index(method), ring):
        message = f"the search stopped short for {unfinished} of the spectra: positive, but not the nearest"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    _lift(changed)
    rows[faulty] = changed
    return result


def _lift(rows: FloatArray) -> None:
    """Raise r_0 wherever the last rounding undid the mending."""
    for share in np.logspace(-15, 4, 20):
        if not np.isfinite(rows).all():
            raise ValueError("r is so large that the mended spectrum overflows; scale it down")
        faulty = ~_positive_rows(rows)
        if not faulty.any():
            return
        with np.errstate(over="ignore", under="ignore"):
            rows[faulty, 0] += share * np.abs(rows[faulty]).max(axis=1) + np.finfo(float).smallest_subnormal
