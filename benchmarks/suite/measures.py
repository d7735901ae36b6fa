"""How good a fitted model is. Nothing here comes from sigstab."""

import numpy as np
from scipy import linalg, signal

_POINTS = 4096


def has_stable_poles(ar):
    return bool(np.all(np.abs(np.roots(ar)) < 1))


def error_over_bound(ar, ma, sigma2, process, samples):
    """The mean square over frequency of the error in the log spectrum, over its Cramér-Rao bound.

    For p parameters, the noise variance among them, that bound is 2 p / samples whatever the process.
    """
    w = np.pi * (np.arange(_POINTS) + 0.5) / _POINTS
    ratio = signal.freqz(ma, ar, w)[1] / signal.freqz(process.ma, process.ar, w)[1]
    bound = 2 * (sum(process.order) + 1) / samples
    return np.mean(np.log(sigma2 * np.abs(ratio) ** 2) ** 2) / bound


def errors_over_bound(models, process, samples):
    """`error_over_bound` of each row of anything with the arrays ar, ma and sigma2."""
    rows = zip(models.ar, models.ma, models.sigma2, strict=True)
    return np.array([error_over_bound(*row, process, samples) for row in rows])


def pole_error(ar, process):
    """The largest distance from a true pole to the nearest fitted one, over that pole's decay rate."""
    true, fitted = (np.log(np.roots(p).astype(complex) + 1e-300) for p in (process.ar, ar))
    return np.max(abs(true[:, None] - fitted).min(axis=1) / -true.real)


def likelihood(x, ar, ma):
    """The exact Gaussian log-likelihood of zero-mean x under a stable model, with the best sigma2.

    Inverse filtering from rest gives the driving noise plus a transient. The transient is linear in the
    state that the model had before the record, so that state is integrated out by ridge regression.
    """
    size = max(len(ar), len(ma), 2)
    # Mirroring zeros into the circle changes the spectrum by a constant factor only.
    zeros = np.roots(ma).astype(complex)
    outside = np.abs(zeros) > 1
    gain = np.prod(np.abs(zeros[outside])) ** 2
    if outside.any():
        zeros[outside] = 1 / zeros[outside].conj()
        ma = np.poly(zeros).real
    ar, ma = (np.pad(np.asarray(p, float), (0, size - len(p))) for p in (ar, ma))

    state = _state_factor(ar, ma)
    transients = signal.lfilter([1], ma, np.pad(state, ((0, len(x) - len(state)), (0, 0))), axis=0)
    q, r = np.linalg.qr(np.vstack([transients, np.eye(size - 1)]))
    noise = np.pad(signal.lfilter(ar, ma, x), (0, size - 1))
    sigma2 = np.sum((noise - q @ (q.T @ noise)) ** 2) / len(x)
    value = -len(x) / 2 * np.log(2 * np.pi * np.e * sigma2) - np.log(np.abs(np.diag(r))).sum()
    return value, sigma2 / gain


def _state_factor(ar, ma):
    """S with S S' the stationary covariance of the state of lfilter(ma, ar), driven by unit noise."""
    drive = (ma - ar)[1:]
    covariance = linalg.solve_discrete_lyapunov(linalg.companion(ar).T, np.outer(drive, drive), "direct")
    variances, directions = np.linalg.eigh((covariance + covariance.T) / 2)
    return directions * np.sqrt(variances.clip(0))
