import numpy as np
import pytest
from numpy.testing import assert_allclose

import sigstab
from reference.polynomials import line_spectrum, step_down, step_up


@pytest.mark.parametrize("degree", [1, 2, 3, 8, 23, 24, 41])
def test_against_twins(simd, degree):
    k = np.random.default_rng(degree).uniform(-1, 1, (2, 2, degree)) * min(0.9, 2 / np.sqrt(degree))
    a = np.apply_along_axis(step_up, -1, k)
    w = np.apply_along_axis(line_spectrum, -1, a)
    assert_allclose(sigstab.rc2poly(k), a, atol=1e-13, strict=True)
    assert_allclose(sigstab.poly2rc(-4 * a), k, atol=1e-11, strict=True)
    assert_allclose(sigstab.poly2lsf(-4 * a), w, atol=1e-10, strict=True)
    assert_allclose(sigstab.lsf2poly(w), a, atol=1e-10, strict=True)


@pytest.mark.parametrize("a", [[1, 5, -3, 2], np.poly([1 - 2**-6] * 6)])
def test_reflection_coefficients_of_hard_input_match_rationals(a):
    assert_allclose(sigstab.poly2rc(a), step_down(a), rtol=1e-13)


@pytest.mark.parametrize("degree", [4, 5, 512])
def test_a_flat_spectrum_has_even_frequencies(degree):
    w = np.pi * np.arange(1, degree + 1) / (degree + 1)
    assert_allclose(sigstab.poly2lsf(np.eye(degree + 1)[0]), w, atol=1e-12)
    assert_allclose(sigstab.lsf2poly(w), np.eye(degree + 1)[0], atol=1e-11)


def test_a_zero_on_the_circle_is_a_double_frequency():
    assert_allclose(sigstab.poly2lsf([1, 0, 1]), [np.pi / 2, np.pi / 2])
