"""The three-step estimate against the number of lags."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from sigstab._checks import as_choice, as_integer, require_samples
from sigstab._estimation.options import Order, as_order
from sigstab._estimation.three_step import three_step
from sigstab._limits import MAX_NZ
from sigstab._plot.axes import as_record, prepare
from sigstab._polynomial.counting import is_stable
from sigstab._polynomial.symmetric import is_positive
from sigstab._toeplitz.covariance import autocovariance

# The symbol, the first index that varies, and the axis label
_QUANTITIES = {
    "ar": ("a", 1, "AR coefficient"),
    "numerator": ("b", 0, "Numerator coefficient (unit²)"),
    "covariances": ("r", 0, "Covariance (unit²)"),
}
_MOST_NAMED_LINES = 10


def convergence(
    x: ArrayLike,
    order: Order,
    nz: int,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    quantity: Literal["ar", "numerator", "covariances"] = "ar",
) -> Axes:
    """Draw the uncorrected three-step estimate for every number of extra lags up to `nz`.

    Lags beyond the point where the lines level off add nothing. Shading marks the estimates that
    `sigstab.fit` would have to mend: those that are unstable, or whose spectrum is not positive.

    Parameters
    ----------
    x : array_like, shape (samples,)
        The record; it may have gaps. Its mean is removed.
    order : int or (int, int)
        ``(na, nc)``.
    nz : int
        The most lags to use beyond ``na + nc``. The estimate at 0 is step 1, fitted to all the lags.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    title : str, optional
        Shown as it is, never read as mathtext.
    quantity : {"ar", "numerator", "covariances"}
        The field of `sigstab.three_step` to draw, a line for each coefficient.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    numpy.linalg.LinAlgError
        If the record does not determine a model of this order.

    Examples
    --------
    >>> import sigstab, sigstab.plot
    >>> x = sigstab.ARMA([1, -1.2, 0.8], [1, 0.5]).simulate(4000, rng=0)
    >>> ax = sigstab.plot.convergence(x, (2, 1), 12)
    >>> [round(float(line.get_ydata()[-1]), 1) for line in ax.lines]
    [-1.2, 0.8]
    """
    record = as_record(x)
    na, nc = as_order(order)
    nz = as_integer(nz, "nz", 1, MAX_NZ)
    symbol, first, ylabel = _QUANTITIES[as_choice(quantity, "quantity", _QUANTITIES)]
    if quantity == "ar" and na == 0:
        raise ValueError(f"order {(na, nc)} has no AR coefficients to draw; pass quantity='numerator'")
    require_samples(record, 0, na + nc + nz + 1, f"order {(na, nc)} with nz={nz}")
    r = autocovariance(record, na + nc + nz, unbiased=True)
    if not np.isfinite(r).all():
        raise ValueError(
            f"x has no pair of samples at lag {np.isfinite(r).argmin()}; lower nz or give a fuller record"
        )
    if r[0] == 0:
        raise ValueError("x is constant, so there is no estimate to draw; give a record that varies")
    steps = three_step(r, (na, nc), nz)

    ax = prepare(ax, title, "Extra lags nz", ylabel)
    lines = getattr(steps, quantity).T[first:]
    for index, values in enumerate(lines, first):
        label = f"${symbol}_{{{index}}}$" if len(lines) <= _MOST_NAMED_LINES else None
        ax.plot(values, marker=".", label=label)
    faults = (
        (~is_stable(steps.ar), "tab:red", 0.5, "Unstable"),
        (~is_positive(steps.numerator), "0.4", 0.0, "Spectrum not positive"),
    )
    for faulty, color, bottom, label in faults:
        if faulty.any():
            spans = [(m - 0.5, 1) for m in np.flatnonzero(faulty)]
            # Each fault has half the height, so that both show where they coincide.
            ax.broken_barh(
                spans,
                (bottom, 0.5),
                transform=ax.get_xaxis_transform(),
                color=color,
                alpha=0.2,
                lw=0,
                label=label,
            )
    ax.set_xlim(-0.5, nz + 0.5)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(alpha=0.3)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax
