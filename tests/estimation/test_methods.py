"""Each method against its definition, and the default against the Cramer-Rao bound."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, optimize, signal

import sigstab
from reference import estimators, signals
from reference.promises import assert_valid
from sigstab._estimation.options import STABILIZERS

pytestmark = pytest.mark.usefixtures("simd")


def record(n, seed=0, process=signals.EXAMPLE_2):
    return signals.simulate(process, n, np.random.default_rng(seed)) + 5


def with_gaps(x):
    x = x.copy()
    x[[0, 40, 41, 44, 300, -1]] = np.nan
    return x


@pytest.mark.parametrize(("n", "order"), [(2, 1), (9, 8), (100, 0), (100, 5), (700, 17), (3000, 90)])
def test_burg_from_lag_sums_equals_the_lattice(n, order):
    x = record(n)
    model = sigstab.fit(x, order, method="burg", demean=n > 2)
    ar, variance = estimators.burg(x - model.mean, order)
    assert_allclose(model.mean, x.mean() * (n > 2))
    assert_allclose(model.ar, ar, atol=1e-10)
    assert_allclose(model.sigma2, variance, rtol=1e-9)


def test_burg_keeps_its_digits_at_a_high_prediction_gain():
    x = np.sin(0.7 * np.arange(2000)) + 1e-7 * np.random.default_rng(0).standard_normal(2000)
    model = sigstab.fit(x, 6, method="burg", demean=False)
    ar, variance = estimators.burg(x, 6, floor=1e-18)
    assert_allclose(model.raw_ar, ar, atol=1e-6)
    assert_allclose(model.sigma2, variance, rtol=1e-5)


def test_burg_leaves_out_the_terms_that_touch_a_gap():
    x = with_gaps(record(600, process=([1, -0.9, 0.4], [1, 0.3])))  # it rings too briefly to be filled
    model = sigstab.fit(x, 7, method="burg")
    ar, variance = estimators.burg(x - np.nanmean(x), 7)
    assert_allclose([*model.ar, model.sigma2], [*ar, variance], atol=1e-11)
    assert (model.status, model.nobs) == (sigstab.Status.GAPS, 594)


def test_refined_ar_is_burg_about_the_ramped_mean():
    x = record(300)
    model = sigstab.fit(x, 12)
    assert_allclose(model.mean, estimators.ramped_mean(x, 12), rtol=1e-14)
    assert_allclose(model.ar, estimators.burg(x - model.mean, 12)[0], atol=1e-11)


@pytest.mark.parametrize("taper", [None, "hann", ("tukey", 0.3)])
def test_yule_walker(taper):
    x = record(400)
    weights = signal.get_window(taper or "boxcar", 400)
    r = estimators.lag_sums((x - x.mean()) * weights, 6) / (weights @ weights)
    ar = np.r_[1, linalg.solve(linalg.toeplitz(r[:-1]), -r[1:])]
    model = sigstab.fit(x, 6, method="yule-walker", taper=taper)
    assert_allclose([*model.ar, model.sigma2], [*ar, ar @ r], atol=1e-11)


@pytest.mark.parametrize("demean", [True, False])
@pytest.mark.parametrize("x", [record(500), with_gaps(record(500))], ids=["whole", "gaps"])
@pytest.mark.parametrize("order", [1, 6])
def test_least_squares(x, order, demean):
    model = sigstab.fit(x, order, method="least-squares", demean=demean)
    ar, intercept, variance = estimators.least_squares(x, order, demean)
    assert_allclose([*model.ar, model.mean * ar.sum(), model.sigma2], [*ar, intercept, variance], atol=1e-10)


@pytest.mark.parametrize("order", [(4, 3), (0, 4), (2, 2)])
def test_refined_reaches_the_least_prediction_error(order):
    na, nc = order
    x = record(1000)
    model = sigstab.fit(x, order, nz=30, demean=True)
    long_model = estimators.burg(x - estimators.ramped_mean(x, na + nc + 30), na + nc + 30)

    def variance(free):
        return estimators.prediction_variance(np.r_[1, free[:na]], np.r_[1, free[na:]], *long_model)

    found = np.r_[model.ar[1:], model.ma[1:]]
    assert model.nz == 30
    assert_allclose(model.sigma2, variance(found), rtol=1e-9)
    least = optimize.minimize(variance, found, method="Nelder-Mead", options={"maxfev": 400}).fun
    assert 1000 / 2 * np.log(model.sigma2 / least) < 0.1  # nats


@pytest.mark.parametrize("process", [signals.EXAMPLE_1, signals.EXAMPLE_2, signals.EXAMPLE_3])
def test_refined_is_efficient(process):
    order = tuple(len(polynomial) - 1 for polynomial in process)
    models = [sigstab.fit(record(2000, seed, process), order) for seed in range(100)]
    assert np.mean([estimators.error_over_bound(model, process, 2000) for model in models]) < 1.3


def test_the_mean_plants_no_line_in_a_high_pass_signal():
    process = ([1, 1.6, 0.8], np.poly([0.93, 0.9]))
    models = [sigstab.fit(record(1000, seed, process), (2, 2)) for seed in range(30)]
    assert np.median([estimators.error_over_bound(model, process, 1000) for model in models]) < 2


@pytest.mark.parametrize("stabilizer", STABILIZERS)
@pytest.mark.parametrize(
    ("method", "order"),
    [("refined", (4, 3)), ("three-step", (4, 3)), ("yule-walker", 4), ("burg", 4), ("least-squares", 4)],
)
def test_radius_mends_the_poles_and_keeps_the_raw_ones(method, order, stabilizer):
    x = record(2000)
    free = sigstab.fit(x, order, method=method)
    mended = sigstab.fit(x, order, method=method, radius=0.9, stabilizer=stabilizer)
    assert_valid(mended, 0.9)
    assert sigstab.Status.AR_STABILIZED in mended.status
    assert_array_equal(mended.raw_ar, free.ar)
    # sigma2 is the error of the model returned, not of the one that was fitted.
    if method == "yule-walker":
        assert_allclose(mended.sigma2, np.sum(np.convolve(mended.ar, x - mended.mean) ** 2) / len(x))
    elif method != "three-step":
        errors = signal.lfilter(mended.ar, mended.ma, x - mended.mean)[50:]
        assert_allclose(mended.sigma2, errors.var(), rtol=0.05)


@pytest.mark.parametrize("zeros", [[0.88, 0.85], [0.8, 0.8, 0.8]])
def test_a_deep_notch_gets_all_the_lags(zeros):
    process = ([1, 0.5], np.poly(zeros))
    models = [sigstab.fit(record(4000, seed, process), (1, len(zeros))) for seed in range(40)]
    assert np.mean([estimators.error_over_bound(model, process, 4000) for model in models]) < 1.4
