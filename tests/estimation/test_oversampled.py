"""Signals whose modes crowd at one end of the spectrum, above a floor of noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import sigstab
from reference import signals
from reference.modal import BUILDING, GRID, RHYTHMS, Modal, random_modes
from reference.promises import assert_identical, assert_valid


def records(count, top, trials):
    rng = np.random.default_rng(count)
    for _ in range(trials):
        process, seconds = random_modes(count, top, rng)
        yield process, process.simulate(seconds, rng)


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(("count", "top"), [(1, 0.005), (2, 0.012), (3, 0.03), (4, 0.06), (5, 0.1), (6, 0.3)])
def test_modes_in_noise_are_fitted_at_the_bound(count, top):
    errors = [
        process.error_over_bound(sigstab.fit(x, (2 * count, 2 * count)), len(x))
        for process, x in records(count, top, 12)
    ]
    assert np.median(errors) < 1.5
    assert np.sort(errors)[-2] < 3


def test_modes_crowded_at_the_top_of_the_spectrum():
    for process, x in records(3, 0.03, 5):
        model = sigstab.fit(x * (-1) ** np.arange(len(x)), (6, 6))
        mirrored = sigstab.ARMA(*(p * (-1) ** np.arange(7) for p in (model.ar, model.ma)), model.sigma2)
        assert process.error_over_bound(mirrored, len(x)) < 3


@pytest.mark.parametrize("order", [(4, 4), (6, 4), (4, 6), (12, 4)])
def test_a_stream_parts_theta_from_alpha_at_a_kilohertz(order):
    x = RHYTHMS.simulate(200, np.random.default_rng(0))
    track = sigstab.SlidingARMA(order, 20_000, 20_000, fs=1000).process(x)
    assert_valid(track)
    assert sum(np.isfinite(RHYTHMS.found(model, 0.1)).all() for model in track) >= 9


def test_two_grid_modes_are_not_one_well_damped_mode():
    process, rng = Modal(30, (0.25, 0.4), (0.03, 0.03), (1, 1), 0.1), np.random.default_rng(1)
    damping = [process.found(sigstab.fit(process.simulate(600, rng), (4, 4), fs=30)) for _ in range(10)]
    assert_allclose(damping, 0.03, atol=0.02)


def share_found(process, seconds, order, extra=lambda t, rng: 0):
    rng, found = np.random.default_rng(7), []
    for _ in range(8):
        x = process.simulate(seconds, rng)
        x += extra(np.arange(len(x)) / process.fs, rng)
        found.append(np.isfinite(process.found(sigstab.fit(x, order, fs=process.fs), 0.08)))
    return np.mean(found)


@pytest.mark.parametrize("noise", [1e-2, 1e-3])
def test_a_quiet_sensor_does_not_merge_the_modes(noise):
    assert share_found(RHYTHMS._replace(noise=noise), 20, (4, 4)) > 0.85


@pytest.mark.parametrize("lines", [{50: 0.2}, {60: 3}, {50: 0.3, 150: 0.1}])
def test_a_mains_line_does_not_merge_the_modes(lines):
    def mains(t, rng):
        return sum(height * np.sin(2 * np.pi * f * t + rng.uniform(0, 6)) for f, height in lines.items())

    assert share_found(RHYTHMS, 20, (4 + 2 * len(lines),) * 2, mains) > 0.85


def test_two_slow_modes_and_a_fast_one():
    assert share_found(Modal(200, (1, 1.6, 80), (0.03, 0.03, 0.01), (1, 1, 1), 0.2), 60, (6, 6)) > 0.85


@pytest.mark.parametrize("order", [(8, 8), (12, 12)])
def test_a_low_passed_signal_with_no_floor_has_a_high_misfit_until_it_is_decimated(order):
    x = signal.lfilter(*signal.butter(4, 40, fs=1000), RHYTHMS.simulate(30, np.random.default_rng(8)))
    assert sigstab.fit(x, order).misfit > 3
    assert np.isfinite(RHYTHMS.found(sigstab.fit(sigstab.decimate(x, 10), order, fs=100), 0.08)).all()


def test_the_later_lags_keep_a_stream_s_promises():
    x = GRID.simulate(400, np.random.default_rng(2))
    whole = sigstab.sliding_fit(x, (8, 8), 9000, 700)
    stream = sigstab.SlidingARMA((8, 8), 9000, 700)
    assert whole.nz.min() > 128
    assert_identical(sigstab.concatenate([stream.process(part) for part in np.array_split(x, 7)]), whole)
    assert_allclose(
        whole[-1].distance(sigstab.fit(x[whole.end[-1] - 9000 : whole.end[-1]], (8, 8))), 0, atol=0.01
    )


@pytest.mark.parametrize(("count", "top"), [(2, 0.012), (3, 0.03), (5, 0.1)])
def test_ml_is_never_less_likely_than_the_default(count, top):
    for process, x in records(count, top, 3):
        default, ml = (sigstab.fit(x, (2 * count, 2 * count), method=method) for method in ("refined", "ml"))
        assert ml.log_likelihood(x) > default.log_likelihood(x) - 1e-3
        assert process.error_over_bound(ml, len(x)) < 3


def test_select_order_counts_a_building_s_modes():
    x = BUILDING.simulate(300, np.random.default_rng(3))
    assert np.isfinite(BUILDING.found(sigstab.select_order(x, (11, 11), fs=25).estimate)).all()


@pytest.mark.parametrize(
    ("missing", "taper"),
    [(0, None), (0, "hann"), (0.002, None), (0.1, None)],
    ids=["plain", "taper", "few", "many"],
)
def test_misfit_is_near_standard_normal_at_the_true_order(missing, taper):
    rng = np.random.default_rng(4)
    x = np.transpose([signals.simulate(signals.EXAMPLE_1, 2000, rng) for _ in range(200)])
    misfit = sigstab.fit(np.where(rng.random(x.shape) < missing, np.nan, x), (4, 4), taper=taper).misfit
    assert abs(misfit.mean()) < 1
    assert 0.6 < misfit.std() < 1.3


@pytest.mark.parametrize("method", ["refined", "ml"])
def test_misfit_tells_of_a_missing_mode(method):
    for _, x in records(3, 0.1, 4):
        assert sigstab.fit(x, (6, 6), method=method).misfit < 3 < sigstab.fit(x, (2, 2), method=method).misfit


def test_misfit_tells_when_float64_cannot_hold_the_modes():
    x = BUILDING._replace(fs=1000).simulate(200, np.random.default_rng(5))
    model = sigstab.fit(x, (10, 10), fs=1000)
    assert_valid(model)
    assert model.misfit > 3
    assert np.isfinite(BUILDING.found(sigstab.fit(sigstab.decimate(x, 40), (10, 10), fs=25))).all()


def test_sigma2_is_that_of_the_mended_model():
    x = RHYTHMS._replace(fs=250).simulate(40, np.random.default_rng(6))
    model = sigstab.fit(x, (4, 4), radius=0.97)
    assert_valid(model, 0.97)
    assert_allclose(model.sigma2, signal.lfilter(model.ar, model.ma, x - model.mean)[500:].var(), rtol=0.02)
