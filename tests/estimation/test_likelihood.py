"""method="ml", and the choice of order."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import sigstab
from reference import estimators, gaussian, signals
from reference.promises import assert_valid
from sigstab._estimation.options import AR_ONLY, METHODS


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("order", [(0, 0), (2, 0), (0, 2), (2, 1)])
@pytest.mark.parametrize("missing", [0, 0.25])
def test_no_search_of_the_dense_likelihood_does_better(order, missing):
    rng = np.random.default_rng(0)
    x = signals.simulate(([1, -1.2, 0.7], [1, 0.5]), 70, rng) + 3
    x[rng.random(70) < missing] = np.nan
    model = sigstab.fit(x, order, method="ml")

    def misfit(point):
        return -gaussian.log_likelihood(
            np.r_[1, point[: order[0]]], np.r_[1, point[order[0] : -1]], x - point[-1]
        )

    found = np.r_[model.ar[1:], model.ma[1:], model.mean]
    assert_allclose(model.log_likelihood(x), -misfit(found), rtol=1e-10)
    assert misfit(found) - optimize.minimize(misfit, found, method="SLSQP", tol=1e-12).fun < 1e-6


def test_a_zero_on_the_circle_is_reached():
    x = np.diff(np.random.default_rng(1).standard_normal((201, 20)), axis=0)
    models = sigstab.fit(x, (0, 1), method="ml", demean=False)
    assert_valid(models)
    assert not models.status.any()
    for model, y in zip(models, x.T, strict=True):
        assert model.log_likelihood(y) > gaussian.log_likelihood([1], [1, -1], y) - 1e-5


def test_a_nearly_pure_tone():
    t, rng = np.arange(800), np.random.default_rng(2)
    x = np.sin(2 * np.pi * 50.01 / 400 * t) + 1e-4 * rng.standard_normal(800)
    model = sigstab.fit(x, (2, 2), method="ml", fs=400)
    assert_allclose(model.modes().frequency, 50.01, atol=1e-4)
    # A model that predicted the tone but not the noise would have six times the noise's variance.
    assert_allclose(model.sigma2, 1e-8, rtol=0.15)


def test_it_is_never_worse_than_its_start():
    frames = signals.speech()[8000:56_000].reshape(-1, 3000)[:, :400].T
    best, start = (sigstab.fit(frames, (8, 3), method=method) for method in ("ml", "refined"))
    assert (best.log_likelihood(frames) > start.log_likelihood(frames)).all()


def test_radius_keeps_the_raw_optimum_and_renews_sigma2():
    x = signals.simulate(signals.EXAMPLE_2, 300, np.random.default_rng(3))
    mended = sigstab.fit(x, (4, 3), method="ml", radius=0.9)
    assert_valid(mended, 0.9)
    assert_allclose(mended.raw_ar, sigstab.fit(x, (4, 3), method="ml").ar, atol=1e-4)
    assert_allclose(mended.log_likelihood(x), gaussian.log_likelihood(mended.ar, mended.ma, x - mended.mean))


def test_bic_finds_the_true_order():
    rng = np.random.default_rng(4)
    records = (signals.simulate(signals.EXAMPLE_2, 2000, rng) for _ in range(40))
    assert np.mean([sigstab.select_order(x, (6, 5)).order == (4, 3) for x in records]) >= 0.85


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gap", [slice(0), slice(50, 55)])
def test_scores_are_those_of_separate_fits(method, gap):
    x = signals.series("sunspots_yearly")
    x[gap] = np.nan
    n, highest = np.isfinite(x).sum(), (3, 0 if method in AR_ONLY else 1)
    choices = {
        name: sigstab.select_order(x, highest, criterion=name, method=method)
        for name in ("aic", "bic", "aicc")
    }
    for order in np.ndindex(highest[0] + 1, highest[1] + 1):
        model, k = sigstab.fit(x, order, method=method), sum(order) + 2
        deviance = -2 * gaussian.log_likelihood(model.ar, model.ma, x - model.mean, model.sigma2)
        # An AR fit by itself weights fewer samples at the edges in its mean.
        slack = 0.5 if method == "refined" and order[1] == 0 else 1e-3
        for name, penalty in {"aic": 2 * k, "bic": k * np.log(n), "aicc": 2 * k * n / (n - k - 1)}.items():
            assert choices[name].scores[order] == pytest.approx(deviance + penalty, abs=slack)
    order, estimate, scores = choices["bic"]
    assert scores[order] == scores.min()
    assert estimators.spectral_distance(estimate, sigstab.fit(x, order, method=method)) < 0.01


def test_selection_with_little_to_go_on():
    assert sigstab.select_order(np.ones(30), (2, 2)).order == (0, 0)
    assert np.isinf(sigstab.select_order([1, 3, 2, 5, 3], 3, criterion="aicc").scores[2:]).all()
    for arguments, message in [
        ((np.ones((50, 2)), 2), "one channel"),
        ((np.ones(5), (3, 2)), "at least 6"),
        ((np.ones(999), (100, 64)), "limit is 2048"),
    ]:
        with pytest.raises(ValueError, match=message):
            sigstab.select_order(*arguments)
    with pytest.raises(ValueError, match="up to 128"):
        sigstab.fit(np.ones(999), 129, method="ml")
