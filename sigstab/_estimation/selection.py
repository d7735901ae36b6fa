"""The choice of a model's order by an information criterion."""

import math
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from sigstab._checks import FloatArray, as_choice, as_signal, require_samples
from sigstab._estimation.batch import fit_whole
from sigstab._estimation.bridge import reject_missing
from sigstab._estimation.options import Criterion, Lags, Method, NanPolicy, Order, as_order, check_options
from sigstab._estimation.outlier_rows import cleaned
from sigstab._polynomial.stabilizing import Stabilizer
from sigstab._toeplitz.covariance import Taper

MAX_CANDIDATES = 2048
_SAMPLES_A_PARAMETER = 3


class OrderSelection(NamedTuple):
    """The best order, its estimate, and the criterion of every order as ``scores[order]``.

    From `select_order` they are ``(na, nc)`` and an `Estimate`; from `select_order_var`, an integer and a
    `VAREstimate`.
    """

    order: Any
    estimate: Any
    scores: FloatArray


def select_order(
    x: ArrayLike,
    max_order: Order,
    *,
    criterion: Criterion = "bic",
    fs: float = 1.0,
    method: Method = "refined",
    nz: Lags = None,
    passes: int = 1,
    radius: float = 1.0,
    stabilizer: Stabilizer = "reflect",
    demean: bool = True,
    taper: Taper = None,
    nan_policy: NanPolicy = "omit",
    robust: bool = False,
) -> OrderSelection:
    """Fit every order up to a maximum, as `fit` would, and choose the lowest score.

    A score is -2 times the exact log-likelihood of that order's estimate, plus a penalty for its
    k parameters: the coefficients, `sigma2` and, with `demean`, the mean. An order with fewer than
    three samples present for each of ``na + nc + 1`` scores infinity, since it could fit them by chance.

    Parameters
    ----------
    x : array_like, shape (samples,)
        One channel.
    max_order : int or (int, int)
        The largest ``(na, nc)``, or ``na`` for AR models only; at most 2,048 orders in all.
    criterion : {"bic", "aic", "aicc"}
        For n samples present the penalties are ``k log(n)``, ``2 k`` and ``2 k n / (n - k - 1)``.
    fs, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
        As in `fit`. With `robust`, the scores are those of the cleaned samples.

    Returns
    -------
    OrderSelection
        ``order``, ``estimate`` and ``scores``.

    Examples
    --------
    >>> import sigstab
    >>> x = sigstab.ARMA([1, -1.2, 0.8], [1, 0.5]).simulate(2000, rng=0)
    >>> choice = sigstab.select_order(x, (4, 3))
    >>> choice.order, choice.scores.shape
    ((2, 1), (5, 4))
    """
    signal = as_signal(x, 0)
    if signal.size != len(signal):
        raise ValueError(f"x must be one channel, got shape {signal.shape}; pass x[:, channel]")
    signal = np.ascontiguousarray(signal.ravel())
    highest = as_order(max_order, "max_order")
    as_choice(criterion, "criterion", get_args(Criterion))
    scores = np.full((highest[0] + 1, highest[1] + 1), np.inf)
    if scores.size > MAX_CANDIDATES:
        raise ValueError(
            f"max_order={highest} makes {scores.size} orders to fit; the limit is {MAX_CANDIDATES}"
        )
    require_samples(signal, 0, sum(highest) + 1, f"max_order {highest}")
    options = check_options(
        highest, len(signal), fs, method, nz, passes, radius, stabilizer, demean, taper, nan_policy, robust
    )
    if options.nan_policy == "raise":
        reject_missing(signal, "x")

    given, robust = signal, options.robust
    if robust:  # every order is scored on the same samples
        signal, options = cleaned(given, highest[0]), options._replace(robust=False)

    best, lowest = fit_whole(signal, options._replace(order=(0, 0))), math.inf
    for na, nc in np.ndindex(scores.shape):
        penalty = _penalty(criterion, na + nc + 1 + options.demean, best.nobs)
        if penalty < math.inf and (na + nc == 0 or best.nobs >= _SAMPLES_A_PARAMETER * (na + nc + 1)):
            estimate = fit_whole(signal, options._replace(order=(na, nc))) if na + nc else best
            scores[na, nc] = penalty - 2 * estimate.log_likelihood(signal)
            if scores[na, nc] < lowest:
                best, lowest = estimate, float(scores[na, nc])
    if robust:
        best = fit_whole(given, options._replace(order=best.order, robust=True))
    return OrderSelection(best.order, best, scores)


def _penalty(criterion: str, k: int, n: int) -> float:
    if criterion == "bic":
        return k * math.log(max(n, 1))
    if criterion == "aic":
        return 2 * k
    return 2 * k * n / (n - k - 1) if n > k + 1 else math.inf
