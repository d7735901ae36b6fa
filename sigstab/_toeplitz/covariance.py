"""Sample covariances and tapers."""

import reprlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_columns, as_finite, as_flag, as_integer, as_signal, require_samples
from sigstab._toeplitz import rows

Taper: TypeAlias = str | tuple[Any, ...] | ArrayLike | None

MAX_LAG = 65_536


def autocovariance(
    x: ArrayLike,
    maxlag: int,
    *,
    unbiased: bool = False,
    demean: bool = True,
    taper: Taper = None,
    axis: int = 0,
) -> FloatArray:
    """Sample covariances at lags 0 to `maxlag`.

    Parameters
    ----------
    x : array_like, shape (samples,) or (samples, channels)
        NaN, infinite and masked samples are missing: each lag then averages the pairs that are
        present, and is NaN if there is none.
    maxlag : int
        Below the number of samples, and at most 65,536. The cost is samples times lags.
    unbiased : bool
        Divide lag k by ``n - k`` rather than by ``n``. The result need not be positive definite.
    demean : bool
        Remove the sample mean first.
    taper : str, tuple or array_like, optional
        A window for `scipy.signal.get_window`, or one weight a sample. The divisor is then its
        energy, or with `unbiased` its own lag sum.
    axis : int
        The axis along which time runs.

    Returns
    -------
    ndarray, shape (maxlag + 1,) or (channels, maxlag + 1)

    Examples
    --------
    >>> import sigstab
    >>> sigstab.autocovariance([1, -1, 1, -1], 2)
    array([ 1.  , -0.75,  0.5 ])
    """
    signal = as_signal(x, axis)
    maxlag = as_integer(maxlag, "maxlag", 0, MAX_LAG)
    require_samples(signal, axis, maxlag + 1, f"maxlag={maxlag}")
    settings = (
        maxlag,
        as_flag(unbiased, "unbiased"),
        as_flag(demean, "demean"),
        as_taper(taper, len(signal)),
    )
    if signal.ndim == 1:
        return rows.autocovariance(np.ascontiguousarray(signal), *settings)
    each = [rows.autocovariance(np.ascontiguousarray(channel), *settings) for channel in as_columns(signal).T]
    return np.reshape(each, (*signal.shape[1:], maxlag + 1))


def as_taper(taper: Taper, length: int) -> FloatArray | None:
    if taper is None:
        return None
    if isinstance(taper, str) or (isinstance(taper, tuple) and taper and isinstance(taper[0], str)):
        from scipy.signal import get_window

        try:
            taper = get_window(taper, length)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"taper must be a window that scipy.signal.get_window knows, such as 'hann' or "
                f"('tukey', 0.25); got {reprlib.repr(taper)}: {error}"
            ) from None
    weights = as_finite(taper, "taper")
    if weights.shape != (length,):
        raise ValueError(f"taper must be a name or {length} weights, one a sample; got shape {weights.shape}")
    if not weights.any():
        raise ValueError("taper must have a weight that is not zero; pass taper=None for no taper")
    return weights.copy()
