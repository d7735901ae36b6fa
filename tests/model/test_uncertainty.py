from fractions import Fraction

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


@pytest.mark.parametrize(
    ("ma", "n"), [([1, -0.9], 100), ([1, 0.95], 100), ([1, -0.99], 1000), ([1, -0.95, 0.9025], 100)]
)
def test_a_zero_that_lands_on_the_circle_keeps_its_error(ma, n):
    truth = sigstab.ARMA([1], ma, sigma2=np.ones(200))
    fits = sigstab.fit(truth.simulate(n, rng=0), truth.order, method="ml", axis=-2)
    on_circle = abs(fits.zeros).max(axis=1) > 1 - 0.1 / n
    assert on_circle.mean() > 0.05
    errors = fits.ma[:, 1:] - ma[1:]
    assert (abs(errors) < 1.96 * fits.stderr)[on_circle].mean() > 0.95
    assert (abs(errors) < 1.96 * fits.stderr).mean() > 0.9
    assert (np.median(fits.stderr[on_circle], axis=0) < 2.5 * errors.std(axis=0)).all()
    notch = np.angle(truth[0].zeros[0]) / (2 * np.pi)
    f, low, high = fits.psd_bounds(np.clip(notch + np.array([-3, -1, 0, 1, 3]) / n, 0, 0.5))
    density = truth.psd(f)[1]
    assert ((low <= density) & (density <= high))[on_circle].mean(axis=0).min() > 0.85


def test_the_bound_of_clustered_poles_and_zeros_is_that_of_exact_arithmetic():
    poles, zeros = (np.exp(np.array(w) * (1j - 0.03)) for w in ([0.02, 0.035, 0.06], [0.025, 0.05, 0.1]))
    ar, ma = (np.poly([*roots, *roots.conj()]).real for roots in (poles, zeros))
    assert_allclose(sigstab.ARMA(ar, ma).cramer_rao(1), exact_bound(ar, ma), rtol=1e-9)


def exact_inverse(matrix):
    rows = np.hstack([matrix, np.eye(len(matrix), dtype=int).astype(object)])
    for j in range(len(rows)):
        pivot = j + np.flatnonzero(rows[j:, j])[0]
        rows[[j, pivot]] = rows[[pivot, j]]
        rows[j] /= Fraction(rows[j, j])
        others = np.arange(len(rows)) != j
        rows[others] -= np.outer(rows[others, j], rows[j])
    return rows[:, len(rows) :]


def exact_bound(ar, ma):
    """The derivatives of the prediction error are C and -A, delayed, applied to the process e / (A C)."""
    a, c = (np.array([Fraction(x) for x in p]) for p in (ar, ma))
    both = np.convolve(a, c)
    n = len(both) - 1
    yule_walker, filters = np.zeros((n + 1, n + 1), object), np.zeros((n, n), object)
    for k, i in np.ndindex(n + 1, n + 1):
        yule_walker[k, abs(k - i)] += both[i]
    r = exact_inverse(yule_walker)[:, 0]
    for i in range(len(a) - 1):
        filters[i, i : i + len(c)] = c
    for i in range(len(c) - 1):
        filters[len(a) - 1 + i, i : i + len(a)] = -a
    covariances = r[abs(np.arange(n)[:, None] - np.arange(n))]
    return exact_inverse(filters @ covariances @ filters.T).astype(float)
