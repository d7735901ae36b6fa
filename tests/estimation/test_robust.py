import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import sigstab
from reference import dirt
from reference.modal import BUILDING, GRID
from reference.promises import assert_identical, assert_valid, hostile_signal
from sigstab import Doubt, Status

SPOILERS = {
    "large spikes": lambda rng, x: dirt.spiked(rng, x, 0.02, 20),
    "dense spikes": lambda rng, x: dirt.spiked(rng, x, 0.04, 5),
    "small spikes": lambda rng, x: dirt.spiked(rng, x, 0.01, 0.5),
    "bursts": lambda rng, x: dirt.spiked(rng, x, 0.01, 10, 10),
    "held": dirt.stuck,
    "dropouts": lambda rng, x: dirt.stuck(rng, x, -20 * x.std()),
    "clipping": lambda _rng, x: np.clip(x, -2.3 * x.std(), 2.3 * x.std()),
}


def coverage(estimate):
    """Of the 95% intervals of the sharp modes' frequency and damping."""
    modes = estimate.modes()
    errors = [
        (modes.frequency - dirt.FREQUENCY) / modes.frequency_stderr,
        (modes.damping - dirt.DAMPING) / modes.damping_stderr,
    ]
    return np.mean(np.abs(errors) < 1.96)


def decibels(estimate, reference, *band):
    return np.median(abs(10 * np.log10(estimate.band_power(*band) / reference.band_power(*band))))


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
def test_bad_samples_ruin_the_default_and_not_the_robust_fit(spoil):
    rng = np.random.default_rng(0)
    clean = np.column_stack([dirt.sharp_modes(rng) for _ in range(40)])
    x = np.column_stack([spoil(rng, column) for column in clean.T])
    plain, robust = sigstab.fit(x, 4), sigstab.fit(x, 4, robust=True)
    assert coverage(plain) < 0.5
    assert plain.doubts.all()
    assert coverage(robust) > 0.86
    assert decibels(robust, sigstab.fit(clean, 4), 0.15, 0.25) < 0.25
    assert (robust.status & (Status.CLEANED | Status.GAPS) == Status.CLEANED | Status.GAPS).all()


def test_spikes_above_a_floor_of_noise():
    rng = np.random.default_rng(0)
    clean = np.column_stack([BUILDING.simulate(200, rng) for _ in range(8)])
    x = np.column_stack([dirt.spiked(rng, column, 0.02, 20) for column in clean.T])
    robust = sigstab.fit(x, (10, 10), fs=25, robust=True)
    assert decibels(robust, sigstab.fit(clean, (10, 10), fs=25), 3.2, 3.6) < 0.2
    assert np.isfinite([BUILDING.found(model) for model in robust]).all()


@pytest.mark.parametrize(("gain", "width"), [(10, 30), (30, 1)], ids=["traffic", "knocks"])
def test_a_loud_force_is_levelled_and_not_dropped(gain, width):
    rng = np.random.default_rng(0)
    forces = np.array([dirt.traffic(rng, 2000, gain, width) for _ in range(60)])
    x = np.column_stack([dirt.sharp_modes(rng, 2000, force) for force in forces])
    robust = sigstab.fit(x, 4, robust=True)
    assert coverage(robust) > 0.86
    assert robust.nobs.mean() > 1990
    levelled = np.maximum(forces / 3, 1)  # no force is cut to less than a third
    assert_allclose(np.median(robust.sigma2), np.mean(levelled**2), atol=0.15)


@pytest.mark.parametrize("damping", [0.005, 0.02])
@pytest.mark.parametrize("size", [100, 300])
def test_levelling_strong_blows_leaves_most_of_the_damping_and_a_doubt(size, damping):
    """A sum of modes in noise is no autoregression, so its errors ring after a blow."""
    rng = np.random.default_rng(1)
    force = rng.standard_normal((9000, 40)) * np.where(rng.random((9000, 40)) < 0.002, size, 1)
    poles = np.exp(2 * np.pi * np.array([0.05, 0.13]) * (1j - damping))
    modes = [lfilter([1], np.poly([pole, pole.conj()]), force, axis=0)[3000:] for pole in poles]
    x = sum(mode / mode.std(axis=0) for mode in modes)
    robust = sigstab.fit(x + 0.02 * x.std(axis=0) * rng.standard_normal(x.shape), (6, 6), robust=True)
    assert np.mean(robust.doubts != 0) > 0.9
    assert 0.6 < np.nanmedian(robust.strongest_mode(0.04, 0.06).damping) / damping < 1.1


@pytest.mark.parametrize("size", [30, 300, 3000])
def test_damping_after_blows_is_right_without_the_outliers(size):
    rng = np.random.default_rng(0)
    forces = np.where(rng.random((20, 4000)) < 0.002, size, 1)
    x = np.column_stack([dirt.sharp_modes(rng, 4000, force) for force in forces])
    estimate = sigstab.fit(np.where(sigstab.find_outliers(x), np.nan, x), (4, 4))
    assert_allclose(np.median(estimate.modes().damping, axis=0), dirt.DAMPING, rtol=0.15)


def test_clean_windows_keep_their_bits():
    x = dirt.sharp_modes(np.random.default_rng(0), 40_000)
    plain, robust = (sigstab.sliding_fit(x, (4, 2), 1000, robust=flag) for flag in (False, True))
    untouched = robust.status & Status.CLEANED == 0
    assert untouched.mean() > 0.95
    assert_identical(robust[untouched], plain[untouched])


@pytest.mark.parametrize("counts", [0.5, 1.5, 5, 30])
def test_rounding_is_not_taken_for_dirt(counts):
    x = np.round(counts * GRID.simulate(600, np.random.default_rng(0)))
    assert sigstab.find_outliers(x).mean() < 1e-3


@pytest.mark.parametrize("place", [0, 1, 15, 16, 500, 983, 984, 998, 999])
@pytest.mark.parametrize("size", [1e3, 1e17, 1e153])
def test_one_spike_is_found_anywhere(simd, place, size):
    x = dirt.sharp_modes(np.random.default_rng(0), 1000)
    x[place] += size
    marks = np.flatnonzero(sigstab.find_outliers(x))
    assert place in marks
    assert len(marks) <= 4


def test_a_held_run_needs_four_equal_samples():
    x = np.random.default_rng(0).standard_normal(1000)
    x[300:302] = x[300]
    assert not sigstab.find_outliers(x).any()
    for start in (0, 61, 62, 63, 64, 996):
        y = x.copy()
        y[start : start + 4] = y[start]
        assert np.flatnonzero(sigstab.find_outliers(y)).tolist() == list(range(start, start + 4))
        assert sigstab.sliding_fit(y, 2, 1000, robust=True).nobs == 996
        y = np.r_[x[:320], y, x[:300]]
        windows = np.lib.stride_tricks.sliding_window_view(y, 256)[::64]
        alone = sigstab.fit(windows, 2, axis=-1, robust=True).nobs
        assert 252 in alone
        assert_array_equal(sigstab.sliding_fit(y, 2, 256, 64, robust=True).nobs, alone)


def test_spikes_are_found_between_long_gaps():
    rng = np.random.default_rng(0)
    x = dirt.sharp_modes(rng, 6000)
    places = np.arange(20, 6000, 500)
    x[places] += 300
    x[np.arange(6000) % 500 >= np.repeat(rng.integers(30, 200, 12), 500)] = np.nan
    marks = sigstab.find_outliers(x)
    assert marks[places].all()
    assert marks.sum() <= 3 * len(places)


def test_the_mask_is_what_robust_drops():
    rng = np.random.default_rng(0)
    x = np.stack([spoil(rng, dirt.sharp_modes(rng, 1000)) for spoil in SPOILERS.values()][:6]).reshape(
        2, 3, -1
    )
    x[:, :, 400:403] = np.nan
    marks = sigstab.find_outliers(x, axis=-1)
    assert (marks.shape, marks.dtype, marks[np.isnan(x)].any()) == (x.shape, bool, False)
    assert_array_equal(sigstab.fit(x, 4, axis=-1, robust=True).nobs, 997 - marks.sum(-1))
    assert_array_equal(sigstab.find_outliers(x[1].T), marks[1].T)
    assert sigstab.find_outliers([]).shape == (0,)


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**-200, 2.0**480])
def test_the_unit_does_not_matter(scale):
    rng = np.random.default_rng(0)
    x = dirt.spiked(rng, dirt.sharp_modes(rng, 1000, dirt.traffic(rng, 1000)), 0.01, 5)
    assert_array_equal(sigstab.find_outliers(scale * x), sigstab.find_outliers(x))
    assert_allclose(sigstab.fit(scale * x, 4, robust=True).ar, sigstab.fit(x, 4, robust=True).ar, 1e-7)


def test_an_estimate_depends_on_its_own_window_alone(simd):
    rng = np.random.default_rng(0)
    x = dirt.stuck(rng, dirt.spiked(rng, dirt.sharp_modes(rng, 3000, dirt.traffic(rng, 3000)), 0.002, 5))
    track = sigstab.sliding_fit(x, (4, 1), 300, 70, robust=True)
    assert 0 < np.mean(track.status & Status.CLEANED != 0) < 1
    assert_identical(sigstab.sliding_fit(x, (4, 1), 300, 70, robust=True, workers=3), track)
    stream, parts = sigstab.SlidingARMA((4, 1), 300, 70, robust=True), []
    stream.process(x[::-1])
    stream.reset()
    for block in np.split(x, np.sort(rng.integers(0, 3000, 25))):
        parts.append(stream.process(block))
        stream = pickle.loads(pickle.dumps(stream)) if rng.random() < 0.3 else stream
    assert_identical(sigstab.concatenate(parts), track)
    elsewhere = np.r_[1e9 * x[:700], x[700:1700], np.zeros(1300)]
    assert_identical(sigstab.sliding_fit(elsewhere, (4, 1), 300, 70, robust=True)[10:21], track[10:21])


NOISE = np.random.default_rng(0).standard_normal(500)


@pytest.mark.parametrize("order", [2, (2, 1)])
@pytest.mark.parametrize(
    ("x", "status", "doubts"),
    [
        (np.zeros(500), Status.DEGENERATE, Doubt.NONE),
        (np.full(500, 7.3), Status.DEGENERATE, Doubt.NONE),
        (np.full(500, np.nan), Status.DEGENERATE | Status.GAPS, Doubt.SHORT),
        (np.where(np.arange(500) == 200, 1e300, NOISE), Status.GAPS, Doubt.NONE),
        (np.where(np.arange(500) == 200, 1e150, NOISE), Status.GAPS | Status.CLEANED, Doubt.NONE),
        (np.repeat(NOISE[:50], 10), Status.GAPS | Status.CLEANED | Status.DEGENERATE, Doubt.SHORT),
        (NOISE[:8], Status.OK, Doubt.SHORT),
    ],
    ids=["silence", "constant", "missing", "1e300", "1e150", "all stuck", "8 samples"],
)
def test_extreme_windows(x, order, status, doubts):
    estimate = sigstab.fit(x, order, robust=True)
    assert_valid(estimate)
    assert (estimate.status & ~Status.MA_CORRECTED, estimate.doubts) == (status, doubts)


@pytest.mark.parametrize("seed", range(30))
def test_hostile_signals_give_valid_models(seed):
    rng = np.random.default_rng(seed)
    window = int(rng.choice([63, 64, 65, 130, 700]))
    order = [(2, 0), (3, 2), (0, 0), (18, 0)][seed % 4]
    x = hostile_signal(3 * window, rng)
    assert_valid(sigstab.sliding_fit(x, order, window, window // 2, robust=True, demean=seed % 3 > 0))


def test_the_order_is_chosen_on_the_cleaned_samples():
    rng = np.random.default_rng(0)
    x = dirt.spiked(rng, dirt.sharp_modes(rng), 0.01, 5)
    choice = sigstab.select_order(x, 8, robust=True)
    assert choice.order == (4, 0) != sigstab.select_order(x, 8).order
    assert_identical(choice.estimate, sigstab.fit(x, 4, robust=True))


def test_robust_must_be_a_flag():
    with pytest.raises(TypeError, match="robust"):
        sigstab.fit(NOISE, 2, robust="yes")
