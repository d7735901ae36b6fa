import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from scipy.signal import firwin

import sigstab
from reference.polynomials import covariances, random_polynomial, reflect

METHODS = ["newton", "riccati"]


def residual(r, factor):
    return np.abs(factor.sigma2 * covariances(factor.ma) - r).max() / r[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("degree", [1, 2, 5, 8])
def test_a_known_factor_is_recovered(simd, method, degree):
    rng = np.random.default_rng(degree)
    known = np.array([random_polynomial(rng, degree, 0.1, 0.8) for _ in range(6)])
    stack = 3 * np.array([covariances(c) for c in known])
    factor = sigstab.spectral_factor(stack.reshape(2, 3, -1), method)
    assert_allclose(factor.ma, known.reshape(2, 3, -1), atol=1e-8)
    assert_allclose(factor.sigma2, np.full((2, 3), 3.0), rtol=1e-8, strict=True)


@pytest.mark.parametrize(
    ("low", "high", "limit"),
    [(0, 0.9999, 1e-12), (0.9, 0.9999, 1e-12), (0.9999, 0.9999, 1e-12), (1, 1, 1e-10)],
)
def test_residuals_up_to_degree_64(low, high, limit):
    rng = np.random.default_rng(0)
    for degree in (1, 2, 3, 8, 16, 32, 64):
        for _ in range(20):
            r = covariances(random_polynomial(rng, degree, low, high))
            factor = sigstab.spectral_factor(r)
            assert residual(r, factor) <= limit
            assert factor.residual == pytest.approx(residual(r, factor), abs=2e-15)
            assert sigstab.is_stable(factor.ma, strict=False)


@pytest.mark.parametrize("multiplicity", [1, 2, 4, 16, 64])
def test_repeated_zeros_on_the_circle(multiplicity):
    r = covariances(np.poly([-1] * multiplicity))
    assert residual(r, sigstab.spectral_factor(r)) <= 1e-10


@pytest.mark.parametrize("method", METHODS)
def test_a_first_difference(method):
    factor = sigstab.spectral_factor([2, -1], method)
    assert_allclose(factor.ma, [1, -1], atol=1e-5)
    assert factor.residual <= 1e-10


@pytest.mark.parametrize("method", METHODS)
def test_only_a_dip_of_rounding_size_is_accepted(method):
    assert sigstab.spectral_factor([2 - 1e-10, -1], method).residual < 1e-10
    with pytest.raises(ValueError, match=r"r\[1\] has a negative spectrum, down to -5e-10"):
        sigstab.spectral_factor([[3, 1], [2 - 1e-9, -1]], method)


@pytest.mark.parametrize("method", METHODS)
def test_an_iteration_that_stops_short_says_so(method):
    with pytest.warns(RuntimeWarning, match="stopped short"):
        factor = sigstab.spectral_factor([2, -1], method, max_iter=3)
    assert factor.residual == pytest.approx(residual([2, -1], factor))
    with pytest.warns(RuntimeWarning, match="stopped short"):
        sigstab.minimum_phase([1, -1.01], method, max_iter=2)


@pytest.mark.parametrize("method", METHODS)
def test_minimum_phase_against_root_reflection(simd, method):
    rng = np.random.default_rng(1)
    for degree in (1, 2, 3, 7, 20):
        b = rng.standard_normal(degree + 1)
        expected = reflect(b, 1) * abs(b[0]) * np.maximum(np.abs(np.roots(b)), 1).prod()
        assert_allclose(sigstab.minimum_phase(b, method), expected, atol=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_minimum_phase_of_a_stack_with_delays(method, scale):
    stack = scale * np.array([[1, -2, 0], [0, 1, -2], [0, -2, 1], [0, 0, 3], [1, 2, 1]])
    expected = [[2, -1, 0], [2, -1, 0], [2, -1, 0], [3, 0, 0], [1, 2, 1]]
    assert_allclose(sigstab.minimum_phase(stack, method) / scale, expected, atol=1e-12)


def test_minimum_phase_of_a_linear_phase_filter():
    b = signal.firwin(101, 0.3)
    c = sigstab.minimum_phase(b)
    assert_allclose(np.abs(np.fft.rfft(c, 1024)), np.abs(np.fft.rfft(b, 1024)), atol=1e-6)
    assert sigstab.is_stable(c, strict=False)
    assert_array_equal(sigstab.minimum_phase(c), c)


def test_a_filter_of_1001_taps_keeps_its_magnitude_and_loses_its_delay():
    taps = firwin(1001, [1, 40], pass_zero=False, fs=250)
    shortened = sigstab.minimum_phase(taps)
    assert np.abs(np.abs(np.fft.rfft(shortened, 8192)) - np.abs(np.fft.rfft(taps, 8192))).max() < 1e-6
    assert sigstab.is_stable(shortened)
    assert np.sum(shortened[:100] ** 2) > 0.95 * np.sum(taps**2)
