"""The frequency of a steady tone, over noise, harmonics, length and rate."""

import numpy as np
import pytest

import sigstab


@pytest.mark.parametrize(
    ("mains", "fs", "n"), [(50, 400, 800), (60, 400, 200), (50, 1000, 2000), (60, 250, 500), (50, 4000, 800)]
)
@pytest.mark.parametrize(
    ("noise", "third"), [(0.01, 0), (0.05, 0), (0.2, 0), (0.7, 0), (0.01, 0.05), (0.01, 0.2)]
)
def test_a_tone_is_near_the_bound_and_within_its_error_bars(mains, fs, n, noise, third):
    rng = np.random.default_rng(0)
    truth = mains + rng.uniform(-0.05, 0.05, 30)
    angle = 2 * np.pi * truth * np.arange(n)[:, None] / fs + rng.uniform(0, 2 * np.pi, 30)
    x = np.sin(angle) + third * np.sin(3 * angle + 1) + noise * rng.standard_normal(angle.shape)
    found = sigstab.fit(x, (4, 4), fs=fs).strongest_mode(mains - 5, mains + 5)
    bound = np.sqrt(24 / n**3) * noise * fs / (2 * np.pi)  # Rife and Boorstyn 1974
    assert np.sqrt(np.mean((found.frequency - truth) ** 2)) < 4 * bound
    assert np.mean(abs(found.frequency - truth) < 1.96 * found.frequency_stderr) >= 0.85
