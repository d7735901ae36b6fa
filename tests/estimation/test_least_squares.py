"""Least squares on signals whose normal equations have no digits left."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import sigstab


def by_lstsq(x, order):
    rows = np.lib.stride_tricks.sliding_window_view(x, order + 1)[:, ::-1]
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows - rows.mean(axis=0)
    ar = np.r_[1, np.linalg.lstsq(rows[:, 1:], -rows[:, 0], rcond=1e-16)[0]]
    return ar, np.mean((rows @ ar) ** 2)


def band_passed(poles, band):
    sections = signal.butter(poles, band, "bandpass", fs=1000, output="sos")
    return signal.sosfilt(sections, np.random.default_rng(poles).standard_normal(45_000))[5000:]


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("poles", "band", "order"), [(4, (1, 40), 16), (2, (1, 40), 16), (3, (8, 30), 30)])
def test_filtered_noise_gets_the_model_of_lstsq(simd, poles, band, order, gaps):
    x = band_passed(poles, band) + 0.5
    if gaps:
        x[::700] = np.nan
    track = sigstab.sliding_fit(x, order, 2000, 2000, method="least-squares")
    ars, variances = zip(*(by_lstsq(window, order) for window in x.reshape(-1, 2000)), strict=True)
    assert_allclose(track.raw_ar, ars, atol=1e-4 * np.abs(ars).max())
    assert sigstab.is_stable(track.raw_ar).all()
    assert_allclose(track.sigma2, variances, rtol=1e-5)
    expected = sigstab.ARMA(ars, sigma2=variances)
    assert_allclose(track.autocovariance(0), expected.autocovariance(0), rtol=0.02)


@pytest.mark.parametrize("place", [0, -1])
def test_a_spike_at_an_edge_does_not_swamp_the_moments(place):
    x = signal.lfilter([1], [1, -1.6, 0.9], np.random.default_rng(0).standard_normal(300))
    x[place] = 1e9
    assert_allclose(
        sigstab.fit(x, 3, method="least-squares").raw_ar, by_lstsq(x, 3)[0], rtol=1e-6, atol=1e-14
    )
