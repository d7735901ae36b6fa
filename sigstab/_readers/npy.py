"""NumPy's .npy files. They are read, not mapped, so that pages already used do not count as memory."""

import tokenize
from collections.abc import Iterator
from typing import Any, BinaryIO, cast

import numpy as np
from numpy.lib import format as npy_format

from sigstab._checks import FloatArray, as_reals
from sigstab._readers.pcm import first_bytes, whole_frames
from sigstab._readers.recording import BLOCK_VALUES, ReadOptions, Recording, numbered_recording
from sigstab._readers.source import Source
from sigstab._system.messages import UserError, warn

NPY_MARK = b"\x93NUM"


def read_npy(source: Source, options: ReadOptions) -> Recording:
    shape, by_column, dtype = _read_header(source)
    if dtype.kind not in "biuf":
        raise UserError(f"{source.name} holds {dtype}, but samples must be real numbers")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise UserError(f"{source.name} has shape {shape}; it must be (samples,) or (samples, channels)")
    length, width = (*shape, 1)[:2]
    if width > length:
        warn(f"{source.name} has shape {shape}; it is read as {width} samples of {length} channels")
        length, width, by_column = width, length, not by_column
    read_blocks = _by_column if by_column and width > 1 else _by_row
    return numbered_recording(source, width, read_blocks(source, dtype, length, width), options)


def _read_header(source: Source) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    file = cast(BinaryIO, source)
    try:
        if npy_format.read_magic(file) == (1, 0):
            return npy_format.read_array_header_1_0(file)
        return npy_format.read_array_header_2_0(file)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise UserError(f"{source.name} is not a sound .npy file: {error}") from None


def _by_row(source: Source, dtype: np.dtype[Any], length: int, width: int) -> Iterator[FloatArray]:
    frame_size = width * dtype.itemsize
    for data in whole_frames(first_bytes(source, length * frame_size), frame_size):
        yield as_reals(np.frombuffer(data, dtype), "samples").reshape(-1, width)


def _by_column(source: Source, dtype: np.dtype[Any], length: int, width: int) -> Iterator[FloatArray]:
    file = source.as_file()
    origin = file.tell()
    step = max(256, BLOCK_VALUES // width)
    for start in range(0, length, step):
        block = np.empty((min(step, length - start), width))
        for channel in range(width):
            file.seek(origin + (channel * length + start) * dtype.itemsize)
            data = file.read(len(block) * dtype.itemsize)
            if len(data) < len(block) * dtype.itemsize:
                raise UserError(f"{source.name} is cut short inside channel {channel + 1}")
            block[:, channel] = as_reals(np.frombuffer(data, dtype), "samples")
        # Leave the position where the progress bar expects it.
        file.seek(origin + (start + len(block)) * width * dtype.itemsize)
        yield block
