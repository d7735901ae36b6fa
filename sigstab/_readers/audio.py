"""Audio through soundfile, and the two kinds of WAV that it cannot give us: live, and over 32 bits deep."""

import os
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from sigstab._checks import FloatArray
from sigstab._messages import UserError, require
from sigstab._readers.pcm import SampleFormat, decode_frames, first_bytes, warn_cut_short
from sigstab._readers.recording import BLOCK_VALUES, ReadOptions, Recording, numbered_recording
from sigstab._readers.source import Source

_WAV_MARKS = (b"RIFF", b"RIFX", b"RF64")
AUDIO_MARKS = (*_WAV_MARKS, b"riff", b"fLaC", b"OggS", b"FORM", b"caff", b".snd", b"ID3")
AUDIO_SUFFIXES = (".aif", ".aiff", ".au", ".caf", ".flac", ".mp3", ".ogg", ".opus", ".sph", ".w64", ".wav")

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_LONGEST_HEADER = 1 << 20
# A recorder that cannot seek back to the header announces no bytes, or about 2 or 4 GiB.
_UNKNOWN_SIZE = 0x7FFF0000


class _WavHeader(NamedTuple):
    sample: SampleFormat
    channels: int
    fs: int
    offset: int
    size: int | None


def read_audio(source: Source, options: ReadOptions) -> Recording:
    header = _peek_wav_header(source)
    if header and (source.live or (header.sample.kind == "s" and header.sample.size > 4)):
        source.read(header.offset)
        chunks = source.chunks() if header.size is None else first_bytes(source, header.size)
        blocks = decode_frames(chunks, header.sample, header.channels)
        return numbered_recording(source, header.channels, blocks, options, float(header.fs))

    try:
        soundfile = require("soundfile", "reading audio")
    except OSError as error:
        raise UserError(f"reading audio needs the system library libsndfile: {error}") from None
    file = source.as_file()
    file.flush()
    # libsndfile gets the descriptor: reading through Python callbacks would swallow Ctrl-C.
    descriptor = file.fileno()
    size = os.fstat(descriptor).st_size
    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        sound = source.cleanup.enter_context(soundfile.SoundFile(os.dup(descriptor)))
    except soundfile.LibsndfileError as error:
        raise UserError(f"{source.name} cannot be read as audio: {error.error_string}") from None
    if header and header.size:
        warn_cut_short(source, size - header.offset, header.size)
    return numbered_recording(
        source, sound.channels, _blocks(source, sound), options, float(sound.samplerate)
    )


def _blocks(source: Source, sound: Any) -> Iterator[FloatArray]:
    frames = max(1, BLOCK_VALUES // sound.channels)
    try:
        while len(block := sound.read(frames, always_2d=True)):
            yield block
    except RuntimeError as error:
        raise UserError(f"{source.name} is damaged: {error}") from None


def _peek_wav_header(source: Source) -> _WavHeader | None:
    """The header of a sound WAV file of plain integers or floats; None for anything else."""
    start = source.peek(12)
    if not start.startswith(_WAV_MARKS) or start[8:] != b"WAVE":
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
                    size = struct.unpack_from("<Q", chunks[b"ds64"], 8)[0] or None
                elif not 0 < size < _UNKNOWN_SIZE:
                    size = None
                return _parse_format(chunks.get(b"fmt ", b""), order, offset, size)
            if name in (b"fmt ", b"ds64"):
                chunks[name] = source.peek(offset + min(size, 40))[offset:]
            offset += size + size % 2
    except struct.error:
        pass
    return None


def _parse_format(chunk: bytes, order: str, offset: int, size: int | None) -> _WavHeader | None:
    tag, channels, fs, _, frame_size, bits = struct.unpack_from(f"{order}HHIIHH", chunk)
    if tag == _EXTENSIBLE:
        tag = struct.unpack_from(f"{order}I", chunk, 24)[0]
    width = (bits + 7) // 8
    if not fs or not frame_size or frame_size != channels * width:
        return None
    if tag == _INTEGER and width <= 8:
        return _WavHeader(SampleFormat("u" if width == 1 else "s", width, order), channels, fs, offset, size)
    if tag == _FLOAT and width in (4, 8):
        return _WavHeader(SampleFormat("f", width, order), channels, fs, offset, size)
    return None
