"""Outliers made missing as the samples arrive, since the decimator would smear them beyond repair."""

from collections.abc import Iterable, Iterator

import numpy as np

from sigstab import find_outliers
from sigstab._checks import FloatArray

# Samples are judged a step at a time, among those before them and a few after. The steps count from the
# first sample, so how the input is cut into blocks does not matter.
_STEP, _BEFORE, _AFTER = 512, 1472, 64


class Despiker:
    def __init__(self, channels: int) -> None:
        self.dropped = 0
        self._held = np.empty((0, channels))
        self._judged = 0  # of those held

    def blocks(self, blocks: Iterable[FloatArray]) -> Iterator[FloatArray]:
        for block in blocks:
            self._held = np.concatenate([self._held, block])
            while len(self._held) >= self._judged + _STEP + _AFTER:
                yield self._judge(self._judged + _STEP)
        yield self._judge(len(self._held))

    def _judge(self, stop: int) -> FloatArray:
        marks = find_outliers(self._held[: stop + _AFTER], axis=-2)[self._judged : stop]
        cleaned = np.where(marks, np.nan, self._held[self._judged : stop])
        self.dropped += int(marks.sum())
        self._judged = min(stop, _BEFORE)
        self._held = self._held[stop - self._judged :]
        return cleaned
