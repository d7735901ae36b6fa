import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import sigstab
from reference import joint

CYCLES = np.linspace(0, 0.5, 17)


@pytest.mark.parametrize(("d", "order"), [(2, 1), (3, 6), (6, 4)])
def test_granger_causality_is_that_of_the_riccati_equation(d, order):
    rng = np.random.default_rng(d)
    fit = sigstab.fit_var(joint.simulate(*joint.random_process(rng, d, 4), 800, rng), order, fs=100)
    time, spectral = joint.granger_by_riccati(fit.ar, fit.sigma2, CYCLES)
    assert_allclose(fit.granger(), time, atol=1e-9)
    assert_allclose(fit.connectivity("granger", 100 * CYCLES)[1], spectral, atol=1e-8)


@pytest.fixture(scope="module")
def x():
    return joint.simulate(*joint.five_channels(), 40_000, np.random.default_rng(0)) * [1, 10, 0.1, 3, 1]


def test_cross_spectra_and_coherence_are_scipys(x):
    fit = sigstab.fit_var(x, 3, fs=100)
    f, welch = signal.csd(x[:, 0], x[:, 1], 100, nperseg=256)
    assert np.linalg.norm(fit.csd(f)[1][:, 1, 0] - welch) < 0.12 * np.linalg.norm(welch)
    f, welch = signal.coherence(x[:, 1], x[:, 3], 100, nperseg=256)
    assert abs(fit.connectivity("coherence", f)[1][:, 1, 3] - welch).mean() < 0.03


def test_pdc_shows_the_direct_links_and_dtf_all_paths(x):
    fit, ar = sigstab.fit_var(x, 3), joint.five_channels()[0]
    a = np.tensordot(np.exp(-2j * np.pi * np.outer(CYCLES, np.arange(4))), ar, 1)
    direct, paths = abs(a) ** 2, abs(np.linalg.inv(a)) ** 2
    pdc, dtf = fit.connectivity("pdc", CYCLES)[1], fit.connectivity("dtf", CYCLES)[1]
    assert_allclose(pdc, direct / direct.sum(1, keepdims=True), atol=0.03)
    assert_allclose(dtf, paths / paths.sum(2, keepdims=True), atol=0.03)
    assert pdc[:, 4, 0].max() < 0.01 < 0.5 < dtf[:, 4, 0].max()


def test_the_chi_square_test_finds_every_link_and_keeps_its_level(x):
    track = sigstab.sliding_fit_var(x, 3, 500, 500)
    found = (500 - 5 * 3) * track.granger() > stats.chi2.isf(0.05, 3)
    links, apart = abs(joint.five_channels()[0]).sum(0) > 0, ~np.eye(5, dtype=bool)
    assert found[:, links & apart].all()
    assert 0.02 < found[:, ~links].mean() < 0.07


@pytest.mark.parametrize(
    ("d", "order", "length", "trials"), [(8, 10, 500, 1), (4, 20, 500, 1), (4, 5, 20, 50)]
)
def test_the_level_holds_in_crowded_windows_and_pooled_trials(d, order, length, trials):
    x = np.random.default_rng(0).standard_normal((trials, length + 9, 1600 // d**2, d))
    x[:, length:] = np.nan
    fits = sigstab.fit_var(x.reshape(-1, *x.shape[2:]), order)
    links = fits.granger()[:, ~np.eye(d, dtype=bool)] / stats.chi2.isf(0.05, order)
    nobs = fits.nobs[:, None]
    assert 0.02 < np.mean((nobs - (d + trials - 1) * order) * links > 1) < 0.07 < np.mean(nobs * links > 1)


@pytest.mark.parametrize("measure", ["coherence", "pdc", "dtf", "granger"])
def test_many_estimates_give_what_each_does(x, measure):
    y = x[:1600].copy()
    y[400:800, 1], y[800:1200, 2] = 0, y[800:1200, 3]
    track = sigstab.sliding_fit_var(y, 3, 400, 400).reshape(2, 2)
    f, values = track.connectivity(measure, [[0.1, 0.2, 0.3]])
    assert (f.shape, values.shape) == ((1, 3), (2, 2, 1, 3, 5, 5))
    for i in np.ndindex(2, 2):
        assert_allclose(values[i][0, 1], track[i].connectivity(measure, 0.2)[1], atol=1e-9)
    assert track[:0].connectivity(measure, n=4)[1].shape == (0, 2, 4, 5, 5)
    assert track.connectivity(measure, [])[1].shape == (2, 2, 0, 5, 5)


def test_bad_requests(x):
    fit = sigstab.fit_var(x[:500], 3)
    with pytest.raises(ValueError, match="'coherence', 'pdc'"):
        fit.connectivity("plv")
    with pytest.raises(ValueError, match="sampling rate"):
        fit.csd([10])
    with pytest.raises(MemoryError, match="fewer frequencies"):
        sigstab.sliding_fit_var(x, 1, 50).csd(n=10**7)
