import math

import numpy as np
import pytest
from scipy import signal

import sigstab
from reference.exact import is_exactly_stable
from reference.polynomials import random_polynomial, scale_zeros
from sigstab._polynomial.exact import _long_gcd, count_exactly, integer_row
from sigstab._polynomial.rows import count_rows

# Integer factors, with their zeros inside, on and outside the unit circle.
FACTORS = [
    ([1, 0], (1, 0, 0)),
    ([2, -1], (1, 0, 0)),
    ([3, 2], (1, 0, 0)),
    ([2, 1, 1], (2, 0, 0)),
    ([2, 0, 0, 1], (3, 0, 0)),
    ([1, -1], (0, 1, 0)),
    ([1, 1], (0, 1, 0)),
    ([1, 0, 1], (0, 2, 0)),
    ([1, 1, 1], (0, 2, 0)),
    ([2, -3, 2], (0, 2, 0)),
    ([1, 0, 0, 0, 1], (0, 4, 0)),
    ([1, -2], (0, 0, 1)),
    ([2, 3], (0, 0, 1)),
    ([1, 1, 2], (0, 0, 2)),
    ([1, 0, 0, 0, 2], (0, 0, 4)),
    ([1, -3, 1], (1, 0, 1)),
    ([1, 1, -1], (1, 0, 1)),
    ([1, 7, 1, 1], (2, 0, 1)),
]


def known_product(rng, factors):
    a, count = np.array([rng.choice([-1.0, 1.0, 3.0])]), np.zeros(3, int)
    for index in rng.integers(len(FACTORS), size=factors):
        a, count = np.convolve(a, FACTORS[index][0]), count + FACTORS[index][1]
    assert np.abs(a).max() < 2**50
    return a, tuple(count)


@pytest.mark.parametrize(("trials", "most_factors"), [(3000, 8), (300, 20)])
def test_products_of_known_factors(trials, most_factors):
    rng = np.random.default_rng(most_factors)
    for _ in range(trials):
        a, (inside, on, outside) = known_product(rng, rng.integers(most_factors + 1))
        radius = rng.choice([1, 1, 0.5, 4])
        a = scale_zeros(a, radius)
        assert sigstab.count_zeros(a, radius) == (inside, on, outside), a
        assert sigstab.is_stable(a, radius) == (on + outside == 0), a
        assert sigstab.is_stable(a, radius, strict=False) == (outside == 0), a


@pytest.mark.parametrize(
    ("design", "ripples"),
    [(signal.butter, ()), (signal.cheby1, (1,)), (signal.cheby2, (60,)), (signal.ellip, (1, 60))],
)
def test_narrow_filters_agree_with_rationals(design, ripples):
    verdicts = set()
    for order in range(1, 25):
        bands = [(cutoff, "lowpass") for cutoff in (0.002, 0.02, 0.1, 0.3)] + [(0.98, "highpass")]
        bands += [([0.2, 0.21], "bandpass")] * (order <= 12)
        for band in bands:
            a = np.poly(design(order, *ripples, *band, output="zpk")[1]).real
            expected = is_exactly_stable(a)
            assert sigstab.is_stable(a) == expected, (order, band)
            verdicts.add(expected)
    assert verdicts == {True, False}


def test_a_design_that_rounding_makes_unstable():
    a = signal.butter(5, [49, 51], "bandpass", fs=44000)[1]
    assert not sigstab.is_stable(a)
    assert sigstab.count_zeros(a).outside > 0


@pytest.mark.parametrize("zeros", [[1 - 2**-19] * 2, [1 - 2**-6] * 8, [1 - 2**-53]])
def test_stable_polynomials_that_a_plain_step_down_rejects(zeros):
    assert sigstab.is_stable(np.poly(zeros))


@pytest.mark.parametrize("a", [[1, -2.5, 1], [1, 1, -1]])
def test_singular_tables(a):
    assert sigstab.count_zeros(a) == (1, 0, 1)


def test_the_floating_point_proof_is_never_wrong_and_nearly_always_decides():
    rng = np.random.default_rng(1)
    decided = 0
    for _ in range(600):
        radius, spread = rng.choice([1, 1, 0.9, 1.7]), 10 ** rng.uniform(-17, -1)
        a = random_polynomial(rng, rng.integers(1, 13), radius * (1 - spread), radius * (1 + spread / 4))
        if (outside := count_rows(a[None], radius)[0]) >= 0:
            assert count_exactly(integer_row(a.tolist(), radius))[1:] == (0, outside)
            assert is_exactly_stable(a, radius) == (outside == 0)
            decided += 1
    assert decided > 480


@pytest.mark.parametrize("degree", [64, 128])
def test_long_polynomials_with_and_without_zeros_on_the_circle(degree):
    a = np.random.default_rng(degree).integers(-(2**40), 2**40, degree + 1).astype(float)
    inside = np.count_nonzero(np.abs(np.roots(a)) < 1)
    assert sigstab.count_zeros(a) == (inside, 0, degree - inside)
    assert sigstab.count_zeros(np.convolve(a, [1, 2, 3, 2, 1])) == (inside, 4, degree - inside)


def test_tol_is_a_ring_round_the_circle():
    a = np.poly([0.5, 0.995, -1.005, 2])
    assert sigstab.count_zeros(a, tol=0.001) == (2, 0, 2)
    assert sigstab.count_zeros(a, tol=0.01) == (1, 2, 1)
    assert sigstab.count_zeros(a, 2, tol=0.01) == (3, 1, 0)


@pytest.mark.parametrize("scale", [5e-324, 2.0**-600, -1, 2.0**1020])
def test_scale_and_leading_zeros_do_not_matter(scale):
    assert sigstab.count_zeros(scale * np.array([0, 0, 2, -7, 7, -2, 0])) == (2, 1, 1)
    assert sigstab.is_stable(scale * np.array([0, 2.0, 1]))


def test_stacks():
    stack = np.random.default_rng(2).integers(1, 5, (4, 30, 4))
    expected = [[is_exactly_stable(a) for a in rows] for rows in stack]
    np.testing.assert_array_equal(sigstab.is_stable(stack), expected, strict=True)
    assert sigstab.is_stable(np.ones((0, 3))).shape == (0,)


def test_the_quick_proof_of_a_zero_outside_is_never_wrong():
    """Whole coefficients, so that the zeros stay on the circle, where the proof has least room."""
    rng = np.random.default_rng(0)
    for _ in range(30):
        a = np.ones(1)
        while len(a) < 40:
            a = np.convolve(a, [1, *[0] * rng.integers(4), rng.choice([-1, 1])])
        assert sigstab.is_stable(np.r_[0, a, 0], strict=False)
        assert not sigstab.is_stable(np.convolve(a, [2, 5, 2]), strict=False)


def test_lehmer_s_steps_keep_the_common_divisor():
    rng = np.random.default_rng(0)
    shared, a, b = (int.from_bytes(rng.bytes(size)) for size in (9000, 11_000, 10_000))
    assert _long_gcd(shared * a, -shared * b) == shared * math.gcd(a, b)
