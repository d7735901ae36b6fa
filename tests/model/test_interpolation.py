import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sigstab
from reference import gaussian, signals
from sigstab._model import interpolation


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


def test_a_band_too_large_for_the_workspace(monkeypatch):
    monkeypatch.setattr(interpolation, "_LARGEST_BAND", 6000)
    x = holed(1500, 0.3, np.random.default_rng(1))
    filled = sigstab.ARMA(*signals.EXAMPLE_1).interpolate(x)
    assert_allclose(filled, gaussian.conditioned(*signals.EXAMPLE_1, x)[0], atol=1e-8)


def test_a_record_for_each_model_or_one_for_all():
    models = sigstab.ARMA([[1, -0.5], [1, 0.5]], mean=[0, 1])
    x = np.ma.masked_invalid([2, np.inf])
    assert_allclose(models.interpolate(x), [[2, 2], [1, 0.5]])
    assert_allclose(models.interpolate([[np.nan, 3], [np.nan, 1e200]]), [[0, 3], [0, 0]])
    assert models.interpolate([]).shape == (0, 2)


def test_an_unstable_model_is_refused():
    with pytest.raises(ValueError, match="stable"):
        sigstab.ARMA([1, -1.1]).interpolate([1, np.nan])
