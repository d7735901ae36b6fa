"""The Ljung-Box test of whiteness, for rows with gaps.

With n samples present, n_k pairs of them k apart, and the autocorrelations r_k,

    Q = n (n + 2) sum of r_k^2 / n_k

is chi-square with a degree of freedom for each lag, less one for each fitted coefficient.
"""

import numpy as np

from sigstab._checks import FloatArray, as_integer
from sigstab._model.arrays import IntArray


def as_lags(lags: int | None, samples: int, fitted: int) -> int | None:
    if samples < fitted + 2:
        raise ValueError(f"x has {samples} samples, but ljung_box needs at least {fitted + 2}")
    if lags is not None and as_integer(lags, "lags", 1, samples - 1) <= fitted:
        raise ValueError(f"lags must exceed the {fitted} coefficients that were fitted, got {lags}")
    return None if lags is None else int(lags)


def default_lags(radii: FloatArray, samples: int) -> IntArray:
    """For each row of the radii of fitted poles and zeros.

    Fitting a root of radius r takes only about 1 - r^(2 m) of a degree of freedom from m lags. So the
    lags grow until what is taken off wrongly is small beside the spread of Q.
    """
    fitted = radii.shape[1]
    most = max(samples // 5, 1)
    extra: IntArray = np.full(len(radii), min(20, most))
    while True:
        with np.errstate(under="ignore"):
            excess = np.sum(np.minimum(radii, 1) ** (2 * (fitted + extra[:, None])), axis=1)
        short = (excess > 0.02 * np.sqrt(2 * extra)) & (extra < most)
        if not short.any():
            lags: IntArray = np.minimum(fitted + extra, samples - 1)
            return lags
        extra[short] = np.minimum(extra[short] * 5 // 4, most)


def ljung_box(errors: FloatArray, lags: IntArray, fitted: int) -> FloatArray:
    """The p-value of each row, at its own lags; NaN if it is constant, or has too few samples."""
    from scipy.special import chdtrc

    present = ~np.isnan(errors)
    n = np.count_nonzero(present, axis=1)
    longest = int(lags.max())
    with np.errstate(all="ignore"):
        scaled = np.where(present, errors, 0)
        scaled /= abs(scaled).max(axis=1, keepdims=True)
        sums = _lag_sums(scaled - present * (scaled.sum(axis=1) / n)[:, None], longest)
        pairs = np.rint(_lag_sums(present.astype(float), longest)[:, 1:])
        pairs[np.arange(longest) >= lags[:, None]] = 0
        terms = np.sum((sums[:, 1:] / sums[:, :1]) ** 2 / pairs, axis=1, where=pairs > 0)
    freedom = np.count_nonzero(pairs, axis=1) - fitted
    return np.where(freedom > 0, chdtrc(np.maximum(freedom, 1), n * (n + 2.0) * terms), np.nan)


def _lag_sums(rows: FloatArray, lags: int) -> FloatArray:
    size = 1 << (rows.shape[1] + lags).bit_length()
    return np.fft.irfft(abs(np.fft.rfft(rows, size)) ** 2, size)[:, : lags + 1]
