import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import sigstab
from reference import gaussian, kalman, signals

pytestmark = pytest.mark.usefixtures("simd")

FROZEN = json.loads((signals.DATA / "statsmodels_predictions.json").read_text())


@pytest.mark.parametrize("case", FROZEN, ids=lambda case: case["series"])
def test_agrees_with_statsmodels(case):
    model, x = sigstab.ARMA(**case["model"]), np.diff(signals.series(case["series"]), case["differences"])
    assert_allclose(model.log_likelihood(x), case["log_likelihood"], rtol=0, atol=1e-8)
    assert_allclose(model.residuals(x)[:16], np.array(case["first_residuals"], float), rtol=0, atol=1e-8)
    assert_allclose(model.forecast(x, 5), [case["forecast"], case["stderr"]], rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_the_dense_covariance_matrix(seed):
    rng = np.random.default_rng(seed)
    ar = gaussian.random_polynomial(rng.integers(7), rng)
    ma = gaussian.random_polynomial(rng.integers(6), rng, largest=rng.choice([0.3, 0.9, 1.4]))
    model = sigstab.ARMA(ar, ma, sigma2=2.5, mean=-7)
    x = model.simulate(rng.choice([1, 3, 40, 250]), rng)
    x[1:][rng.random(len(x) - 1) < rng.choice([0, 0.02, 0.5])] = np.nan
    x[100 : 100 + rng.choice([0, 30])] = np.inf
    present = np.isfinite(x)
    assert_allclose(model.log_likelihood(x), gaussian.log_likelihood(ar, ma, x + 7, 2.5), rtol=1e-7)
    assert_allclose(model.residuals(x)[present], gaussian.innovations(ar, ma, x + 7)[0], atol=1e-5)
    assert np.isnan(model.residuals(x)[~present]).all()
    mean, stderr = gaussian.forecast(ar, ma, x + 7, 20)
    assert_allclose(model.forecast(x, 20), [mean - 7, stderr * 2.5**0.5], atol=1e-5)


@pytest.mark.parametrize(("modes", "top"), [(1, 0.002), (2, 0.01), (2, 0.06), (3, 0.025), (5, 0.08)])
def test_poles_and_zeros_clustered_near_one(modes, top):
    f = top / 1.5 ** np.arange(modes)
    model = sigstab.ARMA(signals.resonances(f, 0.02), signals.resonances(1.2 * f, 0.3), 4, 1)
    x = model.simulate(300, 0)
    x[[100, 101, 102, 290]] = np.nan
    expected, scale = kalman.predictions(model.ar, model.ma, np.r_[x - 1, np.full(30, np.nan)])
    errors = (x - 1 - expected[:300]) / (2 * scale[:300])
    assert_allclose(model.residuals(x, standardized=True), errors, rtol=0, atol=1e-10)
    assert_allclose(model.forecast(x, 30), [expected[300:] + 1, 2 * scale[300:]], rtol=0, atol=1e-9)


@pytest.mark.parametrize("gaps", [[], [4990], [1000, 4700, 4999], range(0, 5000, 40)], ids=str)
@pytest.mark.parametrize(
    "ma", [[1], [1, 0.5], [1, -0.97, 0.9], [1, -1], [1, 2.5], signals.resonances([0.02, 0.03], 0.3)], ids=str
)
def test_a_forecast_skips_only_what_makes_no_difference(ma, gaps):
    """The errors of a next sample come from filtering the whole record."""
    model = sigstab.ARMA(signals.resonances([0.02, 0.04, 0.2], 0.05), ma, mean=3)
    x = model.simulate(5001, 0)
    x[list(gaps)] = np.nan
    mean, stderr = model.forecast(x[:-1], 1)
    error = model.residuals(x)[-1]
    assert_allclose(x[-1] - mean, error, rtol=0, atol=1e-8)
    assert_allclose(error / stderr, model.residuals(x, standardized=True)[-1], rtol=1e-9)


def test_ljung_box_is_the_textbook_statistic():
    x = signals.series("lake_huron")
    estimate = sigstab.fit(x, (1, 1))
    e = estimate.residuals(x, standardized=True)
    e, n = e - e.mean(), len(e)
    q = n * (n + 2) * sum((e[k:] @ e[:-k] / (e @ e)) ** 2 / (n - k) for k in range(1, 13))
    assert estimate.ljung_box(x, 12) == pytest.approx(stats.chi2.sf(q, 10))
    given = sigstab.ARMA(estimate.ar, estimate.ma, estimate.sigma2, estimate.mean)
    assert given.ljung_box(x, 12) == pytest.approx(stats.chi2.sf(q, 12))
    for lags, message in [(2, "exceed the 2 coefficients"), (98, "from 1 to 97")]:
        with pytest.raises(ValueError, match=message):
            estimate.ljung_box(x, lags)
    with pytest.raises(ValueError, match="at least 4"):
        estimate.ljung_box(x[:3])


@pytest.mark.parametrize(("process", "missing"), [(signals.EXAMPLE_1, 0), (([1, -1.2, 0.8], [1]), 0.01)])
def test_ljung_box_rejects_a_twentieth_of_right_fits_and_most_wrong_ones(process, missing):
    model, rng = sigstab.ARMA(*process, np.ones(1000)), np.random.default_rng(0)
    x = model.simulate(1000, rng)
    x[rng.random(x.shape) < missing] = np.nan
    assert 0.03 <= np.mean(sigstab.fit(x, model.order).ljung_box(x) < 0.05) <= 0.07
    assert np.all(sigstab.fit(x[:, :20], 1).ljung_box(x[:, :20]) < 0.05)


def test_a_pole_almost_on_the_circle():
    pole = 1 - 2.0**-40
    x = 1e6 + np.cumsum(np.random.default_rng(0).standard_normal(100))
    gap = (1 - pole) * (1 + pole)
    expected = (
        np.log(gap) - gap * x[0] ** 2 - np.sum((x[1:] - pole * x[:-1]) ** 2) - 100 * np.log(2 * np.pi)
    ) / 2
    assert_allclose(sigstab.ARMA([1, -pole]).log_likelihood(x), expected, rtol=1e-10)


def test_many_models_share_a_record_or_have_one_each():
    x = np.random.default_rng(1).standard_normal((400, 2))
    track = sigstab.sliding_fit(x, (2, 1), 200, 100)
    records = track.simulate(30, 2)
    for method in (sigstab.ARMA.residuals, lambda model, y: model.forecast(y, 4).mean):
        assert_array_equal(method(track, records)[:, 2, 1], method(track[2, 1], records[:, 2, 1]))
        assert_array_equal(method(track, x[:, 0])[:, 1, 0], method(track[1, 0], x[:, 0]))
    assert track.log_likelihood(records)[2, 0] == pytest.approx(track[2, 0].log_likelihood(records[:, 2, 0]))
    assert track[:0].forecast(x[:, 0], 3).stderr.shape == (3, 0, 2)
    with pytest.raises(ValueError, match=r"\(samples, 3, 2\) for a record each; got \(400, 2\)"):
        track.residuals(x)


@pytest.mark.parametrize(
    "model",
    [
        sigstab.ARMA([1, -1e-200], [1, 1e-200], 1e-310),
        sigstab.ARMA([1, -0.99], [1, 0.9], 1e300),
        sigstab.ARMA(np.r_[1, np.zeros(519), -0.5], [1, 0.5]),
    ],
    ids=["tiny", "huge", "long"],
)
def test_extremes_raise_no_floating_point_error(model):
    x = model.simulate(40, 0)
    x[[3, 38]] = np.nan
    with np.errstate(all="raise"):
        results = [model.residuals(x)[4:38], model.residuals(x, standardized=True)[4:38], model.ljung_box(x)]
        results += [model.log_likelihood(x), *model.forecast(x, 3), *model.analytic(x, 0.1, 0.3)]
    assert np.isfinite(np.hstack(results)).all()


def test_no_samples_and_no_noise():
    model = sigstab.ARMA([1, -0.6], mean=3)
    assert model.log_likelihood([]) == model.log_likelihood([np.nan]) == 0
    assert_allclose(model.forecast([], 2), [[3, 3], [1.25, 1.25]])
    silent = sigstab.fit(np.full(20, 4.0), (1, 1))
    assert (silent.log_likelihood([4, 4]), silent.log_likelihood([4, 5])) == (np.inf, -np.inf)
    assert_array_equal(silent.forecast([4, 4], 1), [[4], [0]])
    assert np.isnan(silent.residuals([4, 5], standardized=True)).all()
    assert np.isnan([silent.ljung_box(np.full(20, 4.0)), model.ljung_box(np.full(20, np.nan))]).all()
