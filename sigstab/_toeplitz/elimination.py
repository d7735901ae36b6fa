"""Elimination with pivoting, for the systems that the fast recursions cannot be trusted with."""

import warnings
from collections.abc import Callable

import numpy as np

from sigstab._checks import FloatArray, require_memory

# Beyond this condition number not even the first digit of a solution is sure.
SINGULAR = 0.1 / np.finfo(float).eps
# Multiplications in one call to LAPACK, which Ctrl-C cannot stop
_STEP = 1 << 31
_PANEL = 256


@np.errstate(all="ignore")
def solve_dense(column: FloatArray, row: FloatArray, b: FloatArray) -> FloatArray:
    from scipy import linalg

    require_memory(9 * len(column) ** 2, "elimination with pivoting", "use an iterative solver")
    diagonals = np.r_[column[::-1], row[1:]]
    unit = _unit(diagonals)
    diagonals /= unit
    matrix = np.empty((len(column),) * 2)
    for i in range(len(column)):
        matrix[i] = diagonals[len(column) - 1 - i :][: len(column)]
    order = _factor_in_panels(matrix)

    def solve(sides: FloatArray) -> FloatArray:
        half = linalg.solve_triangular(
            matrix, sides[order], lower=True, unit_diagonal=True, check_finite=False
        )
        return np.asarray(linalg.solve_triangular(matrix, half, check_finite=False))

    return _solve_and_judge(solve, b, unit, np.abs(diagonals).sum(), matrix.size)


def _factor_in_panels(matrix: FloatArray) -> list[int]:
    """Overwrites the matrix with L and U of its rows in the order returned."""
    from scipy import linalg

    order, start = list(range(len(matrix))), 0
    while start < len(matrix):
        stop = min(start + _PANEL, len(matrix))
        panel, pivots, singular = linalg.lapack.dgetrf(matrix[start:, start:stop])
        if singular:
            raise np.linalg.LinAlgError("the Toeplitz matrix is singular")
        for i, j in enumerate(start + pivots, start):
            matrix[[i, j]], order[i], order[j] = matrix[[j, i]], order[j], order[i]
        matrix[start:, start:stop] = panel
        if stop < len(matrix):
            matrix[start:stop, stop:] = linalg.solve_triangular(
                panel[: stop - start],
                matrix[start:stop, stop:],
                lower=True,
                unit_diagonal=True,
                check_finite=False,
            )
        for top in range(stop, len(matrix), _PANEL):
            rows = matrix[top : top + _PANEL]
            rows[:, stop:] -= rows[:, start:stop] @ matrix[start:stop, stop:]
        start = stop
    return order


@np.errstate(all="ignore")
def solve_banded(band: FloatArray, b: FloatArray) -> FloatArray:
    from scipy.linalg import lapack

    band = band[: len(b)]
    width, unit = len(band) - 1, _unit(band)
    require_memory(24 * len(b) * len(band), "elimination with pivoting", "use a narrower band")
    diagonals = np.r_[np.zeros(width), band[:0:-1], band] / unit
    factor, pivots, singular = lapack.dgbtrf(
        np.tile(diagonals, (len(b), 1)).T, width, width, overwrite_ab=True
    )
    if singular:
        raise np.linalg.LinAlgError("the banded Toeplitz matrix is singular")

    def solve(sides: FloatArray) -> FloatArray:
        return np.asarray(lapack.dgbtrs(factor, width, width, sides, pivots)[0])

    return _solve_and_judge(solve, b, unit, np.abs(diagonals).sum(), factor.size)


def _unit(entries: FloatArray) -> float:
    """A power of two near the largest: dividing by it is exact."""
    return float(np.ldexp(0.5, np.frexp(np.abs(entries).max())[1]))


def _solve_and_judge(
    solve: Callable[[FloatArray], FloatArray], b: FloatArray, unit: float, norm: float, cost: int
) -> FloatArray:
    """`solve` is for the matrix over `unit`, which has about this norm, and costs so much for each side."""
    sides, group = b.reshape(len(b), -1), max(_STEP // cost, 1)
    solutions = np.hstack([solve(sides[:, i : i + group] / unit) for i in range(0, sides.shape[1], group)])
    # One step of the power method. A Toeplitz matrix is transposed by reversing its rows and columns.
    probe = solve(np.random.default_rng(0).standard_normal((len(b), 1)))
    condition = norm * np.linalg.norm(solve(probe[::-1] / np.linalg.norm(probe)))
    if not np.isfinite(solutions).all():
        raise np.linalg.LinAlgError("the solution overflows: the matrix is singular for this right-hand side")
    if not 0 < condition < SINGULAR:
        warn_of_condition(condition if condition > 0 else np.inf, stacklevel=6)
    return solutions.reshape(b.shape)


def warn_of_condition(condition: float, stacklevel: int) -> None:
    from scipy.linalg import LinAlgWarning

    warnings.warn(
        f"the matrix is singular to within rounding, with a condition number near {condition:.0e}, so the "
        "solution may have no right digit; add to its diagonal, or use numpy.linalg.lstsq",
        LinAlgWarning,
        stacklevel=stacklevel,
    )
