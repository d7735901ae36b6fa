"""Pictures of a joint model: its mode shapes, and the links between its channels."""

import reprlib
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection

from sigstab._checks import as_choice, as_flag
from sigstab._model.analysis.modes import Modes
from sigstab._model.joint.estimate import VAREstimate
from sigstab._plot.axes import as_band, prepare

_LABELS = {
    "coherence": "Squared coherence",
    "pdc": "Squared generalised PDC",
    "dtf": "Squared directed coherence",
    "granger": "Granger causality",
}
_MOST_NAMES = 32  # on an axis
_MOST_CURVES = 16  # channels, whose cells then have room for one
_FREQUENCIES = 129
_REACH = 0.42  # of a drawing from the middle of its cell


def mode_shapes(
    modes: Modes, *, ax: Axes | None = None, title: str | None = None, names: Sequence[str] | None = None
) -> Axes:
    """Draw the shape of each mode as a deflection, with the channels from the bottom up.

    The solid line is the moment of a cycle at which the deflection is largest. The dotted line is a quarter
    of a cycle later: it lies on the axis for a standing wave, and leaves it for one that travels.

    Parameters
    ----------
    modes : Modes
        From `sigstab.VAREstimate.modes` of a single estimate.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    title : str, optional
        Shown as it is, never read as mathtext.
    names : sequence of str, optional
        Of the channels; by default their numbers from 0.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sigstab, sigstab.plot
    >>> a, b = (sigstab.ARMA([1, a1, 0.98]).simulate(5000, rng=seed) for seed, a1 in enumerate([-1.6, 0]))
    >>> ax = sigstab.plot.mode_shapes(sigstab.fit_var([a + b, a - b], 20, axis=1).modes())
    >>> len(ax.get_xticks())
    2
    """
    if not isinstance(modes, Modes) or modes.shapes is None:
        raise TypeError(f"modes must come from VAREstimate.modes, got {reprlib.repr(modes)}")
    if modes.shapes.ndim != 2:
        raise ValueError(
            f"modes must be of one estimate, got shape {modes.frequency.shape}; use track[i].modes()"
        )
    names = _as_names(names, modes.shapes.shape[1])
    found = ~np.isnan(modes.frequency)
    shapes, places, heights = modes.shapes[found], np.arange(found.sum()), np.arange(len(names))
    shapes = shapes * np.exp(-0.5j * np.angle((shapes**2).sum(1, keepdims=True)))
    ax = prepare(ax, title, "Frequency and damping ratio", "Channel")
    for place, shape in zip(places, _REACH * shapes, strict=True):
        ax.axvline(place, color="0.8", linewidth=0.8)
        ax.plot(place - shape.imag, heights, ":", color="0.45", linewidth=1)
        ax.plot(place + shape.real, heights, "o-", color="tab:blue", markersize=4)
    if not len(shapes):
        ax.text(0.5, 0.5, "No mode stands clear of the noise", ha="center", transform=ax.transAxes)
    labels = [f"{f:.4g}\n{z:.1%}" for f, z in zip(modes.frequency[found], modes.damping[found], strict=True)]
    ax.set_xticks(places, labels, fontsize="medium" if len(labels) <= 8 else "x-small")
    ax.set(xlim=(-0.6, max(len(shapes), 1) - 0.4), ylim=(-0.5, len(names) - 0.5))
    _name_channels(ax.yaxis, names)
    return ax


def connectivity(
    estimate: VAREstimate,
    measure: Literal["coherence", "pdc", "dtf", "granger"],
    *,
    ax: Axes | None = None,
    title: str | None = None,
    band: tuple[float, float] | None = None,
    names: Sequence[str] | None = None,
    cmap: str = "Blues",
    colorbar: bool = True,
) -> Axes:
    """Draw a measure of connectivity from each source to each target.

    A cell's colour is the mean over the band. With up to 16 channels, the cell also shows the measure
    across the band, on one scale for all. The diagonal, and what is NaN, is grey.

    Parameters
    ----------
    estimate : VAREstimate
        A single one.
    measure : {"coherence", "pdc", "dtf", "granger"}
        As in `sigstab.VAREstimate.connectivity`.
    ax, title, names
        As in `mode_shapes`.
    band : (float, float), optional
        By default 0 to ``fs / 2``.
    cmap : str
        A matplotlib colour map.
    colorbar : bool
        Whether to add the colour scale.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, sigstab, sigstab.plot
    >>> x = np.random.default_rng(0).standard_normal((20_000, 2))
    >>> x[1:, 1] += x[:-1, 0]
    >>> ax = sigstab.plot.connectivity(sigstab.fit_var(x, 2), "pdc")
    >>> float(ax.images[0].get_array()[1, 0].round(1))
    0.5
    """
    if not isinstance(estimate, VAREstimate):
        raise TypeError(f"estimate must be a VAREstimate, got {reprlib.repr(estimate)}")
    if estimate.shape:
        raise ValueError(
            f"estimate must be a single one, got shape {estimate.shape}; choose one with track[i]"
        )
    label, d = _LABELS[as_choice(measure, "measure", _LABELS)], estimate.channels
    low, high = as_band(band, estimate.fs)
    names, colorbar = _as_names(names, d), as_flag(colorbar, "colorbar")
    _, values = estimate.connectivity(measure, np.linspace(low, high, _FREQUENCIES))
    values[:, np.eye(d, dtype=bool)] = np.nan
    means, span = values.mean(0), f"{low:g} to {high:g} {'cycles/sample' if estimate.fs == 1 else 'Hz'}"

    ax = prepare(ax, title, "Source", "Target")
    image = ax.imshow(means, cmap=cmap, vmin=0, vmax=np.nanmax(means, initial=0) or 1)
    ax.set_facecolor("0.85")
    if d <= _MOST_CURVES:
        top = np.nanmax(values, initial=0) or 1
        across = np.linspace(-_REACH, _REACH, _FREQUENCIES)
        curves = [
            np.c_[source + across, target + _REACH * (1 - 2 * values[:, target, source] / top)]
            for target, source in np.argwhere(~np.isnan(means))
        ]
        ax.add_collection(LineCollection(curves, colors="tab:orange", linewidths=1.2), autolim=False)
        ax.set_xlabel(f"Source\nEach curve spans {span}, and 0 to {top:.2g}")
    _name_channels(ax.yaxis, names)
    _name_channels(ax.xaxis, names)
    ax.tick_params("x", labelrotation=90 if d * max(map(len, names)) > 30 else 0)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=f"{label}, mean of {span}")
    return ax


def _as_names(names: Sequence[str] | None, channels: int) -> list[str]:
    if names is None:
        return [str(channel) for channel in range(channels)]
    if isinstance(names, str) or len(names) != channels:
        raise ValueError(f"names must hold one for each of {channels} channels, got {reprlib.repr(names)}")
    return [str(name) for name in names]


def _name_channels(axis: Axis, names: list[str]) -> None:
    step, size = -(-len(names) // _MOST_NAMES), "medium" if len(names) <= 16 else "x-small"
    axis.set_ticks(range(0, len(names), step), names[::step], parse_math=False, usetex=False, fontsize=size)
