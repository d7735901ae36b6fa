"""The nearest stable polynomial. The stable set is not convex, so each method tries several starts."""

import numbers
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_choice, as_flag, as_positive
from sigstab._polynomial.arguments import (
    Coefficients,
    as_polynomial,
    as_rows,
    as_weight,
    is_single,
    require_lead,
    unit_scale,
    weight_root,
)
from sigstab._polynomial.arithmetic import standard_arithmetic
from sigstab._polynomial.counting import is_stable
from sigstab._polynomial.local_search import LocalSearch
from sigstab._polynomial.norms import NormSearch, vector_norm
from sigstab._polynomial.pinning import MAX_SEARCH_DEGREE, pinned_candidates
from sigstab._polynomial.rows import step_down_rows, step_up_rows
from sigstab._polynomial.stabilizing import mended

_MAX_DEGREE = {"newton": 64, "descent": 64, "pinned": MAX_SEARCH_DEGREE}
# Arguments of LocalSearch.improve: by coordinates or not, the most steps, the tolerance.
_GAUSS_NEWTON = (False, 300, 1e-13)
_SURVEY = (False, 60, 1e-6)
_DESCENT = (True, 10_000, 1e-5)
_RANDOM_STARTS = 12
_RESTART_ROUNDS = 5
_OTHER_NORM_STARTS = 6
# The share of the distance spent on getting strictly inside.
_MARGIN = 1e-10


class NearestStable(NamedTuple):
    """The result of `nearest_stable`.

    Attributes
    ----------
    poly : ndarray
        Strictly inside the radius as stored.
    distance : float
        The weighted norm of the change, not its square.
    reflection : ndarray
        The reflection coefficients of `poly`.
    converged : bool
        False if the winning search reached its limit before it came to rest.
    """

    poly: Coefficients
    distance: float
    reflection: FloatArray
    converged: bool


NearestStable.__module__ = "sigstab"


class _Optimum(NamedTuple):
    cost: float
    converged: bool
    k: FloatArray


@standard_arithmetic
def nearest_stable(
    a: ArrayLike,
    *,
    weight: ArrayLike | None = None,
    radius: float = 1.0,
    norm: float = 2,
    monic: bool = True,
    method: Literal["newton", "descent", "pinned"] = "newton",
) -> NearestStable:
    """The stable polynomial whose coefficients are nearest to those given.

    The problem has local minima. The default method nearly always finds the best, but cannot prove it.

    Parameters
    ----------
    a : array_like, shape (n + 1,)
        Coefficients in descending powers, up to degree 64.
    weight : array_like, optional
        A positive definite matrix W, or its diagonal, for the coefficients that may change. The
        distance of a change e is the norm of ``sqrtm(W) @ e``: for norm 2, ``sqrt(e @ W @ e)``. For an
        estimate, use the inverse of its covariance.
    radius : float
        Above 0 and at most 1.
    norm : float
        From 1 to ``numpy.inf``. For a norm other than 2, SciPy's SLSQP goes on from what `method` finds.
    monic : bool
        If True ``a[0]`` is kept, whatever it is; if False it may change too.
    method : str
        ``"newton"`` is projected Gauss-Newton on the reflection coefficients, from many starts.
        ``"descent"`` is the coordinate descent of Moses and Liu (1991), from their two starts.
        ``"pinned"`` is their 1988 search over zeros pinned on the circle, up to degree 8.

    Returns
    -------
    NearestStable
        ``poly``, ``distance``, ``reflection`` and ``converged``. ``poly`` passes
        ``is_stable(poly, radius)``, and is float32 if `a` is. A stable `a` comes back unchanged.

    Examples
    --------
    >>> import sigstab
    >>> nearest = sigstab.nearest_stable([1, 2, -2])
    >>> nearest.poly.round(6), round(nearest.distance**2, 6)
    (array([ 1. ,  0.5, -0.5]), 4.5)
    """
    method = as_choice(method, "method", _MAX_DEGREE)
    given, single = as_polynomial(a, "a", _MAX_DEGREE[method]), is_single(a)
    require_lead(given, "a")
    radius, norm, monic = as_positive(radius, "radius", 1.0), _as_norm(norm), as_flag(monic, "monic")
    matrix = as_weight(weight, len(given) - 1, monic)
    root = weight_root(matrix, len(given) - 1)

    def distance(poly: FloatArray) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return vector_norm(root @ (poly - given), norm)

    poly, converged = given.copy(), True
    if not is_stable(given, radius):
        # Where rounding blurs the problem, as it does for clusters of zeros, a quick method can win.
        choices = [mended(given, "clip-roots", radius, single)]
        choices.append(mended(given, "shrink", radius, single, bisections=40))
        with np.errstate(all="ignore"):
            found, converged = _search(given, matrix, radius, norm, monic, method, single)
        poly = min(choices + found, key=distance)
    reflection = step_down_rows(as_rows(poly / unit_scale(poly)))[0]
    return NearestStable(poly.astype(np.float32) if single else poly, distance(poly), reflection, converged)


def _as_norm(norm: float) -> float:
    if isinstance(norm, numbers.Real) and not norm >= 1:
        raise ValueError(f"norm must be from 1 to numpy.inf, got {norm!r}")
    return np.inf if isinstance(norm, numbers.Real) and norm == np.inf else as_positive(norm, "norm")


def _search(
    a: FloatArray,
    weight: FloatArray | None,
    radius: float,
    norm: float,
    monic: bool,
    method: str,
    single: bool,
) -> tuple[list[FloatArray], bool]:
    """The polynomial found, if the problem is within range, and whether the search came to rest."""
    degree = len(a) - 1
    unit = float(a[0] if monic else unit_scale(a)[0])
    target = a / unit
    powers = radius ** np.arange(degree + 1)
    shape = target / powers  # with the radius mapped to 1
    if not (np.isfinite(shape @ shape) and shape[0] != 0):
        return [], False
    weight = None if weight is None else weight / weight.max()
    search = LocalSearch(target, weight, radius, not monic)
    if method == "newton":
        optima = _newton(search, shape)
    elif method == "descent":
        optima = _with_restarts(search, _published_starts(shape), _DESCENT)
    else:
        optima = _pinned(search, shape, weight_root(weight, degree) * powers, monic)
    _, converged, k = optima[0]
    if norm != 2:
        finisher = NormSearch(target, weight_root(weight, degree), radius, monic, norm)
        starts = [*_distinct(optima)[:_OTHER_NORM_STARTS], *_published_starts(shape)]
        ends = [finisher.improve(np.append(start, search.expand(start)[0])) for start in starts]
        x, converged = min(ends, key=lambda end: finisher.distance(end[0]))
        k, unit = x[:-1].copy(), unit * x[-1]
        search = LocalSearch(step_up_rows(as_rows(k))[0] * powers, None, radius, False)
    return [search.settle(k, _MARGIN, unit, single)], converged


def _inside(polys: FloatArray, factor: ArrayLike = 1.0) -> FloatArray:
    """Points of the cube for a stack of polynomials with their zeros scaled by a factor."""
    scaled = polys * np.power(factor, np.arange(polys.shape[-1]))
    k = step_down_rows(as_rows(scaled))
    k[np.isnan(k)] = 0
    return k.clip(-1, 1)


def _published_starts(shape: FloatArray) -> FloatArray:
    """Clipped reflection coefficients, and clipped zeros."""
    shape = shape / shape[0]
    return np.vstack([_inside(shape).clip(-0.999, 0.999), _inside(mended(shape, "clip-roots", 0.999))])


def _newton(search: LocalSearch, shape: FloatArray) -> list[_Optimum]:
    degree = len(shape) - 1
    starts = [
        _published_starts(shape),
        _inside(mended(shape, "shrink", bisections=20), 0.99),
        _inside(mended(shape, "reflect")),
        np.zeros((1, degree)),
        # Seeded, so that equal input gives equal output.
        np.random.default_rng(0).uniform(-1, 1, (_RANDOM_STARTS, degree)),
    ]
    optima = _with_restarts(search, np.vstack(starts), _SURVEY)
    return [*_improve(search, as_rows(optima[0].k), _GAUSS_NEWTON), *optima[1:]]


def _pinned(search: LocalSearch, shape: FloatArray, root: FloatArray, monic: bool) -> list[_Optimum]:
    candidates = pinned_candidates(shape, root, monic)[:_OTHER_NORM_STARTS] or [mended(shape, "clip-roots")]
    # On the circle the reflection coefficients are not determined: take them just inside, and polish.
    return _improve(search, _inside(np.array(candidates), 0.999), _GAUSS_NEWTON)


def _improve(search: LocalSearch, starts: FloatArray, settings: tuple[bool, int, float]) -> list[_Optimum]:
    """The end of the search from each start, best first."""
    optima = [_Optimum(*search.improve(k, *settings), k) for k in starts.copy()]
    return sorted(optima, key=lambda optimum: optimum.cost)


def _with_restarts(
    search: LocalSearch, starts: FloatArray, settings: tuple[bool, int, float]
) -> list[_Optimum]:
    """On a face of the cube some coordinates lose all effect, so begin again from within."""
    optima = _improve(search, starts, settings)
    for _ in range(_RESTART_ROUNDS):
        best = step_up_rows(as_rows(optima[0].k))
        again = _improve(search, _inside(best, [[0.99], [0.9]]), settings)[0]
        gain = optima[0].cost - again.cost
        if gain > 0:
            optima.insert(0, again)
        if not gain > 1e-4 * again.cost:
            break
    return optima


def _distinct(optima: list[_Optimum]) -> list[FloatArray]:
    kept = optima[:1]
    for optimum in optima:
        if optimum.cost > kept[-1].cost * 1.001:
            kept.append(optimum)
    return [optimum.k for optimum in kept]
