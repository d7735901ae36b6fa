"""Local search for the nearest stable polynomial in norms other than 2.

Coordinate descent jams at the corners of the 1-norm and the maximum norm. Bounding the errors by
slack variables makes those two problems smooth, and SciPy's SLSQP then solves them.
"""

import warnings
from typing import Any

import numpy as np

from sigstab._checks import FloatArray
from sigstab._polynomial.local_search import LocalSearch

_MAX_STEPS = 200


def vector_norm(error: FloatArray, norm: float) -> float:
    """The norm, free of overflow."""
    size = np.abs(error).max()
    return float(size * np.linalg.norm(error / size, norm)) if 0 < size < np.inf else float(size)


class NormSearch:
    """Minimises the norm of root @ (gain * poly(k) - target) over x = (k, gain)."""

    def __init__(self, target: FloatArray, root: FloatArray, radius: float, monic: bool, norm: float) -> None:
        self._expander = LocalSearch(target, None, radius, False)
        self._target, self._root, self._monic, self._norm = target, root, monic, norm

    def errors(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The whitened errors and their Jacobian."""
        _, slopes = self._expander.expand(x[:-1].copy())
        error = x[-1] * slopes[-1] - self._target
        slopes[:-1] *= x[-1]
        return self._root @ error, self._root @ slopes.T

    def distance(self, x: FloatArray) -> float:
        return vector_norm(self.errors(x)[0], self._norm)

    def improve(self, start: FloatArray) -> tuple[FloatArray, bool]:
        """A point no worse than the start, and whether the solver came to rest."""
        from scipy.optimize import minimize

        unit = self.distance(start)
        if not 0 < unit < np.inf:
            return start, unit == 0
        limits = np.array([(-1, 1)] * (len(start) - 1) + [(1, 1) if self._monic else (-np.inf, np.inf)])
        pose = self._with_slack if self._norm in (1, np.inf) else self._smooth
        problem = pose(start, unit)
        problem["bounds"] = [*limits, *[(0, np.inf)] * (len(problem["x0"]) - len(start))]
        problem["options"] = {"maxiter": _MAX_STEPS, "ftol": 1e-10}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(**problem, jac=True, method="SLSQP")
        x = np.clip(found.x[: len(start)], *limits.T)
        return x if self.distance(x) < unit else start, bool(found.success)

    def _smooth(self, start: FloatArray, unit: float) -> dict[str, Any]:
        def cost(x: FloatArray) -> tuple[float, FloatArray]:
            error, jacobian = self.errors(x)
            size = vector_norm(error, self._norm) or unit
            return size / unit, np.sign(error) * np.abs(error / size) ** (self._norm - 1) @ jacobian / unit

        return {"fun": cost, "x0": start}

    def _with_slack(self, start: FloatArray, unit: float) -> dict[str, Any]:
        size = len(start)
        # Which slack bounds each error: its own for the 1-norm, a shared one for the maximum.
        owners = np.eye(size) if self._norm == 1 else np.ones((size, 1))
        slack = np.abs(self.errors(start)[0]) / unit if self._norm == 1 else np.ones(1)
        gradient = np.append(np.zeros(size), np.ones(len(slack)))

        def room(x: FloatArray) -> FloatArray:
            error, bound = self.errors(x[:size])[0] / unit, owners @ x[size:]
            return np.append(bound - error, bound + error)

        def room_slopes(x: FloatArray) -> FloatArray:
            jacobian = self.errors(x[:size])[1] / unit
            return np.block([[-jacobian, owners], [jacobian, owners]])

        return {
            "fun": lambda x: (x[size:].sum(), gradient.copy()),
            "x0": np.append(start, slack),
            "constraints": {"type": "ineq", "fun": room, "jac": room_slopes},
        }
