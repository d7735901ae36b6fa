"""The plain Kalman filter of an ARMA model, in 80 digits, so that no clustering of roots disturbs it."""

import decimal

import numpy as np


def _exact(values):
    return np.array([decimal.Decimal(float(value)) for value in values])


def predictions(ar, ma, y):
    """The prediction of each sample from those present before it, and its standard error for unit noise."""
    size = max(len(ar), len(ma))
    a, c = (_exact(np.pad(p, (0, size - len(p)))) for p in (ar, ma))
    shift = np.eye(size, k=1, dtype=int).astype(object)
    shift[:-1, 0] = -a[1:]

    def step(rows):
        return np.r_[rows[1:], 0 * rows[:1]] + np.multiply.outer(shift[:, 0], rows[0])

    with decimal.localcontext(prec=80):
        shocks = covariance = np.outer(c, c)
        power = shift
        for _ in range(30):
            covariance, power = covariance + power @ covariance @ power.T, power @ power
        state, rows = 0 * a, []
        for sample in y:
            rows.append((float(state[0]), float(covariance[0, 0].sqrt())))
            if np.isfinite(sample):
                gain = covariance[0] / covariance[0, 0]
                state = state + gain * (decimal.Decimal(float(sample)) - state[0])
                covariance = covariance - np.outer(gain, covariance[0])
            state, covariance = step(state), step(step(covariance).T) + shocks
            covariance = (covariance + covariance.T) / 2
    return np.array(rows).T


def standardized(model, x):
    expected, scale = predictions(model.ar, model.ma, x - model.mean)
    return (x - model.mean - expected) / (scale * np.sqrt(model.sigma2))
