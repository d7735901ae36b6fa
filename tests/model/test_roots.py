"""Poles and zeros are those of the stored polynomial, as exact arithmetic confirms."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference import gaussian


def newton_step(a, z):
    """|p(z) / p'(z)| in exact arithmetic. A root lies within the degree times that."""
    x, y = Fraction(z.real), Fraction(z.imag)
    value = slope = (0, 0)
    for coefficient in a:
        slope = slope[0] * x - slope[1] * y + value[0], slope[0] * y + slope[1] * x + value[1]
        value = value[0] * x - value[1] * y + Fraction(coefficient), value[0] * y + value[1] * x
    return float((value[0] ** 2 + value[1] ** 2) / (slope[0] ** 2 + slope[1] ** 2) / (x**2 + y**2)) ** 0.5


def assert_are_all_the_roots(a):
    found = sigstab.ARMA(a).poles
    assert found.shape == (len(a) - 1,)
    assert max(newton_step(a, z) for z in found[found.imag >= 0]) < 2e-12
    apart = abs(found[:, None] - found) / abs(found) + np.eye(len(found))
    assert apart.min() > 1e-11 * len(a)
    assert_array_equal(np.sort_complex(found), np.sort_complex(found.conj()))
    assert (np.diff(abs(np.angle(found))) >= -1e-15).all()
    return found


def test_the_poles_of_a_narrow_band_pass():
    a = signal.butter(8, [110, 140], "bandpass", fs=2000)[1]
    assert abs(assert_are_all_the_roots(a)).max() == pytest.approx(0.9966, abs=1e-3)
    modes = sigstab.ARMA(a, fs=2000).modes()
    assert (modes.damping > 0).all()
    assert_allclose(modes.power.sum(), sigstab.ARMA(a).autocovariance(0), rtol=1e-8)


@pytest.mark.parametrize("order", [4, 7, 10, 16, 24])
@pytest.mark.parametrize("edge", [0.002, 0.03, 0.5, 0.98])
def test_low_pass_filters(order, edge):
    for _, a in signal.butter(order, edge), signal.ellip(order, 1, 60, edge):
        assert (abs(assert_are_all_the_roots(a)).max() < 1) == sigstab.is_stable(a)


@pytest.mark.parametrize("seed", range(20))
def test_random_polynomials(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 24)
    assert_are_all_the_roots(gaussian.random_polynomial(n, rng, 1.2))
    assert_are_all_the_roots(np.r_[1, rng.standard_normal(n) * 10.0 ** rng.uniform(-30, 30, n)])
    slow = np.exp(rng.uniform(0.01, 0.3, 5) * (1j - rng.uniform(0.005, 0.1, 5)))
    assert_are_all_the_roots(np.poly([*slow, *slow.conj()]).real)


@pytest.mark.parametrize(
    "exact",
    [
        [0.5] * 3,
        [1, 1],
        [-1] * 12,
        [1] * 4 + [-1] * 4,
        [0.75, 0.5, 0.5, 0, 0, -0.25],
        [0.5 + 0.5j, 0.5 - 0.5j] * 4,
        [0.5 + 2.0**-20, 0.5],
    ],
)
def test_repeated_roots_stay_repeated(exact):
    model = sigstab.ARMA([1], np.poly(exact).real)
    assert_allclose(model.zeros, exact, atol=1e-15)
    assert_array_equal(model.zeros.imag == 0, np.imag(exact) == 0)


def test_shapes():
    assert sigstab.ARMA([1]).poles.shape == (0,)
    assert sigstab.ARMA(np.ones((0, 3))).poles.shape == (0, 2)
    models = sigstab.ARMA([[[1, -0.5]], [[1, 0.25]]], sigma2=[1, 2, 3])
    assert_array_equal(models[::-1].poles, [[[-0.25]] * 3, [[0.5]] * 3])
