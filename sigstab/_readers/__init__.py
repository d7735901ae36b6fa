"""Reads audio, .npy, delimited text and raw PCM in blocks, from a file or a pipe."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath

from sigstab._messages import UserError
from sigstab._readers.audio import AUDIO_MARKS, AUDIO_SUFFIXES, read_audio
from sigstab._readers.npy import NPY_MARK, read_npy
from sigstab._readers.pcm import PCM_FORMATS, read_pcm
from sigstab._readers.recording import ReadOptions, Recording
from sigstab._readers.source import Source, open_source
from sigstab._readers.text import read_text

_READERS = {"audio": read_audio, "npy": read_npy, "text": read_text}
FORMATS = (*_READERS, *PCM_FORMATS)

_UNREADABLE = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save or unpack it as CSV, WAV or .npy",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it, or pipe it in: gzip -dc FILE | sigstab ... -",
}
_TEXT_OPTIONS = ("time_column", "delimiter", "decimal", "encoding", "skip_rows", "missing")


@contextmanager
def open_recording(path: str, options: ReadOptions) -> Iterator[Recording]:
    """The recording in a file, or on standard input if the path is "-"."""
    with open_source(path) as source:
        kind = options.format or _detect_format(source)
        _refuse_idle_options(source, kind, options)
        recording = _READERS.get(kind, read_pcm)(source, options)
        if options.fs is not None:
            recording.fs, recording.time_unit = options.fs, "s"
        yield recording


def _detect_format(source: Source) -> str:
    start = source.peek(4)
    suffix = PurePath(source.name).suffix.lower()
    if not start:
        raise UserError(f"{source.name} is empty")
    if suffix in (".raw", ".pcm"):
        raise UserError(f"{source.name} has no header; say how it is stored, such as --format s16le")
    if start.startswith(NPY_MARK):
        return "npy"
    if suffix in AUDIO_SUFFIXES or (start.startswith(AUDIO_MARKS) and _is_binary(source.peek(24))):
        return "audio"
    for mark, reason in _UNREADABLE.items():
        if start.startswith(mark):
            raise UserError(f"{source.name} is {reason}")
    return "text"


def _is_binary(start: bytes) -> bool:
    """Tells a FORM or ID3 header from a table whose first column has such a name."""
    return any(byte < 9 for byte in start)


def _refuse_idle_options(source: Source, kind: str, options: ReadOptions) -> None:
    if options.channels is not None and kind not in PCM_FORMATS:
        raise UserError("--channels is for raw PCM (--format s16le and the like); --column picks channels")
    for name in _TEXT_OPTIONS:
        if kind != "text" and getattr(options, name):
            raise UserError(f"--{name.replace('_', '-')} is for text, but {source.name} is read as {kind}")
