"""Where the zeros of a polynomial lie, exactly."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigstab._checks import FloatArray, as_flag, as_positive
from sigstab._polynomial.arguments import as_polynomial, as_polynomials, as_rows, unit_scale
from sigstab._polynomial.arithmetic import standard_arithmetic
from sigstab._polynomial.exact import ZeroCount, count_exactly, integer_row
from sigstab._polynomial.rows import count_rows, count_short

# From this length on, integer arithmetic is slow enough to be worth avoiding.
_LONG = 32


def is_stable(a: ArrayLike, radius: float = 1.0, *, strict: bool = True) -> Any:
    """Whether every zero of a polynomial is inside a circle.

    The answer is exact for the numbers as stored. A floating-point Schur-Cohn test with a bound of its
    rounding decides nearly every case, and integer arithmetic decides the rest.

    Parameters
    ----------
    a : array_like, shape (..., degree + 1)
        Coefficients in descending powers, up to degree 1,024. Leading zeros lower the degree.
    radius : float
        The radius of the circle.
    strict : bool
        If False, zeros on the circle are allowed, repeated ones too.

    Returns
    -------
    bool, or an array of them for a stack.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.is_stable([1, -1.6, 0.9])
    True
    >>> sigstab.is_stable([[1, -1], [1, -2]], strict=False)
    array([ True, False])
    """
    outside = count_short(a, radius)
    if outside >= 0 and (strict is True or strict is False):
        return outside == 0
    return _is_stable(a, radius, strict)


@standard_arithmetic
def _is_stable(a: ArrayLike, radius: float, strict: bool) -> Any:
    stack = as_polynomials(a, "a")
    stable = stable_rows(as_rows(stack), as_positive(radius, "radius"), as_flag(strict, "strict"))
    return stable.reshape(stack.shape[:-1]) if stack.ndim > 1 else bool(stable[0])


def stable_rows(rows: FloatArray, radius: float, strict: bool = True) -> NDArray[np.bool_]:
    outside = count_rows(rows, radius)
    for i in (outside < 0).nonzero()[0]:
        if radius == 1 and rows.shape[1] > _LONG and _delays_too_much(rows[i]):
            outside[i] = 1
        else:
            count = _count_in_integers(rows[i], radius)
            outside[i] = count.outside + strict * count.on
    return np.logical_not(outside)


@standard_arithmetic
def _delays_too_much(a: FloatArray) -> bool:
    """A quick proof that a zero is outside the unit circle, which serves for most long filters.

    With none outside, P(u) = sum of a_k u^k has Re(u P' / P) <= n |u| / (1 + |u|) wherever |u| < 1.
    """
    a = np.trim_zeros(a) / unit_scale(a)
    lags, inner = np.arange(len(a)), 1 - 1 / (len(a) + 1)
    terms = a * inner**lags
    value, slope = np.fft.rfft([terms, lags * terms], 8 << len(a).bit_length())
    excess = (slope * value.conj()).real - lags[-1] * inner / (1 + inner) * np.abs(value) ** 2
    # The margin is many times what rounding can add.
    return bool(excess.max() > 1e-11 * len(a) * np.abs(terms).sum() ** 2)


@standard_arithmetic
def count_zeros(a: ArrayLike, radius: float = 1.0, *, tol: float = 0.0) -> ZeroCount:
    """Count the zeros of a polynomial inside, on and outside a circle, exactly.

    Parameters
    ----------
    a : array_like, shape (degree + 1,)
        Coefficients in descending powers, up to degree 1,024. Leading zeros lower the degree.
    radius : float
        The radius of the circle.
    tol : float
        Zeros from ``radius - tol`` to ``radius + tol`` count as on the circle. Rounded coefficients
        seldom have a zero exactly on it.

    Returns
    -------
    ZeroCount
        ``inside``, ``on`` and ``outside``, with multiplicity.

    References
    ----------
    Stoica and Moses (1992), "On the unit circle problem: The Schur-Cohn procedure revisited".

    Examples
    --------
    >>> import sigstab
    >>> sigstab.count_zeros([1, -1, -2, -1, 1, 2])
    ZeroCount(inside=0, on=4, outside=1)
    >>> sigstab.count_zeros([1, -0.999], tol=0.01)
    ZeroCount(inside=0, on=1, outside=0)
    """
    a, radius = as_polynomial(a, "a"), as_positive(radius, "radius")
    if isinstance(tol, numbers.Real) and not 0 <= tol < radius:
        raise ValueError(f"tol must be at least 0 and below radius = {radius:g}, got {tol!r}")
    if isinstance(tol, numbers.Real) and tol == 0:
        return _count(a, radius)
    tol = as_positive(tol, "tol")
    inner, outer = _count(a, radius - tol), _count(a, as_positive(radius + tol, "radius + tol"))
    return ZeroCount(inner.inside, sum(inner) - inner.inside - outer.outside, outer.outside)


def _count(a: FloatArray, radius: float) -> ZeroCount:
    outside = int(count_rows(as_rows(a), radius)[0])
    if outside < 0:
        return _count_in_integers(a, radius)
    degree = len(a) - 1 - int(a.nonzero()[0][0])
    return ZeroCount(degree - outside, 0, outside)


@standard_arithmetic
def _count_in_integers(a: FloatArray, radius: float) -> ZeroCount:
    return count_exactly(integer_row(a.tolist(), radius))
