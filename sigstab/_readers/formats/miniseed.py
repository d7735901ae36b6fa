"""miniSEED 2 and 3, through pymseed. Records may come in any order, so they are first listed."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from pymseed import DataEncoding, MiniSEEDError, MS3Record, get_error_messages, sourceid2nslc

from sigstab._readers.choice import Signal, choose
from sigstab._readers.damage import check_expansion, cut_short
from sigstab._readers.formats.adapter import StoredFile, as_rate, contents_of, in_step
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import count, quoted, warn

# The start is in nanoseconds, and the offset and size are in bytes.
_RECORD = np.dtype([(name, np.int64) for name in ("start", "samples", "offset", "size")])
_END_OF_FILE = 1
_RATE_TOLERANCE = 1e-4  # libmseed's: some recorders state the rate that they measured for each record


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    with open(file.paths[0], "rb") as stream:
        choice = choose(file.name, _list_signals(file, stream), options)
        origin = min(int(signal.handle["start"][0]) for signal in choice.signals)
        places = [_place(signal, origin) for signal in choice.signals]
        length = max((at + s.handle["samples"]).max() for at, s in zip(places, choice.signals, strict=True))
        advice = "its records lie too far apart in time"
        check_expansion(file.name, file.size, 8 * length * len(places), advice)
        yield contents_of(choice, "miniSEED", "channels", int(length))
        channels = [_pieces(stream, s, at) for at, s in zip(places, choice.signals, strict=True)]
        yield from in_step(channels, int(length))
        for at, signal in zip(places, choice.signals, strict=True):
            _warn_of_overlaps(signal, at)


def _list_signals(file: StoredFile, stream: BinaryIO) -> list[Signal]:
    tables: dict[str, dict[float, array[int]]] = defaultdict(dict)
    offset = 0
    try:
        for record in MS3Record.from_filelike(stream):
            fs = as_rate(record.samprate)
            if fs and record.samplecnt and record.encoding != DataEncoding.TEXT:
                rates = tables[record.sourceid]
                fs = next((known for known in rates if abs(fs / known - 1) < _RATE_TOLERANCE), fs)
                rates.setdefault(fs, array("q")).extend(
                    (record.starttime, record.samplecnt, offset, record.reclen)
                )
            offset += record.reclen
    except MiniSEEDError as error:
        if error.status_code != _END_OF_FILE or not tables:
            raise
        cut_short(file.name, "its last record is incomplete", file.piped)
    return [
        _describe(source, fs, np.sort(np.frombuffer(table, _RECORD), order="start"))
        for source, rates in tables.items()
        for fs, table in rates.items()
    ]


def _describe(source: str, fs: float, records: NDArray[Any]) -> Signal:
    codes = sourceid2nslc(source) if source.startswith("FDSN:") else [source]
    return Signal(".".join(codes), records, fs, aliases=[codes[-1], source])


def _place(signal: Signal, origin: int) -> NDArray[np.float64]:
    """The index of each record's first sample. Each step is rounded, so a drifting clock makes no gaps."""
    assert signal.fs
    steps = np.diff(signal.handle["start"], prepend=origin) * 1e-9 * signal.fs
    return np.cumsum(np.round(steps))


def _pieces(stream: BinaryIO, signal: Signal, places: NDArray[np.float64]) -> Iterator[NDArray[Any]]:
    position = 0
    for place, (_, _, offset, size) in zip(map(int, places), signal.handle, strict=True):
        if place > position:
            yield np.broadcast_to(np.nan, place - position)
            position = place
        stream.seek(offset)
        record = MS3Record.parse(stream.read(size), unpack_data=True)
        # libmseed only logs samples that fail their check.
        if failures := [text for text in get_error_messages() if "integrity" in text]:
            raise ValueError(failures[0])
        samples = np.array(record.np_datasamples[position - place :], dtype=np.float64)
        position += len(samples)
        yield samples


def _warn_of_overlaps(signal: Signal, places: NDArray[np.float64]) -> None:
    ends = np.maximum.accumulate(places + signal.handle["samples"])
    if repeated := int(np.minimum(ends[:-1] - places[1:], signal.handle["samples"][1:]).clip(0).sum()):
        warn(f"records of {quoted(signal.name)} overlap; {count(repeated, 'sample')} left out")
