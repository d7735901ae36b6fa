import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal

from reference import estimators, gaussian, signals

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
    variance, ar, gradient, curvature, stepped_down, _ = probe.merit(long_ar, r, error, na, ma)

    filtered = signal.lfilter([error**0.5], np.convolve(long_ar, ma), IMPULSE)
    residual = signal.lfilter(ar, [1], filtered)
    by_ar = np.reshape(delayed(filtered, na), (na, len(IMPULSE))).T
    by_ma = -np.transpose(delayed(signal.lfilter([1], ma, residual), nc))
    assert_allclose([variance, stepped_down], residual @ residual, rtol=1e-9)
    assert_allclose(residual @ by_ar, 0, atol=1e-9)
    assert_allclose(gradient, residual @ by_ma, rtol=1e-7, atol=1e-9)
    if na:
        by_ma -= by_ar @ linalg.lstsq(by_ar, by_ma)[0]
    assert_allclose(curvature, by_ma.T @ by_ma, rtol=1e-7, atol=1e-9)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("centre", [0.4, 0.7, 2.0])
@pytest.mark.parametrize(("na", "nc"), [(4, 4), (5, 2), (1, 3), (0, 2), (6, 6)])
def test_the_warped_axis_poses_the_same_problem(probe, na, nc, centre):
    rng = np.random.default_rng(na)
    target = long_model(16, rng)
    zeros = rng.uniform(-0.5, 0.5, nc)
    warped = np.poly(zeros)
    variance, ar, gradient, curvature, _, factor = probe.merit(*target, na, warped, centre)
    assert_allclose(factor, (1 - centre) / (1 + centre))

    def unwarped(c):
        return np.poly((np.roots(c) + factor) / (1 + factor * np.roots(c))).real

    plain = probe.merit(*target, na, unwarped(warped))
    assert_allclose([variance, *ar], [plain[0], *plain[1]], rtol=1e-7, atol=1e-9)
    # Its derivatives are by the coefficients of a change that is zero at the origin.
    changes = 1e-4 * linalg.toeplitz(np.r_[factor, np.zeros(nc - 1)], np.r_[factor, 1, np.zeros(nc - 1)])
    chain = np.array([unwarped(warped + d) - unwarped(warped - d) for d in changes])[:, 1:] / 2e-4
    assert_allclose(gradient, chain @ plain[2], rtol=1e-4, atol=1e-7)
    assert_allclose(curvature, chain @ plain[3] @ chain.T, rtol=1e-4, atol=1e-7)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(("na", "nc"), [(1, 1), (4, 4), (6, 3), (2, 5), (8, 8)])
def test_canonical_variates_give_the_zeros_of_an_exact_process(probe, na, nc):
    rng = np.random.default_rng(na + nc)
    ar, ma = gaussian.random_polynomial(na, rng), gaussian.random_polynomial(nc, rng, 0.7)
    r = gaussian.covariances(ar, ma, 121)
    found = probe.canonical_start(r, nc, max(na - nc, 0))
    assert_allclose(found, ma, atol=1e-3)


@pytest.mark.usefixtures("simd")
def test_a_zero_out_of_bounds_has_no_merit(probe):
    zeros = np.array([0.9995, 0.9985, 1.0, -3.0, np.nan, -0.5])
    starts = np.c_[np.ones(6), -zeros]
    variances, _, _ = probe.descend(*long_model(12, np.random.default_rng(0)), 2, starts, np.inf)
    assert_array_equal(np.isfinite(variances), abs(zeros) < 0.999)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(("na", "nc"), [(4, 4), (3, 2), (0, 1), (2, 3), (6, 7)])
def test_every_lane_descends_to_an_exact_process(probe, na, nc):
    rng = np.random.default_rng(na + nc)
    ar, ma = gaussian.random_polynomial(na, rng), gaussian.random_polynomial(nc, rng, 0.7)
    r = gaussian.covariances(ar, ma, 101)
    long_ar = np.r_[1, -linalg.solve_toeplitz(r[:-1], r[1:])]
    starts = ma + np.c_[np.zeros(11), rng.uniform(-0.01, 0.01, (11, nc))]
    variances, found_ma, found_ar = probe.descend(long_ar, r, long_ar @ r, na, starts, 0)
    assert_allclose(variances, 1, atol=1e-8)
    assert_allclose(np.c_[found_ar, found_ma], np.tile(np.r_[ar, ma], (11, 1)), atol=5e-3)
