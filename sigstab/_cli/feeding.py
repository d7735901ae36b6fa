"""What the commands that slide a window share: feeding a stream, and counting its doubts."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sigstab import Doubt, SlidingARMA, SlidingVAR
from sigstab._cli.choices import USUAL_WINDOW
from sigstab._cli.options import read_options
from sigstab._cli.progress import progress_bar
from sigstab._cli.samples import Samples
from sigstab._limits import HIGH_MISFIT
from sigstab._model.advice import IN_ORDER
from sigstab._model.fitted import Fitted
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import UserError

_ROWS_AT_ONCE = 1024
_NOTABLE_SHARE = 0.05  # of windows with a doubt; chance gives a few even if the model is right


def sliding_read_options(arguments: Namespace, coefficients: int) -> ReadOptions:
    """No estimate is due before a window has arrived, or at least the shortest one that the order allows."""
    window = arguments.window
    if window is None:
        return read_options(arguments, USUAL_WINDOW)
    rows = window.at_rate(arguments.fs) if window.is_duration else int(window.amount * arguments.decimate)
    patience = rows or max(coefficients + 1, 16)
    return read_options(arguments, patience, window.amount if window.is_duration else None)


def feed(
    samples: Samples, stream: SlidingARMA | SlidingVAR, take: Callable[[Any], None], shows_progress: bool
) -> tuple[int, bool]:
    """The number of windows taken, and whether Ctrl-C ended the run after the first of them."""
    windows = 0
    try:
        with progress_bar(samples.recording.source, shows_progress) as advance:
            for track in _estimates(samples, stream):
                take(track)
                windows += len(track)
                advance()
    except KeyboardInterrupt:
        if not windows:
            raise
        return windows, True
    if not windows:
        raise UserError(
            f"{samples.too_few(stream.samples_seen)}, "
            f"fewer than one window of {stream.window}; shorten --window"
        )
    return windows, False


def _estimates(samples: Samples, stream: SlidingARMA | SlidingVAR) -> Iterator[Any]:
    """The track in parts that are never empty, and never large however short the hop is."""
    step = stream.hop * max(1, _ROWS_AT_ONCE // len(samples.recording.channels))
    for block in samples.blocks:
        for start in range(0, len(block), step):
            if track := stream.process(block[start : start + step]):
                yield samples.on_time(track)


class DoubtCount:
    def __init__(self) -> None:
        self._doubted, self._models = dict.fromkeys(IN_ORDER, 0), 0

    def add(self, track: Fitted) -> None:
        self._models += track.doubts.size
        for doubt in self._doubted:
            self._doubted[doubt] += int(np.count_nonzero(track.doubts & doubt.value))

    def remark(self, is_robust: bool) -> str:
        """No warning, since a signal of pulses and harmonics, such as speech, is doubted at any order."""
        remarks = [
            f"{f'misfit above {HIGH_MISFIT}' if doubt is Doubt.MISFIT else doubt.name} "
            f"in {number / self._models:.0%} of windows"
            + (
                " (try --robust, unless the signal is made of pulses or strong blows)"
                if doubt is Doubt.IMPULSIVE and not is_robust
                else ""
            )
            for doubt, number in self._doubted.items()
            if number >= _NOTABLE_SHARE * self._models
        ]
        return f"; doubts: {', '.join(remarks)}" if remarks else ""
