"""Modes, their errors, and the strongest in a band."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference import gaussian, signals

FIELDS = ("frequency", "damping", "power", "bandwidth", "frequency_stderr", "damping_stderr")


def pair(radius, cycles):
    return np.array([1, -2 * radius * np.cos(2 * np.pi * cycles), radius**2])


def table(modes):
    return np.array([getattr(modes, name) for name in FIELDS])


def test_modes_of_a_simulated_oscillator():
    natural, damping, fs = 2 * np.pi * 3.0, 0.02, 50
    pole = np.exp(natural * (-damping + 1j * np.sqrt(1 - damping**2)) / fs)
    x = signal.lfilter([1], np.poly([pole, pole.conj()]), np.random.default_rng(0).standard_normal(100_000))
    noisy = x + 2 * np.random.default_rng(1).standard_normal(len(x))
    modes = sigstab.fit(noisy, (2, 2), fs=fs).modes()
    assert_allclose(modes.frequency, 3, rtol=2e-3)
    assert_allclose(modes.damping, damping, rtol=0.1)
    assert_allclose(modes.power, x.var(), rtol=0.02)


def test_modes_are_sorted_and_padded():
    ar = [np.convolve(pair(0.9, 0.3), pair(0.8, 0.1)), np.convolve(pair(0.9, 0.2), np.poly([0.5, 0]))]
    models = sigstab.ARMA(ar, [1, 0.4, 0.1], 3, fs=10)
    modes = models.modes()
    assert_allclose(modes.frequency, [[1, 3], [2, np.nan]])
    assert_array_equal(np.isnan(modes), [[[False, False], [False, True]]] * 3)
    assert_allclose(modes.power[0].sum(), 3 * gaussian.covariances(ar[0], [1, 0.4, 0.1], 1))
    assert sigstab.ARMA([1, 0.5]).modes().power.shape == (0,)


@pytest.mark.parametrize("single", [pair(0.9, 0.2), [1, 0, 0.25]])
def test_a_repeated_mode_shares_its_power(single):
    ar = np.convolve(single, single)
    assert_allclose(sigstab.ARMA(ar).modes().power, gaussian.covariances(ar, [1], 1)[0] / 2, rtol=1e-4)


@pytest.mark.parametrize("times", [3, 4, 6])
def test_a_mode_repeated_many_times_shares_its_power(times):
    model = sigstab.ARMA(np.poly([0.5 + 0.5j, 0.5 - 0.5j] * times).real, [1, 0.3])
    assert_allclose(model.modes().power, np.full(times, model.autocovariance(0)[0] / times), rtol=1e-10)


def test_the_powers_of_an_oversampled_model_sum_to_its_variance():
    poles, zeros = (
        np.exp(np.array(w) * (1j - 0.03)) for w in ([0.05, 0.08, 0.12, 0.17, 0.25], [0.06, 0.1, 0.14, 0.2])
    )
    model = sigstab.ARMA(*(np.poly([*roots, *roots.conj()]).real for roots in (poles, zeros)))
    assert_allclose(model.modes().power.sum(), model.autocovariance(0), rtol=1e-10)


def test_the_bandwidth_spans_the_half_power_points():
    model = sigstab.ARMA(pair(0.999, 0.2), fs=50)
    modes = model.modes()
    _, (below, peak, above) = model.psd(modes.frequency + modes.bandwidth * [-0.5, 0, 0.5])
    assert_allclose([below, above], peak / 2, rtol=1e-3)
    assert_allclose(sigstab.Modes(*modes).bandwidth, modes.bandwidth)
    assert np.isnan([modes.frequency_stderr, modes.damping_stderr]).all()


@pytest.mark.parametrize("order", [(2, 0), (4, 4), (5, 2), (2, 5), (12, 0)])
def test_errors_are_the_bound_carried_through_the_roots(order):
    fit = sigstab.fit(sigstab.ARMA(*signals.EXAMPLE_1).simulate(3000, rng=0), order, fs=7)

    def frequencies_and_dampings(ar):
        s = np.log(sorted((p for p in np.roots(ar) if p.imag > 0), key=np.angle))
        return np.r_[s.imag * 7 / (2 * np.pi), -s.real / abs(s)]

    steps = 1e-6 * np.eye(order[0] + 1)[1:]
    slopes = (
        np.array([frequencies_and_dampings(fit.ar + h) - frequencies_and_dampings(fit.ar - h) for h in steps])
        / 2e-6
    )
    covariance = fit.cramer_rao(3000)[: order[0], : order[0]]
    errors = table(fit.modes())[4:].ravel()
    assert_allclose(errors[~np.isnan(errors)] ** 2, np.diag(slopes.T @ covariance @ slopes), rtol=1e-5)


@pytest.mark.parametrize("order", [(2, 2), (6, 6)])
def test_intervals_cover_the_truth_even_at_too_high_an_order(order):
    truth = sigstab.ARMA(pair(0.98, 0.1), sigma2=np.ones(400))
    x = truth.simulate(4000, rng=0) + 2 * np.random.default_rng(1).standard_normal((4000, 400))
    found, true = sigstab.fit(x, order).strongest_mode(0.09, 0.11), truth[0].strongest_mode()
    assert 0.9 < np.mean(abs(found.frequency - true.frequency) < 1.96 * found.frequency_stderr) < 0.98
    assert 0.9 < np.mean(abs(found.damping - true.damping) < 1.96 * found.damping_stderr) < 0.98


def test_the_strongest_mode_of_a_band():
    ar = [np.convolve(pair(r, 0.1), pair(0.95, 0.3)) for r in (0.99, 0.7, 1.01)]
    models = sigstab.ARMA(ar, fs=100)
    every = table(models.modes())
    assert_array_equal(
        table(models.strongest_mode()), np.c_[every[:, 0, 0], every[:, 1, 1], np.full(6, np.nan)]
    )
    assert_allclose(models.strongest_mode(20).frequency, [30, 30, np.nan])
    assert_allclose(models.strongest_mode(high=np.float32(20)).frequency, [10, 10, np.nan])
    assert np.isnan(table(models.strongest_mode(11, 29))).all()
    assert [type(field) for field in models[0].strongest_mode()] == [float] * 3
    assert np.isnan(sigstab.ARMA([1]).strongest_mode()).all()
    assert models[:0].strongest_mode().bandwidth.shape == (0,)


@pytest.mark.parametrize(
    ("band", "message"),
    [
        ((-1, 2), "low must be from 0"),
        ((0, 51), "high must be from 0"),
        ((3, 2), "must not exceed"),
        ((np.nan, 2), "finite"),
        (([1, 2], 3), "single numbers"),
    ],
)
def test_bad_bands(band, message):
    with pytest.raises(ValueError, match=message):
        sigstab.ARMA(pair(0.9, 0.1), fs=100).strongest_mode(*band)


def test_modes_are_a_triple_whose_attributes_survive_copying():
    modes = sigstab.fit(signals.series("sunspots_yearly"), 4).modes()
    assert (len(modes), tuple(modes._asdict()), repr(modes)[:16]) == (3, FIELDS[:3], "Modes(frequency=")
    for twin in (
        copy.deepcopy(modes),
        *(pickle.loads(pickle.dumps(modes, protocol)) for protocol in (0, 2, 5)),
    ):
        assert type(twin) is sigstab.Modes
        assert_array_equal(table(twin), table(modes))


def test_stored_modes_open_whole():
    old, new = (pickle.loads((signals.DATA / f"modes_v{n}.pickle").read_bytes()) for n in (1, 2))
    assert_allclose(table(old), table(sigstab.ARMA([1, -1.2, 0.81], sigma2=2, fs=100).modes()))
    sunspots = sigstab.fit(signals.series("sunspots_yearly"), 2, method="yule-walker")
    assert_allclose(table(new), table(sunspots.modes()))


@pytest.mark.parametrize("step", [0, 1e-4, 4e-4, 7e-4, 9e-4, 1.1e-3, 2e-3])
def test_the_powers_of_a_chain_of_close_poles_sum_to_the_variance(step):
    poles = 0.9 * np.exp(1j) + step * np.arange(3)
    model = sigstab.ARMA(np.poly(np.r_[poles, poles.conj()]).real)
    response = signal.lfilter([1], model.ar, signal.unit_impulse(2000))
    assert_allclose(model.modes().power.sum(), response @ response, rtol=1e-6)


@pytest.mark.parametrize(("n", "noise", "cycles"), [(800, 0.1, 0.125), (200, 0.01, 0.31), (400, 0.7, 0.05)])
def test_the_error_bars_of_a_tone_by_maximum_likelihood(n, noise, cycles):
    rng = np.random.default_rng(0)
    x = np.sin(2 * np.pi * cycles * np.arange(n)[:, None] + rng.uniform(0, 2 * np.pi, 60))
    found = sigstab.fit(x + noise * rng.standard_normal(x.shape), (2, 2), method="ml").strongest_mode()
    bound = np.sqrt(24 / n**3) * noise / (2 * np.pi)
    assert np.mean(abs(found.frequency - cycles) < 1.96 * found.frequency_stderr) >= 0.88
    assert np.mean(found.damping < 1.96 * found.damping_stderr) >= 0.88
    assert 0.8 < np.median(found.frequency_stderr) / bound < 2
