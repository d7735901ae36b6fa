"""How each peer fits a zero-mean frame, with the fastest of its settings that gives the same kind of fit.

Each function imports its peer and returns the call to time. No peer estimates a mean or standard errors,
and those that can take the noise variance out of the search do.
"""

import logging
from functools import partial

import numpy as np

from .cases import Model


def from_regression(coefficients, na, nc, sigma2=None):
    """From phi then theta, as R and statsmodels order and sign them."""
    values = np.asarray(coefficients, float)
    return Model(np.append(1, -values[:na]), np.append(1, values[na : na + nc]), sigma2)


def rustima_ml(na, nc):
    from rustima import sarimax_fit

    def fit(y):
        result = sarimax_fit(y, (na, 0, nc), (0, 0, 0, 0), concentrate_scale=True)
        return from_regression(result["params"], na, nc, result["scale"])

    return fit


def pmdarima_ml(na, nc):
    from pmdarima_rs import ARIMA

    def fit(y):
        model = ARIMA((na, 0, nc), with_intercept=False, suppress_warnings=True, concentrate_scale=True)
        return from_regression(model.fit(y).params(), na, nc)

    return fit


def statsforecast_arima(na, nc, method):
    from statsforecast.arima import arima

    def fit(y):
        result = arima(y, order=(na, 0, nc), include_mean=False, method=method)
        return from_regression(list(result["coef"].values()), na, nc, result["sigma2"])

    return fit


def statsmodels_ml(na, nc):
    from statsmodels.tsa.arima.model import ARIMA

    def fit(y):
        # "innovations_mle" is a little quicker on easy frames, and several times slower on the rest.
        model = ARIMA(y, order=(na, 0, nc), trend="n", concentrate_scale=True)
        return from_regression(model.fit(return_params=True), na, nc)

    return fit


def statsmodels_hannan_rissanen(na, nc, unbiased):
    from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen

    def fit(y):
        found = hannan_rissanen(y, na, nc, demean=False, unbiased=unbiased)[0]
        return from_regression([*found.ar_params, *found.ma_params], na, nc, found.sigma2)

    return fit


def statsmodels_burg(na, nc):
    from statsmodels.regression.linear_model import burg

    def fit(y):
        phi, sigma2 = burg(y, na, demean=False)
        return from_regression(phi, na, nc, sigma2)

    return fit


def spectrum_arma(na, nc):
    from spectrum import arma_estimate

    def fit(y):
        a, c, sigma2 = arma_estimate(y, na, nc, 2 * (na + nc))
        return Model(np.append(1, a[:na].real), np.append(1, c.real), sigma2)

    return fit


def spectrum_burg(na, nc):
    from spectrum import arburg

    def fit(y):
        a, sigma2, _ = arburg(y, na)
        return Model(np.append(1, a.real), np.ones(1), sigma2)

    return fit


def pyoma_subspace(na, nc, block_rows=80):
    """Covariance-driven subspace identification at the one true order. Fewer rows lose modes."""
    from pyoma2.functions import ssi

    logging.getLogger("pyoma2").setLevel(logging.WARNING)
    ssi.trange = partial(ssi.trange, disable=True)

    def fit(y):
        hankel, _ = ssi.build_hank(y[None], y[None], block_rows, "cov")
        transition = ssi.SSI_fast(hankel, block_rows, na, step=na)[1][-1]
        return Model(np.poly(transition).real, np.ones(1))

    return fit


def librosa_burg(na, nc):
    from librosa import lpc

    no_zeros = np.ones(1)
    return lambda y: Model(lpc(y, order=na), no_zeros)


def scipy_yule_walker(na, nc):
    from scipy.linalg import solve_toeplitz

    padding, no_zeros = np.zeros(na), np.ones(1)

    def fit(y):
        r = np.correlate(np.concatenate([y, padding]), y)
        phi = solve_toeplitz(r[:-1], r[1:], check_finite=False)
        return Model(np.concatenate([no_zeros, -phi]), no_zeros)

    return fit


def numpy_yule_walker(x, na, window, hop):
    """Every window at once: running sums of each lag's products, then Levinson's recursion across windows."""
    starts = np.arange(0, len(x) - window + 1, hop)
    r = np.empty((na + 1, len(starts)))
    for k in range(na + 1):
        running = np.concatenate([[0], np.cumsum(x[: len(x) - k] * x[k:])])
        r[k] = running[starts + window - k] - running[starts]
    a, error = np.zeros_like(r), r[0].copy()
    a[0] = 1
    for m in range(1, na + 1):
        reflection = -np.einsum("iw,iw->w", a[:m], r[m:0:-1]) / error
        a[: m + 1] += reflection * a[m::-1]
        error *= 1 - reflection**2
    return a.T


def river_online(na, nc, learner):
    """Gradient steps are river's default and its fastest; recursive least squares learns in fewer samples."""
    from river import linear_model, time_series

    def fit(y):
        if learner == "gradient":
            regressor, inputs = linear_model.LinearRegression(intercept_lr=0), None
        else:
            # It raises an error on the first sample, which has no lags, unless given some other input.
            regressor, inputs = linear_model.BayesianLinearRegression(), {"nothing": 0.0}
        model = time_series.SNARIMAX(na, 0, nc, regressor=regressor)
        for sample in y.tolist():
            model.learn_one(sample, inputs)
        lags = [f"y-{k + 1}" for k in range(na)] + [f"e-{k + 1}" for k in range(nc)]
        weights = [regressor.predict_one({other: float(other == lag) for other in lags}) for lag in lags]
        return from_regression(weights, na, nc)

    return fit
