"""What --plot draws."""

import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from sigstab import Estimate, Modes, concatenate
from sigstab._checks import FloatArray
from sigstab._cli import values
from sigstab._cli.samples import Samples
from sigstab._readers.recording import Recording
from sigstab._system.messages import UserError, printable, quoted, require, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

MOST_PANELS = 64
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_KEPT = 4000  # windows of each channel, after thinning; at least half as many
_COLUMNS = 950  # for a thinned track: few enough that each holds a window that was kept
_LOG_FREQUENCIES = 8192  # evenly spaced, so a log axis needs many
_DYNAMIC_RANGE, _FAR_APART, _WHOLE_RANGE = 80.0, 40.0, 600.0  # decibels


def picture_format(arguments: Namespace) -> str:
    """Checks, before the work starts, that the picture can be drawn. Empty if none is wanted."""
    path = arguments.plot
    if path is None:
        if arguments.plot_range is not None or arguments.plot_log:
            raise UserError("--plot-range and --plot-log go with --plot")
        return ""
    extension = PurePath(path).suffix.lower().lstrip(".")
    if extension not in _FORMATS:
        raise UserError(f"--plot {quoted(path)} must end in .png, .svg, .pdf or .jpg")
    require("matplotlib", "--plot")
    return extension


def picture_range(arguments: Namespace, samples: Samples) -> tuple[float, float]:
    if arguments.plot_range is None:
        return 0.0, min(arguments.max_frequency or samples.fs, samples.alias_free)
    band = values.band(arguments.plot_range, "--plot-range")
    samples.check_band("--plot-range", *band)
    return band


class Spectrogram:
    """Gathers a track of any length in bounded memory.

    A long track is cut into equal spans, and each keeps its loudest window, so that a brief event shows.
    """

    def __init__(self, recording: Recording, hop: int, band: tuple[float, float], is_log: bool) -> None:
        if len(recording.channels) > MOST_PANELS:
            raise UserError(
                f"--plot draws at most {MOST_PANELS} channels, not {len(recording.channels)}; "
                "--column picks some"
            )
        self._recording = recording
        self._band, self._is_log = band, is_log
        self._hop = self._span = hop
        self._kept: list[list[Estimate]] = [[] for _ in recording.channels]
        self._recent: list[Estimate] = []
        self._recent_windows = 0

    def add(self, track: Estimate) -> None:
        self._recent.append(track)
        self._recent_windows += len(track)
        if self._recent_windows >= _KEPT:
            self._thin()

    def _thin(self) -> None:
        recent = concatenate(self._recent)
        self._recent, self._recent_windows = [], 0
        while recent.end[-1, 0] - recent.window >= _KEPT * self._span:
            self._span *= 2
        for channel, kept in enumerate(self._kept):
            track = concatenate([*kept, recent[:, channel]])
            spans = (track.end - track.window) // self._span
            loudest_first = np.lexsort((-track.sigma2, spans))
            kept[:] = [track[loudest_first[np.unique(spans, return_index=True)[1]]]]

    def save(self, file: BinaryIO, extension: str) -> None:
        from sigstab import plot

        if self._recent:
            self._thin()
        panels = len(self._kept)
        across = 1 if panels <= 4 else 2 if panels <= 16 else 4
        down = -(-panels // across)
        figure = _figure(10 if across == 1 else 16, max(4.5, (2.6 if across < 4 else 1.6) * down))
        columns = _KEPT if self._span == self._hop and across == 1 else _COLUMNS // max(across // 2, 1)
        axes = [figure.add_subplot(down, across, i + 1) for i in range(panels)]
        for i, (ax, [track]) in enumerate(zip(axes, self._kept, strict=True)):
            plot.spectrogram(
                track,
                ax=ax,
                title=_title(self._recording, 0, track) if panels == 1 else None,
                band=self._band,
                log_frequency=self._is_log,
                dynamic_range=_WHOLE_RANGE,
                n=513 if across < 4 else 129,
                max_columns=columns,
                colorbar=False,
            )
            if panels > 1:
                ax.set_title(printable(self._recording.channels[i][:40]), parse_math=False, usetex=False)
            time = "samples" if self._recording.fs is None else self._recording.unit
            ax.set_xlabel(f"Time ({time})" if i + across >= panels else "")
            ax.set_ylabel("" if i % across else _frequency_label(self._recording))
        if panels > 1:
            figure.suptitle(_title(self._recording, None, track), parse_math=False, usetex=False)
        _add_color_scales(figure, axes, self._recording, aspect=20 * down**0.7)
        _save(figure, file, extension)


def _add_color_scales(figure: "Figure", axes: Sequence["Axes"], recording: Recording, aspect: float) -> None:
    """One scale lets channels be compared. Far apart, the faintest would be black, so each gets its own."""
    images: dict[int, AxesImage | Collection] = {i: image for i, ax in enumerate(axes) for image in ax.images}
    images |= {i: mesh for i, ax in enumerate(axes) for mesh in ax.collections}
    if not images:
        return
    is_shared = np.ptp([image.get_clim()[1] for image in images.values()]) <= _FAR_APART
    for group in [list(images)] if is_shared else [[i] for i in images]:
        bottoms, tops = np.transpose([images[i].get_clim() for i in group])
        for i in group:
            images[i].set_clim(max(bottoms.min(), tops.max() - _DYNAMIC_RANGE), tops.max())
        label = _density_label(recording, group)
        if is_shared:
            figure.colorbar(images[group[0]], ax=axes, label=label, aspect=aspect)
        else:
            figure.colorbar(
                images[group[0]], ax=axes[group[0]], label=label.removeprefix("Density ")[1:-1], pad=0.01
            )


def save_fit(
    file: BinaryIO,
    extension: str,
    recording: Recording,
    x: FloatArray,
    model: Estimate,
    band: tuple[float, float],
    is_log: bool,
) -> None:
    from sigstab import plot
    from sigstab._plot.tracks import above_zero

    figure = _figure(11, 4.5)
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    band, n = (above_zero(band, model), _LOG_FREQUENCIES) if is_log else (band, 1025)
    plot.spectrum(model, x, ax=left, title=_title(recording, 0, model), band=band, n=n)
    left.set(xscale="log" if is_log else "linear", xlim=band)
    left.set(xlabel=_frequency_label(recording), ylabel=_density_label(recording, [0]))
    plot.poles_zeros(model, ax=right)
    _save(figure, file, extension)


def save_shapes(file: BinaryIO, extension: str, recording: Recording, modes: Modes) -> None:
    from sigstab import plot

    names = [printable(name[:40]) for name in recording.channels]
    figure = _figure(min(max(2 + 0.9 * len(modes.frequency), 6), 24), min(max(0.25 * len(names), 4.5), 9))
    ax = plot.mode_shapes(modes, ax=figure.subplots(), title=printable(_file_name(recording)), names=names)
    ax.set_xlabel(f"{_frequency_label(recording)} and damping ratio")
    _save(figure, file, extension)


class ModeTracks:
    """Gathers the modes of a joint track of any length. Of a long one it keeps evenly spaced windows."""

    def __init__(self, recording: Recording, band: tuple[float, float], is_log: bool) -> None:
        self._recording, self._band, self._is_log = recording, band, is_log
        self._kept: list[
            FloatArray
        ] = []  # of each window, a row of time, frequency and damping for each mode
        self._seen, self._step = 0, 1

    def add(self, times: FloatArray, modes: Modes) -> None:
        for time, frequency, damping in zip(times, modes.frequency, modes.damping, strict=True):
            if self._seen % self._step == 0:
                self._kept.append(np.column_stack(np.broadcast_arrays(time, frequency, 100 * damping)))
            self._seen += 1
            if len(self._kept) > _KEPT:
                self._kept, self._step = self._kept[::2], 2 * self._step

    def save(self, file: BinaryIO, extension: str) -> None:
        time, frequency, damping = np.concatenate(self._kept).T
        figure = _figure(10, 5)
        ax = figure.subplots()
        dots = ax.scatter(time, frequency, c=damping, s=9, linewidths=0, vmin=0)
        figure.colorbar(dots, ax=ax, label="Damping ratio (%)")
        ax.set_title(printable(_file_name(self._recording)), parse_math=False, usetex=False)
        ax.set_xlabel(f"Time ({'samples' if self._recording.fs is None else self._recording.unit})")
        low, high = self._band
        if self._is_log:
            ax.set_yscale("log")
            low = low or np.nanmin(frequency, initial=high / 5) / 2
        ax.set(ylabel=_frequency_label(self._recording), ylim=(low, high))
        _save(figure, file, extension)


def _file_name(recording: Recording) -> str:
    return PurePath(recording.source.name).name[:60]


def _figure(width: float, height: float) -> "Figure":
    # Without pyplot, no window system is started.
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def _title(recording: Recording, channel: int | None, model: Estimate) -> str:
    name = _file_name(recording)
    if channel is not None and recording.channels != ["1"]:
        name += f": {recording.channels[channel][:40]}"
    return printable(f"{name}, ARMA({model.order[0]},{model.order[1]})")


def _frequency_label(recording: Recording) -> str:
    return f"Frequency ({'Hz' if recording.unit == 's' else f'cycles/{recording.unit}'})"


def _density_label(recording: Recording, channels: Sequence[int]) -> str:
    per = "/Hz" if recording.unit == "s" else f" per cycle/{recording.unit}"
    units = {recording.units[i] for i in channels} if recording.units else set()
    unit = printable(units.pop()[:20]).replace("$", r"\$") if len(units) == 1 else ""
    return f"Density (dB re 1 {(unit if unit.isalpha() else f'({unit})') if unit else 'unit'}²{per})"


def _save(figure: "Figure", file: BinaryIO, extension: str) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(file, format=extension)
    if caught:  # one line, where matplotlib has one for each letter that its font lacks
        warn(f"while drawing: {caught[0].message}")
