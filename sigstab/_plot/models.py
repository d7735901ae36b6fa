"""Pictures of one model."""

import math
import reprlib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from numpy.typing import ArrayLike

from sigstab._checks import LARGEST_SAMPLE, FloatArray, as_integer
from sigstab._model.arma import ARMA
from sigstab._model.arrays import ComplexArray
from sigstab._model.doubt import Doubt
from sigstab._model.estimate import Estimate
from sigstab._plot.axes import (
    MAX_PIXELS,
    as_band,
    as_record,
    decibels,
    density_label,
    frequency_label,
    prepare,
)
from sigstab._plot.welch import SHORTEST_RECORD, Welch, welch

_MARGIN_DB = 5.0
# Rounding alone splits a fourfold root by about 1e-4, and markers this close cannot be told apart.
_SAME_PLACE = 2e-3


def spectrum(
    estimate: ARMA,
    x: ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    band: tuple[float, float] | None = None,
    level: float | None = 0.95,
    n: int = 1025,
    segment: int | None = None,
) -> Axes:
    """Draw the spectral density of a model with its bounds, over a Welch estimate of the data.

    Parameters
    ----------
    estimate : Estimate or ARMA
        One model. A plain `sigstab.ARMA` has no bounds.
    x : array_like, shape (samples,), optional
        The record, from which the model's mean is taken away. NaN, infinite and masked samples are
        missing, and segments lie between the gaps. Gaps too many for that are bridged by straight
        lines, which distorts the weak parts of the Welch estimate; the legend then says so.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    title : str, optional
        Shown as it is, never read as mathtext.
    band : (float, float), optional
        The frequencies to show; by default 0 to ``fs / 2``.
    level : float or None
        The confidence level of the bounds, or None for no bounds. They are left out if the estimate
        has `doubts`, and the legend says which.
    n : int
        The number of evenly spaced frequencies. Those of the poles and zeros are added, so that a
        narrow peak has its full height.
    segment : int, optional
        Samples in each Welch segment. By default an eighth to a quarter of the record, from 64 to
        16,384, and fewer if gaps demand it.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sigstab, sigstab.plot
    >>> x = sigstab.ARMA([1, -1.2, 0.9]).simulate(4000, rng=0)
    >>> ax = sigstab.plot.spectrum(sigstab.fit(x, (2, 1), fs=100), x)
    >>> ax.get_xlabel()
    'Frequency (Hz)'
    """
    model = _one_model(estimate, "estimate")
    low, high = as_band(band, model.fs)
    f = _frequencies(model, low, high, as_integer(n, "n", 2, MAX_PIXELS))
    levels = decibels(model.psd(f)[1])
    bounds, bounds_label = None, None
    if isinstance(model, Estimate) and level is not None:
        bounds = model.psd_bounds(f, level=level)[1:]
        bounds_label = f"{100 * level:g}% bounds"
        if model.doubts:
            bounds, bounds_label = None, f"No bounds: {_reasons(model)}"
    data = None if x is None else _welch_of(x, model, segment)

    ax = prepare(ax, title, frequency_label(model.fs), density_label(model.fs))
    shown = [levels]
    if data is not None:
        ax.plot(data.f, decibels(data.density), color="0.6", linewidth=0.8, zorder=1, label=data.label)
        shown.append(decibels(data.density[(low <= data.f) & (data.f <= high)]))
    [line] = ax.plot(f, levels, label="ARMA({},{})".format(*model.order))
    if bounds is not None:
        lower, upper = map(decibels, bounds)
        ax.fill_between(f, lower, upper, color=line.get_color(), alpha=0.3, linewidth=0, label=bounds_label)
    elif bounds_label:
        ax.plot([], [], " ", label=bounds_label)
    _frame(ax, (low, high), np.concatenate(shown))
    if model.sigma2 == 0:
        ax.text(0.5, 0.5, "The model has no power", ha="center", transform=ax.transAxes)
    ax.grid(alpha=0.3)
    ax.legend(loc="best")
    return ax


def _reasons(estimate: Estimate) -> str:
    return ", ".join(
        f"misfit {estimate.misfit:.1f}" if doubt is Doubt.MISFIT else str(doubt.name)
        for doubt in estimate.doubts
    )


def poles_zeros(model: ARMA, *, ax: Axes | None = None, title: str | None = None) -> Axes:
    """Draw a model's poles (crosses) and zeros (rings) with the unit circle.

    Roots that lie on top of each other have their number written beside them.

    Parameters
    ----------
    model : ARMA or Estimate
        One model, stable or not.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    title : str, optional
        Shown as it is, never read as mathtext.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sigstab, sigstab.plot
    >>> ax = sigstab.plot.poles_zeros(sigstab.ARMA([1, -1.2, 0.9], [1, 0.5]))
    >>> ax.get_legend_handles_labels()[1]
    ['Poles', 'Zeros']
    """
    model = _one_model(model, "model")
    ax = prepare(ax, title, "Real part", "Imaginary part")
    ax.add_patch(Circle((0, 0), 1, fill=False, color="0.4", linewidth=0.8))
    ax.axhline(0, color="0.85", linewidth=0.8, zorder=0)
    ax.axvline(0, color="0.85", linewidth=0.8, zorder=0)
    for roots, marker, label, side in ((model.poles, "x", "Poles", 1), (model.zeros, "o", "Zeros", -1)):
        if not roots.size:
            continue
        [line] = ax.plot(roots.real, roots.imag, marker, markersize=8, fillstyle="none", label=label)
        for place, count in _repeats(roots):
            ax.annotate(
                str(count),
                (place.real, place.imag),
                xytext=(9, 9 * side),
                textcoords="offset points",
                va="center",
                color=line.get_color(),
            )
    ax.set_aspect("equal")
    ax.autoscale()
    if any(model.order):
        # The corners lie outside the circle.
        ax.legend(loc="upper right", fontsize="small", handlelength=1, borderaxespad=0.2)
    return ax


def _one_model(model: ARMA, name: str) -> ARMA:
    if not isinstance(model, ARMA):
        raise TypeError(f"{name} must be an ARMA or an Estimate, got {reprlib.repr(model)}")
    first = (0,) * len(model.shape)
    if math.prod(model.shape) != 1:
        raise ValueError(
            f"{name} must be one model, got shape {model.shape}; choose one, as in {name}{list(first)}"
        )
    return model[first]


def _frequencies(model: ARMA, low: float, high: float, n: int) -> FloatArray:
    extremes = np.abs(np.angle(np.concatenate([model.poles, model.zeros]))) / (2 * np.pi) * model.fs
    return np.union1d(np.linspace(low, high, n), extremes[(low < extremes) & (extremes < high)])


def _welch_of(x: ArrayLike, model: ARMA, segment: int | None) -> Welch | None:
    record = as_record(x)
    if segment is not None:
        segment = as_integer(segment, "segment", SHORTEST_RECORD, max(len(record), SHORTEST_RECORD))
    present = np.abs(record) < LARGEST_SAMPLE
    # fit accepts records too short or too empty to have a periodogram.
    if present.sum() < SHORTEST_RECORD:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        return welch(record - model.mean, present, model.fs, segment)


def _frame(ax: Axes, band: tuple[float, float], levels: FloatArray) -> None:
    """Fit the axes to the curves: the bounds near a zero on the circle, or the zero itself, have no end."""
    levels = levels[np.isfinite(levels)]
    if levels.size:
        bottom = max(levels.min(), np.percentile(levels, 1) - 4 * _MARGIN_DB)
        limits = [bottom - _MARGIN_DB, levels.max() + _MARGIN_DB]
        # Axes whose limits are fixed already hold an earlier spectrum, which should stay in view.
        earlier = () if ax.get_autoscaley_on() else ax.get_ylim()
        ax.set_ylim(min(*limits, *earlier), max(*limits, *earlier))
    ax.set_xlim(band)


def _repeats(roots: ComplexArray) -> list[tuple[complex, int]]:
    near = np.abs(roots[:, None] - roots) < _SAME_PLACE
    leaders, counts = np.unique(near.argmax(axis=1), return_counts=True)
    return [(complex(roots[i]), int(count)) for i, count in zip(leaders, counts, strict=True) if count > 1]
