import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal

from reference import estimators, signals

IMPULSE = signal.unit_impulse(6000)


def long_model(order, rng):
    """A_K, its covariances with r_0 = 1, and its error variance."""
    long_ar, _ = estimators.burg(signals.simulate(signals.EXAMPLE_2, 500, rng), order)
    r = estimators.lag_sums(signal.lfilter([1], long_ar, IMPULSE), order)
    return long_ar, r / r[0], 1 / r[0]


def delayed(response, lags):
    return [np.r_[np.zeros(lag), response[:-lag]] for lag in range(1, lags + 1)]


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(
    ("na", "nc", "order"), [(4, 4, 32), (0, 1, 1), (0, 3, 3), (1, 5, 6), (10, 3, 41), (3, 10, 20), (6, 2, 8)]
)
def test_value_and_derivatives_match_impulse_responses(probe, na, nc, order):
    rng = np.random.default_rng(order)
    long_ar, r, error = long_model(order, rng)
    ma = np.poly(rng.uniform(-0.7, 0.7, nc))
    variance, ar, gradient, curvature = probe.merit(long_ar, r, error, na, ma)

    filtered = signal.lfilter([error**0.5], np.convolve(long_ar, ma), IMPULSE)
    residual = signal.lfilter(ar, [1], filtered)
    by_ar = np.reshape(delayed(filtered, na), (na, len(IMPULSE))).T
    by_ma = -np.transpose(delayed(signal.lfilter([1], ma, residual), nc))
    assert_allclose(variance, residual @ residual, rtol=1e-9)
    assert_allclose(residual @ by_ar, 0, atol=1e-9)
    assert_allclose(gradient, residual @ by_ma, rtol=1e-7, atol=1e-9)
    if na:
        by_ma -= by_ar @ linalg.lstsq(by_ar, by_ma)[0]
    assert_allclose(curvature, by_ma.T @ by_ma, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("zero", [0.9995, 1.0, -3.0, np.nan])
def test_a_zero_out_of_bounds_has_no_merit(probe, zero):
    assert probe.merit(*long_model(12, np.random.default_rng(0)), 2, np.array([1, -zero])) is None
