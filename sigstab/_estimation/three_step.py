"""The three-step recursion as a building block."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_finite, as_integer
from sigstab._estimation import three_step_rows as kernel
from sigstab._estimation.options import Order, as_order
from sigstab._limits import MAX_NZ
from sigstab._polynomial.arithmetic import standard_arithmetic


class ThreeStep(NamedTuple):
    """Row 0 of each array is step 1; row m uses m lags beyond ``na + nc``."""

    covariances: FloatArray
    ar: FloatArray
    numerator: FloatArray


@standard_arithmetic
def three_step(r: ArrayLike, order: Order, nz: int) -> ThreeStep:
    """The three-step ARMA estimate [1]_ for every number of extra lags up to `nz`, uncorrected.

    Nothing is stabilised or made positive here; ``fit(x, order, method="three-step")`` does that.

    Parameters
    ----------
    r : array_like
        Covariances at lags 0 to ``na + nc + nz`` at least. The paper divides lag k by ``n - k``.
    order : int or (int, int)
        ``(na, nc)``. With ``nc = 0`` the extra lags correct nothing.
    nz : int
        Lags to use beyond ``na + nc``, at most 4,096.

    Returns
    -------
    covariances : ndarray, shape (nz + 1, na + nc + 1)
        The corrected covariances; row 0 is `r` itself.
    ar : ndarray, shape (nz + 1, na + 1)
        Row 0 is the least-squares fit to all the lags, and row m solves the Yule-Walker equations
        of ``covariances[m]``.
    numerator : ndarray, shape (nz + 1, nc + 1)
        ``b_0 .. b_nc`` of the spectrum ``(b_0 + 2 sum b_k cos(k w)) / abs(A)**2``.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the covariances do not determine a model of this order.

    References
    ----------
    .. [1] Moses, Šimonytė, Stoica and Söderström, "An efficient linear method for ARMA spectral
       estimation", 1994.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.three_step([2.0, 1.6, 0.8, 0.4, 0.2], (1, 1), 2).ar[-1].round(6)
    array([ 1. , -0.5])
    """
    na, nc = as_order(order)
    nz = as_integer(nz, "nz", 0, MAX_NZ)
    covariances = as_finite(r, "r")
    lags = na + nc + nz + 1
    if covariances.ndim != 1 or len(covariances) < lags:
        raise ValueError(
            f"r must be a vector of at least na + nc + nz + 1 = {lags} covariances, got shape "
            f"{covariances.shape}; give more lags or lower nz"
        )
    if not covariances[0] > 0:
        raise ValueError(f"r[0] is the variance and must be positive, got {covariances[0]}")
    # Step 2 squares the covariances. A power of two keeps them in range and changes no digit.
    exponent = np.frexp(np.abs(covariances[:lags]).max())[1]
    thetas, ars, numerators, rows = kernel.three_step(np.ldexp(covariances[:lags], -exponent), na, nc, nz)
    if rows <= nz:
        raise np.linalg.LinAlgError(
            f"r gives a singular system at nz={rows} for order {(na, nc)}; lower the order"
        )
    return ThreeStep(np.ldexp(thetas, exponent), ars, np.ldexp(numerators, exponent))
