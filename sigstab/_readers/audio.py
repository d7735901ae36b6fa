"""Audio through soundfile, and the WAV that it cannot give us: live, of doubtful length, or very deep."""

import os
from collections.abc import Iterator
from typing import Any

from sigstab._checks import FloatArray
from sigstab._readers import wav
from sigstab._readers.pcm import decode_frames, warn_cut_short
from sigstab._readers.recording import BLOCK_VALUES, ReadOptions, Recording, numbered_recording
from sigstab._readers.source import Source
from sigstab._system.messages import UserError, require, warn

AUDIO_MARKS = (*wav.WAV_MARKS, b"riff", b"fLaC", b"OggS", b"FORM", b"caff", b".snd", b"ID3")
AUDIO_SUFFIXES = (".aif", ".aiff", ".au", ".caf", ".flac", ".mp3", ".ogg", ".opus", ".sph", ".w64", ".wav")

_MEND = "mend it: sox --ignore-length FILE mended.wav"
_LONGEST_EMPTY = 1 << 13  # bytes of headers and padding in a file without samples


def read_audio(source: Source, options: ReadOptions) -> Recording:
    header = wav.peek_header(source)
    if header and header.sample:
        is_deep = header.sample.kind == "s" and header.sample.size > 4
        goes_on = source.size is None or source.size > header.offset + header.size + 1
        if is_deep or goes_on or source.is_unpacked:
            blocks = decode_frames(wav.sample_bytes(source, header), header.sample, header.channels)
            recording = numbered_recording(source, header.channels, blocks, options, float(header.fs))
            recording.format = (
                f"WAV {'FLOAT' if header.sample.kind == 'f' else 'PCM'}_{8 * header.sample.size}"
            )
            return recording

    sound = _open_sound(source, header)
    recording = numbered_recording(
        source, sound.channels, _blocks(source, sound), options, float(sound.samplerate)
    )
    recording.format = f"{sound.format} {sound.subtype}"
    return recording


def _open_sound(source: Source, header: wav.WavHeader | None) -> Any:
    try:
        soundfile = require("soundfile", "reading audio")
    except OSError as error:
        raise UserError(f"reading audio needs the system library libsndfile: {error}") from None
    file = source.as_file()
    file.flush()
    size = source.size or 0
    is_understated = header and wav.has_more_samples(source, header)
    # libsndfile gets the descriptor: reading through Python callbacks would swallow Ctrl-C.
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    try:
        sound = source.cleanup.enter_context(soundfile.SoundFile(os.dup(file.fileno())))
    except soundfile.LibsndfileError as error:
        raise UserError(f"{source.name} cannot be read as audio: {error.error_string}") from None
    if not sound.frames and (is_understated or size > _LONGEST_EMPTY):
        raise UserError(f"{source.name} holds {size} bytes, but its header announces no samples; {_MEND}")
    if header and header.size and is_understated:
        warn(f"{source.name} goes on past the {header.size} bytes that are announced and read; {_MEND}")
    elif header and header.knows_size:
        warn_cut_short(source, size - header.offset, header.size)
    # soundfile would seek after each read, which fails at the end of FLAC whose length is not stated.
    sound.seekable = lambda: False
    return sound


def _blocks(source: Source, sound: Any) -> Iterator[FloatArray]:
    frames = max(1, BLOCK_VALUES // sound.channels)
    given = 0
    try:
        while len(block := sound.read(frames, always_2d=True)):
            given += len(block)
            yield block
    except RuntimeError as error:
        raise UserError(f"{source.name} is damaged: {error}") from None
    if sound.format == "FLAC" and given < sound.frames < 1 << 36:  # more than its field holds means unknown
        raise UserError(f"{source.name} is damaged: it ends after {given} of {sound.frames} samples")
