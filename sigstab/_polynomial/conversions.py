"""Polynomials to and from reflection coefficients and line spectral frequencies, as MATLAB has them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_reals
from sigstab._polynomial.arguments import (
    MAX_DEGREE,
    as_polynomials,
    as_rows,
    require,
    require_lead,
    unit_scale,
)
from sigstab._polynomial.arithmetic import standard_arithmetic
from sigstab._polynomial.counting import stable_rows
from sigstab._polynomial.rows import frequency_rows, polynomial_rows, step_down_rows, step_up_rows


@standard_arithmetic
def poly2rc(a: ArrayLike) -> FloatArray:
    """The reflection coefficients of a polynomial.

    Parameters
    ----------
    a : array_like, shape (..., n + 1)
        Coefficients in descending powers. They need not be monic or stable.

    Returns
    -------
    ndarray, shape (..., n)
        k_1 to k_n, with ``k_n = a[n] / a[0]``. All are below 1 in size if `a` is stable.

    Raises
    ------
    ValueError
        If some k_m above k_1 is 1 or -1, for then the ones below it are not determined.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.poly2rc([1, 0.75, 0.5])
    array([0.5, 0.5])
    """
    stack = as_polynomials(a, "a")
    require_lead(stack, "a")
    k = _convert(step_down_rows, stack / unit_scale(stack))
    complaint = "has no reflection coefficients: one is 1 or -1, or overflows; stabilize it first"
    require(np.isfinite(k).all(axis=-1), "a", complaint)
    return k


@standard_arithmetic
def rc2poly(k: ArrayLike) -> FloatArray:
    """The monic polynomial with given reflection coefficients; the inverse of `poly2rc`.

    Parameters
    ----------
    k : array_like, shape (..., n)

    Returns
    -------
    ndarray, shape (..., n + 1)

    Examples
    --------
    >>> import sigstab
    >>> sigstab.rc2poly([0.5, 0.5])
    array([1.  , 0.75, 0.5 ])
    """
    a = _convert(step_up_rows, _as_parameters(k, "k"))
    require(np.isfinite(a).all(axis=-1), "k", "is so large that the polynomial overflows")
    return a


@standard_arithmetic
def poly2lsf(a: ArrayLike) -> FloatArray:
    """The line spectral frequencies of a polynomial with no zero outside the unit circle.

    Parameters
    ----------
    a : array_like, shape (..., n + 1)

    Returns
    -------
    ndarray, shape (..., n)
        Rising angles from 0 to pi.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.poly2lsf([1, 0.6149, 0.9899, 0, 0.0031, -0.0082]).round(4)
    array([0.7842, 1.5605, 1.8776, 1.8984, 2.3593])
    """
    stack = as_polynomials(a, "a")
    require_lead(stack, "a")
    stable = stable_rows(as_rows(stack), 1.0, strict=False).reshape(stack.shape[:-1])
    require(stable, "a", "has a zero outside the unit circle; stabilize it first")
    return _convert(frequency_rows, stack)


@standard_arithmetic
def lsf2poly(w: ArrayLike) -> FloatArray:
    """The monic polynomial with given line spectral frequencies; the inverse of `poly2lsf`.

    Parameters
    ----------
    w : array_like, shape (..., n)
        Angles from 0 to pi. They describe a stable polynomial if they rise strictly between those ends.

    Returns
    -------
    ndarray, shape (..., n + 1)

    Examples
    --------
    >>> import sigstab
    >>> sigstab.lsf2poly(sigstab.poly2lsf([1, -1.6, 0.9])).round(12)
    array([ 1. , -1.6,  0.9])
    """
    return _convert(polynomial_rows, as_angles(w, "w"))


def as_angles(values: ArrayLike, name: str) -> FloatArray:
    angles = _as_parameters(values, name)
    # float32 rounds pi upwards.
    astray = angles[(angles < 0) | (angles > float(np.float32(np.pi)))]
    if astray.size:
        raise ValueError(f"{name} must be in radians from 0 to pi, got {astray[0]}")
    return np.minimum(angles, np.pi)


def _as_parameters(values: ArrayLike, name: str) -> FloatArray:
    array = np.atleast_1d(as_reals(values, name))
    if not 1 <= array.shape[-1] <= MAX_DEGREE:
        raise ValueError(
            f"{name} must have 1 to {MAX_DEGREE} entries on its last axis, got {array.shape[-1]}"
        )
    return as_finite(array, name)


def _convert(kernel: Callable[[FloatArray], FloatArray], stack: FloatArray) -> FloatArray:
    rows = kernel(as_rows(stack))
    return rows.reshape(*stack.shape[:-1], rows.shape[-1])
