"""Runs the command's readers on bytes, as a file or as a pipe."""

import io
import warnings
from typing import NamedTuple
from unittest import mock

import numpy as np

from sigstab._readers import open_recording
from sigstab._readers.recording import ReadOptions


class Pipe(io.RawIOBase):
    """Gives at most `step` bytes a read, then calls `at_end`."""

    def __init__(self, data, step=4096, at_end=None):
        self.data, self.step, self.at_end, self.position = data, step, at_end, 0

    def readable(self):
        return True

    def readinto(self, buffer):
        piece = self.data[self.position : self.position + min(self.step, len(buffer))]
        if not piece and self.at_end:
            self.at_end()
        buffer[: len(piece)] = piece
        self.position += len(piece)
        return len(piece)

    def as_stdin(self):
        return mock.patch("sys.stdin", io.TextIOWrapper(io.BufferedReader(self)))


class Reading(NamedTuple):
    samples: np.ndarray
    channels: list
    fs: float | None
    unit: str
    warnings: list


def read(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with open_recording(str(path), ReadOptions(**options)) as recording:
            samples = np.concatenate([np.empty((0, len(recording.channels))), *recording.blocks])
    assert {warning.category.__name__ for warning in caught} <= {"InputWarning"}, list(map(str, caught))
    messages = [str(warning.message) for warning in caught]
    return Reading(samples, recording.channels, recording.fs, recording.unit, messages)


def read_piped(data, step=4096, **options):
    with Pipe(data.encode() if isinstance(data, str) else data, step).as_stdin():
        return read("-", **options)
