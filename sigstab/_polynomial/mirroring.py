"""Mirroring the zeros of a polynomial whose clusters are too tight for a floating-point proof.

The kernel would pull such zeros in until it could prove them inside, which spoils the response. Here
integer arithmetic judges the result instead. Near a cluster |A| is as small as the rounding of the
coefficients, so they are not rounded each to its nearest, but so that their errors cancel there.
"""

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._polynomial.counting import stable_rows
from sigstab._polynomial.rows import count_rows, mirror_zeros

_ROUNDS = 4
# Shaping costs the cube of the degree.
_MAX_SHAPED_DEGREE = 128
# Keeps a coefficient from moving far for a negligible gain.
_RIDGE = 1e-5


def mirror_in_place(a: FloatArray, radius: float) -> bool:
    """Returns False, and leaves a as it is, unless that puts every zero inside the radius."""
    result = np.trim_zeros(a, "f")
    # Rounding may push a zero out again, and that one is mirrored in turn.
    for _ in range(_ROUNDS):
        with np.errstate(all="ignore"):
            nearest, rest, zeros = mirror_zeros(result / result[0])
            is_tight = np.isfinite(nearest).all() and count_rows(nearest[None], 1.0)[0] != 0
            shaped = is_tight and len(nearest) <= _MAX_SHAPED_DEGREE + 1
            result = result[0] * (
                _round_for_response(nearest, np.array(rest), np.array(zeros)) if shaped else nearest
            )
        if not np.isfinite(result).all():
            break
        if stable_rows(result[None], radius)[0]:
            a[-len(result) :] = result
            return True
    return False


def _round_for_response(nearest: FloatArray, rest: FloatArray, upper: NDArray[np.complex128]) -> FloatArray:
    """Floats near nearest + rest whose error E makes E / A small on the circle, by Babai's nearest planes.

    The coarsest coefficient is rounded first, and each finer one makes up for those before it.
    """
    angles = np.r_[np.linspace(0, np.pi, 4 * len(nearest)), np.angle(upper)]
    distances = np.abs(np.exp(1j * angles)[:, None] - np.r_[upper, upper[upper.imag > 0].conj()])
    levels = np.log(distances + 1e-6).sum(axis=1)
    free = 1 + np.flatnonzero(nearest[1:])
    free = free[np.argsort(np.abs(nearest[free]), kind="stable")]
    ulps = np.spacing(np.abs(nearest[free]))
    effects = np.exp((levels.min() - levels)[:, None] + 1j * np.outer(angles, free)) * (ulps / ulps[-1])
    basis = np.vstack([effects.real, effects.imag, _RIDGE * np.eye(len(free))])
    triangle = np.asarray(np.linalg.qr(basis, "r"))
    wanted, moves = rest[free] / ulps, np.zeros(len(free))
    for j in reversed(range(len(free))):
        moves[j] = np.round(triangle[j] @ (wanted - moves) / triangle[j, j])
    result = nearest.copy()
    result[free] += moves * ulps
    return result
