"""What --plot draws."""

import warnings
from pathlib import PurePath
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from sigstab import Estimate, concatenate
from sigstab._checks import FloatArray
from sigstab._messages import UserError, printable, quoted, require, warn
from sigstab._readers.recording import Recording

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 32
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_KEPT = 4000  # windows of each channel, after thinning; at least half as many
_COLUMNS = 950  # for a thinned track: few enough that each holds a window that was kept


def picture_format(path: str) -> str:
    """Checks, before the work starts, that the picture can be drawn."""
    extension = PurePath(path).suffix.lower().lstrip(".")
    if extension not in _FORMATS:
        raise UserError(f"--plot {quoted(path)} must end in .png, .svg, .pdf or .jpg")
    require("matplotlib", "--plot")
    return extension


class Spectrogram:
    """Gathers a track of any length in bounded memory.

    A long track is cut into equal spans, and each keeps its loudest window, so that a brief event shows.
    """

    def __init__(self, recording: Recording, hop: int) -> None:
        if len(recording.channels) > MOST_PANELS:
            raise UserError(
                f"--plot draws at most {MOST_PANELS} channels, not {len(recording.channels)}; "
                "--column picks some"
            )
        self._recording = recording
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
        across = 1 if panels <= 4 else 2
        down = -(-panels // across)
        figure = _figure(10 if across == 1 else 16, max(4.5, 2.6 * down))
        columns = _KEPT if self._span == self._hop else _COLUMNS
        for i, [track] in enumerate(self._kept):
            ax = figure.add_subplot(down, across, i + 1)
            plot.spectrogram(track, ax=ax, title=_title(self._recording, i, track), max_columns=columns)
            if self._recording.fs is not None:
                ax.set(xlabel=f"Time ({self._recording.unit})", ylabel=_frequency_label(self._recording))
                _label_density(figure.axes[-1], self._recording)
        _save(figure, file, extension)


def save_fit(file: BinaryIO, extension: str, recording: Recording, x: FloatArray, model: Estimate) -> None:
    from sigstab import plot

    figure = _figure(11, 4.5)
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    plot.spectrum(model, x, ax=left, title=_title(recording, 0, model))
    if recording.fs is not None:
        left.set_xlabel(_frequency_label(recording))
        _label_density(left, recording)
    plot.poles_zeros(model, ax=right)
    _save(figure, file, extension)


def _figure(width: float, height: float) -> "Figure":
    # Without pyplot, no window system is started.
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def _title(recording: Recording, channel: int, model: Estimate) -> str:
    name = PurePath(recording.source.name).name[:60]
    if recording.channels != ["1"]:
        name += f": {recording.channels[channel][:40]}"
    return printable(f"{name}, ARMA({model.order[0]},{model.order[1]})")


def _frequency_label(recording: Recording) -> str:
    return f"Frequency ({'Hz' if recording.unit == 's' else f'cycles/{recording.unit}'})"


def _label_density(ax: "Axes", recording: Recording) -> None:
    per = "/Hz" if recording.unit == "s" else f" per cycle/{recording.unit}"
    ax.set_ylabel(f"Density (dB re 1 unit²{per})")


def _save(figure: "Figure", file: BinaryIO, extension: str) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(file, format=extension)
    if caught:  # one line, where matplotlib has one for each letter that its font lacks
        warn(f"while drawing: {caught[0].message}")
