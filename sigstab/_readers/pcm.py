"""Interleaved binary samples."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sigstab._checks import FloatArray, as_reals
from sigstab._readers.recording import ReadOptions, Recording, numbered_recording
from sigstab._readers.source import Source
from sigstab._system.messages import count, warn


class SampleFormat(NamedTuple):
    kind: str  # "s" signed, "u" unsigned, "f" floating point
    size: int  # bytes
    order: str  # "<" or ">"

    def decode(self, data: bytes) -> FloatArray:
        """Integers are scaled to [-1, 1), as audio libraries do."""
        if self.kind == "f":
            return as_reals(np.frombuffer(data, f"{self.order}f{self.size}"), "samples")
        if self.kind == "s" and self.size in (1, 2, 4):
            counts = np.frombuffer(data, f"{self.order}i{self.size}")
            return counts.astype(np.float64) / (1 << (8 * self.size - 1))
        digits = np.frombuffer(data, np.uint8).reshape(-1, self.size)
        words = np.zeros((len(digits), 8), np.uint8)
        words[:, : self.size] = digits if self.order == ">" else digits[:, ::-1]
        if self.kind == "u":
            words[:, 0] ^= 0x80
        return words.view(">i8").ravel().astype(np.float64) * 2.0**-63


PCM_FORMATS = {"s8": SampleFormat("s", 1, "<"), "u8": SampleFormat("u", 1, "<")} | {
    f"{kind}{8 * size}{ending}": SampleFormat(kind, size, order)
    for kind, sizes in (("s", (2, 3, 4)), ("u", (2, 3, 4)), ("f", (4, 8)))
    for size in sizes
    for ending, order in (("le", "<"), ("be", ">"))
}


def read_pcm(source: Source, options: ReadOptions) -> Recording:
    width = options.channels or 1
    blocks = decode_frames(source.chunks(), PCM_FORMATS[str(options.format)], width)
    return numbered_recording(source, width, blocks, options)


def decode_frames(chunks: Iterable[bytes], sample: SampleFormat, width: int) -> Iterator[FloatArray]:
    for data in whole_frames(chunks, sample.size * width):
        yield sample.decode(data).reshape(-1, width)


def whole_frames(chunks: Iterable[bytes], frame_size: int) -> Iterator[bytes]:
    """The same bytes, cut between frames."""
    rest = bytearray()
    for chunk in chunks:
        rest += chunk
        if end := len(rest) - len(rest) % frame_size:
            yield bytes(memoryview(rest)[:end])
            del rest[:end]
    if rest:
        warn(f"the input ends inside a frame of {frame_size} bytes; {count(len(rest), 'byte')} left out")


def first_bytes(source: Source, size: int) -> Iterator[bytes]:
    """The `size` bytes of samples that a header announced."""
    present = 0
    for chunk in source.chunks(size):
        present += len(chunk)
        yield chunk
    warn_cut_short(source, present, size)


def warn_cut_short(source: Source, present: int, announced: int) -> None:
    if present < announced:
        warn(f"{source.name} is cut short: it holds {present} of the {announced} bytes its header announces")
