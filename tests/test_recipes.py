"""The manual's recipes on signals with known truth. The table of settings is read from its page."""

import ast
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import sigstab
from reference.modal import BUILDING, GRID, RHYTHMS, Modal
from reference.signals import ROOT

PAGE = (ROOT / "docs" / "realtime.md").read_text(encoding="utf-8").partition("## Settings to start from")[2]
ROWS = re.findall(r"^\| ([^|]+) \| ([\d,]+) Hz \| ([^|]+) \| ([\d.]+) s \|", PAGE, re.MULTILINE)
RECIPES = {
    name: (int(fs.replace(",", "")), ast.literal_eval(order), float(seconds))
    for name, fs, order, seconds in ROWS
}


# Each recipe is also tried with its noise, its window's length and its rate multiplied by these.
SWEEP = [(1, 1, 1), (0.1, 1, 1), (10, 1, 1), (1, 0.5, 1), (1, 2, 1), (1, 1, 2 / 3), (1, 1, 2)]
sweep = pytest.mark.parametrize(("noise", "longer", "faster"), SWEEP)


def track(name, x, fs, longer=1, faster=1, hops=1, **options):
    """Decimate from fs to the recipe's rate, and fit its windows."""
    rate, order, seconds = RECIPES[name]
    rate *= faster
    window = round(longer * seconds * rate)
    return sigstab.sliding_fit(
        sigstab.decimate(x, fs / rate), order, window, window // hops, fs=rate, **options
    )


def noisier(process, noise):
    return process._replace(noise=noise * process.noise)


def damping_of(name, process, windows, longer, faster, within=0.05):
    x = process.simulate((windows + 0.1) * longer * RECIPES[name][2], np.random.default_rng(0))
    return np.array([process.found(model, within) for model in track(name, x, process.fs, longer, faster)])


def test_every_row_has_a_test():
    tested = set(
        re.findall(r'(?:track|damping_of)\("([^"]+)"', (ROOT / "tests" / "test_recipes.py").read_text())
    )
    assert tested >= set(RECIPES)
    assert len(RECIPES) == PAGE.count("\n| ") - 1


@sweep
def test_grid_modes(noise, longer, faster):
    damping = damping_of("Grid modes", noisier(GRID, noise), 40, longer, faster)
    assert np.isfinite(damping).mean() > (0.88 if longer >= 1 else 0.75)
    tolerance = 0.2 if noise == longer == faster == 1 else 0.3 if longer >= 1 else 0.45
    assert_allclose(np.nanmedian(damping, axis=0), GRID.damping, rtol=tolerance)


@sweep
@pytest.mark.parametrize("seed", range(3))
def test_a_growing_oscillation(seed, noise, longer, faster):
    t = np.arange(30 * 660) / 30
    x = noisier(GRID, noise).simulate(660, np.random.default_rng(seed))
    x += np.where(t > 600, 0.3 * np.exp(0.01 * 2 * np.pi * 1.1 * (t - 600)), 0) * np.sin(2 * np.pi * 1.1 * t)
    models = track("A growing oscillation", x, 30, longer, faster, hops=15, method="least-squares")
    modes = sigstab.ARMA(models.raw_ar, fs=models.fs).modes()
    growing = (modes.damping < 0) & (abs(modes.frequency - 1.1) < 0.05)
    false_alarms = (modes.damping < 0)[models.end / models.fs < 595].any(axis=1).mean()
    assert false_alarms <= (0 if longer >= 1 else 0.01)
    assert growing[-1].any()


@sweep
def test_a_building(noise, longer, faster):
    damping = damping_of("A building", noisier(BUILDING._replace(fs=100), noise), 15, longer, faster)
    assert np.isfinite(damping).mean() > 0.97
    assert_allclose(np.nanmedian(damping, axis=0), BUILDING.damping, rtol=0.25)


@sweep
def test_eeg_band_power(noise, longer, faster):
    process = Modal(1000, (6, 10, 20), (0.2, 0.06, 0.15), (1, 2, 0.3), 0.3 * noise)
    models = track("EEG band power", process.simulate(200, np.random.default_rng(1)), 1000, longer, faster)
    f = np.linspace(8, 13, 2001)
    density = sum(abs(signal.freqz(*part, f, fs=1000)[1]) ** 2 for part in process.parts()) / 500
    assert_allclose(models.band_power(8, 13).mean(), 5 * density.mean(), rtol=0.1)


@sweep
def test_eeg_rhythms(noise, longer, faster):
    assert (
        np.isfinite(damping_of("EEG rhythms", noisier(RHYTHMS, noise), 20, longer, faster, 0.08)).mean()
        > 0.95
    )


@pytest.mark.parametrize(("noise", "longer", "faster"), [*SWEEP[:5], (1, 1, 0.8)])
@pytest.mark.parametrize("formants", [(730, 1090, 2440), (270, 2290, 3010), (530, 1840, 2480)])
def test_formants(formants, noise, longer, faster):
    poles = np.exp(np.pi * (2j * np.array([*formants, 3500, 4500]) - [70, 90, 120, 170, 220]) / 10_000)
    pulses = np.diff(np.arange(5001) * 113 // 10_000) + 1e-3 * noise * np.random.default_rng(
        3
    ).standard_normal(5000)
    vowel = signal.lfilter([1], np.poly([*poles, *poles.conj(), 0.97]).real, pulses)
    flattened = signal.lfilter([1, -0.97], [1], vowel)
    models = track("Formants", flattened, 10_000, longer, faster, hops=5, taper="hamming")
    assert_allclose(np.median(models.follow_modes([500, 1500, 2500]).frequency, axis=0), formants, atol=35)


def test_mains():
    angles = 2 * np.pi * 49.97 / 400 * np.arange(8000)
    x = np.sin(angles) + 0.02 * np.sin(3 * angles) + 1e-3 * np.random.default_rng(4).standard_normal(8000)
    assert_allclose(track("A mains waveform", x, 400).strongest_mode().frequency, 49.97, atol=2e-3)


@sweep
def test_the_phase_of_alpha(noise, longer, faster):
    fs, rng = 160 * faster, np.random.default_rng(0)
    window = round(4 * longer * fs)
    alpha = Modal(fs, (10,), (0.05,), (1,), 0.3 * noise)
    x = np.column_stack([alpha.simulate(4 * longer + 3, rng) for _ in range(200)])
    narrow = signal.sosfiltfilt(signal.butter(2, (8, 13), "band", fs=fs, output="sos"), x, axis=0)
    stream = sigstab.SlidingARMA(32, window, window, channels=200, fs=fs)
    stream.process(x[:window])
    now = stream.analytic(8, 13)
    error = abs(np.angle(signal.hilbert(narrow, axis=0)[window - 1] * np.exp(-1j * now.phase)))
    assert np.degrees(error.mean()) < (40 if noise > 1 else 25)
    assert np.mean(error < 1.96 * now.phase_stderr) > 0.87


@sweep
def test_heart_rate_variability(noise, longer, faster):
    rng = np.random.default_rng(0)
    slow, breath = (sigstab.ARMA(ar).simulate(4500, rng) for ar in ([1, -1.7, 0.86], [1, -0.5, 0.8]))
    true = 800 / faster + 6 * slow + 10 * breath + 2 * noise * rng.standard_normal(4500)
    early = np.where(np.arange(4500) % 67 == 30, 0.3 * true, 0)
    window, fs = round(375 * longer * faster), 1.25 * faster
    robust = sigstab.sliding_fit(true - early + np.roll(early, 1), 16, window, 125, fs=fs, robust=True)
    clean = sigstab.sliding_fit(true, 16, window, 125, fs=fs)
    assert_allclose(robust.band_power(0.15, 0.4), clean.band_power(0.15, 0.4), rtol=0.15)


@sweep
def test_decimating_a_low_passed_signal(noise, longer, faster):
    """The filter's edge is at 30 Hz, so the new rate is 51 Hz."""
    rng = np.random.default_rng(0)
    structure = Modal(102 * faster, (4.8, 15), (0.02, 0.02), (1, 1), 0.1 * noise)
    x = np.column_stack([structure.simulate(50 * longer, rng) for _ in range(60)])
    x = signal.sosfilt(signal.ellip(8, 0.05, 80, 30, fs=structure.fs, output="sos"), x, axis=0)
    estimate = sigstab.fit(sigstab.decimate(x, 2 * faster), (6, 6), fs=51)
    for frequency in structure.frequency:
        mode = estimate.strongest_mode(0.9 * frequency, 1.1 * frequency)
        assert_allclose(np.median(mode.damping), 0.02, rtol=0.12)
        assert np.mean(abs(mode.damping - 0.02) < 1.96 * mode.damping_stderr) > 0.85
