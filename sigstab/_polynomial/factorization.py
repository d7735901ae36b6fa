"""Spectral factors."""

import warnings
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_choice, as_flag, as_integer, as_positive
from sigstab._polynomial.arguments import as_polynomials, as_rows, require, unit_scale
from sigstab._polynomial.arithmetic import standard_arithmetic
from sigstab._polynomial.counting import stable_rows
from sigstab._polynomial.spectrum_rows import FACTORING_METHODS, MAX_DIP, factor_rows
from sigstab._polynomial.stabilizing import mended

_Method = Literal["newton", "riccati"]
_MAX_DEGREE = 4096
_DEFAULT_TOLERANCE = {"newton": 1e-15, "riccati": 1e-13}
_DEFAULT_STEPS = {"newton": 100, "riccati": 4_000_000}
_MAX_STEPS = 10**8
# Multiplications for one polynomial's Riccati iteration, whose steps cost degree^2.
_RICCATI_BUDGET = 10**9


class SpectralFactor(NamedTuple):
    """The spectrum ``sigma2 * abs(ma(z))**2``. For a stack, each field has its leading axes.

    Attributes
    ----------
    ma : ndarray
        Monic, with no zero outside the unit circle.
    sigma2 : float
    residual : float
        The largest error in the covariances that `ma` and `sigma2` give, over that at lag 0.
    iterations : int
    """

    ma: FloatArray
    sigma2: Any
    residual: Any
    iterations: Any


SpectralFactor.__module__ = "sigstab"


@standard_arithmetic
def spectral_factor(
    r: ArrayLike,
    method: _Method = "newton",
    *,
    tol: float | None = None,
    max_iter: int | None = None,
) -> SpectralFactor:
    """The minimum-phase moving average with given covariances.

    Parameters
    ----------
    r : array_like, shape (..., degree + 1)
        Covariances at lags 0 to at most 4,096. The spectrum ``r[0] + 2 sum r[j] cos(j w)`` may touch zero.
    method : str
        ``"newton"`` (Wilson 1969), or ``"riccati"`` (Åström 1973), which is far slower with zeros
        near the circle.
    tol : float, optional
        The residual at which to stop: by default 1e-15 for ``"newton"`` and 1e-13 for ``"riccati"``.
    max_iter : int, optional
        By default 100 and 4 million.

    Returns
    -------
    SpectralFactor
        ``ma``, ``sigma2``, ``residual`` and ``iterations``. A residual e fixes m zeros together on
        the circle only to about ``e ** (1 / (2 m))``.

    Raises
    ------
    ValueError
        If the spectrum dips below ``-1e-10 * r[0]``.

    Warns
    -----
    RuntimeWarning
        If the iteration ends with a residual above both `tol` and 2e-10.

    Examples
    --------
    >>> import sigstab
    >>> factor = sigstab.spectral_factor([5, -2])
    >>> factor.ma.round(12), round(factor.sigma2, 12)
    (array([ 1. , -0.5]), 4.0)
    """
    stack = as_polynomials(r, "r", _MAX_DEGREE)
    method, tol, max_iter = _as_settings(method, tol, max_iter, _MAX_STEPS)
    complaint = "must be positive at lag 0 and nowhere larger in size; make_positive can mend it"
    require(np.abs(stack).max(axis=-1) <= stack[..., 0], "r", complaint)
    unit = unit_scale(stack)
    ma, table = factor_rows(as_rows(stack / unit), False, FACTORING_METHODS.index(method), tol, max_iter)
    dips = table[:, 3].reshape(stack.shape[:-1])
    if dips.max(initial=0) > MAX_DIP:
        depth = dips[dips > MAX_DIP][0]
        complaint = f"has a negative spectrum, down to {-depth:.3g} r[0]; make_positive can mend it"
        require(dips <= MAX_DIP, "r", complaint)
    table[:, 0] *= unit.ravel()
    return _assemble(ma.reshape(stack.shape), table, tol)


@standard_arithmetic
def minimum_phase(
    b: ArrayLike,
    method: _Method = "newton",
    *,
    tol: float | None = None,
    max_iter: int | None = None,
    full_output: bool = False,
) -> Any:
    """The polynomial with the same magnitude response and no zero outside the unit circle.

    Unlike ``scipy.signal.minimum_phase``, this takes any FIR filter, and keeps its length and magnitude.

    Parameters
    ----------
    b : array_like, shape (..., degree + 1)
        Up to degree 4,096.
    method, tol, max_iter
        As for `spectral_factor`, except that ``"riccati"`` stops when its matrix changes by less than
        `tol` of itself, and by default after ``1e9 / degree**2`` steps if that is fewer.
    full_output : bool
        Also return the `SpectralFactor`, which has the residual and the number of iterations.

    Returns
    -------
    ndarray
        Of the same shape, with a positive first coefficient. If `b` has no zero outside, it is `b`
        itself, but for its sign and any delay.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.minimum_phase([1, -2]).round(12)
    array([ 2., -1.])
    """
    stack, full_output = as_polynomials(b, "b", _MAX_DEGREE), as_flag(full_output, "full_output")
    size = stack.shape[-1]
    method, tol, max_iter = _as_settings(method, tol, max_iter, _RICCATI_BUDGET // size**2)
    # A delay becomes trailing zeros.
    delays = (as_rows(stack) != 0).argmax(axis=1)
    rows = np.take_along_axis(as_rows(stack), (np.arange(size) + delays[:, None]) % size, axis=1)
    unit = unit_scale(rows)
    unsettled = ~stable_rows(rows, 1.0, strict=False)
    ma, table = np.zeros_like(rows), np.zeros((len(rows), 4))
    ma[~unsettled] = rows[~unsettled] / rows[~unsettled, :1]
    ma[unsettled], table[unsettled] = factor_rows(
        rows[unsettled] / unit[unsettled], True, FACTORING_METHODS.index(method), tol, max_iter
    )
    rows[unsettled] = ma[unsettled] * np.sqrt(table[unsettled, :1]) * unit[unsettled]
    rows *= np.sign(rows[:, :1])
    rows[unsettled] = _kept_stable(rows[unsettled])
    with np.errstate(over="ignore", under="ignore"):
        table[:, 0] = rows[:, 0] ** 2
    factor = _assemble(ma.reshape(stack.shape), table, tol)
    return (rows.reshape(stack.shape), factor) if full_output else rows.reshape(stack.shape)


def _kept_stable(rows: FloatArray) -> FloatArray:
    """Undo what the rounding of the gain may have done to zeros by the circle."""
    if not np.isfinite(rows).all():
        raise ValueError("b is so large that its minimum-phase form overflows; scale it down")
    astray = ~stable_rows(rows, 1.0)
    rows[astray] = mended(rows[astray], "shrink", bisections=52)
    return rows


def _as_settings(
    method: _Method, tol: float | None, max_iter: int | None, budget: int
) -> tuple[_Method, float, int]:
    method = as_choice(method, "method", FACTORING_METHODS)
    tol = _DEFAULT_TOLERANCE[method] if tol is None else as_positive(tol, "tol", 1.0)
    if max_iter is None:
        return method, tol, min(_DEFAULT_STEPS[method], budget)
    return method, tol, as_integer(max_iter, "max_iter", 1, _MAX_STEPS if method == "riccati" else 1000)


def _assemble(ma: FloatArray, table: FloatArray, tol: float) -> SpectralFactor:
    sigma2, residual, steps = (column.reshape(ma.shape[:-1]).copy() for column in table.T[:3])
    if (worst := residual.max(initial=0)) > max(tol, 2 * MAX_DIP):
        message = f"the factorization stopped short, with a relative residual of {worst:.2g}"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    if ma.ndim == 1:
        return SpectralFactor(ma, float(sigma2), float(residual), int(steps))
    return SpectralFactor(ma, sigma2, residual, steps.astype(np.int64))
