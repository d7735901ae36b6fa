"""The frequencies of a track's modes against time."""

from matplotlib.axes import Axes

from sigstab._checks import as_choice, as_flag, as_integer, as_positive
from sigstab._model.estimate import Estimate
from sigstab._plot.axes import (
    as_band,
    decibels,
    frequency_label,
    prepare,
    time_label,
)
from sigstab._plot.timeline import color_limits, one_channel, smallest_hop

_MAX_WINDOWS = 1 << 20


def mode_tracks(
    track: Estimate,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    band: tuple[float, float] | None = None,
    color_by: str = "power",
    dynamic_range: float = 60.0,
    max_windows: int = 5000,
    cmap: str = "viridis",
    colorbar: bool = True,
) -> Axes:
    """Draw the frequency of every mode of a track against time.

    Modes are dots rather than lines, since they appear, vanish and cross from one window to the next.

    Parameters
    ----------
    track : Estimate
        One channel of `sigstab.sliding_fit` or `sigstab.SlidingARMA.process`, with ``na >= 2``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure. Those of `spectrogram` will do.
    title : str, optional
        Shown as it is, never read as mathtext.
    band : (float, float), optional
        The frequencies to show; by default 0 to ``fs / 2``.
    color_by : {"power", "damping"}
        The field of `sigstab.ARMA.modes` that sets the colours.
    dynamic_range : float
        The most decibels of power that the colours span, down from the strongest mode.
    max_windows : int
        Of a longer track, evenly spaced windows are drawn, no more than this many.
    cmap : str
        A matplotlib colour map.
    colorbar : bool
        Whether to add the colour scale.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import sigstab, sigstab.plot
    >>> x = sigstab.ARMA([1, 0, 0.95]).simulate(4000, rng=0)
    >>> ax = sigstab.plot.mode_tracks(sigstab.sliding_fit(x, 2, 1000, fs=100))
    >>> time, frequency = ax.collections[0].get_offsets().T
    >>> round(frequency.mean())
    25
    """
    track = one_channel(track)
    if track.order[0] < 2:
        raise ValueError(f"track has order {track.order}, but a mode is a pair of poles; fit with na >= 2")
    low, high = as_band(band, track.fs)
    color_by = as_choice(color_by, "color_by", ("power", "damping"))
    dynamic_range = as_positive(dynamic_range, "dynamic_range")
    colorbar = as_flag(colorbar, "colorbar")
    margin = smallest_hop(track) / 2 / track.fs
    span = track[0].time - margin, track[-1].time + margin
    track = track[:: -(-len(track) // as_integer(max_windows, "max_windows", 1, _MAX_WINDOWS))]

    modes = track.modes()
    shown = (low <= modes.frequency) & (modes.frequency <= high)
    if color_by == "power":
        # Where modes overlap, one can have a negative share of the variance.
        values = decibels(modes.power[shown].clip(0))
        bottom, top = color_limits(values, dynamic_range)
        values, label = values.clip(bottom, top), "Power (dB re 1 unit²)"
    else:
        values, label = 100 * modes.damping[shown], "Damping ratio (%)"
        bottom, top = 0.0, values.max() if values.size else 100.0
    ax = prepare(ax, title, time_label(track.fs), frequency_label(track.fs))
    dots = ax.scatter(
        track.time[shown.nonzero()[0]],
        modes.frequency[shown],
        c=values,
        s=9,
        linewidths=0,
        cmap=cmap,
        vmin=bottom,
        vmax=top,
    )
    ax.set(xlim=span, ylim=(low, high))
    if colorbar:
        ax.figure.colorbar(dots, ax=ax, label=label)
    return ax
