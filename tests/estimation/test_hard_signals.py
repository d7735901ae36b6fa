"""Kinds of signal that break other fitters, for every method."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference import estimators, signals
from reference.promises import assert_identical, assert_valid, hostile_signal
from sigstab import Status
from sigstab._estimation.options import AR_ONLY, METHODS, STABILIZERS

every_method = pytest.mark.parametrize("method", METHODS)
RECORD = signals.simulate(([1, -1.2, 0.7], [1, 0.5]), 3000, np.random.default_rng(0))


def order_for(method, na=2, nc=1):
    return (na + nc, 0) if method in AR_ONLY else (na, nc)


def track(x, method):
    return sigstab.sliding_fit(x, order_for(method), 500, 125, method=method)


def covering(estimates, first, last):
    return (estimates.end > first) & (estimates.end - estimates.window <= last)


@every_method
@pytest.mark.parametrize("value", [1e17, -1e100, 1e154, 1e155, np.inf, np.nan])
@pytest.mark.parametrize("length", [1, 30])
def test_a_bad_stretch_touches_only_its_own_windows(method, value, length):
    x = RECORD.copy()
    x[1234 : 1234 + length] = value
    spoiled, clean = track(x, method), track(RECORD, method)
    touched = covering(clean, 1234, 1233 + length)
    missing = not abs(value) < 1.3e154
    assert_valid(spoiled)
    assert_identical(spoiled[~touched], clean[~touched])
    assert_array_equal(spoiled.status & Status.GAPS != 0, touched & missing)
    lost = np.convolve(~(np.abs(x) < 1.3e154), np.ones(500, int), "valid")[::125]
    assert_array_equal(spoiled.nobs, 500 - lost)
    if missing:
        assert_allclose(spoiled.ar, clean.ar, atol=0.15)


@every_method
@pytest.mark.parametrize("filler", [0.0, 0.1, np.nan])
def test_silence_is_degenerate_and_passes(method, filler):
    x = RECORD.copy()
    x[1000:2000] = filler
    estimates = track(x, method)
    silent = (estimates.end >= 1500) & (estimates.end <= 2000)
    assert_array_equal(estimates.status & Status.DEGENERATE != 0, silent)
    assert not estimates.sigma2[silent].any()
    assert not estimates.ar[silent, 1:].any()
    assert not estimates.ma[silent, 1:].any()
    assert_identical(estimates[-3:], track(RECORD, method)[-3:])


@every_method
def test_an_offset_that_jumps(method):
    x = RECORD + np.where(np.arange(3000) < 1500, 1e8, -3e7)
    shifted, clean = track(x, method), track(RECORD, method)
    steady = ~covering(clean, 1500, 1499)
    assert_allclose(shifted.ar[steady], clean.ar[steady], atol=1e-5)
    assert_allclose(shifted.sigma2[steady], clean.sigma2[steady], rtol=1e-5)
    assert_allclose(shifted.mean[0], clean.mean[0] + 1e8, atol=1e-4, rtol=0)


@every_method
@pytest.mark.parametrize("scale", [1e-300, 1e-140, 1e-100, 1e-6, 1e100, 1e152])
def test_scale(method, scale):
    scaled, clean = track(RECORD * scale, method), track(RECORD, method)
    assert_allclose(np.c_[scaled.ar, scaled.ma], np.c_[clean.ar, clean.ma], atol=1e-6)
    assert_allclose(scaled.sigma2, clean.sigma2 * scale**2, rtol=1e-6)


@pytest.mark.parametrize(("method", "most"), [("refined", 1.5), ("ml", 1.5), ("three-step", 10)])
def test_a_fifth_missing_at_random(method, most):
    rng, errors = np.random.default_rng(1), []
    for _ in range(25):
        x = signals.simulate(signals.EXAMPLE_1, 1024, rng)
        x[rng.random(1024) < 0.2] = np.nan
        errors.append(
            estimators.error_over_bound(sigstab.fit(x, (4, 4), method=method), signals.EXAMPLE_1, 1024)
        )
    assert np.median(errors) <= most


@every_method
def test_gaps_bring_no_bias(method):
    rng = np.random.default_rng(2)
    x = signal.lfilter([1], [1, -0.8], rng.standard_normal(10_000))
    x[rng.random(len(x)) < 0.3] = np.nan
    model = sigstab.fit(x, 1, method=method)
    assert_allclose([model.ar[1], model.sigma2], [-0.8, 1], rtol=0.08)


@pytest.mark.parametrize(
    ("method", "tones"),
    [(method, [0.1]) for method in METHODS]
    # Step 3 keeps only na + nc lags, and on noiseless tones this close they do not tell them apart.
    + [(method, [0.2, 0.21, 0.23]) for method in METHODS if method != "three-step"],
)
def test_clean_tones_have_their_peaks(method, tones):
    x = np.sin(2 * np.pi * np.outer(np.arange(1024), tones) + 1).sum(axis=1)
    model = sigstab.fit(x, order_for(method, 14, 2), method=method)
    assert_valid(model)
    strong = model.poles[np.abs(model.poles) > 0.98]
    for tone in tones:
        assert np.abs(np.angle(strong) / (2 * np.pi) - tone).min() < 1e-3
    near_tones = model.band_power(np.subtract(tones, 3e-3), np.add(tones, 3e-3))
    assert near_tones.sum() > 0.8 * model.autocovariance(0)[0]


@every_method
def test_band_limited_float32_noise(method):
    sections = signal.butter(12, [0.2, 0.3], "bandpass", output="sos", fs=1)
    x = signal.sosfilt(sections, np.random.default_rng(3).standard_normal(4000))[2000:].astype(np.float32)
    # Removing the plain mean would plant a line at DC, far above the stop band.
    model = sigstab.fit(x, order_for(method, 38, 2), method=method, demean=method != "burg")
    assert_valid(model)
    frequencies, density = model.psd()
    assert 0.19 < frequencies[np.argmax(density)] < 0.31


@every_method
@pytest.mark.parametrize("demean", [True, False])
def test_records_with_little_in_them(method, demean):
    order = order_for(method)
    constant = sigstab.fit(np.full(30, 0.3), order, method=method, demean=demean)
    assert constant.status == Status.DEGENERATE
    assert (constant.mean, constant.sigma2) == ((0.3, 0) if demean else (0, pytest.approx(0.09)))
    almost_empty = np.r_[np.full(28, np.nan), 1, 2]
    assert (
        sigstab.fit(almost_empty, order, method=method, demean=demean).status
        == Status.DEGENERATE | Status.GAPS
    )
    for x in (np.arange(30), np.tile([1, -1], 15), np.tile([0, 7], 15), *np.eye(30)[[0, 11, 29]]):
        assert_valid(sigstab.fit(x, order, method=method, demean=demean))
    for tiny in [(2, 0)] if method in AR_ONLY else [(2, 0), (1, 1), (0, 2)]:
        assert_valid(sigstab.fit([1, 0, -1], tiny, method=method, demean=demean))


@pytest.mark.parametrize("method", ["refined", "three-step", "ml"])
@pytest.mark.parametrize("ar", [[1], [1, -0.7]])
def test_too_high_an_order_still_gives_the_spectrum(method, ar):
    x = signal.lfilter([1], ar, np.random.default_rng(4).standard_normal((4096, 9)), axis=0)
    models = sigstab.fit(x, (4, 4), method=method)
    assert_valid(models)
    assert np.median([estimators.spectral_distance(model, sigstab.ARMA(ar)) for model in models]) < 0.2


@every_method
def test_zeros_and_poles_on_the_circle(method):
    noise = np.random.default_rng(5).standard_normal(1001)
    for x in (np.diff(noise), np.cumsum(noise), 1.01 ** np.arange(1001) * np.cos(np.arange(1001)) + noise):
        assert_valid(sigstab.fit(x, order_for(method), method=method))


def test_least_squares_shows_growth_in_raw_ar():
    t = np.arange(400)
    model = sigstab.fit(1.01**t * np.cos(0.5 * t), 2, method="least-squares")
    assert_allclose(np.abs(np.roots(model.raw_ar)), 1.01, rtol=1e-9)
    assert model.status == Status.AR_STABILIZED
    assert_valid(model)


@every_method
def test_a_short_nearly_periodic_series_at_every_order(method):
    x = np.tile([3.0, 1, 4, 1], 6) + 1e-4 * np.random.default_rng(6).standard_normal(24)
    for na, nc in itertools.product(range(9), range(1 if method in AR_ONLY else 9)):
        assert_valid(sigstab.fit(x, (na, nc), method=method))


@pytest.mark.usefixtures("simd")
@every_method
def test_every_output_is_valid_whatever_comes_in(method):
    rng = np.random.default_rng(METHODS.index(method))
    for _ in range(30 if method == "ml" else 150):
        order = order_for(method, rng.integers(0, 9), rng.integers(0, 6))
        window = sum(order) + rng.choice([1, 2, 10, 60, 300])
        radius = rng.choice([1, 1, 1, 0.999, 0.9, 0.01])
        tapered = method not in ("least-squares", "ml") and window > 2 and rng.random() < 0.2
        estimates = sigstab.sliding_fit(
            hostile_signal(3 * window, rng),
            order,
            window,
            max(window // 2, 1),
            method=method,
            nz=[None, None, "first-positive", rng.integers(window - sum(order))][rng.integers(4)],
            passes=rng.integers(1, 4),
            radius=radius,
            stabilizer=rng.choice(STABILIZERS),
            demean=rng.random() < 0.7,
            taper="hann" if tapered else None,
        )
        assert_valid(estimates, radius)


@pytest.mark.parametrize("order", [1, 2])
def test_least_squares_gives_a_ramp_a_sane_mean(order):
    for n in range(200, 400):
        assert sigstab.fit(np.arange(n) / n, order, method="least-squares").mean == pytest.approx(
            0.5, abs=0.01
        )


@pytest.mark.parametrize(
    ("method", "order"), [("refined", 8), ("refined", 16), ("refined", (10, 4)), ("ml", 8), ("ml", (4, 2))]
)
@pytest.mark.parametrize("angle", [0.02, 0.7753, np.pi / 2])
def test_a_clean_tone_keeps_its_power(method, order, angle):
    x = np.sin(angle * np.arange(6000) + 0.3)
    estimates = sigstab.sliding_fit(x, order, 1024, 331, method=method)
    power = [np.mean((x[estimate.end - 1024 : estimate.end] - estimate.mean) ** 2) for estimate in estimates]
    modes = estimates.modes()
    assert_allclose(estimates.band_power(0, 0.5), power, rtol=0.4 if method == "ml" else 0.05)
    assert_allclose(np.nansum(modes.power, axis=1), power, rtol=0.4)
    assert np.nanmin(modes.damping) >= 0


@pytest.mark.parametrize("gap", [slice(0), slice(400, 401)])
def test_a_tone_in_faint_noise(gap):
    """The window's edges and a gap must bias neither the tone's frequency nor the mean."""
    rng = np.random.default_rng(7)
    angles = 2 * np.pi * 50.03 / 400 * np.arange(800)[:, None] + rng.uniform(0, 7, 12)
    x = np.sin(angles) + 0.01 * np.sin(3 * angles) + 3e-4 * rng.standard_normal(angles.shape)
    x[gap] = np.nan
    models = sigstab.fit(x, (4, 4), fs=400)
    assert_allclose(models.modes().frequency[:, 0], 50.03, atol=1e-3)
    assert_allclose(models.mean, 0, atol=1e-4)
    assert np.median(models.sigma2) < 1.5 * 3e-4**2


def test_ml_finds_a_noiseless_tone_at_order_two():
    for phase in np.linspace(0, 3, 12):
        model = sigstab.fit(np.sin(0.1 * np.arange(100) + phase), 2, method="ml")
        assert_allclose(abs(np.angle(model.poles)), 0.1, rtol=1e-4)


@pytest.mark.parametrize("order", [2, 3, (2, 1)])
def test_ml_continues_a_noiseless_ramp(order):
    ramp = np.arange(1, 11)
    assert_allclose(sigstab.fit(ramp, order, method="ml").forecast(ramp, 3).mean, [11, 12, 13], atol=1e-3)


@pytest.mark.parametrize("order", [3, 8, (4, 2)])
@pytest.mark.parametrize("noise", [1e-5, 1e-3])
def test_ml_gives_a_faintly_noisy_tone_its_power(order, noise):
    rng = np.random.default_rng(8)
    angles = np.arange(1024)[:, None] * np.tile([0.7753, np.pi / 2], 6) + rng.uniform(0, 6, 12)
    models = sigstab.fit(np.sin(angles) + noise * rng.standard_normal(angles.shape), order, method="ml")
    # With poles to spare, a record now and then ends on a peak that splits the line.
    assert np.sort(abs(models.band_power(0, 0.5) / 0.5 - 1))[-2] < 0.3


def test_yule_walker_keeps_a_band_s_power_where_its_covariances_have_no_digits():
    sections = signal.butter(8, [1, 40], "bandpass", fs=1000, output="sos")
    x = signal.sosfilt(sections, np.random.default_rng(9).standard_normal((12_000, 10)), axis=0)[10_000:]
    weights = signal.get_window(("kaiser", 20), 2000)[:, None]
    models = sigstab.fit(x, 32, method="yule-walker", taper=weights[:, 0])
    power = np.sum(((x - x.mean(0)) * weights) ** 2, 0) / np.sum(weights**2)
    assert_allclose(models.band_power(0, 0.5), power, rtol=0.02)
    assert_allclose(models.band_power(0, 0.06), power, rtol=0.02)
