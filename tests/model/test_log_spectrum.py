"""The cepstrum and the distance, against transforms and quadrature of the log spectrum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, special

import sigstab
from reference import gaussian


def random_model(rng, largest_zero):
    ar, ma = (
        gaussian.random_polynomial(rng.integers(9), rng),
        gaussian.random_polynomial(rng.integers(6), rng, largest_zero),
    )
    return sigstab.ARMA(ar, ma, rng.uniform(0.1, 5), fs=3)


def log_gain(model):
    return np.log(abs(signal.freqz(model.ma, model.ar, 2**16, whole=True)[1]) ** 2)


@pytest.mark.parametrize("seed", range(12))
def test_against_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    one, other = random_model(rng, 1.5), random_model(rng, 0.95)
    assert_allclose(one.cepstrum(40), np.fft.ifft(log_gain(one) + np.log(one.sigma2)).real[:41], atol=1e-8)
    gap = log_gain(one) - log_gain(other)
    assert_allclose([one.distance(other), other.distance(one)], np.sqrt(np.mean(gap**2)), rtol=1e-8)
    gap += np.log(one.sigma2 / other.sigma2)
    assert_allclose(one.distance(other, gain=True), np.sqrt(np.mean(gap**2)), rtol=1e-8)
    assert one.distance(one) == 0


@pytest.mark.parametrize("radius", [0.999999, 1])
def test_roots_at_the_circle(radius):
    flat = sigstab.ARMA([1])
    expected = np.sqrt(2 * special.spence(1 - radius**2))
    for model in sigstab.ARMA([1, -radius]), sigstab.ARMA([1], [1, radius]), sigstab.ARMA([1, 0, 0, radius]):
        assert_allclose(model.distance(flat), expected, rtol=1e-9)


def test_a_small_distance_keeps_its_digits():
    one = sigstab.ARMA(signal.butter(8, 0.4)[1])
    other = sigstab.ARMA(one.ar, [1, 1e-4])
    assert_allclose(one.distance(other), 2**0.5 * 1e-4, atol=1e-8)


def test_shapes_broadcast():
    models, others = (
        sigstab.ARMA([[1, 0.5], [1, -0.2]]),
        sigstab.ARMA([1], [[1, 0, c] for c in (0.1, 0.2, 0.3)]),
    )
    assert_array_equal(models[:, None].distance(others), [[m.distance(o) for o in others] for m in models])
    assert models[:0].distance(others[0]).shape == (0,)
    assert models[:, None].cepstrum(0).shape == (2, 1, 1)


def test_silence():
    silent = sigstab.ARMA([1], sigma2=0)
    assert_array_equal(silent.cepstrum(1), [-np.inf, 0])
    assert_array_equal(silent.distance(sigstab.ARMA([1], sigma2=[0, 1]), gain=True), [0, np.inf])


def test_bad_arguments():
    models = sigstab.ARMA([1], sigma2=[1, 2])
    with pytest.raises(TypeError, match="other must be an ARMA"):
        models.distance([1, 0.5])
    with pytest.raises(ValueError, match="same fs"):
        models.distance(sigstab.ARMA([1], fs=2))
    with pytest.raises(ValueError, match="must broadcast"):
        models.distance(sigstab.ARMA([1], sigma2=[1, 2, 3]))
    with pytest.raises(ValueError, match="n must be from 0"):
        models.cepstrum(-1)
