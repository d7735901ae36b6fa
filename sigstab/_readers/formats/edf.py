"""EDF, BDF and their + forms, through edfio. It is handed the header with a few records at a time."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import edfio
import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.choice import Signal, choose
from sigstab._readers.damage import check_expansion, cut_short, damaged
from sigstab._readers.formats.adapter import as_rate, contents_of, rows_at_once
from sigstab._readers.recording import ReadOptions, Recording
from sigstab._readers.source import Source
from sigstab._system.messages import UserError, count, quoted, warn

_TITLE = "EDF or BDF"
_ONSET = re.compile(rb"[+-]\d+\.?\d*(?=\x14\x14)")


def read_edf(source: Source, options: ReadOptions) -> Recording:
    try:
        records = _Records(source)
        edf = records.decode(b"")
        signals = [_describe(index, signal, records.is_bdf) for index, signal in enumerate(edf.signals)]
    except (ValueError, ArithmeticError, LookupError, UnboundLocalError) as error:
        raise damaged(source.name, _TITLE, error) from None
    choice = choose(source.name, signals, options)
    for signal in choice.signals:
        stored = edf.signals[signal.handle]
        if stored.digital_min == stored.digital_max or stored.physical_min == stored.physical_max:
            warn(f"channel {quoted(signal.name)} has an empty range, so it is read as counts")
    contents = contents_of(choice, records.variant, "channels", 0)
    assert contents.fs
    blocks = _blocks(records, [signal.handle for signal in choice.signals], contents.fs)
    return Recording(
        source,
        list(contents.names),
        blocks,
        contents.fs,
        format=contents.format,
        units=contents.units,
        left_out=choice.left_out,
    )


def _describe(index: int, signal: Any, is_bdf: bool) -> Signal:
    fs = as_rate(signal.sampling_frequency)
    # edfio gives counts, in silence, if it cannot read a range.
    if not fs or not np.isfinite([*signal.physical_range, *signal.digital_range]).all():
        raise ValueError(f"channel {quoted(signal.label)} has no valid rate or range")
    # Labels are padded with dots by some makers, and start with a type such as "EEG" by the standard.
    bare = signal.label.rstrip(". ")
    aside = "trigger and status bits" if is_bdf and bare == "Status" else ""
    aliases = [bare, bare.partition(" ")[2]]
    return Signal(
        signal.label, index, fs, unit=signal.physical_dimension.strip(), aliases=aliases, aside=aside
    )


class _Records:
    """The file's framing: a header of fixed-width fields, then records of one size."""

    def __init__(self, source: Source) -> None:
        self.source = source
        start = source.peek(256)
        width = int(start[252:256])
        self.header = source.read(256 * (max(width, 0) + 1))
        if len(self.header) != 256 * (width + 1) or int(start[184:192]) != len(self.header):
            raise ValueError("its header is not of the length that it states")
        self.is_bdf = start.startswith(b"\xff")
        plus = re.match(rb"[EB]DF(\+[CD])", start[192:197])
        self.variant = ("BDF" if self.is_bdf else "EDF") + (plus[1].decode() if plus else "")
        self.announced = int(start[236:244])  # -1 while it is being recorded

        self.size, self.timekeeping = 0, None
        for i in range(width):
            if self.timekeeping is None and self.header.startswith(b"DF Annotations", 257 + 16 * i):
                self.timekeeping = self.size
            at = 256 + 216 * width + 8 * i
            if (samples := int(self.header[at : at + 8])) < 1:
                raise ValueError(f"signal {i + 1} has no samples")
            self.size += samples * (3 if self.is_bdf else 2)
        if not self.size:
            raise ValueError("it has no signals")
        if source.size is not None:
            self._check_count(source.size - len(self.header))

    def _check_count(self, size: int) -> None:
        present = size // self.size
        if present < self.announced:
            cut_short(self.source.name, f"it holds {present} of {self.announced} records", self.source.live)
        elif 0 < self.announced < present:
            warn(f"{self.source.name} announces {self.announced} records, but all {present} are read")
        elif size % self.size:
            warn(f"{self.source.name} ends inside a record; {count(size % self.size, 'byte')} left out")

    def __iter__(self) -> Iterator[bytes]:
        """Whole records, as soon as they arrive."""
        # edfio reads the header anew each time, which a longer run repays.
        least = self.size if self.source.live else max(self.size, 64 * len(self.header))
        held, size = bytearray(), 0
        for chunk in self.source.chunks():
            held += chunk
            size += len(chunk)
            if len(held) >= least:
                end = len(held) - len(held) % self.size
                yield bytes(held[:end])
                del held[:end]
        if end := len(held) - len(held) % self.size:
            yield bytes(held[:end])
        if self.source.size is None:
            self._check_count(size)

    def decode(self, data: bytes) -> Any:
        header = b"%b%-8d%b" % (self.header[:236], len(data) // self.size, self.header[244:])
        read = edfio.read_bdf if self.is_bdf else edfio.read_edf
        return read(header + data, header_encoding="latin-1")

    def onset(self, data: bytes, record: int) -> float:
        """In seconds; the first annotation of each record gives it."""
        stamp = self.timekeeping is not None and _ONSET.match(data, record * self.size + self.timekeeping)
        if not stamp:
            raise damaged(self.source.name, _TITLE, "a record does not say when it starts")
        return float(stamp[0])


def _blocks(records: _Records, chosen: list[int], fs: float) -> Iterator[FloatArray]:
    name = records.source.name
    origin, position, stored = None, 0, 0
    for data in records:
        signals = records.decode(data).signals
        with warnings.catch_warnings(action="ignore"):  # of an empty range, once for each run
            block = np.column_stack([signals[index].data for index in chosen])
        if not records.variant.endswith("+D"):
            yield block
            continue
        # The pauses of a discontinuous recording become gaps, so that time does not shift.
        stored += len(data)
        for record, samples in enumerate(np.split(block, len(data) // records.size)):
            onset = records.onset(data, record)
            origin = onset if origin is None else origin
            start = (onset - origin) * fs
            check_expansion(
                name, records.source.size or stored, start * samples[0].nbytes, "it pauses too long"
            )
            pause = round(start) - position
            if pause < -1:
                raise UserError(f"{name} has a record at {onset:g} s that starts before the last one ends")
            step = rows_at_once(len(chosen))
            for done in range(0, pause, step):
                yield np.full((min(step, pause - done), len(chosen)), np.nan)
            position += max(pause, 0) + len(samples)
            yield samples
