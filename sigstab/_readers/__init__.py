"""Reads recordings in blocks, from a file or a pipe."""

from collections.abc import Iterator
from contextlib import contextmanager

from sigstab._readers.audio import read_audio
from sigstab._readers.compression import unpack
from sigstab._readers.detection import detect_format, find_partner, signed_format
from sigstab._readers.formats import LIBRARIES, read_with_library
from sigstab._readers.npy import read_npy
from sigstab._readers.pcm import PCM_FORMATS, read_pcm
from sigstab._readers.recording import ReadOptions, Recording
from sigstab._readers.source import Source, open_source
from sigstab._readers.text import read_text
from sigstab._system.messages import UserError, warn

_READERS = {"audio": read_audio, "npy": read_npy, "text": read_text}
FORMATS = (*_READERS, *LIBRARIES, *PCM_FORMATS)

_TABLES = ("text", "spreadsheet", "parquet", "mat", "hdf5", "tdms")
# The formats that have a use for each option
_USERS = {
    "time_column": (*_TABLES, "comtrade"),
    "missing": _TABLES,
    "skip_rows": ("text", "spreadsheet"),
    "delimiter": ("text",),
    "decimal": ("text",),
    "encoding": ("text", "comtrade"),
    "sheet": ("spreadsheet",),
}


@contextmanager
def open_recording(path: str, options: ReadOptions) -> Iterator[Recording]:
    """The recording in a file, or on standard input if the path is "-"."""
    with open_source(path) as stored:
        source, compression = unpack(stored)
        kind = options.format or _choose_format(source, options)
        _refuse_idle_options(source, kind, options)
        if kind in PCM_FORMATS and not source.live and (signed := signed_format(source)):
            warn(f"{source.name} looks like {signed}, whose header is read as samples; leave out --format")
        if kind in LIBRARIES:
            recording = read_with_library(kind, source, options)
        else:
            recording = _READERS.get(kind, read_pcm)(source, options)
        recording.format = (recording.format or kind) + (f", {compression}" if compression else "")
        if options.fs is not None:
            recording.fs, recording.time_unit, recording.rate_origin = options.fs, "s", "--fs"
            recording.assumption = ""
        yield recording


def _choose_format(source: Source, options: ReadOptions) -> str:
    is_table = any(getattr(options, name) for name in _USERS if name != "encoding")
    if not is_table and source.suffix == ".dat" and (settings := find_partner(source, ".cfg")):
        # COMTRADE's samples have no signature, but the settings beside them do.
        with open_source(settings) as partner:
            if signed_format(unpack(partner)[0]) == "comtrade":
                return "comtrade"
    if options.encoding:  # which may have any bytes
        return signed_format(source) or "text"
    return detect_format(source)


def _refuse_idle_options(source: Source, kind: str, options: ReadOptions) -> None:
    if options.channels is not None and kind not in PCM_FORMATS:
        raise UserError("--channels is for raw PCM (--format s16le and the like); --column picks channels")
    for name, kinds in _USERS.items():
        if kind not in kinds and getattr(options, name):
            raise UserError(
                f"--{name.replace('_', '-')} is for {', '.join(kinds)}, but {source.name} is read as {kind}"
            )
