"""The header of a WAV file, and where its samples really end."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from sigstab._readers.pcm import SampleFormat, first_bytes
from sigstab._readers.source import Source
from sigstab._system.messages import warn

WAV_MARKS = (b"RIFF", b"RIFX", b"RF64")

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_LONGEST_HEADER = 1 << 20
# A recorder that cannot seek back to the header announces no bytes, or about 2 or 4 GiB.
_PLACEHOLDER = 0x7FFF0000
# What may follow the samples: a chunk of under 16 MiB, with or without the byte that aligns it, or a tag
_TRAILERS = {
    "<": re.compile(rb"\0?(?:\w[\w ]{3}...\0|ID3[\x02-\x04]\0|TAG[ -~\0]{5}|APETAGEX)", re.DOTALL),
    ">": re.compile(rb"\0?\w[\w ]{3}\0", re.DOTALL),
}
_TRAILER_BYTES = 9


class WavHeader(NamedTuple):
    sample: SampleFormat | None  # None for a coding other than plain integers or floats
    channels: int
    fs: int
    order: str
    offset: int
    size: int

    @property
    def knows_size(self) -> bool:
        return 0 < self.size < _PLACEHOLDER or self.size >= 1 << 32

    def ends_at(self, following: bytes) -> bool:
        """Whether the bytes after the announced samples are something other than more samples."""
        return len(following) < 8 or bool(_TRAILERS[self.order].match(following))


def sample_bytes(source: Source, header: WavHeader) -> Iterator[bytes]:
    """The announced samples, and those beyond: a recorder may die before it updates the header,
    and the size wraps round at 4 GiB."""
    source.read(header.offset)
    yield from first_bytes(source, header.size) if header.knows_size else source.chunks(header.size)
    if not header.ends_at(source.peek(_TRAILER_BYTES)):
        if header.knows_size:
            warn(
                f"{source.name} goes on past the {header.size} bytes its header announces; all of it is read"
            )
        yield from source.chunks()


def has_more_samples(source: Source, header: WavHeader) -> bool:
    file = source.as_file()
    file.seek(min(header.offset + header.size, source.size or 0))
    return not header.ends_at(file.read(_TRAILER_BYTES))


def peek_header(source: Source) -> WavHeader | None:
    """None unless the source starts with a sound WAV header."""
    start = source.peek(12)
    if not start.startswith(WAV_MARKS) or start[8:] != b"WAVE":
        return None
    order = ">" if start.startswith(b"RIFX") else "<"
    chunks: dict[bytes, bytes] = {}
    offset = 12
    try:
        while offset < _LONGEST_HEADER:
            name, size = struct.unpack_from(f"{order}4sI", source.peek(offset + 8), offset)
            offset += 8
            if name == b"data":
                if b"ds64" in chunks:
                    size = struct.unpack_from("<Q", chunks[b"ds64"], 8)[0]
                return WavHeader(*_parse_format(chunks.get(b"fmt ", b""), order), order, offset, size)
            if name in (b"fmt ", b"ds64"):
                chunks[name] = source.peek(offset + min(size, 40))[offset:]
            offset += size + size % 2
    except struct.error:
        pass
    return None


def _parse_format(chunk: bytes, order: str) -> tuple[SampleFormat | None, int, int]:
    tag, channels, fs, _, frame_size, bits = struct.unpack_from(f"{order}HHIIHH", chunk)
    if tag == _EXTENSIBLE:
        tag = struct.unpack_from(f"{order}I", chunk, 24)[0]
    width = (bits + 7) // 8
    sample = None
    if fs and frame_size and frame_size == channels * width:
        if tag == _INTEGER and width <= 8:
            sample = SampleFormat("u" if width == 1 else "s", width, order)
        elif tag == _FLOAT and width in (4, 8):
            sample = SampleFormat("f", width, order)
    return sample, channels, fs
