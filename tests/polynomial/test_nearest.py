import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, sqrtm

import sigstab
from reference import polynomials as twins
from reference.exact import is_exactly_stable
from reference.polynomials import unstable_polynomial
from sigstab._polynomial.local_search import LocalSearch

METHODS = ["newton", "descent", "pinned"]


def random_weight(rng, size):
    factor = rng.standard_normal((size, 2 * size))
    return factor @ factor.T


@pytest.mark.parametrize("monic", [True, False])
@pytest.mark.parametrize("norm", [1, 1.5, 4, np.inf])
def test_other_norms_against_a_general_solver(norm, monic):
    compare_with_a_general_solver(norm, monic)


@pytest.mark.parametrize("monic", [True, False])
def test_least_squares_against_a_general_solver(simd, monic):
    compare_with_a_general_solver(2, monic)


def compare_with_a_general_solver(norm, monic):
    rng = np.random.default_rng(0)
    for degree, radius in ((2, 1.0), (3, 0.8)):
        a, weight = 2 * unstable_polynomial(rng, degree), random_weight(rng, degree + (not monic))
        root = block_diag(0, sqrtm(weight)) if monic else sqrtm(weight)
        least = twins.least_distance(a, rng, root=root, radius=radius, monic=monic, norm=norm)
        for method in METHODS:
            found = sigstab.nearest_stable(
                a, weight=weight, radius=radius, norm=norm, monic=monic, method=method
            )
            assert is_exactly_stable(found.poly, radius)
            assert (found.poly[0] == a[0]) == monic
            assert found.distance == pytest.approx(np.linalg.norm(root @ (found.poly - a), norm))
            assert found.distance == pytest.approx(least, rel=1e-3)
            assert_allclose(found.reflection, twins.step_down(found.poly), atol=1e-9)


def test_the_default_matches_a_search_from_100_starts():
    rng = np.random.default_rng(1)
    misses = []
    for degree in range(2, 13):
        for _ in range(20):
            a = unstable_polynomial(rng, degree)
            search = LocalSearch(a, None, 1.0, False)
            least = min(search.improve(k, False, 300, 1e-13)[0] for k in rng.uniform(-1, 1, (100, degree)))
            misses.append(sigstab.nearest_stable(a).distance ** 2 > 1.01 * least)
    assert np.mean(misses) <= 0.01


@pytest.mark.parametrize("degree", [3, 4, 5])
def test_the_default_matches_the_search_over_pinned_zeros(degree):
    rng = np.random.default_rng(degree)
    for _ in range(3):
        a = unstable_polynomial(rng, degree)
        pinned = sigstab.nearest_stable(a, method="pinned")
        assert sigstab.nearest_stable(a).distance == pytest.approx(pinned.distance, rel=1e-4)


def test_an_optimum_with_many_zeros_together_survives_rounding():
    # Merely pulling this one's optimum inside costs many times its distance.
    a = np.concatenate(
        [
            [1.0, -7.3045, 25.7068, -59.3155, 100.559, -131.8014, 136.7318],
            [-113.3259, 74.2879, -37.5425, 13.8687, -3.3874, 0.3727],
        ]
    )
    search = LocalSearch(a, None, 1.0, False)
    starts = np.random.default_rng(2).uniform(-1, 1, (100, 12))
    least = min(search.improve(k, False, 300, 1e-13)[0] for k in starts)
    assert sigstab.nearest_stable(a).distance ** 2 < 1.01 * least


@pytest.mark.parametrize("degree", [1, 5, 30])
def test_the_kernels_slopes_are_those_of_the_step_up(simd, degree):
    k = np.random.default_rng(3).uniform(-0.7, 0.7, degree)
    _, slopes = LocalSearch(np.ones(degree + 1), None, 0.9, False).expand(k)
    expected = [twins.step_up(k + unit) - twins.step_up(k) for unit in np.eye(degree)] + [twins.step_up(k)]
    assert_allclose(slopes, expected * 0.9 ** np.arange(degree + 1), atol=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_stable_input_comes_back(method):
    found = sigstab.nearest_stable([2, 1.5, 1], method=method)
    assert_array_equal(found.poly, [2, 1.5, 1])
    assert (found.distance, found.converged) == (0, True)


def test_a_search_that_runs_out_of_steps_says_so():
    a = np.random.default_rng(1).standard_normal(25)
    assert not LocalSearch(a / a[0], None, 1.0, False).improve(np.zeros(24), False, 2, 1e-13)[1]
    assert not sigstab.nearest_stable(a, method="descent").converged


def test_a_diagonal_weight_may_be_a_vector():
    a, weight = [1, 0.8, 1.2, 1.1], [1, 10, 100]
    expected = sigstab.nearest_stable(a, weight=np.diag(weight)).poly
    assert_array_equal(sigstab.nearest_stable(a, weight=weight).poly, expected)


@pytest.mark.parametrize("angles", [[0], [np.pi, 1], [0, 0, 0], [2, 0.7, 0.7], [0, np.pi, 1, 2, 3]])
def test_pin_zeros_against_linear_constraints(angles):
    rng = np.random.default_rng(5)
    a, weight = rng.standard_normal(9), random_weight(rng, 8)
    assert_allclose(sigstab.pin_zeros(a, angles), twins.pin_zeros(a, angles, np.eye(8)), atol=1e-9)
    assert_allclose(
        sigstab.pin_zeros(a, angles, weight=weight), twins.pin_zeros(a, angles, weight), atol=1e-9
    )


def test_pin_zeros_as_angles_merge():
    a = np.random.default_rng(6).standard_normal(8)
    assert_allclose(sigstab.pin_zeros(a, [1, 1 + 1e-10]), twins.pin_zeros(a, [1, 1], np.eye(7)), atol=1e-8)
