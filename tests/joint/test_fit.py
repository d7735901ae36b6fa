import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import joint
from sigstab import Doubt, Status


@pytest.mark.parametrize(
    ("d", "order", "n"), [(1, 3, 40), (2, 1, 15), (3, 5, 300), (5, 2, 90), (9, 4, 700), (70, 1, 600)]
)
def test_the_fit_is_nuttall_and_strands(simd, d, order, n):
    rng = np.random.default_rng(d)
    x = 5 + joint.simulate(*joint.random_process(rng, d, 2), n, rng)
    fit = sigstab.fit_var(x, order, shrink=0)
    ar, sigma2, mean = joint.nuttall_strand([x], order)
    assert_allclose(fit.ar, ar, atol=1e-7)
    assert_allclose(fit.sigma2, sigma2, atol=1e-7)
    assert_allclose(fit.mean, mean, atol=1e-12)
    assert (fit.status, fit.nobs, fit.end, fit.order, fit.channels, fit.shape) == (0, n, n, order, d, ())


def test_trials_with_nine_empty_rows_between_are_pooled():
    rng = np.random.default_rng(0)
    model = joint.random_process(rng, 3, 4)
    trials = [joint.simulate(*model, n, rng) for n in (5, 400, 17, 60, 33, 6, 100)]
    fit = sigstab.fit_var(np.concatenate([np.r_[x, np.full((9, 3), np.nan)] for x in trials]), 4)
    assert_allclose(fit.ar, joint.nuttall_strand(trials, 4)[0], atol=1e-7)
    assert (fit.status, fit.nobs) == (Status.GAPS, 621)


@pytest.mark.parametrize(("radii", "most"), [((0.5, 0.85), 1.35), ((0.98, 0.998), 1.8)])
def test_the_error_is_near_that_of_an_efficient_fit(radii, most):
    rng = np.random.default_rng(1)
    models = [joint.random_process(rng, 4, 4, radii) for _ in range(10)]
    errors = [joint.error_over_bound(sigstab.fit_var(joint.simulate(*m, 2000, rng), 4), *m) for m in models]
    assert 0.7 < np.median(errors) < most


def test_hostile_windows_are_stable_in_exact_arithmetic(simd):
    rng, fitted = np.random.default_rng(2), 0
    for _ in range(250):
        d, order = [(1, 8), (2, 1), (2, 2), (2, 4), (3, 1), (3, 2)][rng.integers(6)]
        x = joint.hostile_window(rng, rng.choice([order + 1, 10, 40, 300, 3000]), d)
        fit = sigstab.fit_var(x, order, axis=-2, shrink=rng.choice([None, 0]))
        assert np.isfinite(fit.mean).all()
        assert_array_equal(fit.ar[0], np.eye(d))
        assert_array_equal(fit.sigma2, fit.sigma2.T)
        assert joint.is_exactly_stable(fit.ar)
        fitted += bool(fit.ar[1:].any())
    assert fitted > 170


def test_the_exact_test_tells_the_last_bit():
    turn = np.array([[0, -1], [1, 0]])
    assert not joint.is_exactly_stable(np.array([np.eye(2), turn]))
    assert joint.is_exactly_stable(np.array([np.eye(2), turn * (1 - 2.0**-53)]))


def test_axes_of_records():
    epochs = np.random.default_rng(3).standard_normal((4, 3, 200))
    fits = sigstab.fit_var(epochs, 2, axis=-1, fs=50)
    assert fits.shape == (4,)
    for fit, epoch in zip(fits, epochs, strict=True):
        joint.assert_same_bits(fit, sigstab.fit_var(epoch.T.copy(), 2, fs=50))
    joint.assert_same_bits(fits.reshape(2, 2)[..., 1], fits[1::2])
    with pytest.raises(ValueError, match="read-only"):
        fits.ar[0] = 0


def test_order_0_is_the_covariance():
    x = np.random.default_rng(4).standard_normal((15, 3))
    fit = sigstab.fit_var(x, 0)
    assert_allclose(fit.sigma2, np.cov(x.T, bias=True), rtol=1e-9)
    assert not fit.granger().any()
    assert fit.modes().shapes.shape == (0, 3)


@pytest.mark.parametrize(
    ("shape", "order", "options", "error", "words"),
    [
        ((100,), 2, {}, ValueError, r"x\[:, None\]"),
        ((600, 513), 1, {}, ValueError, "at most 512 channels"),
        ((600, 512), 9, {}, ValueError, "use order=8"),
        ((600, 2), 257, {}, ValueError, "0 to 256"),
        ((600, 2), (2, 1), {}, TypeError, "no MA part"),
        ((4, 2), 4, {}, ValueError, "at least 5"),
        ((100, 2), 2, {"shrink": -1}, ValueError, "shrink"),
        ((100, 2), 2, {"shrink": False}, TypeError, "shrink"),
        ((100, 2), 2, {"fs": 0}, ValueError, "fs"),
        ((100, 2), 2, {"nan_policy": "raise"}, ValueError, "sample 0 of channel 0"),
        ((2**26 + 1, 2), 2, {}, ValueError, "sliding_fit_var"),
    ],
)
def test_bad_arguments(shape, order, options, error, words):
    with pytest.raises(error, match=words):
        sigstab.fit_var(np.broadcast_to(np.nan, shape), order, **options)


@pytest.fixture(scope="module")
def records():
    rng = np.random.default_rng(5)
    return np.stack([joint.simulate(*joint.five_channels(), 1000, rng, 100) for _ in range(40)], axis=1)


def test_misfit_is_standard_normal_at_the_true_order_and_high_below_it(records):
    right, low = sigstab.fit_var(records, 3), sigstab.fit_var(records, 2)
    assert abs(right.misfit.mean()) < 0.5
    assert 0.7 < right.misfit.std() < 1.3
    assert np.count_nonzero(right.doubts) <= 3
    assert np.mean(low.doubts & Doubt.MISFIT) >= 0.9


def test_one_channel_is_enough_for_a_doubt(records):
    spiky, fading = records[:, 0].copy(), records[:, 0].copy()
    spiky[::100, 2] += 100
    fading[:, 4] *= np.geomspace(1, 0.05, 1000)
    assert Doubt.IMPULSIVE in sigstab.fit_var(spiky, 3).doubts
    assert "find_outliers" in sigstab.fit_var(spiky, 3).summary()
    assert not sigstab.fit_var(np.where(sigstab.find_outliers(spiky), np.nan, spiky), 3).doubts
    assert Doubt.UNSTEADY in sigstab.fit_var(fading, 3).doubts
    assert [Doubt.SHORT in sigstab.fit_var(records[:n, 0], 3).doubts for n in (74, 75)] == [True, False]


@pytest.mark.parametrize("criterion", ["aic", "aicc"])
def test_the_true_order_is_chosen(records, criterion):
    choices = [sigstab.select_order_var(x, 8, criterion=criterion) for x in records.swapaxes(0, 1)[:10]]
    assert sum(choice.order == 3 for choice in choices) >= 9
    joint.assert_same_bits(choices[0].estimate, sigstab.fit_var(records[:, 0], choices[0].order))


def test_scores_are_those_of_separate_fits(records):
    x = records[:100, 0]
    scores = sigstab.select_order_var(x, 8).scores
    for order in range(7):
        volume = np.linalg.slogdet(2 * np.pi * np.e * joint.nuttall_strand([x], order)[1])[1]
        assert scores[order] == pytest.approx(100 * volume + np.log(100) * (25 * order + 20))
    assert np.isinf(scores[7:]).all()
    assert sigstab.select_order_var(np.ones((50, 2)), 3, criterion="aicc").order == 0
