"""COMTRADE, the format of power systems' fault recorders, through comtrade, which loads a record whole."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import comtrade
import numpy as np

from sigstab._limits import MAX_CHANNELS
from sigstab._readers.choice import Signal, choose
from sigstab._readers.damage import check_expansion, cut_short
from sigstab._readers.formats.adapter import StoredFile, as_rate, contents_of, in_step
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import UserError

_SECTION = re.compile(rb"(?i)--- file type: (\w+)[^\n]*\n")


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    record = _load(file)
    rates = list(dict.fromkeys(rate for rate, _ in record.cfg.sample_rates))
    if len(rates) > 1:
        spans = ", ".join(f"{rate:g} Hz to sample {end}" for rate, end in record.cfg.sample_rates[:8])
        raise UserError(f"{file.name} changes its rate, which a model cannot: {spans}")
    fs = None if record.cfg.timestamp_critical else as_rate(rates[0])

    # The library leaves zeros for the samples that the file lacks.
    length = 1 + int(np.flatnonzero(record.time).max(initial=0))
    if length < record.total_samples:
        cut_short(file.name, f"it holds {length} of {record.total_samples} samples", file.piped)
    analog = zip(record.cfg.analog_channels, record.analog, strict=True)
    status = zip(record.cfg.status_channels, record.status, strict=True)
    signals = [
        *(Signal(channel.name, values, fs, unit=channel.uu) for channel, values in analog),
        *(Signal(channel.name, values, fs, aside="a status bit") for channel, values in status),
    ]
    choice = choose(file.name, signals, options)
    columns = [signal.handle for signal in choice.signals]
    contents = contents_of(choice, f"COMTRADE {record.rev_year} {record.ft}", "channels", length)
    if not fs or not np.allclose(np.diff(record.time[:length]) * fs, 1):
        # The times are stamped, or samples are lost: both are the work of the reader of tables.
        time = "time [s]" + "'" * ("time [s]" in contents.names)
        names, units = [*contents.names, time], [*contents.units, "s"]
        contents = contents._replace(
            layout="columns", names=names, units=units, wanted=contents.names, time_column=time
        )
        columns.append(record.time)
    yield contents
    yield from in_step([[column] for column in columns], length)


def _load(file: StoredFile) -> Any:
    contents = [Path(path).read_bytes() for path in file.paths]
    settings, samples = contents if len(contents) == 2 else _sections(contents[0])
    try:
        text = settings.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = settings.decode("cp1252", "replace")

    # The library makes room for whatever the settings announce.
    width = sum(map(int, re.findall(r"(\d+) *[AD]", text.splitlines()[1].upper())))
    if width > MAX_CHANNELS:
        raise ValueError(f"it announces {width} channels")
    cfg = comtrade.Cfg(ignore_warnings=True)
    cfg.read(text)
    check_expansion(file.name, file.size, 8 * (width + 1) * cfg.sample_rates[-1][1])

    record = comtrade.Comtrade(ignore_warnings=True, use_numpy_arrays=True, use_double_precision=True)
    record.read(text, samples.rstrip(b"\x1a\r\n ") if cfg.ft.upper() == "ASCII" else samples)
    return record


def _sections(combined: bytes) -> tuple[bytes, bytes]:
    """The settings and the samples of a .cff file, in which the samples come last."""
    headings = {}
    for heading in _SECTION.finditer(combined):
        headings[heading[1].upper()] = heading.end()
        if b"CFG" in headings and b"DAT" in headings:
            return _SECTION.split(combined[headings[b"CFG"] :], 1)[0], combined[headings[b"DAT"] :]
    raise ValueError("it lacks its CFG or its DAT section")
