import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference import gaussian, signals


def holed(n, share, rng):
    x = 3 * rng.standard_normal(n)
    x[rng.random(n) < share] = np.nan
    return x


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("seed", range(30))
def test_it_is_dense_gaussian_conditioning(seed):
    rng = np.random.default_rng(seed)
    ar, ma = (gaussian.random_polynomial(rng.integers(most), rng) for most in (7, 5))
    n = rng.choice([1, 2, 5, 40, 500])
    x = signals.simulate((ar, ma), n, rng) + 0 * holed(n, rng.choice([0.05, 0.5, 0.9]), rng)
    start = rng.integers(n)
    x[start : start + rng.integers(30)] = np.nan
    filled = sigstab.ARMA(ar, ma, 2.5, mean=4).interpolate(x + 4)
    assert_allclose(filled - 4, gaussian.conditioned(ar, ma, x)[0], atol=1e-8, rtol=1e-8)
    assert_array_equal(filled[np.isfinite(x)], x[np.isfinite(x)] + 4)


@pytest.mark.parametrize("ma", [[1, -1], [1, 0, 1], [1, 2.5, 1.1], [1, -0.9999], [1, 0, 0]])
def test_zeros_on_and_beyond_the_circle(ma):
    x = holed(300, 0.3, np.random.default_rng(0))
    filled = sigstab.ARMA([1, -0.6], ma).interpolate(x)
    assert_allclose(filled, gaussian.conditioned([1, -0.6], ma, x)[0], atol=1e-8)


@pytest.mark.parametrize("ma", [[1], [1, 0.5, 0.3], [1, -0.999], [1, -1]])
def test_a_long_record_is_exact_across_its_blocks(ma):
    """The twin takes the missing samples that leave the smallest sum of squared standardized errors."""
    model, times = sigstab.ARMA([1, -1.2, 0.8], ma), [0, 4140, 4141, 4142, 4143, 4144, 8283, 8284, 11_999]
    x = model.simulate(12_000, rng=0)
    x[times] = 0
    effects = [model.residuals(np.arange(12_000) == t, standardized=True) for t in times]
    expected = np.linalg.lstsq(np.transpose(effects), -model.residuals(x, standardized=True))[0]
    x[times] = np.nan
    assert_allclose(model.interpolate(x)[times], expected, atol=1e-7)


@pytest.mark.parametrize("order", [32, 64, (12, 8)])
@pytest.mark.parametrize(("edge", "length"), [(0.32, 25), (0.32, 200), (0.1, 25), (0.1, 3), (0.6, 60)])
def test_a_gap_in_a_low_passed_signal(order, edge, length):
    noise = np.random.default_rng(0).standard_normal(6000)
    x = signal.sosfiltfilt(signal.butter(4, edge, output="sos"), signal.lfilter([1], [1, -0.9], noise))
    x, gaps = x[1000:5000], np.arange(4000) % 1000 >= 1000 - length
    gaps = np.roll(gaps, 500)
    y = np.where(gaps, np.nan, x)
    error = (sigstab.fit(y, order).interpolate(y) - x)[gaps].std() / x.std()
    assert error < (1.2 if edge * length > 3 else 0.5 if length > 3 else 1e-3)


def test_a_record_for_each_model_or_one_for_all():
    models = sigstab.ARMA([[1, -0.5], [1, 0.5]], mean=[0, 1])
    x = np.ma.masked_invalid([2, np.inf])
    assert_allclose(models.interpolate(x), [[2, 2], [1, 0.5]])
    assert_allclose(models.interpolate([[np.nan, 3], [np.nan, 1e200]]), [[0, 3], [0, 0]])
    assert models.interpolate([]).shape == (0, 2)


def test_an_unstable_model_is_refused():
    with pytest.raises(ValueError, match="stable"):
        sigstab.ARMA([1, -1.1]).interpolate([1, np.nan])
