import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import sigstab
from reference import gaussian, signals


def log_spectrum_derivatives(ar, ma, w):
    """By ar[1:] then ma[1:], one a row."""
    delays = np.exp(-1j * np.outer(np.arange(1, 20), w))
    by_ar, by_ma = (2 * (delays[: len(p) - 1] / signal.freqz(p, 1, w)[1]).real for p in (ar, ma))
    return np.r_[-by_ar, by_ma]


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_whittles(seed):
    rng = np.random.default_rng(seed)
    ar, ma = (
        gaussian.random_polynomial(rng.integers(1, 5), rng),
        gaussian.random_polynomial(rng.integers(4), rng),
    )
    slopes = log_spectrum_derivatives(ar, ma, (np.arange(2000) + 0.5) * np.pi / 2000)
    covariance = np.linalg.inv(500 * slopes @ slopes.T / (2 * 2000))
    model = sigstab.ARMA(ar, ma)
    assert_allclose(model.cramer_rao(500), covariance, rtol=1e-5, atol=1e-9)
    f, error = model.log_psd_stderr(500, n=33)
    slopes = log_spectrum_derivatives(ar, ma, 2 * np.pi * f)
    assert_allclose(error**2, np.sum(slopes * (covariance @ slopes), axis=0) + 2 / 500, rtol=1e-5)


def test_intervals_cover_the_truth():
    truth = sigstab.ARMA(*signals.EXAMPLE_1)
    x = signal.lfilter(truth.ma, truth.ar, np.random.default_rng(0).standard_normal((2500, 1000)), axis=0)[
        500:
    ]
    models = sigstab.fit(x, (4, 4))
    errors = np.c_[models.ar[:, 1:] - truth.ar[1:], models.ma[:, 1:] - truth.ma[1:]]
    assert np.isfinite(models.stderr).all()
    assert 0.93 < np.mean(abs(errors) <= 1.96 * models.stderr) < 0.97
    _, low, high = models.psd_bounds(n=65)
    density = truth.psd(n=65)[1]
    assert 0.93 < np.mean((low <= density) & (density <= high)) < 0.97


@pytest.mark.parametrize("order", [(2, 1), (3, 2), (4, 4)])
def test_cancelling_poles_are_not_identified_but_their_spectrum_is(order):
    x = signal.lfilter([1], [1, -0.7], np.random.default_rng(1).standard_normal((2000, 100)), axis=0)
    models = sigstab.fit(x, order)
    unidentified = np.isinf(models.stderr).all(axis=1)
    assert unidentified.mean() > 0.9
    assert "not identified" in models[unidentified][0].summary()
    _, low, high = models.psd_bounds()
    assert 1 < np.median(high / low) < 1.6


def test_nothing_to_estimate():
    silent = sigstab.fit(np.zeros(50), 2)
    assert np.isinf(silent.stderr).all()
    assert not np.any(silent.psd_bounds()[1:])
    assert sigstab.fit([1, 2, 4], 0).stderr.shape == (0,)
    assert np.isinf(sigstab.ARMA([1, 0.5], [1, 0.5]).cramer_rao(100)).all()
    for level in (0, 1, 95):
        with pytest.raises(ValueError, match="level"):
            silent.psd_bounds(level=level)
