"""`sigstab info`: how a file is read."""

from argparse import Namespace
from collections.abc import Iterator

import numpy as np

from sigstab._cli.options import read_options
from sigstab._cli.outputs import print_result
from sigstab._readers import open_recording
from sigstab._readers.recording import Recording
from sigstab._system.messages import count, printable


class _Census:
    """Counts the samples of a recording, and each channel's gaps."""

    def __init__(self, recording: Recording) -> None:
        width = len(recording.channels)
        self.samples = 0
        self.missing, self.gaps = np.zeros((2, width), dtype=np.int64)
        self.lowest, self.highest = np.full((2, width), np.nan)
        last = np.zeros((1, width), dtype=bool)
        for block in filter(len, recording.blocks):
            absent = ~np.isfinite(block)
            self.samples += len(block)
            self.missing += absent.sum(axis=0)
            self.gaps += (absent & ~np.concatenate([last, absent[:-1]])).sum(axis=0)
            last, present = absent[-1:], np.where(absent, np.nan, block)
            self.lowest = np.fmin(self.lowest, np.fmin.reduce(present))
            self.highest = np.fmax(self.highest, np.fmax.reduce(present))

    def describe(self, channel: int, unit: str) -> str:
        low, high, missing = self.lowest[channel], self.highest[channel], self.missing[channel]
        if missing == self.samples:
            return "no samples"
        span = f"constant at {low:g}" if low == high else f"{low:g} to {high:g}"
        gaps = f"{missing} missing in {count(self.gaps[channel], 'gap')}" if missing else "no gaps"
        return f"{span} {unit}".rstrip() + f", {gaps}"


def run(arguments: Namespace) -> None:
    with open_recording(arguments.file, read_options(arguments)) as recording:
        census = _Census(recording)
    print_result("\n".join(printable(f"{title:<10}{text}") for title, text in _facts(recording, census)))


def _facts(recording: Recording, census: _Census) -> Iterator[tuple[str, str]]:
    yield "file", recording.source.name
    yield "format", recording.format
    length = count(census.samples, "sample")
    if recording.fs is None:
        yield "rate", "unknown, so results are per sample; --fs gives it"
    else:
        yield "rate", f"{recording.describe_rate()}, from {recording.rate_origin}"
        span = census.samples / recording.fs
        length += f", {span:.8g} {recording.unit}{'' if recording.unit == 's' or span == 1 else 's'}"
    yield "length", length
    units = recording.units or [""] * len(recording.channels)
    fitted = [(name, census.describe(i, units[i])) for i, name in enumerate(recording.channels)]
    width = min(30, max(len(name) for name, _ in (*fitted, *recording.left_out)))
    for title, entries in (("fitted", fitted), ("left out", recording.left_out)):
        for i, (name, text) in enumerate(entries):
            yield "" if i else title, f"{name:<{width}}  {text}"
