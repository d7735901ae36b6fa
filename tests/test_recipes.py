"""Each row of the manual's settings, read from the page and run on a signal with known truth."""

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


def track(name, x, fs, hops=1, **options):
    """Decimate from fs to the recipe's rate, and fit its windows."""
    rate, order, seconds = RECIPES[name]
    window = round(seconds * rate)
    return sigstab.sliding_fit(
        sigstab.decimate(x, fs // rate), order, window, window // hops, fs=rate, **options
    )


def damping_of(name, process, windows):
    x = process.simulate((windows + 0.1) * RECIPES[name][2], np.random.default_rng(0))
    return np.array([process.found(model) for model in track(name, x, process.fs)])


def test_every_row_has_a_test():
    tested = set(
        re.findall(r'(?:track|damping_of)\("([^"]+)"', (ROOT / "tests" / "test_recipes.py").read_text())
    )
    assert tested >= set(RECIPES)
    assert len(RECIPES) == PAGE.count("\n| ") - 1


def test_grid_modes():
    damping = damping_of("Grid modes", GRID, 30)
    assert np.isfinite(damping).mean() > 0.9
    assert_allclose(np.nanmedian(damping, axis=0), GRID.damping, rtol=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_a_growing_oscillation(seed):
    t = np.arange(30 * 660) / 30
    x = GRID.simulate(660, np.random.default_rng(seed))
    x += np.where(t > 600, 0.3 * np.exp(0.01 * 2 * np.pi * 1.1 * (t - 600)), 0) * np.sin(2 * np.pi * 1.1 * t)
    models = track("A growing oscillation", x, 30, hops=15, method="least-squares")
    modes = sigstab.ARMA(models.raw_ar, fs=models.fs).modes()
    growing = (modes.damping < 0) & (abs(modes.frequency - 1.1) < 0.05)
    assert not (modes.damping < 0)[models.end / models.fs < 595].any()
    assert growing[-1].any()


def test_a_building():
    damping = damping_of("A building", BUILDING._replace(fs=100), 15)
    assert np.isfinite(damping).mean() > 0.97
    assert_allclose(np.nanmedian(damping, axis=0), BUILDING.damping, rtol=0.25)


def test_eeg_band_power():
    process = Modal(1000, (6, 10, 20), (0.2, 0.06, 0.15), (1, 2, 0.3), 0.3)
    models = track("EEG band power", process.simulate(200, np.random.default_rng(1)), 1000)
    f = np.linspace(8, 13, 2001)
    density = sum(abs(signal.freqz(*part, f, fs=1000)[1]) ** 2 for part in process.parts()) / 500
    assert_allclose(models.band_power(8, 13).mean(), 5 * density.mean(), rtol=0.1)


def test_eeg_rhythms():
    x = RHYTHMS.simulate(401, np.random.default_rng(2))
    assert np.isfinite([RHYTHMS.found(model, 0.08) for model in track("EEG rhythms", x, 1000)]).mean() > 0.95


@pytest.mark.parametrize("formants", [(730, 1090, 2440), (270, 2290, 3010), (530, 1840, 2480)])
def test_formants(formants):
    poles = np.exp(np.pi * (2j * np.array([*formants, 3500, 4500]) - [70, 90, 120, 170, 220]) / 10_000)
    pulses = np.diff(np.arange(5001) * 113 // 10_000) + 1e-3 * np.random.default_rng(3).standard_normal(5000)
    vowel = signal.lfilter([1], np.poly([*poles, *poles.conj(), 0.97]).real, pulses)
    models = track("Formants", signal.lfilter([1, -0.97], [1], vowel), 10_000, hops=5, taper="hamming")
    assert_allclose(np.median(models.follow_modes([500, 1500, 2500]).frequency, axis=0), formants, atol=35)


def test_mains():
    angles = 2 * np.pi * 49.97 / 400 * np.arange(8000)
    x = np.sin(angles) + 0.02 * np.sin(3 * angles) + 1e-3 * np.random.default_rng(4).standard_normal(8000)
    assert_allclose(track("A mains waveform", x, 400).strongest_mode().frequency, 49.97, atol=2e-3)
