"""Polynomials with zeros pinned on the unit circle (Moses and Liu 1988).

With F the product of the pinned factors, the nearest polynomial is F Q for the Q that least squares
finds. Unlike constraints on the coefficients, this stays well posed as the angles merge.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray
from sigstab._polynomial.arguments import (
    as_polynomial,
    as_weight,
    require_moderate_lead,
    unit_scale,
    weight_root,
)
from sigstab._polynomial.arithmetic import standard_arithmetic
from sigstab._polynomial.conversions import as_angles
from sigstab._polynomial.counting import is_stable

MAX_SEARCH_DEGREE = 8
# Angles on the grid that seeds the search, by the number of pairs.
_GRID_POINTS = {1: 96, 2: 40, 3: 20, 4: 12}
_MAX_STARTS = 16


@standard_arithmetic
def pin_zeros(a: ArrayLike, angles: ArrayLike, *, weight: ArrayLike | None = None) -> FloatArray:
    """The nearest polynomial that has zeros on the unit circle at given angles.

    Parameters
    ----------
    a : array_like, shape (n + 1,)
        Coefficients in descending powers. The first is kept.
    angles : array_like
        Radians from 0 to pi. 0 and pi pin one zero each, and any other angle a conjugate pair. An
        angle given twice pins a double zero.
    weight : array_like, shape (n, n) or (n,), optional
        The positive definite W, or its diagonal, in the distance ``e @ W @ e`` of the change e in ``a[1:]``.

    Returns
    -------
    ndarray
        Its other zeros may lie anywhere, inside the circle or not.

    References
    ----------
    Moses and Liu (1988), "Determining the closest stable polynomial to an unstable one".

    Examples
    --------
    >>> import sigstab
    >>> sigstab.pin_zeros([1, -1.5, 0.7], [0]).round(12)
    array([ 1. , -1.6,  0.6])
    """
    a, angles = as_polynomial(a, "a"), as_angles(angles, "angles")
    require_moderate_lead(a, "a")
    if angles.ndim != 1:
        raise ValueError(f"angles must be a flat list, got shape {angles.shape}")
    degree = len(a) - 1
    pinned = _product([_factor(angle) for angle in np.sort(angles)])
    if len(pinned) > len(a):
        raise ValueError(
            f"angles pin {len(pinned) - 1} zeros, but a has only {degree}; "
            "each angle but 0 and pi pins its conjugate too"
        )
    unit = unit_scale(a)
    root = weight_root(as_weight(weight, degree, monic=True), degree)
    return np.convolve(pinned, _cofactor(pinned, a / unit, root, monic=True)) * unit


def _factor(angle: float) -> FloatArray:
    return np.array([1, -np.cos(angle)] if angle in (0, np.pi) else [1, -2 * np.cos(angle), 1])


def _product(factors: list[FloatArray]) -> FloatArray:
    """Alternate factors first, which keeps the partial products small."""
    if len(factors) <= 1:
        return factors[0] if factors else np.ones(1)
    return np.convolve(_product(factors[::2]), _product(factors[1::2]))


def _shifts(pinned: FloatArray, size: int) -> FloatArray:
    """The matrices that multiply by a stack of polynomials, to give `size` coefficients."""
    length = pinned.shape[-1]
    matrices = np.zeros((*pinned.shape[:-1], size, size - length + 1))
    for shift in range(size - length + 1):
        matrices[..., shift : shift + length, shift] = pinned
    return matrices


def _cofactor(pinned: FloatArray, target: FloatArray, root: FloatArray, monic: bool) -> FloatArray:
    """The best Q for each F of a stack."""
    columns = root @ _shifts(pinned, len(target))
    wanted = (root @ target)[:, None]
    if monic:
        columns, wanted = columns[..., 1:], wanted - target[0] * columns[..., :1]
    basis, triangle = np.linalg.qr(columns)
    free: FloatArray = np.linalg.solve(triangle, basis.swapaxes(-1, -2) @ wanted)[..., 0]
    return np.insert(free, 0, target[0], axis=-1) if monic else free


def pinned_candidates(target: FloatArray, root: FloatArray, monic: bool) -> list[FloatArray]:
    """The local optima of every pattern of pinned zeros that leave the others stable, nearest first.

    The paper stops at the first pattern that has one, which can be thousands of times too far.
    """
    degree = len(target) - 1
    found: list[FloatArray] = []
    for pairs in range(degree // 2 + 1):
        for at_one in range(degree - 2 * pairs + 1):
            for at_minus_one in range(pairs + at_one == 0, degree - 2 * pairs - at_one + 1):
                fixed = _product([_factor(0)] * at_one + [_factor(np.pi)] * at_minus_one)
                found.extend(_pattern_optima(fixed, pairs, target, root, monic))
    return sorted(found, key=lambda poly: float(np.linalg.norm(root @ (poly - target))))


def _pattern_optima(
    fixed: FloatArray, pairs: int, target: FloatArray, root: FloatArray, monic: bool
) -> Iterator[FloatArray]:
    from scipy.optimize import least_squares

    def pinned_at(cosines: FloatArray) -> FloatArray:
        pinned = np.zeros((*cosines.shape[:-1], len(fixed) + 2 * pairs))
        pinned[..., : len(fixed)] = fixed
        for pair in range(pairs):
            before = pinned.copy()
            pinned[..., 1:] -= 2 * cosines[..., pair, None] * before[..., :-1]
            pinned[..., 2:] += before[..., :-2]
        return pinned

    def errors(cosines: FloatArray) -> FloatArray:
        pinned = pinned_at(cosines)
        fitted = _shifts(pinned, len(target)) @ _cofactor(pinned, target, root, monic)[..., None]
        whitened: FloatArray = (fitted[..., 0] - target) @ root.T
        return whitened

    optima = [np.empty(0)]
    if pairs:
        starts = _starts(errors, pairs, target)
        optima = [least_squares(errors, start, bounds=(-1, 1), gtol=1e-13).x for start in starts]
    for cosines in optima:
        pinned = pinned_at(cosines)
        rest = _cofactor(pinned, target, root, monic)
        if rest[0] != 0 and is_stable(rest, strict=False):
            yield np.convolve(pinned, rest)


def _starts(errors: Callable[[FloatArray], FloatArray], pairs: int, target: FloatArray) -> list[FloatArray]:
    """Cosines at the local minima on a grid, and at the target's own outermost pairs."""
    from scipy.ndimage import minimum_filter

    points = _GRID_POINTS[pairs]
    cosines = np.cos(np.pi * (np.arange(points) + 0.5) / points)
    grid = np.stack(np.meshgrid(*[cosines] * pairs, indexing="ij"), axis=-1)
    rising = (np.diff(grid) >= 0).all(axis=-1)
    costs = np.full(rising.shape, np.inf)
    costs[rising] = np.square(errors(grid[rising])).sum(axis=-1)
    starts = list(grid[rising & (costs <= minimum_filter(costs, size=3, mode="nearest"))][:_MAX_STARTS])
    upper = sorted((zero for zero in np.roots(target) if zero.imag > 0), key=abs)
    if len(upper) >= pairs:
        starts.append(np.cos(np.angle(upper[-pairs:])))
    return starts
