"""The samples that the estimator is given: a recording's, checked for gaps and decimated on request."""

import math
from argparse import Namespace
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import TypeVar

import numpy as np

from sigstab import Decimator
from sigstab._checks import FloatArray
from sigstab._cli.despiking import Despiker
from sigstab._estimation.decimation import MAX_FACTOR, REACH
from sigstab._model.advice import factor_text
from sigstab._model.arrays import read_only
from sigstab._model.fitted import Fitted
from sigstab._readers.recording import Recording
from sigstab._system.messages import UserError, count, quoted, warn

_Track = TypeVar("_Track", bound=Fitted)
_FLAT_SHARE = 0.75  # of the decimated band, which the filter leaves as it was
_ROUNDING = 1 + 1e-12


class Samples:
    def __init__(self, arguments: Namespace, recording: Recording, *, is_joint: bool = False) -> None:
        """A scalar fit drops outliers itself, unless decimation would smear them first."""
        self.recording = recording
        self.factor = decimation_factor(arguments, recording.fs or 1.0)
        # With no known rate, times and frequencies still count the recording's own samples.
        self.fs = (recording.fs or 1.0) / self.factor
        # Above this, the decimator's filter lets in some of what lay past the new Nyquist frequency.
        self.alias_free = self.fs / 2 * (_FLAT_SHARE if self.factor > 1 else 1)
        self._has_max_frequency = arguments.max_frequency is not None
        self.taken = 0  # from the recording
        self._refuses_gaps = getattr(arguments, "nan_policy", None) == "raise"
        self._decimator = (
            Decimator(self.factor, channels=len(recording.channels)) if self.factor > 1 else None
        )
        despikes = (is_joint or self.factor > 1) and getattr(arguments, "robust", False)
        self._despiker = Despiker(len(recording.channels)) if despikes else None
        blocks = self._despiker.blocks(self._checked()) if self._despiker else self._checked()
        self.blocks: Iterator[FloatArray] = (
            map(self._decimator.process, blocks) if self._decimator else blocks
        )

    def _checked(self) -> Iterator[FloatArray]:
        for block in self.recording.blocks:
            # The library would give the gap's place in the block; a user needs its place in the file.
            if self._refuses_gaps and not np.isfinite(block).all():
                sample, channel = np.argwhere(~np.isfinite(block))[0]
                raise UserError(
                    f"sample {self.taken + sample + 1} of channel {quoted(self.recording.channels[channel])} "
                    "is missing; --nan-policy omit fits around gaps"
                )
            self.taken += len(block)
            yield block

    def peek(self, length: int) -> FloatArray:
        """The next samples, or fewer at the end, which stay to be read."""
        blocks, held = [np.empty((0, len(self.recording.channels)))], 0
        while held < length and (block := next(self.blocks, None)) is not None:
            blocks.append(block)
            held += len(block)
        head = np.concatenate(blocks)
        self.blocks = chain([head], self.blocks)
        return head[:length]

    def on_time(self, track: _Track) -> _Track:
        """The track, counted from the recording's first sample and not from the decimator's first output."""
        if not self._decimator:
            return track
        moved = track[:]
        moved._end = read_only(track._end + REACH)
        return moved

    @property
    def outliers(self) -> int:
        """Left out so far."""
        return self._despiker.dropped if self._despiker else 0

    def describe(self) -> str:
        text = self.recording.describe(self.taken)
        if self.outliers:
            text += f", less {count(self.outliers, 'outlier')}"
        if self.factor > 1:
            text += f", decimated by {self.factor}"
            if self.recording.fs:
                text += f" to {self.fs:.10g} {self.recording.frequency_unit}"
        return text

    def decimation_flag(self, factor: Fraction) -> str:
        """The library's factor is on top of any decimation so far, but the flag takes the total."""
        total = factor * self.factor
        total = total.limit_denominator(16) if total < 100 else Fraction(min(round(total), MAX_FACTOR))
        instead = " in place of --max-frequency" if self._has_max_frequency else ""
        return f"--decimate {factor_text(total)}{instead}"

    def too_few(self, left: int) -> str:
        """The start of a complaint about the number of samples."""
        text = f"{self.recording.source.name} has {count(self.taken, 'sample')}"
        return text + (f", {left} after decimating by {self.factor}" if self.factor > 1 else "")

    def check_band(self, flag: str, low: float, high: float) -> None:
        if high > self.fs / 2:
            remedy = "decimate less" if self.factor > 1 else "give the rate with --fs"
            raise UserError(
                f"{flag} {low:g}:{high:g} goes above half the sample rate, {self.fs / 2:g}; "
                f"lower it, or {remedy}"
            )
        if self.may_be_alias(high):
            warn(f"{flag} {low:g}:{high:g} reaches {self.alias_zone()}; lower it, or decimate less")

    def may_be_alias(self, frequency: float) -> bool:
        return self.factor > 1 and frequency > self.alias_free * _ROUNDING

    def alias_zone(self) -> str:
        return f"above {self.alias_free:g}, where decimating by {self.factor} can leave aliases"


def decimation_factor(arguments: Namespace, fs: float) -> Fraction:
    highest = arguments.max_frequency
    if highest is None:
        return Fraction(arguments.decimate)
    if highest > fs / 2:
        raise UserError(
            f"--max-frequency {highest:g} is above half the sample rate, {fs / 2:g}; "
            "lower it, or give the rate with --fs"
        )
    factor = _FLAT_SHARE * fs / (2 * highest)
    if factor >= MAX_FACTOR + 1:
        raise UserError(f"--max-frequency {highest:g} would decimate by more than the limit, {MAX_FACTOR}")
    return Fraction(max(1, math.floor(factor * _ROUNDING)))
