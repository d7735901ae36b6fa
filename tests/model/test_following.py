"""follow_modes against simulated structures whose modes are known at each time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from sigstab._model.analysis.following import follow
from sigstab._model.analysis.modes import assemble

N, WINDOW, HOP = 60_000, 3000, 300
T = np.arange(N) / N


def mode(rng, frequency, damping=0.015):
    """Of unit variance; the frequency, in cycles a sample, may change with time."""
    frequency = np.broadcast_to(frequency, N)
    radius = np.exp(-2 * np.pi * damping * frequency[0])
    envelope = signal.lfilter([1], [1, -radius], rng.standard_normal(N) + 1j * rng.standard_normal(N))
    x = (envelope * np.exp(2j * np.pi * np.cumsum(frequency))).real
    return x / x.std()


def fitted(rng, modes, order):
    return sigstab.sliding_fit(sum(modes) + 0.3 * rng.standard_normal(N), order, WINDOW, HOP)


def share_right(found, truth):
    return np.mean(abs(found / truth - 1) < 0.02)


@pytest.mark.parametrize("order", [(6, 6), (10, 10), 32])
def test_columns_stay_with_their_modes_among_spurious_ones(order):
    rng, truth = np.random.default_rng(0), np.array([0.08, 0.2, 0.26])
    track = fitted(rng, [mode(rng, f) for f in truth], order)
    assert share_right(track.follow_modes(truth * 1.06).frequency, truth) > 0.98
    assert share_right(track.follow_modes([0.245]).frequency, 0.26) > 0.98


@pytest.mark.parametrize("order", [(6, 6), (8, 8), 24])
@pytest.mark.parametrize("near", [[0.2], [0.2, 0.1, 0.25]])
@pytest.mark.parametrize("gone", [(0.4, 0.6), (0.25, 1), (0, 0.5)])
def test_an_absent_mode_is_not_replaced_by_its_neighbour(order, near, gone):
    rng = np.random.default_rng(1)
    present = (gone[0] > T) | (gone[1] < T)
    track = fitted(rng, [mode(rng, 0.1), mode(rng, 0.2) * present, mode(rng, 0.25)], order)
    share = np.convolve(present, np.ones(WINDOW) / WINDOW, "valid")[track.end - WINDOW]
    found = track.follow_modes(near)
    assert share_right(found.frequency[share > 0.99, 0], 0.2) > 0.95
    assert np.isnan(found.frequency[share == 0, 0]).mean() > 0.9
    assert_array_equal(np.isnan(found.damping_stderr), np.isnan(found.frequency))
    if len(near) > 1:
        assert share_right(found.frequency[:, 1:], near[1:]) > 0.97


@pytest.mark.parametrize("missing", [0.03, 0.08])
def test_a_mode_that_is_never_there_does_not_push_the_others_along(missing):
    rng = np.random.default_rng(5)
    track = fitted(rng, [mode(rng, f) for f in (0.11, 0.135, 0.16)], (8, 8))
    found = track.follow_modes([missing, 0.112, 0.133]).frequency
    assert np.isnan(found[:, 0]).mean() > 0.95
    assert share_right(found[:, 1:], [0.11, 0.135]) > 0.98


@pytest.mark.parametrize("order", [(4, 4), 24, 60])
@pytest.mark.parametrize("amplitude", [0.2, 3, 3000])
def test_a_pure_tone_is_a_mode(order, amplitude):
    rng = np.random.default_rng(6)
    track = fitted(rng, [mode(rng, 0.11), amplitude * np.cos(2 * np.pi * 0.27 * np.arange(N))], order)[:40]
    assert share_right(track.follow_modes([0.26]).frequency, 0.27) > 0.98


def test_a_steady_mode_is_not_replaced_by_a_passing_one():
    rng, gone = np.random.default_rng(7), abs(T - 0.5) < 0.15
    track = fitted(rng, [mode(rng, 0.2) * ~gone, mode(rng, 0.3) * gone], (4, 4))
    found = track.follow_modes([0.21]).frequency[:, 0]
    assert share_right(found[~np.isnan(found)], 0.2) > 0.98
    assert 0.65 < np.isfinite(found).mean() < 0.8


def test_a_drifting_mode_is_followed_far_from_where_it_began():
    rng, drifting = np.random.default_rng(2), np.interp(T, [0.5, 1], [0.2, 0.14])
    track = fitted(rng, [mode(rng, drifting), mode(rng, 0.25)], (6, 6))
    truth = drifting[track.time.astype(int)]
    assert share_right(track.follow_modes([0.2]).frequency[:, 0], truth) > 0.97


@pytest.mark.parametrize("order", [(4, 4), (10, 10), 24])
@pytest.mark.parametrize(("end", "windows"), [(0.15, 4), (0.15, 1), (0.26, 2), (0.12, 6)])
def test_a_steady_mode_that_drifts_fast_is_found_at_its_new_place(order, end, windows):
    rng = np.random.default_rng(8)
    drifting = np.interp(T, [0.4, 0.4 + windows * WINDOW / N], [0.2, end])
    x = mode(rng, drifting, 0.01) * (abs(T - 0.8) > 0.05) + 0.1 * rng.standard_normal(N)
    found = sigstab.sliding_fit(x, order, WINDOW, WINDOW // 4).follow_modes([0.2]).frequency[:, 0]
    assert share_right(found[:25], 0.2) == share_right(found[-8:], end) == 1


@pytest.mark.parametrize("neighbour", [0.215, 0.25])
def test_a_mode_that_drifts_is_not_left_for_a_neighbour_that_stays(neighbour):
    rng, drifting = np.random.default_rng(9), np.interp(T, [0.3, 0.7], [0.2, 0.15])
    track = fitted(rng, [mode(rng, drifting), mode(rng, neighbour)], (6, 6))
    assert share_right(track.follow_modes([0.2]).frequency[:, 0], drifting[track.time.astype(int)]) > 0.97


@pytest.mark.parametrize(
    "formants", [(330, 2440, 2860), (320, 930, 2110), (440, 2760, 3370), (470, 1400, 1750), (930, 1500, 2820)]
)
def test_formants_far_from_the_neutral_ones_keep_their_columns(formants):
    rng, upper = np.random.default_rng(10), [max(formants[2] + 900, 3300), 4700]
    poles = np.exp(np.pi * (2j * np.array([*formants, *upper]) - [70, 150, 250, 150, 300]) / 10_000)
    pulses = np.diff(np.arange(3001) * 190 // 10_000) + 1e-2 * rng.standard_normal(3000)
    vowel = signal.lfilter([1], np.poly([*poles, *poles.conj()]).real, pulses)
    track = sigstab.sliding_fit(vowel, 12, 250, 50, fs=10_000, taper="hamming")
    assert np.mean(abs(track.follow_modes([500, 1500, 2500]).frequency - formants) < 150) > 0.98


@pytest.mark.parametrize("known", [False, True])
def test_modes_with_shapes_may_cross_vanish_and_change_their_shapes(known):
    rng, t = np.random.default_rng(11), np.linspace(0, 1, 60)[:, None]
    truth = np.c_[0.1 + 0.012 * t, 0.112 - 0.012 * t, 0.2 + 0 * t] * rng.normal(1, 0.002, (60, 3))
    truth[28:33, 0] = truth[:10, 2] = np.nan
    shapes = np.cos(np.pi * (np.arange(1, 4) + 0.1 * t)[..., None] * (np.arange(4) + 0.5) / 4)
    shapes = (shapes + 0.1 * rng.standard_normal(shapes.shape)) * np.exp(7j * rng.random((60, 3, 1)))
    units, order = np.array([1, 1e6, 1, 1]), (np.arange(60)[:, None], np.argsort(truth))
    modes = assemble([truth[order] * scale for scale in (1, 1, 1, 0.02, 1, 1)])
    modes.shapes = shapes[order] * units
    start = shapes[0] * units if known else None
    track = {"fs": 1, "end": 1000 * np.arange(60), "window": 3000, "poles": 0}
    found = follow(modes, [0.098, 0.115, 0.195], **track, spread=units, near_shapes=start)
    assert_array_equal(found.frequency, truth)
    assert_array_equal(found.shapes[:, 1], shapes[:, 1] * units)
    assert np.isnan(found.shapes[:10, 2]).all()


def test_a_mode_is_followed_through_a_sudden_change():
    rng, damaged = np.random.default_rng(3), np.where(T < 0.5, 0.2, 0.18)
    track = fitted(rng, [mode(rng, damaged), mode(rng, 0.3)], (6, 6))
    assert share_right(track.follow_modes([0.2]).frequency[:, 0], damaged[track.time.astype(int)]) > 0.95


def test_every_field_is_that_of_the_chosen_mode_in_its_own_channel():
    rng = np.random.default_rng(4)
    x = np.c_[mode(rng, 0.1) + mode(rng, 0.3), mode(rng, 0.11) + mode(rng, 0.28)][:9000]
    track = sigstab.sliding_fit(x, (4, 4), WINDOW, HOP, fs=10)
    found, modes = track.follow_modes([3, 1]), track.modes()
    for name in (*modes._fields, "bandwidth", "frequency_stderr", "damping_stderr"):
        assert_array_equal(getattr(found, name), getattr(modes, name)[..., ::-1])
    assert_allclose(track[0, 0].follow_modes(1).frequency, [1], rtol=0.02)
    assert track[:0].follow_modes([1, 2, 3]).power.shape == (0, 2, 3)
    assert track[:, :0].follow_modes([1]).power.shape == (len(track), 0, 1)


def test_models_with_no_time_axis_are_followed_alone():
    rng = np.random.default_rng(5)
    truth = [0.1, 0.1, 0.12, 0.1, 0.1]
    x = np.column_stack([mode(rng, f)[:5000] for f in truth])
    for models in (sigstab.fit(x, (2, 2)), sigstab.sliding_fit(x, (2, 2), WINDOW, HOP)[-1]):
        found = models.follow_modes([0.1]).frequency
        assert_array_equal(found, [model.follow_modes([0.1]).frequency for model in models])
        assert_allclose(found[:, 0], truth, rtol=0.02)


@pytest.mark.parametrize("order", [0, 1, 4])
def test_silence_has_nothing_to_follow(order):
    assert np.isnan(sigstab.sliding_fit(np.zeros(500), order, 100).follow_modes([0.1, 0.2])).all()


@pytest.mark.parametrize("near", [[], [0], [0.6], [np.nan], [[0.1]], np.full(513, 0.1)])
def test_bad_frequencies(near):
    with pytest.raises(ValueError, match="near must"):
        sigstab.sliding_fit(np.zeros(500), 2, 100).follow_modes(near)
