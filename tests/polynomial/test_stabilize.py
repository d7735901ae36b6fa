from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sigstab
from reference import polynomials as twins
from reference.exact import is_exactly_stable
from reference.polynomials import random_polynomial, scale_zeros, unstable_polynomial
from sigstab._polynomial.exact import count_exactly, integer_row
from sigstab._polynomial.rows import STABILIZERS

SCALED_TWINS = [
    ("clip-reflection", twins.clip_reflection, {}),
    ("clip-reflection", twins.clip_reflection, {"limit": 0.9}),
    ("truncate", twins.truncate, {}),
    ("truncate", twins.truncate, {"limit": 0.75}),
    ("backtrack", twins.backtrack, {"floor": 0.51}),
    ("backtrack", twins.backtrack, {"limit": 0.9, "trigger": 2, "floor": 0.35, "step": 0.1}),
    ("shrink", twins.shrink, {}),
    ("shrink", twins.shrink, {"start": 0.9, "step": 0.1, "bisections": 12}),
    ("double-inverse", twins.double_inverse, {}),
    ("double-inverse", twins.double_inverse, {"length": 50}),
]


@pytest.mark.parametrize("radius", [1, 0.8])
@pytest.mark.parametrize(("method", "twin", "constants"), SCALED_TWINS)
def test_against_twins(simd, method, twin, constants, radius):
    rng = np.random.default_rng(0)
    problems = [unstable_polynomial(rng, degree) for degree in range(1, 7) for _ in range(4)]
    for a in [*problems, np.append(1, 0.02 * rng.standard_normal(28)) + 1.2 * np.eye(29)[2]]:
        expected = -3 * scale_zeros(twin(a, **constants), radius)
        found = sigstab.stabilize(-3 * scale_zeros(a, radius), method, radius=radius, **constants)
        assert_allclose(found, expected, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize("radius", [1, 0.8])
@pytest.mark.parametrize(("method", "twin"), [("reflect", twins.reflect), ("clip-roots", twins.clip_roots)])
def test_root_methods_against_numpy_roots(method, twin, radius):
    rng = np.random.default_rng(1)
    for degree in [*range(1, 13), 20, 30]:
        a = np.append(1, rng.standard_normal(degree))
        assert_allclose(sigstab.stabilize(a, method, radius=radius), twin(a, radius), atol=1e-7)


def test_reflection_keeps_the_shape_of_the_magnitude_response():
    a = np.random.default_rng(2).standard_normal(65)
    ratio = np.abs(np.fft.rfft(a, 512) / np.fft.rfft(sigstab.stabilize(a), 512))
    assert_allclose(ratio, ratio[0], rtol=1e-8)


def hard_polynomials(rng, degree):
    yield random_polynomial(rng, degree, 1, 1 + 1e-9)
    yield random_polynomial(rng, degree, 0.5, 1.5)
    yield np.poly(np.full(degree, rng.choice([-1, 1, 1.01])))
    yield np.append(1, rng.standard_normal(degree) * 10.0 ** rng.integers(-8, 30, degree))
    yield np.append(1, rng.integers(-2, 3, degree))


def assert_strictly_inside(a, radius):
    # Rationals are too slow at high degrees; the integer count shares nothing with the kernels' proof.
    if len(a) <= 9:
        assert is_exactly_stable(a, radius), a.tolist()
    else:
        assert count_exactly(integer_row(a.tolist(), radius))[1:] == (0, 0), a.tolist()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("method", [*STABILIZERS, "nearest_stable"])
def test_results_are_strictly_inside(method, dtype):
    rng = np.random.default_rng(3)
    for degree in (1, 2, 3, 5, 8, 13, 24, 64):
        for a in hard_polynomials(rng, degree):
            a, radius = (a * rng.choice([1, -0.3])).astype(dtype), float(rng.choice([1, 1, 0.95, 0.25]))
            if method in STABILIZERS:
                mended = sigstab.stabilize(a, method, radius=radius)
            else:
                mended = sigstab.nearest_stable(a, radius=radius).poly
            assert (mended.dtype, mended.shape, mended[0]) == (a.dtype, a.shape, a[0])
            assert_strictly_inside(mended, radius)


@pytest.mark.parametrize("method", STABILIZERS)
def test_extreme_ranges(method):
    for a in ([1e-300, 1e300, 1], [1e308, -1.7e308, -1e308], [5e-324, 1.5e-323], [0, 1, -4]):
        for radius in (1.0, 1e-200):
            assert_strictly_inside(np.trim_zeros(sigstab.stabilize(a, method, radius=radius), "f"), radius)


@pytest.mark.parametrize("method", STABILIZERS)
def test_stacks_match_single_calls_and_stable_rows_are_kept(simd, method):
    rng = np.random.default_rng(4)
    stack = np.array([random_polynomial(rng, 6, 0.3, 1.2) for _ in range(24)])
    mended, stable = sigstab.stabilize(stack.reshape(4, 6, 7), method), sigstab.is_stable(stack)
    assert 0 < stable.sum() < len(stack)
    assert_array_equal(mended.reshape(24, 7), [sigstab.stabilize(a, method) for a in stack])
    assert_array_equal(mended.reshape(24, 7)[stable], stack[stable])


def test_shrink_does_not_collapse_a_distant_zero():
    assert -1 < sigstab.stabilize([1, -40], "shrink")[1] < -0.9


@pytest.mark.parametrize("degree", [2, 6, 12])
def test_nearest_is_typically_within_a_percent_of_the_least(simd, degree):
    rng = np.random.default_rng(5)
    stack = np.array([unstable_polynomial(rng, degree) for _ in range(40)])
    distances = np.linalg.norm(sigstab.stabilize(stack, "nearest") - stack, axis=1)
    assert np.median(distances / [sigstab.nearest_stable(a).distance for a in stack]) < 1.01


@pytest.mark.parametrize("radius", [1, 0.7])
@pytest.mark.parametrize("method", STABILIZERS)
def test_as_the_stabilizer_of_a_fit(method, radius):
    x = signal.lfilter([1], [1, -1.9, 1.02], np.random.default_rng(6).standard_normal(300))
    estimate = sigstab.fit(x, 4, method="least-squares", stabilizer=method, radius=radius)
    assert estimate.status & sigstab.Status.AR_STABILIZED
    assert is_exactly_stable(estimate.ar, radius)
    if method != "nearest":  # which the estimators weight by the signal's covariances
        assert_array_equal(estimate.ar, sigstab.stabilize(estimate.raw_ar, method, radius=radius))


def level_in_db(a, angles):
    """Exactly, at rational points of the unit circle."""
    levels = []
    for t in map(Fraction, np.tan(angles / 2)):
        x, y, real, imag = (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t), 0, 0
        for coefficient in map(Fraction, a):
            real, imag = real * x - imag * y + coefficient, real * y + imag * x
        levels.append(10 * np.log10(float(real * real + imag * imag)))
    return np.array(levels)


# Denominators that rounding made unstable, kept as numbers since their last bits matter
BUTTERWORTH = """
    1.0 -9.799175716204186 43.21271249611568 -112.93005390562655 193.6852501467733
    -227.79612617213454 186.06003093029656 -104.21311785846329 38.307185423643176 -8.344752196751912
    0.8180468523516964
"""  # butter(10, 0.01)
ELLIPTIC = """
    1.0 -11.876866749940222 64.69013198795717 -213.66931808674434 476.6517076949473
    -756.5679628373533 876.1353712111616 -745.8473817838386 463.23789037952014 -204.71220503966092
    61.09910955020811 -11.058328394924388 0.9178520686675105
"""  # ellip(12, 1, 60, 0.03)


# Mirroring their zeros in 50 digits and rounding to nearest would change the response by about 1 dB.
@pytest.mark.parametrize("stored", [BUTTERWORTH, ELLIPTIC], ids=["butter", "ellip"])
def test_reflecting_a_tight_cluster_changes_the_response_less_than_plain_rounding(stored):
    a = np.array(stored.split(), float)
    angles = np.r_[0, np.geomspace(1e-3, 3.1, 40)]
    assert not sigstab.is_stable(a)
    for mended in sigstab.stabilize(a), sigstab.stabilize([[0, *a]])[0, 1:], sigstab.stabilize(-4 * a):
        assert is_exactly_stable(mended)
        assert np.ptp(level_in_db(mended, angles) - level_in_db(a, angles)) < 0.1
