"""Toeplitz systems: the Yule-Walker equations, general ones and banded ones."""

import reprlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_integer, as_reals, require_memory
from sigstab._toeplitz.elimination import SINGULAR, solve_banded, solve_dense, warn_of_condition
from sigstab._toeplitz.rows import levinson_rows, solve_banded_rows, solve_rows

MAX_SIZE = 32_768
MAX_PIVOTED_SIZE = 8192
MAX_BANDWIDTH = 4096


class Levinson(NamedTuple):
    """The AR polynomial ``[1, a1, ...]``, its prediction error variance and its reflection coefficients."""

    ar: FloatArray
    sigma2: Any
    reflection: FloatArray


def levinson(r: ArrayLike, order: int | None = None) -> Levinson:
    """Solve the Yule-Walker equations for the covariances ``r[0], r[1], ...``.

    Parameters
    ----------
    r : array_like
        Lags on the last axis; leading axes are separate problems.
    order : int, optional
        At most 32,768; by default one less than the number of lags.

    Returns
    -------
    Levinson
        ``ar``, ``sigma2`` and ``reflection``. Reflection coefficient m is the last coefficient of
        ``ar`` at order m, as in MATLAB: minus the partial autocorrelation.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the covariances are not positive definite up to that order.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.levinson([4, 2, 1])
    Levinson(ar=array([ 1. , -0.5,  0. ]), sigma2=3.0, reflection=array([-0.5,  0. ]))
    """
    lags = as_reals(r, "r")
    count = lags.shape[-1] if lags.ndim else 0
    if count == 0:
        raise ValueError(f"r must hold covariances from lag 0 on, got {reprlib.repr(r)}")
    if order is None and count <= MAX_SIZE + 1:
        order = count - 1
    else:
        order = as_integer(count - 1 if order is None else order, "order", 0, min(count - 1, MAX_SIZE))
    solved = levinson_rows(lags, order)
    if solved is None:
        as_finite(lags[..., : order + 1], "r")
        raise np.linalg.LinAlgError(
            f"r is not positive definite up to lag {order}, so no stable model has these covariances; "
            "lower the order, or use covariances with divisor n (unbiased=False)"
        )
    return tuple.__new__(Levinson, solved)


def solve_toeplitz(c_or_cr: ArrayLike | tuple[ArrayLike, ArrayLike], b: ArrayLike) -> FloatArray:
    """Solve a Toeplitz system, like `scipy.linalg.solve_toeplitz` but for any regular matrix.

    Levinson's O(n^2) recursion is tried first and its residual checked. If a leading minor is
    singular or nearly so, elimination with pivoting takes over, at O(n^3).

    Parameters
    ----------
    c_or_cr : array_like or (array_like, array_like)
        The first column of a symmetric matrix, or the first column and first row; the row's first
        entry is ignored. n is at most 32,768, or 8,192 if pivoting is needed.
    b : array_like, shape (n,) or (n, k)

    Raises
    ------
    numpy.linalg.LinAlgError
        If the matrix is singular.

    Warns
    -----
    scipy.linalg.LinAlgWarning
        If it is singular to within rounding, so that the solution may have no right digit.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.solve_toeplitz([1, 1, 0], [3, 6, 5])
    array([1., 2., 3.])
    """
    given: Any = c_or_cr
    is_pair = isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) > 0
    column, row = (as_finite(part, "c_or_cr") for part in (given if is_pair else (given, given)))
    if column.ndim != 1 or row.shape != column.shape or len(column) > MAX_SIZE:
        raise ValueError(
            f"c_or_cr must be a column, or a tuple of a column and a row of one length, at most {MAX_SIZE}; "
            f"got shapes {column.shape} and {row.shape}"
        )
    sides = _as_sides(as_finite(b, "b"))
    if sides.shape[-1] != len(column):
        raise ValueError(f"b must have {len(column)} rows, as the matrix has; got shape {sides.T.shape}")
    if sides.size == 0:
        return sides.T.copy()
    solved = solve_rows(column, row, sides.reshape(-1, len(column)))
    if solved is not None and not np.isfinite(solved[0]).all():
        solved = None
    if len(column) <= MAX_PIVOTED_SIZE and not (solved and solved[1] < SINGULAR):
        return solve_dense(column, row, sides.T)
    if solved is None:
        raise np.linalg.LinAlgError(
            f"the matrix has a singular or nearly singular leading minor, and at size {len(column)} it is "
            f"past the limit of {MAX_PIVOTED_SIZE} for pivoting; use an iterative solver"
        )
    if not solved[1] < SINGULAR:
        warn_of_condition(solved[1], stacklevel=3)
    return solved[0].reshape(sides.shape).T


def solve_banded_toeplitz(band: ArrayLike, b: ArrayLike) -> FloatArray:
    """Solve a symmetric banded Toeplitz system.

    A positive definite one takes O(n x bandwidth). Any other is left to elimination with pivoting.

    Parameters
    ----------
    band : array_like
        The diagonal, the first off-diagonal and so on: at most 4,096 off-diagonals.
    b : array_like, shape (n,) or (n, k)

    Raises
    ------
    numpy.linalg.LinAlgError
        If the matrix is singular.

    Warns
    -----
    scipy.linalg.LinAlgWarning
        If it is singular to within rounding, so that the solution may have no right digit.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.solve_banded_toeplitz([2, -1], [1, 0, 0, 1])
    array([1., 1., 1., 1.])
    """
    diagonals = as_reals(band, "band")
    if diagonals.ndim != 1 or not 1 <= len(diagonals) <= MAX_BANDWIDTH + 1:
        raise ValueError(
            f"band must be the diagonal and up to {MAX_BANDWIDTH} off-diagonals, got shape {diagonals.shape}"
        )
    sides = _as_sides(as_reals(b, "b"))
    if sides.size * len(diagonals) > 1 << 26:
        require_memory(8 * sides.shape[-1] * len(diagonals), "the factor", "use a narrower band")
    solved = solve_banded_rows(np.ascontiguousarray(diagonals), sides)
    if solved is not None:
        return solved.T
    diagonals, sides = as_finite(diagonals, "band"), as_finite(sides.T, "b")
    return solve_banded(diagonals, sides) if sides.size else sides.copy()


def _as_sides(b: FloatArray) -> FloatArray:
    """Right-hand sides with the equations on the last axis."""
    if b.ndim not in (1, 2):
        raise ValueError(f"b must have shape (n,) or (n, k), got {b.shape}")
    return np.ascontiguousarray(b.T)
