"""The choice of a joint model's order by an information criterion."""

import math
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_choice, as_signal, require_samples
from sigstab._estimation.joint.fit import fit_records
from sigstab._estimation.joint.options import as_order, channels_of, check_options
from sigstab._estimation.options import Criterion, NanPolicy
from sigstab._estimation.selection import OrderSelection
from sigstab._model.joint.estimate import VAREstimate
from sigstab._model.joint.realization import gains

_SAMPLES_A_COEFFICIENT = 3


def select_order_var(
    x: ArrayLike,
    max_order: int,
    *,
    criterion: Criterion = "bic",
    fs: float = 1.0,
    axis: int = 0,
    shrink: float | None = None,
    nan_policy: NanPolicy = "omit",
) -> OrderSelection:
    """Score every order of a joint model up to a maximum, from one fit, and choose the lowest score.

    A score is -2 times the Gaussian log-likelihood, ``n (log det sigma2 + d log(2 pi e))``, plus a penalty
    for the k parameters in `ar`, `sigma2` and `mean`. It is that of the fit without shrinking. An order
    with fewer than three samples for each coefficient of an equation scores infinity.

    Parameters
    ----------
    x : array_like, shape (samples, channels)
    max_order : int
    criterion : {"bic", "aic", "aicc"}
        The penalties are ``k log(n)``, ``2 k`` and ``2 k n / (n - d (order + 1) - 1)``. BIC can miss a
        lag that has few links, so AIC suits Granger causality.
    fs, axis, shrink, nan_policy
        As in `fit_var`.

    Returns
    -------
    OrderSelection
        ``order``, which is an integer here, ``estimate`` and ``scores[order]``.

    Examples
    --------
    >>> import numpy as np, sigstab
    >>> x = np.random.default_rng(0).standard_normal((2000, 3))
    >>> x[3:, 1] += x[:-3, 0]
    >>> sigstab.select_order_var(x, 8).order
    3
    """
    signal = as_signal(x, axis)
    channels = channels_of(signal, 2)
    highest = as_order(max_order, channels, "max_order")
    as_choice(criterion, "criterion", get_args(Criterion))
    require_samples(signal, axis, highest + 1, f"max_order {highest}")
    options = check_options(highest, len(signal), channels, fs, shrink, nan_policy)

    white = fit_records(signal, options._replace(order=0, shrink=0.0))
    order = min(highest, white.nobs // (_SAMPLES_A_COEFFICIENT * max(int(white._rank), 1)))
    # A higher order leaves out more of the short runs between gaps.
    while not _supports(longest := fit_records(signal, options._replace(order=order, shrink=0.0)), white):
        order -= 1 + order // 8
    scores = np.full(highest + 1, np.inf)
    scores[: order + 1] = _scores(longest, criterion)
    best = int(np.argmin(scores))
    return OrderSelection(best, fit_records(signal, options._replace(order=best)), scores)


def _supports(fit: VAREstimate, white: VAREstimate) -> bool:
    least = max(_SAMPLES_A_COEFFICIENT * int(fit._rank) * fit.order, white.nobs / 2)
    return fit.order == 0 or (bool(fit._rank) and fit.nobs >= least)


def _scores(fit: VAREstimate, criterion: str) -> FloatArray:
    n, d, orders = max(fit.nobs, 1), int(fit._rank), np.arange(fit.order + 1)
    roots = fit._root.diagonal()[fit._root.diagonal() > 0]
    volumes = 2 * np.log(roots).sum() - np.r_[0, np.cumsum(gains(fit._reflection))]
    with np.errstate(divide="ignore"):
        small_sample = 2 * n / np.maximum(n - d * (orders + 1) - 1, 0)
    weight = {"bic": math.log(n), "aic": 2, "aicc": small_sample if d else 0}[criterion]
    parameters = d * d * orders + d * (d + 3) / 2
    return np.asarray(n * (volumes + len(roots) * math.log(2 * math.pi * math.e)) + weight * parameters)
