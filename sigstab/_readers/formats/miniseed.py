"""miniSEED 2 and 3 and full SEED, through pymseed. Records come in any order, so they are first listed."""

import mmap
import re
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
from sigstab._readers.formats.stretches import close_long_pauses
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import UserError, count, quoted, warn

# The start is in nanoseconds, and the offset and size are in bytes.
_RECORD = np.dtype([(name, np.int64) for name in ("start", "samples", "offset", "size")])
# A record starts with its number and its type. One of data goes on with its codes, and a date and time.
_DATA = re.compile(rb"[\d \0]{6}[DRQM][ \0].{16}[\0-\x17][\0-;][\0-<]", re.DOTALL)
_NO_DATA = re.compile(rb"[\d \0]{6}[VAST \0][ *\0]")
_BLOCKETTE_1000 = re.compile(rb"\x03\xe8|\xe8\x03")
_NO_ENCODING = (
    "is SEED without blockette 1000, so its records do not say how they are coded; convert it to miniSEED"
)
_END_OF_FILE = 1
_RATE_TOLERANCE = 1e-4  # libmseed's: some recorders state the rate that they measured for each record


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    with open(file.paths[0], "rb") as stream:
        choice = choose(file.name, _list_signals(file, stream), options)
        origin = min(int(signal.handle["start"][0]) for signal in choice.signals)
        places = [_place(signal, origin) for signal in choice.signals]
        lengths = np.concatenate([signal.handle["samples"] for signal in choice.signals])
        starts = close_long_pauses(file, np.concatenate(places), lengths, len(places))
        places = np.split(starts, np.cumsum([len(at) for at in places])[:-1])
        length = (starts + lengths).max()
        check_expansion(file.name, file.size, 8 * length * len(places), passing=True)
        yield contents_of(choice, "miniSEED", "channels", int(length))
        channels = [_pieces(stream, s, at) for at, s in zip(places, choice.signals, strict=True)]
        yield from in_step(channels, int(length))
        for at, signal in zip(places, choice.signals, strict=True):
            _warn_of_overlaps(signal, at)


def _records(file: StoredFile, stream: BinaryIO) -> Iterator[tuple[int, Any]]:
    """Each record of data, and its offset. Blank records and a full volume's headers are passed over."""
    offset, is_first = 0, True
    with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        while offset < len(data):
            if _NO_DATA.match(data, offset):
                following = _DATA.search(data, offset)
                offset = following.start() if following else len(data)
                continue
            stream.seek(offset)
            try:
                for record in MS3Record.from_filelike(stream):
                    if is_first and record.samplecnt and record.encoding < 0:
                        raise UserError(f"{file.name} {_NO_ENCODING}")
                    yield offset, record
                    offset, is_first = offset + record.reclen, False
                return
            except MiniSEEDError as error:
                if _NO_DATA.match(data, offset):
                    continue
                header = data[offset : offset + 256]
                if (
                    is_first
                    and len(header) == 256
                    and _DATA.match(header)
                    and not _BLOCKETTE_1000.search(header, 48)
                ):
                    raise UserError(f"{file.name} {_NO_ENCODING}") from None
                if error.status_code != _END_OF_FILE or is_first:
                    raise
                cut_short(file.name, "its last record is incomplete", file.piped)
                return


def _list_signals(file: StoredFile, stream: BinaryIO) -> list[Signal]:
    tables: dict[str, dict[float, array[int]]] = defaultdict(dict)
    for offset, record in _records(file, stream):
        fs = as_rate(record.samprate)
        if fs and record.samplecnt and record.encoding != DataEncoding.TEXT:
            rates = tables[record.sourceid]
            fs = next((known for known in rates if abs(fs / known - 1) < _RATE_TOLERANCE), fs)
            rates.setdefault(fs, array("q")).extend(
                (record.starttime, record.samplecnt, offset, record.reclen)
            )
    if not tables:
        raise UserError(f"{file.name} is SEED with no samples, only headers or logs")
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
