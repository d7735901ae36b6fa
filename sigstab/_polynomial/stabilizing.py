"""The quick stabilisers."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_choice, as_integer, as_positive
from sigstab._polynomial.arguments import MAX_DEGREE, Coefficients, as_polynomials, as_rows, is_single
from sigstab._polynomial.arithmetic import standard_arithmetic
from sigstab._polynomial.counting import stable_rows
from sigstab._polynomial.mirroring import mirror_in_place
from sigstab._polynomial.rows import STABILIZERS, count_rows, count_short, mend_rows

Stabilizer: TypeAlias = Literal[
    "reflect", "clip-roots", "clip-reflection", "truncate", "backtrack", "shrink", "double-inverse", "nearest"
]
_USED_BY = {
    "limit": ("clip-reflection", "truncate", "backtrack"),
    "trigger": ("backtrack",),
    "floor": ("backtrack",),
    "start": ("shrink", "nearest"),
    "step": ("backtrack", "shrink", "nearest"),
    "bisections": ("shrink", "nearest"),
    "length": ("double-inverse",),
    "iterations": ("nearest",),
}
_INTEGER_RANGES = {"bisections": (0, 60), "length": (1, 16 * MAX_DEGREE), "iterations": (0, 1000)}
_LEAST_STEP = 1e-3


def stabilize(
    a: ArrayLike,
    method: Stabilizer = "reflect",
    *,
    radius: float = 1.0,
    limit: float | None = None,
    trigger: float | None = None,
    floor: float | None = None,
    start: float | None = None,
    step: float | None = None,
    bisections: int | None = None,
    length: int | None = None,
    iterations: int | None = None,
) -> Coefficients:
    """Move the zeros of a polynomial strictly inside a circle, in bounded time.

    Parameters
    ----------
    a : array_like, shape (..., degree + 1)
        Coefficients in descending powers, up to degree 1,024.
    method : str
        ``"reflect"`` mirrors outside zeros in the unit circle, which keeps the magnitude response up
        to a gain, then clips any still beyond `radius`. ``"clip-roots"`` moves them straight in to
        the circle. ``"shrink"`` scales all zeros alike. ``"nearest"`` changes the coefficients least,
        by a short search. ``"double-inverse"`` takes the least-squares inverse twice.
        ``"clip-reflection"``, ``"truncate"`` and ``"backtrack"`` limit the reflection coefficients k.
    radius : float
        Above 0 and at most 1.
    limit : float, optional
        What a large ``abs(k)`` becomes: by default 0.999 for ``"clip-reflection"``, 0.8 for
        ``"truncate"`` and 0.95 for ``"backtrack"``.
    trigger, floor : float, optional
        While a k exceeds `trigger` (1.5), ``"backtrack"`` takes `step` (0.05) off the k before it,
        as long as that is at least `floor` (0.5).
    start, step : float, optional
        ``"shrink"`` tries the factor `start` (0.8), and lowers it by `step` (0.2) until it is stable.
    bisections : int, optional
        It then bisects towards 1 this often (5). ``"nearest"`` starts from the same search (8).
    length : int, optional
        The degree of the first inverse of ``"double-inverse"`` (four times that of `a`).
    iterations : int, optional
        The Gauss-Newton steps of ``"nearest"`` (12); it takes fewer beyond degree 64.

    Returns
    -------
    ndarray
        A new array of the same shape and leading coefficient that passes ``is_stable(result, radius)``.
        It is float32 if `a` is. A stable polynomial comes back unchanged.

    See Also
    --------
    nearest_stable : A thorough search for the least change.

    Examples
    --------
    >>> import sigstab
    >>> sigstab.stabilize([1, -2.5, 1]).round(6)
    array([ 1.  , -1.  ,  0.25])
    >>> sigstab.stabilize([1, -2.5, 1], "clip-roots", radius=0.9).round(6)
    array([ 1.  , -1.4 ,  0.45])
    """
    method, radius = as_choice(method, "method", STABILIZERS), as_positive(radius, "radius", 1.0)
    values = (limit, trigger, floor, start, step, bisections, length, iterations)
    constants = {
        name: _as_constant(value, name, method)
        for name, value in zip(_USED_BY, values, strict=True)
        if value is not None
    }
    if (outside := count_short(a, radius)) >= 0:
        return mended(np.asarray(a), method, radius, False, **constants) if outside else np.array(a)
    return _stabilize(a, method, radius, constants)


@standard_arithmetic
def _stabilize(a: ArrayLike, method: str, radius: float, constants: dict[str, float]) -> Coefficients:
    result, single = as_polynomials(a, "a").copy(), is_single(a)
    rows = as_rows(result)
    unstable = ~stable_rows(rows, radius)
    if method == "reflect" and not single:
        for i in np.flatnonzero(unstable)[count_rows(rows[unstable], radius) < 0]:
            unstable[i] = not mirror_in_place(rows[i], radius)
    rows[unstable] = mended(rows[unstable], method, radius, single, **constants)
    return result.astype(np.float32) if single else result


def mended(
    stack: FloatArray, method: str, radius: float = 1.0, single: bool = False, **constants: float
) -> FloatArray:
    """What a method makes of checked polynomials, stable or not."""
    result = stack.copy()
    mend_rows(as_rows(result), STABILIZERS.index(method), radius, single, constants)
    return result


def _as_constant(value: float, name: str, method: str) -> float:
    if method not in _USED_BY[name]:
        users = " or ".join(map(repr, _USED_BY[name]))
        raise ValueError(f"{name} has no meaning for method {method!r}; leave it out, or use {users}")
    if name in _INTEGER_RANGES:
        return as_integer(value, name, *_INTEGER_RANGES[name])
    if name == "trigger":
        return as_positive(value, name)
    number = as_positive(value, name, 1.0)
    if name == "step" and number < _LEAST_STEP:
        raise ValueError(f"step must be at least {_LEAST_STEP}, got {value!r}")
    return number
