import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import dirt, signals
from reference.modal import Modal
from sigstab import Doubt

CLOSE_MODES = Modal(1, (0.08, 0.092), (0.01, 0.01), (1, 1), 0.1)


def records(make, count=40):
    rng = np.random.default_rng(0)
    return np.column_stack([make(rng) for _ in range(count)])


def share(estimate, flag=~Doubt.NONE):
    return np.mean(estimate.doubts & flag != 0)


def test_one_estimate_has_a_flag_and_many_an_array():
    x = records(dirt.sharp_modes, 2)
    assert sigstab.fit(x[:, 0], 4).doubts is Doubt.NONE
    doubts = sigstab.fit(x, 1).doubts
    assert (doubts.dtype, doubts.tolist(), doubts.flags.writeable) == (np.int64, [Doubt.MISFIT] * 2, False)


@pytest.mark.parametrize(
    ("process", "order"), [((dirt.SHARP, [1]), 4), (signals.EXAMPLE_2, (4, 3)), (([1], [1]), 0)]
)
@pytest.mark.parametrize("taper", [None, "hann"])
@pytest.mark.parametrize("lost", [0, 0.05])
def test_clean_windows_are_seldom_doubted(process, order, taper, lost):
    x = records(
        lambda rng: np.where(rng.random(1500) < lost, np.nan, signals.simulate(process, 1500, rng)), 100
    )
    assert share(sigstab.fit(x, order, taper=taper)) <= 0.06


@pytest.mark.parametrize(
    ("window", "hop"), [(70, 1), (256, 64), (333, 37), (200, 450), (1030, 11), (2304, 64)]
)
@pytest.mark.parametrize("lost", [0, 0.02])
def test_the_sliding_measures_are_those_of_numpy(simd, window, hop, lost):
    """The loudness wanders, so that windows fall on both sides of each threshold."""
    rng = np.random.default_rng(window)
    t = np.arange(window + 599 * min(hop, 40))
    x = 1e6 + rng.standard_normal(len(t)) * np.exp(1.3 * np.sin(t * 2.3 / window) ** 3)
    x[rng.random(len(t)) < lost] = np.nan
    doubts = sigstab.sliding_fit(x, 1, window, hop, method="burg").doubts
    windows = np.lib.stride_tricks.sliding_window_view(x, window)[::hop][:600]
    excess, fade = np.array([(dirt.kurtosis_excess(w), dirt.fade(w)) for w in windows]).T
    assert_array_equal(doubts[:600] & Doubt.IMPULSIVE != 0, excess > 0)
    assert 0 < np.mean(excess > 0) < 1
    # With gaps a quarter may lack an eighth of its samples, and under 64 present there is no verdict.
    clear = (abs(fade - 8) > (2 if lost else 1e-6)) & (np.isfinite(windows).sum(1) >= 64)
    assert_array_equal((doubts[:600] & Doubt.UNSTEADY != 0)[clear], fade[clear] > 8)
    assert 0 < np.mean(fade[clear] > 8) < 1


@pytest.mark.parametrize("scale", [1e-310, 1e-160, 1e-70, 1e70, 1e150])
def test_the_unit_does_not_matter(scale):
    rng = np.random.default_rng(0)
    x = np.r_[
        rng.standard_normal(600), dirt.spiked(rng, rng.standard_normal(300), 0.02, 9), 5 * rng.random(300)
    ]
    expected = sigstab.sliding_fit(x, 2, 300, 50, method="burg").doubts
    assert set(expected) >= {0, Doubt.IMPULSIVE}
    assert_array_equal(sigstab.sliding_fit(scale * x, 2, 300, 50, method="burg").doubts, expected)


@pytest.mark.parametrize("place", [0, 2, 63, 64, 250, 497, 499])
@pytest.mark.parametrize("size", [100, 1e17, 1e153])
def test_a_spike_is_seen_in_exactly_the_windows_that_hold_it(place, size):
    x = np.random.default_rng(0).standard_normal(1500)
    x[500 + place] = size
    track = sigstab.sliding_fit(x, 2, 500, 1, method="burg")
    assert_array_equal(
        track.doubts & Doubt.IMPULSIVE != 0, (track.end > 500 + place) & (track.end <= 1000 + place)
    )


@pytest.mark.parametrize("method", ["refined", "three-step", "yule-walker", "burg", "least-squares", "ml"])
def test_every_method_has_the_doubts_of_its_samples(method):
    rng = np.random.default_rng(0)
    decay, spikes = (
        dirt.ring_down(rng, 0.04, 0.02, 500, 0.01),
        dirt.spiked(rng, dirt.sharp_modes(rng), 0.01, 1),
    )
    assert Doubt.UNSTEADY in sigstab.fit(decay, 4, method=method).doubts
    assert Doubt.UNSTEADY in sigstab.fit(decay[::-1], 4, method=method).doubts
    assert Doubt.IMPULSIVE in sigstab.fit(spikes, 4, method=method).doubts
    assert np.isnan(sigstab.fit(spikes, 4, method=method).misfit) == (method not in ("refined", "ml"))


def test_a_gap_at_the_end_does_not_hide_a_decay():
    x = dirt.ring_down(np.random.default_rng(0), 0.04, 0.02, 1000, 0.001)
    x[600:] = np.nan
    assert Doubt.UNSTEADY in sigstab.fit(x, 2).doubts


@pytest.mark.parametrize("x", [np.zeros(300), np.full(300, 0.1), np.sin(np.arange(60_000) / 3000) + 1])
def test_rounding_is_not_taken_for_spikes(x):
    assert Doubt.IMPULSIVE not in sigstab.fit(x, 2).doubts


def test_short_means_under_five_samples_a_coefficient():
    x = np.random.default_rng(0).standard_normal(31)
    assert Doubt.SHORT not in sigstab.fit(x[:30], (4, 2)).doubts
    assert Doubt.SHORT in sigstab.fit(x[:29], (4, 2)).doubts
    assert Doubt.SHORT in sigstab.fit(np.r_[x[:29], np.nan, np.nan], (4, 2)).doubts
    assert sigstab.fit(np.full(100, np.nan), 2).doubts == Doubt.SHORT


@pytest.mark.parametrize("na", [0, 4, 30])
def test_the_ar_misfit_is_what_further_orders_gain(na):
    x = signals.simulate(signals.EXAMPLE_2, 700, np.random.default_rng(0))
    further = max(8, na // 2)
    k = sigstab.fit(x - x.mean(), na + further, method="burg", demean=False).reflection[na:]
    expected = (-(700 - na - further // 2) * np.log1p(-k * k).sum() - further) / np.sqrt(2 * further)
    assert_allclose(sigstab.fit(x - x.mean(), na, demean=False).misfit, expected, 1e-8)


def test_the_ar_misfit_needs_three_terms_for_each_further_order():
    x = np.random.default_rng(0).standard_normal(30)
    assert np.isfinite(sigstab.fit(x, 2).misfit)
    assert np.isnan(sigstab.fit(x[:29], 2).misfit)


@pytest.mark.parametrize("taper", [None, "hann"])
@pytest.mark.parametrize("lost", [0, 0.05, 0.2])
def test_the_ar_misfit_is_standard_at_the_true_order_and_high_over_a_floor(taper, lost):
    rng = np.random.default_rng(1)
    x = records(dirt.sharp_modes, 150)
    x[rng.random(x.shape) < lost] = np.nan
    misfit = sigstab.fit(x, 4, taper=taper).misfit
    assert abs(misfit.mean()) < 0.4
    assert 0.7 < misfit.std() < 1.4
    assert share(sigstab.fit(x + 2 * rng.standard_normal(x.shape), 4, taper=taper), Doubt.MISFIT) > 0.95


def in_runs(run, gap):
    x = records(lambda rng: CLOSE_MODES.simulate(5000, rng))
    x[np.arange(5000) % (run + gap) >= run] = np.nan
    return sigstab.fit(x, (4, 4))


@pytest.mark.parametrize("run", [150, 250, 400])
def test_runs_between_long_gaps_leave_the_misfit_standard(run):
    estimate = in_runs(run, 200)
    assert abs(estimate.misfit.mean()) < 0.8
    assert share(estimate) <= 0.1


def test_runs_of_two_cycles_are_short_unless_the_gaps_can_be_filled():
    assert share(in_runs(25, 200), Doubt.SHORT) == 1
    assert share(in_runs(25, 5), Doubt.SHORT) == 0


@pytest.mark.parametrize(
    ("frequency", "damping", "n"), [(0.04, 0.02, 500), (0.06, 0.05, 200), (0.12, 0.002, 900)]
)
@pytest.mark.parametrize("noise", [0.001, 0.05])
def test_the_recipe_for_a_ring_down(frequency, damping, n, noise):
    x = records(lambda rng: dirt.ring_down(rng, frequency, damping, n, noise), 9)
    assert share(sigstab.fit(x, (4, 4)), Doubt.UNSTEADY) == 1
    modes = sigstab.ARMA(sigstab.fit(x, min(n // 6, 100), method="least-squares").raw_ar).modes()
    found = modes.damping[np.arange(9), np.nanargmin(abs(modes.frequency - frequency), axis=1)]
    assert np.median(abs(found / damping - 1)) < 0.05
