import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import joint
from sigstab import Status

MODEL = joint.random_process(np.random.default_rng(0), 6, 4)
X = joint.simulate(*MODEL, 1000, np.random.default_rng(1))
PLAIN = sigstab.fit_var(X, 4)
TIME = np.arange(1000)[:, None]


def test_units_offsets_and_the_order_of_channels_do_not_matter():
    scales, order = np.array([1e-110, 1e-6, 1, 3, 1e6, 1e110]), [3, 0, 5, 1, 2, 4]
    fit = sigstab.fit_var(((X + 1e4) * scales)[:, order], 4)
    assert fit.status == 0
    assert_allclose(fit.granger(), PLAIN.granger()[np.ix_(order, order)], atol=1e-8)
    assert_allclose(fit.modes().frequency, PLAIN.modes().frequency, atol=1e-8)


@pytest.mark.parametrize(
    "channel",
    [
        0 * TIME,
        0.1 + 0 * TIME,
        np.where(TIME % 40 == 0, np.nan, 0.1),
        np.nan * TIME,
        np.where(TIME > 490, np.nan, X[::-1, :1]),
        1e-140 * X[::-1, :1],
        1e150 * X[::-1, :1],
    ],
    ids=["dead", "constant", "constant with holes", "absent", "mostly absent", "too faint", "too loud"],
)
def test_an_idle_channel_leaves_the_rest_alone(channel):
    fit = sigstab.fit_var(np.c_[channel, X], 4)
    assert fit.status & ~Status.GAPS == Status.COLLINEAR
    assert_allclose(fit.ar[:, 1:, 1:], PLAIN.ar, atol=1e-9)
    assert not np.r_[fit.ar[1:, 0], fit.ar[1:, :, 0], fit.sigma2[:1]].any()
    assert np.isnan(fit.granger()[0]).all()
    assert_allclose(fit.granger()[1:, 1:], PLAIN.granger(), atol=1e-9)
    assert not fit.csd(n=5)[1][:, 0].any()
    assert not fit.modes().shapes[:, 0].any()
    assert "Idle, being constant or mostly missing: 0." in fit.summary()


@pytest.mark.parametrize("gap", [20, 600])
def test_a_constant_channel_neither_bridges_a_gap_nor_counts_as_the_fullest(gap):
    x = np.where((TIME >= 200) & (200 + gap > TIME), np.nan, X)
    fit, rest = sigstab.fit_var(np.c_[7.5 + 0 * TIME, x], 4), sigstab.fit_var(x, 4)
    assert (fit.nobs, fit.mean[0]) == (1000 - gap, 7.5)
    assert_allclose(fit.ar[:, 1:, 1:], rest.ar, atol=1e-9)


def test_a_channel_with_half_its_samples_is_kept():
    assert sigstab.fit_var(np.c_[np.where(TIME >= 500, np.nan, X[::-1, :1]), X], 4).sigma2[0, 0] > 0


@pytest.mark.parametrize("value", [0, 7.5, np.nan])
def test_nothing_to_fit(value):
    fit = sigstab.fit_var(np.full((100, 3), value), 2)
    assert Status.DEGENERATE in fit.status
    assert_array_equal(fit.mean, np.nan_to_num(value))
    assert not fit.ar[1:].any()
    assert np.isnan(fit.modes(2).frequency).all()
    assert np.isnan(fit.connectivity("pdc")[1]).all()
    assert "nothing to fit" in fit.summary()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_an_average_reference_has_the_spectra_of_the_fit_without_one_channel(dtype):
    x = (X - X.mean(1, keepdims=True)).astype(dtype)
    fit, fewer = sigstab.fit_var(x, 4), sigstab.fit_var(x[:, 1:], 4)
    assert (fit.status, fewer.status) == (Status.COLLINEAR, 0)
    assert_allclose(fit.csd(n=50)[1][:, 1:, 1:], fewer.csd(n=50)[1], rtol=0.02, atol=1e-3)
    assert fit.misfit == pytest.approx(fewer.misfit, abs=0.1)
    assert np.isnan(fit.granger()).all()


@pytest.mark.parametrize(("noise", "flagged"), [(0, True), (3e-3, True), (0.1, False)])
def test_a_copy_of_a_channel(noise, flagged):
    copy = X[:, 0] + noise * np.random.default_rng(2).standard_normal(1000)
    fit = sigstab.fit_var(np.c_[X, copy], 4)
    assert (Status.COLLINEAR in fit.status) == flagged
    assert_array_equal(np.isnan(fit.granger()).all(0), flagged * np.array([1, 0, 0, 0, 0, 0, 1]))
    assert_allclose(fit.granger()[:6, 1:6], PLAIN.granger()[:, 1:], atol=0.02)


GAPS = {
    "a packet": lambda rng: (TIME >= 500) & (TIME < 520),
    "a tenth of one channel": lambda rng: (np.arange(6) == 2) & (rng.random((1000, 1)) < 0.1),
    "a third of one channel, at the start": lambda rng: (np.arange(6) == 2) & (TIME < 333),
    "5% of each channel": lambda rng: rng.random((1000, 6)) < 0.05,
    "a tenth of the rows": lambda rng: rng.random((1000, 1)) < 0.1,
    "every fourth row": lambda rng: TIME % 4 == 0,
}


@pytest.mark.parametrize("name", GAPS)
def test_gaps_cost_little_accuracy(name):
    rng, errors = np.random.default_rng(3), []
    for _ in range(5):
        fit = sigstab.fit_var(np.where(GAPS[name](rng), np.nan, joint.simulate(*MODEL, 1000, rng)), 4)
        assert fit.status == Status.GAPS
        errors.append(joint.error_over_bound(fit, *MODEL))
        assert_allclose(fit.sigma2.diagonal(), MODEL[1].diagonal(), rtol=0.4)
    assert np.median(errors) < (3 if name == "every fourth row" else 1.6)


def test_holes_at_the_ends_of_many_short_trials():
    rng, gap = np.random.default_rng(4), np.full((9, 6), np.nan)
    x = np.concatenate([np.r_[joint.simulate(*MODEL, 20, rng, 100), gap] for _ in range(150)])
    whole, fit = sigstab.fit_var(x, 4), sigstab.fit_var(np.where(rng.random(x.shape) < 0.05, np.nan, x), 4)
    assert_allclose(fit.sigma2.diagonal(), whole.sigma2.diagonal(), rtol=0.05)
    assert joint.error_over_bound(fit, *MODEL) < 1.4 * joint.error_over_bound(whole, *MODEL)


def test_a_short_window_is_shrunk_and_predicts_better_for_it():
    rng = np.random.default_rng(5)
    model = joint.random_process(rng, 12, 2, (0.3, 0.8))
    x = joint.simulate(*model, 300, rng)
    assert [sigstab.fit_var(x[:n], 4).status for n in (291, 293)] == [Status.SHRUNK, 0]
    truth = np.pad(model[0], ((0, 2), (0, 0), (0, 0))), model[1]
    shrunk, bare = sigstab.fit_var(x[:60], 4), sigstab.fit_var(x[:60], 4, shrink=0)
    assert joint.error_over_bound(shrunk, *truth) < 0.5 * joint.error_over_bound(bare, *truth)
    assert np.isnan(shrunk.misfit)


def test_shrinking_all_the_way_gives_separate_models():
    fit = sigstab.fit_var(X, 4, shrink=1e6)
    apart = np.stack([joint.nuttall_strand([X[:, [i]]], 4)[0].ravel() for i in range(6)], axis=1)
    assert_allclose(fit.ar, apart[:, None] * np.eye(6), atol=1e-4)


def test_every_answer_of_a_hostile_window_is_quiet_and_in_range():
    rng = np.random.default_rng(6)
    for _ in range(120):
        d, order = rng.integers(1, 6), rng.integers(1, 13)
        x = joint.hostile_window(rng, rng.choice([order + 6, 40, 300, 3000]), d)
        fit = sigstab.fit_var(x, order, shrink=rng.choice([None, 0]))
        live = np.ix_(*2 * [fit.sigma2.diagonal() > 0])
        for measure in ("coherence", "pdc", "dtf"):
            values = fit.connectivity(measure, n=9)[1][:, *live]
            assert ((values >= 0) & (values <= 1)).all()
        assert not (fit.granger() < 0).any()
        assert not (fit.connectivity("granger", n=9)[1] < 0).any()
        assert np.isfinite(fit.csd(n=9)[1]).all()
        assert not (fit.modes(3).frequency_stderr <= 0).any()
        assert fit.summary()
