"""Errors for models that have no stationary process."""

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._model.analysis.mode_rows import roots
from sigstab._polynomial.counting import is_stable


def require_stable(ar: FloatArray, purpose: str) -> None:
    unstable = ~np.asarray(is_stable(ar))
    if unstable.any():
        index, name = _first(unstable)
        raise ValueError(
            f"{purpose} needs a stable model, but {name} has a pole on or outside the unit circle "
            f"(radius {np.abs(roots(ar[index])).max():.6g}); mend ar with sigstab.stabilize, or check its "
            "signs: ar = [1, a1, ...] where R and statsmodels print -a1, ..."
        )


def require_resolved(failed: NDArray[np.bool_] | np.bool_, purpose: str) -> None:
    """For the rare stable model whose poles even double-double cannot tell from the circle."""
    if failed.any():
        _, name = _first(np.asarray(failed))
        raise ValueError(
            f"{purpose} cannot be computed: the poles of {name} crowd the unit circle too "
            "closely for 32 digits; lower the order, or move them in with a radius below 1"
        )


def _first(flags: NDArray[np.bool_]) -> tuple[tuple[int, ...], str]:
    index = tuple(map(int, np.unravel_index(flags.argmax(), flags.shape)))
    return index, f"model {list(index)}" if index else "this model"
