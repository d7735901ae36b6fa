"""The estimators, written as their definitions read."""

import numpy as np
from scipy import linalg, signal


def lag_sums(y, maxlag):
    return np.array([y[: len(y) - k] @ y[k:] for k in range(maxlag + 1)])


def ramped_mean(x, ramp):
    weights = np.ones(len(x))
    weights[:ramp] = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
    weights[len(x) - ramp :] = weights[:ramp][::-1]
    return np.average(x, weights=weights)


def burg(y, order, floor=0.0):
    """The polynomial and its error variance; error terms that touch a NaN are left out.

    White noise with the share `floor` of the power adds its expected terms to both sums.
    """
    noise = floor * np.nansum(y**2)
    forward, backward, ar, variance = y, y, np.ones(1), np.nanmean(y**2)
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        cross = np.nansum(forward * backward) + noise * ar[1:] @ ar[:0:-1]
        k = -2 * cross / (np.nansum(forward**2 + backward**2) + 2 * noise * ar @ ar)
        forward, backward = forward + k * backward, backward + k * forward
        ar = np.r_[ar, 0] + k * np.r_[0, ar[::-1]]
        variance *= 1 - k**2
    return ar, variance


def least_squares(x, order, intercept):
    """The polynomial, the intercept and the mean squared residual, from the complete rows."""
    rows = np.lib.stride_tricks.sliding_window_view(x, order + 1)[:, ::-1]
    rows = rows[np.isfinite(rows).all(axis=1)]
    design = np.c_[rows[:, 1:], np.full(len(rows), float(intercept))]
    solution = linalg.lstsq(design, rows[:, 0])[0]
    return np.r_[1, -solution[:-1]], solution[-1], np.mean((rows[:, 0] - design @ solution) ** 2)


def _ar_from(r, na, nc):
    equations = np.array([[r[abs(k - i)] for i in range(na + 1)] for k in range(nc + 1, len(r))])
    return np.r_[1, linalg.lstsq(equations[:, 1:], -equations[:, 0])[0]] if na else np.ones(1)


def _numerator(ar, r, nc):
    pairs = [(i - j, u * v) for i, u in enumerate(ar) for j, v in enumerate(ar)]
    return np.array([sum(weight * r[abs(k + lag)] for lag, weight in pairs) for k in range(nc + 1)])


def _correction(r, ar, b, nz):
    na, nc = len(ar) - 1, len(b) - 1
    g, two_sided = np.convolve(ar, ar), np.r_[b[:0:-1], b]
    beta = np.convolve(two_sided, two_sided)[2 * nc :]
    gamma = dict(enumerate(signal.lfilter([1], g, beta[::-1])[: 2 * nc]))
    lags = range(1, nz + 1)
    z = [sum(g_i * r[abs(na + nc + j - i)] for i, g_i in enumerate(g)) for j in lags]
    w12 = [
        [gamma.get(nc - na - j + i, 0) + gamma.get(nc - na - j - i, 0) for j in lags]
        for i in range(na + nc + 1)
    ]
    return w12 @ np.linalg.solve(linalg.toeplitz(np.r_[beta, np.zeros(nz)][:nz]), z)


def three_step(r, order, nz, used, passes=1):
    """theta, A and B from step 1 on nz extra lags and a dense step 2 on the first `used` of them."""
    na, nc = order
    theta = r[: na + nc + 1]
    ar = _ar_from(r[: na + nc + nz + 1], na, nc)
    for _ in range(passes if used else 0):
        theta = r[: na + nc + 1] - _correction(r, ar, _numerator(ar, theta, nc), used)
        ar = _ar_from(theta, na, nc)
    return theta, ar, _numerator(ar, theta, nc)


def prediction_variance(ar, ma, long_ar, long_variance):
    """The error variance of an ARMA predictor on an AR process, by summing an impulse response."""
    response = signal.lfilter(ar, np.convolve(ma, long_ar), signal.unit_impulse(20_000))
    return long_variance * (response @ response)


def log_spectrum(ar, ma, sigma2):
    angles = (np.arange(2048) + 0.5) * np.pi / 2048
    return np.log(sigma2 * np.abs(signal.freqz(ma, ar, angles)[1]) ** 2)


def spectral_distance(first, second):
    """RMS difference of the log spectra of two models."""
    spectra = [log_spectrum(model.ar, model.ma, model.sigma2) for model in (first, second)]
    return np.sqrt(np.mean((spectra[0] - spectra[1]) ** 2))


def error_over_bound(model, process, n):
    """Squared log-spectrum error, scaled so that an efficient fit of a unit-noise process averages 1."""
    ar, ma = process
    error = log_spectrum(model.ar, model.ma, model.sigma2) - log_spectrum(ar, ma, 1.0)
    return n * np.mean(error**2) / (2 * (len(ar) + len(ma) - 1))
