"""Sample covariances and tapers."""

import reprlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import (
    LARGEST_SAMPLE,
    FloatArray,
    as_columns,
    as_finite,
    as_flag,
    as_integer,
    as_signal,
    require_samples,
)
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
    x : array_like, shape (samples, ...)
        Any other axes hold channels, epochs and so on. NaN, infinite and masked samples are missing:
        each lag then averages the pairs that are present, and is NaN if there is none.
    maxlag : int
        Below the number of samples, and at most 65,536. The cost is samples times lags.
    unbiased : bool
        Divide lag k by ``n - k`` rather than by ``n``. Only with False is the result sure to be
        positive semidefinite. Where gaps would spoil that, lags 1 to `maxlag` are drawn towards the
        plain sums over the number of samples present, which are smaller, until it holds.
    demean : bool
        Remove the sample mean first.
    taper : str, tuple or array_like, optional
        A window for `scipy.signal.get_window`, or one weight a sample. The divisor is then its
        energy, or with `unbiased` its own lag sum.
    axis : int
        The axis along which time runs.

    Returns
    -------
    ndarray, shape (..., maxlag + 1)
        The other axes of `x`, and then the lags.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.autocovariance([1, -1, 1, -1], 2)
    array([ 1.  , -0.75,  0.5 ])
    """
    signal = as_signal(x, axis)
    maxlag = as_integer(maxlag, "maxlag", 0, MAX_LAG)
    require_samples(signal, axis, maxlag + 1, f"maxlag={maxlag}")
    settings = maxlag, as_flag(unbiased, "unbiased"), as_flag(demean, "demean"), as_taper(taper, len(signal))
    if signal.ndim == 1:
        return _of_channel(signal, *settings)
    each = [_of_channel(channel, *settings) for channel in as_columns(signal).T]
    return np.reshape(each, (*signal.shape[1:], maxlag + 1))


def _of_channel(
    x: FloatArray, maxlag: int, unbiased: bool, demean: bool, taper: FloatArray | None
) -> FloatArray:
    filled, has_gaps = rows.covariances(np.ascontiguousarray(x), maxlag, unbiased, demean, taper)
    if not has_gaps:
        return filled
    with np.errstate(all="ignore"):
        weights = np.ones(len(x)) if taper is None else taper / np.abs(taper).max()
        full = len(x) - np.arange(maxlag + 1.0) if taper is None else rows.pair_weights(weights, maxlag)
        pairs = rows.pair_weights(weights * (np.abs(x) <= LARGEST_SAMPLE), maxlag)
        r = np.where(pairs == 0, 0, filled * (full / pairs))
        if not unbiased and r[0] > 0:
            r = _made_definite(r, filled * (full[0] / pairs[0]))
    return np.where((pairs == 0) & (full != 0), np.nan, r)


def _made_definite(r: FloatArray, safe: FloatArray) -> FloatArray:
    """r, or if it is indefinite a blend with `safe`, which is definite but too small beyond lag 0."""
    if rows.levinson_rows(r, len(r) - 1):
        return r
    for share in 2.0 ** np.arange(-10, -1):
        if rows.levinson_rows(r + share * (safe - r), len(r) - 1):
            # Twice what is enough keeps the result as far from singular as that share of `safe` is.
            return np.asarray(r + 2 * share * (safe - r))
    return safe


def as_taper(taper: Taper, length: int) -> FloatArray | None:
    if taper is None:
        return None
    if isinstance(taper, str) or (isinstance(taper, tuple) and taper and isinstance(taper[0], str)):
        from scipy.signal import get_window

        try:
            with np.errstate(under="ignore"):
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
