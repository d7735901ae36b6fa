import warnings

import numpy as np
import pytest
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose
from scipy import linalg

import sigstab
from reference import estimators
from sigstab._toeplitz.rows import solve_banded_rows, solve_rows

pytestmark = pytest.mark.usefixtures("simd")


def assert_as_good_as_dense(matrix, x, b):
    dense = np.linalg.solve(matrix, b)
    rounding = np.finfo(float).eps * np.abs(matrix).sum(axis=1).max() * np.abs(dense).max()
    assert x.shape == np.shape(b)
    assert np.abs(matrix @ x - b).max() <= 5 * max(np.abs(matrix @ dense - b).max(), rounding)


@pytest.mark.parametrize("order", [0, 1, 2, 7, 8, 33, 200])
def test_levinson_solves_the_yule_walker_equations(order):
    r = np.array(
        [estimators.lag_sums(y, 201) for y in np.random.default_rng(order).standard_normal((3, 400))]
    )
    stack = sigstab.levinson(np.asfortranarray(r), order)
    for lags, ar, sigma2, reflection in zip(r, *stack, strict=True):
        assert_allclose(linalg.toeplitz(lags[: order + 1]) @ ar, np.eye(order + 1)[0] * sigma2, atol=1e-10)
        for m in range(min(order, 9)):
            assert_allclose(
                reflection[m], -np.linalg.solve(linalg.toeplitz(lags[: m + 1]), lags[1 : m + 2])[-1]
            )
    assert sigstab.levinson(r[1, : order + 1]).sigma2 == stack.sigma2[1]


@pytest.mark.parametrize("r", [[0], [-1, 0], [1, 1], [1, 0, -1.5], [[1, 0], [1, 2]]])
def test_levinson_refuses_what_are_no_covariances(r):
    with pytest.raises(LinAlgError, match="not positive definite"):
        sigstab.levinson(r)


@pytest.mark.parametrize("n", [1, 2, 5, 16, 61, 300])
@pytest.mark.parametrize("sides", [(), (1,), (70,)])
def test_random_toeplitz_systems_need_no_pivoting(n, sides):
    rng = np.random.default_rng(n)
    column, row, b = rng.standard_normal(n), rng.standard_normal(n), rng.standard_normal((n, *sides))
    assert solve_rows(column, row, b.T.reshape(-1, n).copy()) is not None
    assert_as_good_as_dense(linalg.toeplitz(column, row), sigstab.solve_toeplitz((column, row), b), b)
    assert_as_good_as_dense(linalg.toeplitz(column), sigstab.solve_toeplitz(column, b), b)


@pytest.mark.parametrize(
    "column",
    [
        [1, 1, 0],
        [0, 1, 2, 3],
        [1e-14, 1, 0.3, 0.1],
        [1, 1 - 1e-11, 0.2, 0.5, 0.1],
        np.exp(-((np.arange(60) / 3) ** 2)),
        [1e300, 2e299],
    ],
)
def test_singular_and_nearly_singular_minors(column):
    b = np.cos(np.arange(len(column)))
    assert_as_good_as_dense(linalg.toeplitz(column), sigstab.solve_toeplitz(column, b), b)


@pytest.mark.parametrize("n", [1, 3, 9, 40, 700])
@pytest.mark.parametrize(
    ("band", "definite"),
    [
        ([2], True),
        ([2, -1], True),
        ([3, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.01], True),
        ([2, 0, 0, 0.9], True),
        (0.8 ** np.arange(30), True),
        ([-2, 0.5], False),
        ([0.3, 1, 0.2], False),
    ],
)
def test_banded(band, definite, n):
    b = np.random.default_rng(n).standard_normal((n, 3))
    matrix = linalg.toeplitz(np.r_[band, np.zeros(n)][:n])
    assert not definite or solve_banded_rows(np.array(band, float), b.T.copy()) is not None
    assert_as_good_as_dense(matrix, sigstab.solve_banded_toeplitz(band, b), b)
    assert_as_good_as_dense(matrix, sigstab.solve_banded_toeplitz(band, b[:, 1]), b[:, 1])


@pytest.mark.parametrize("solve", [sigstab.solve_toeplitz, sigstab.solve_banded_toeplitz])
def test_bad_systems(solve):
    for singular in ([0], [1, 1], [1, 1, 1], [0, 1, 0]):
        with pytest.raises(LinAlgError, match="singular"):
            solve(singular, np.ones(len(singular)))
    for first, b in (([1, np.nan], [1, 1]), ([2, 1], [1, np.inf]), ([[2, 1]], [1, 1]), ([2], 1), ([], [1])):
        with pytest.raises(ValueError, match="must"):
            solve(first, b)
    with pytest.raises(TypeError, match="real"):
        solve([2, 1j], [1, 1])
    assert solve([2, 1], np.empty((2, 0))).shape == (2, 0)


def test_three_step_solves_a_large_system_by_the_recursion():
    r = estimators.lag_sums(np.random.default_rng(0).standard_normal(300), 40)
    assert_allclose(
        sigstab.three_step(r, (24, 1), 3).ar[3], estimators.three_step(r, (24, 1), 3, 3)[1], atol=1e-8
    )


def says_singular(solve, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises((np.linalg.LinAlgError, linalg.LinAlgWarning), match="singular"):
            solve(*arguments)


@pytest.mark.parametrize("n", [3, 8, 30, 200])
def test_a_matrix_that_is_singular_but_for_rounding_is_not_solved_in_silence(n):
    rng, lags = np.random.default_rng(n), np.arange(n)
    for angle in (0.3, *rng.uniform(0.1, 3, 20)):
        b = rng.standard_normal(n)
        says_singular(sigstab.solve_toeplitz, np.cos(angle * lags), b)
        says_singular(sigstab.solve_toeplitz, (np.cos(1 + angle * lags), np.cos(1 - angle * lags)), b)
    for k in (1, 2, n):  # the eigenvalues of a tridiagonal matrix are known
        band = [2 * np.cos(np.pi * k / (n + 1)), -1]
        says_singular(sigstab.solve_banded_toeplitz, band, b)
        says_singular(sigstab.solve_toeplitz, np.r_[band, np.zeros(n - 2)], b)


@pytest.mark.parametrize("width", np.arange(2, 5, 0.25))
def test_the_warning_follows_the_condition_number(width):
    column = np.exp(-((np.arange(100) / width) ** 2))
    matrix, b = linalg.toeplitz(column), np.random.default_rng(0).standard_normal(100)
    if np.linalg.cond(matrix) > 3e15:
        says_singular(sigstab.solve_toeplitz, column, b)
    elif np.linalg.cond(matrix) < 1e14:
        x = sigstab.solve_toeplitz(column, b)
        assert np.abs(matrix @ x - b).max() < 1e-14 * np.abs(x).max()


def test_a_warning_comes_with_as_small_a_residual_as_elimination_leaves():
    column, b = np.exp(-((np.arange(100) / 8) ** 2)), np.cos(np.arange(100))
    with pytest.warns(linalg.LinAlgWarning, match="singular") as caught:
        x = sigstab.solve_toeplitz(column, b)
    assert caught[0].filename == __file__
    assert_as_good_as_dense(linalg.toeplitz(column), x, b)


def test_elimination_in_several_panels():
    column, row, x = np.random.default_rng(0).standard_normal((3, 700))
    column[0] = 0
    assert np.abs(sigstab.solve_toeplitz((column, row), linalg.toeplitz(column, row) @ x) - x).max() < 1e-9
