"""Windows with missing samples: a few on the sliding sums, and many by expectation-maximisation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import estimators, signals
from reference.modal import GRID
from reference.promises import assert_identical, assert_valid
from sigstab import Status
from sigstab._estimation.options import AR_ONLY, METHODS

RESONANCE = ([1, -1.6, 0.9], [1])


def lose(x, share, burst, rng):
    starts = rng.random(len(x)) < share / burst
    return np.where(np.convolve(starts, np.ones(burst))[: len(x)] > 0, np.nan, x)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("window", [700, 5000])
def test_a_stream_with_a_few_gaps_gives_burg_s_method_on_the_runs(window):
    rng = np.random.default_rng(window)
    x = (
        signals.simulate(([1, -0.9, 0.4], [1, 0.3]), 3 * window, rng) + 50
    )  # it rings too briefly to be filled
    for start in rng.integers(len(x), size=6):
        # A run that is shorter than the order lies between each two gaps.
        x[start : start + rng.choice([1, 8, 130])] = x[start - 6 : start - 5] = rng.choice([np.nan, 1e200])
    for model in sigstab.sliding_fit(x, 12, window, window // 7, method="burg"):
        y = x[model.end - window : model.end]
        y = np.where(abs(y) < 1e100, y, np.nan)
        ar, variance = estimators.burg(y - np.nanmean(y), 12)
        assert model.nobs == np.isfinite(y).sum()
        assert_allclose([*model.ar, model.sigma2, model.mean], [*ar, variance, np.nanmean(y)], atol=1e-9)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("process", [signals.EXAMPLE_1, signals.EXAMPLE_2, signals.EXAMPLE_3])
@pytest.mark.parametrize(("share", "burst", "most"), [(0.05, 1, 1.4), (0.2, 1, 2), (0.1, 10, 1.5)])
def test_scattered_gaps_cost_little_more_than_their_samples(process, share, burst, most):
    rng, order = np.random.default_rng(0), tuple(len(polynomial) - 1 for polynomial in process)
    models = [
        sigstab.fit(lose(signals.simulate(process, 2000, rng) + 9, share, burst, rng), order)
        for _ in range(40)
    ]
    assert np.mean([estimators.error_over_bound(model, process, model.nobs) for model in models]) < most
    assert np.mean([model.status == Status.GAPS for model in models]) > 0.9
    assert_allclose([model.mean for model in models], 9, atol=0.3)


@pytest.mark.parametrize("method", ["refined", "burg"])
@pytest.mark.parametrize(("order", "period", "lost"), [(7, 7, 2), (10, 10, 1), (32, 12, 1)])
def test_an_order_longer_than_every_run(method, order, period, lost):
    rng = np.random.default_rng(order)
    x = np.transpose([signals.simulate(RESONANCE, 1400, rng) for _ in range(15)])
    x[np.arange(1400) % period < lost] = np.nan
    models = sigstab.fit(x, order, method=method)
    assert np.median(
        [estimators.error_over_bound(model, RESONANCE, model.nobs) for model in models]
    ) * 3 < 2 * (order + 1)
    assert_allclose(models.sigma2.mean(), 1, atol=0.07)


@pytest.mark.parametrize("taper", [None, "hann"])
@pytest.mark.parametrize("scale", [1e-150, 1, 1e140])
def test_filling_keeps_the_noise_s_variance(taper, scale):
    rng = np.random.default_rng(1)
    x = lose(lose(signals.simulate(signals.EXAMPLE_1, 40_000, rng), 0.25, 1, rng), 0.1, 400, rng)
    assert_allclose(sigstab.fit(scale * x, (4, 4), taper=taper).sigma2, scale**2, rtol=0.05)


def test_a_filled_tone_is_fitted_as_the_whole_one_is():
    rng = np.random.default_rng(2)
    x = np.sin(0.6 * np.arange(3000)) + 1e-6 * rng.standard_normal(3000)
    models = sigstab.fit(np.c_[x, lose(x, 0.1, 1, rng)], 16, method="burg", demean=False)
    assert_allclose(*models.strongest_mode().frequency, atol=1e-7)
    assert_allclose(*models.sigma2, rtol=0.05)


@pytest.mark.parametrize("burst", [1, 15, 60])
def test_a_grid_that_loses_a_tenth_of_its_frames_keeps_its_modes(burst):
    rng = np.random.default_rng(3)
    records = [GRID.simulate(300, rng) for _ in range(12)]
    whole = [GRID.found(sigstab.fit(x, (8, 8), fs=30)) for x in records]
    holed = [GRID.found(sigstab.fit(lose(x, 0.1, burst, rng), (8, 8), fs=30)) for x in records]
    assert np.isfinite(holed).mean() > np.isfinite(whole).mean() - 0.1 > 0.7


@pytest.mark.parametrize(("ar", "kept"), [([1, -0.9], 3), ([1, 0.8], 3), ([1, -0.9], 5)])
def test_no_two_samples_adjacent(ar, kept):
    x = signals.simulate((ar, [1]), 6000, np.random.default_rng(4))
    x[np.arange(6000) % kept > 0] = np.nan
    # The samples present are AR(1) too, with that power of the pole.
    thinned = sigstab.fit(x[::kept], 1, method="ml")
    assert_allclose(sigstab.fit(x, 1, method="ml").ar[1] ** kept, thinned.ar[1], atol=1e-3)
    assert Status.NOT_CONVERGED in sigstab.fit(x, 1).status


def any_gaps(n, rng):
    t, period = np.arange(n), rng.integers(2, 12)
    patterns = [
        np.zeros(n, bool),
        np.ones(n, bool),
        rng.random(n) < rng.choice([0.005, 0.05, 0.3, 0.6, 0.95]),
        t % period < rng.integers(1, period),
        np.isnan(lose(t, rng.uniform(0.05, 1.5), rng.choice([3, 9, 40]), rng)),
        abs(t - rng.integers(n)) < rng.integers(n),
    ]
    first, second = rng.choice(len(patterns), 2, p=[0.1, 0.05, 0.35, 0.2, 0.2, 0.1])
    return np.where(t < rng.integers(2 * n), patterns[first], patterns[second])


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("method", METHODS)
def test_any_pattern_of_gaps_keeps_every_promise(method):
    rng = np.random.default_rng(METHODS.index(method))
    for _ in range(12 if method == "ml" else 50):
        order = (int(rng.integers(9)), 0 if method in AR_ONLY else int(rng.integers(4)))
        window = sum(order) + int(rng.choice([1, 12, 90, 400] if method == "ml" else [1, 12, 90, 400, 2500]))
        x = signals.simulate(signals.EXAMPLE_3, 2 * window, rng)
        if rng.random() < 0.2:
            x = np.sin(rng.uniform(0, 3) * np.arange(2 * window))
        x[any_gaps(len(x), rng)] = np.nan
        settings = {"order": order, "window": window, "hop": window // 2 + 1, "method": method}
        track, stream = sigstab.sliding_fit(x, **settings), sigstab.SlidingARMA(**settings)
        assert_valid(track)
        assert_array_equal(track.nobs, [np.isfinite(x[end - window : end]).sum() for end in track.end])
        assert_array_equal(track.status & Status.GAPS != 0, track.nobs < window)
        assert_identical(sigstab.concatenate([stream.process(part) for part in np.array_split(x, 3)]), track)
        # No window leaves anything behind for the next.
        x[: track.end[-1] - window] = 1
        assert_identical(sigstab.sliding_fit(x, **settings)[-1], track[-1])


@pytest.mark.parametrize(("order", "ma"), [(2, [1]), (8, [1]), ((2, 1), [1, 0.5])])
@pytest.mark.parametrize("share", [0.01, 0.05, 0.15])
def test_scattered_gaps_leave_a_sharp_mode_within_its_error_bars(order, ma, share):
    rng = np.random.default_rng(5)
    ar = [1, -2 * 0.99 * np.cos(0.6), 0.99**2]
    x = np.transpose([lose(signals.simulate((ar, ma), 2000, rng), share, 1, rng) for _ in range(150)])
    mode = sigstab.fit(x, order).strongest_mode()
    assert np.std((mode.frequency - 0.6 / (2 * np.pi)) / mode.frequency_stderr) < 1.2


def test_a_stream_that_has_no_samples_is_not_sure_of_its_forecast():
    stream = sigstab.SlidingARMA((2, 1), window=50)
    stream.process(np.full(50, np.nan))
    assert_array_equal(stream.forecast(2).stderr, np.inf)
