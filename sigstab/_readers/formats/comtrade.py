"""COMTRADE, the format of power systems' fault recorders. A record is loaded whole.

The library comtrade reads the settings. NumPy reads the rows, since the library keeps neither their time
stamps nor those past the announced number.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import comtrade
import numpy as np

from sigstab._checks import FloatArray
from sigstab._limits import MAX_CHANNELS
from sigstab._readers.choice import Signal, choose
from sigstab._readers.damage import cut_short
from sigstab._readers.formats.adapter import StoredFile, as_rate, contents_of, in_step
from sigstab._readers.recording import ReadOptions, fold
from sigstab._readers.times.infer_rate import agree
from sigstab._readers.times.table import StatedRate
from sigstab._system.messages import UserError, warn

_SECTION = re.compile(rb"(?i)--- ?file type:? *(\w+)[^\n]*\n")
_MOMENT = re.compile(r"(?m)^ *\d+/\d+/\d+ *, *[\d:]+(?:\.(\d+))?")
_EMPTY_CELL = re.compile(rb"(?<=,)[ \t]*(?=,|$)")
# The type of each binary form's values, and its mark of a missing one
_BINARY = {"BINARY": ("<i2", -(2**15)), "BINARY32": ("<i4", -(2**31)), "FLOAT32": ("<f4", np.finfo("f4").min)}
_OF_1999 = ("1999", "2001")  # the IEC's edition has the later year
_NO_STAMP, _PADDING = 0xFFFFFFFF, (0, 0x1A1A1A1A)


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    if fold(options.time_column or "none") != "none":
        raise UserError("COMTRADE has times of its own, so --time-column can only be none")
    parts = [Path(path).read_bytes() for path in file.paths]
    settings, samples = parts if len(parts) == 2 else _sections(parts[0])
    cfg = _read_settings(file, settings, options.encoding)
    fs = _find_rate(file, cfg)
    numbers, stamps, *columns = (_text_columns if cfg.ft.upper() == "ASCII" else _binary_columns)(
        cfg, samples
    )
    length, announced = len(numbers), cfg.sample_rates[-1][1]
    if not length or max(length, numbers[-1]) < announced:
        cut_short(file.name, f"it holds {length} of {announced} samples", file.piped)
    elif length > announced:
        warn(f"{file.name} announces {announced} samples, but all {length} are read")

    analog = zip(cfg.analog_channels, columns, strict=False)
    status = zip(cfg.status_channels, columns[cfg.analog_count :], strict=True)
    signals = [
        *(
            Signal(channel.name, channel.a * counts + channel.b, fs, unit=channel.uu)
            for channel, counts in analog
        ),
        *(Signal(channel.name, bits, fs, aside="a status bit") for channel, bits in status),
    ]
    choice = choose(file.name, signals, options)
    columns = [signal.handle for signal in choice.signals]
    contents = contents_of(choice, f"COMTRADE {cfg.rev_year} {cfg.ft}", "channels", length)
    times = _uneven_times(file, numbers, stamps * cfg.time_base * (cfg.timemult or 1), fs)
    if times is not None and not options.time_column:
        time = "time [s]" + "'" * ("time [s]" in contents.names)
        contents = contents._replace(
            layout="columns",
            names=[*contents.names, time],
            units=[*contents.units, "s"],
            wanted=contents.names,
            time_column=time,
            stated=StatedRate(fs, f"line {cfg.channels_count + 5}") if fs else None,
        )
        columns.append(times)
    yield contents
    yield from in_step([[column] for column in columns], length)


def _sections(combined: bytes) -> tuple[bytes, bytes]:
    """The settings and the samples of a .cff file, in which the samples come last."""
    headings = {}
    for heading in _SECTION.finditer(combined):
        headings[heading[1].upper()] = heading.end()
        if b"CFG" in headings and b"DAT" in headings:
            return _SECTION.split(combined[headings[b"CFG"] :], 1)[0], combined[headings[b"DAT"] :]
    raise ValueError("it lacks its CFG or its DAT section")


def _read_settings(file: StoredFile, settings: bytes, encoding: str | None) -> Any:
    try:
        text = settings.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding:
            raise UserError(f"the settings of {file.name} are not {encoding} text ({error})") from None
        text = settings.decode("cp1252", "replace")
        if not text.partition("\n")[2].isascii():
            warn(f"the names in {file.name} are not UTF-8 and are read as cp1252; --encoding names another")
    # Makers write dates in any order. Only their decimals matter here: they give the unit of the stamps.
    text = _MOMENT.sub(lambda moment: f"01/01/2000,00:00:00.{moment[1] or 0}", text)
    lines = [line.rstrip() for line in text.split("\n")]
    filled = lines[:1] + list(filter(None, lines[1:]))
    # The library makes room for whatever the settings announce.
    if (width := sum(map(int, re.findall(r"(\d+) *[AD]", filled[1].upper())))) > MAX_CHANNELS:
        raise ValueError(f"it announces {width} channels")
    cfg = comtrade.Cfg(ignore_warnings=True)
    try:
        cfg.read("\n".join(lines))
    except ValueError:  # a blank line may be a value that is left out, or just a blank line
        cfg.read("\n".join(filled))
    if cfg.ft.upper() not in ("ASCII", *_BINARY):
        raise ValueError(f"its samples are of the unknown type {cfg.ft!r}")
    return cfg


def _find_rate(file: StoredFile, cfg: Any) -> float | None:
    """A relay that follows the mains states many rates, close to one another."""
    rates, ends = np.transpose(cfg.sample_rates)
    if cfg.timestamp_critical or np.ptp(rates) == 0:
        return None if cfg.timestamp_critical else as_rate(rates[0])
    fs = as_rate(ends[-1] / np.sum(np.diff(ends, prepend=0) / rates))
    if not fs or not all(agree(rate, fs) for rate in rates):
        spans = ", ".join(f"{rate:g} Hz to sample {end}" for rate, end in cfg.sample_rates[:8])
        raise UserError(f"{file.name} changes its rate, which a model cannot: {spans}")
    warn(
        f"{file.name} states rates from {rates.min():g} to {rates.max():g} Hz; "
        f"their average, {fs:g} Hz, is used"
    )
    return fs


def _text_columns(cfg: Any, samples: bytes) -> list[FloatArray]:
    """The rows' numbers, their stamps, and each channel's counts, with NaN for what is missing."""
    lines = [line for line in samples.replace(b"\x1a", b"").splitlines() if line.strip(b" \t,\0")]
    width = 2 + cfg.analog_count + cfg.status_count
    if lines and lines[-1].count(b",") < width - 1:  # cut short
        lines.pop()
    spelled = [_EMPTY_CELL.sub(b"nan", line).decode("latin-1") for line in lines]
    columns = list(np.loadtxt(spelled, delimiter=",", comments=None, usecols=range(width), ndmin=2).T)
    for channel, counts in zip(cfg.analog_channels, columns[2:], strict=False):
        # The revision of 1991 marks a missing value with six nines, and that of 1999 with five.
        marks = [mark for mark in (99_999, 999_999) if channel.cmax <= mark or cfg.rev_year in _OF_1999]
        counts[np.isin(counts, marks)] = np.nan
    return columns


def _binary_columns(cfg: Any, samples: bytes) -> list[Any]:
    kind, mark = _BINARY[cfg.ft.upper()]
    mark = -1 if cfg.rev_year == "1991" and kind == "<i2" else mark
    status_bytes = 2 * -(-cfg.status_count // 16)
    row = np.dtype(
        [
            ("n", "<u4"),
            ("stamp", "<u4"),
            ("analog", kind, (cfg.analog_count,)),
            ("status", "u1", (status_bytes,)),
        ]
    )
    rows = np.frombuffer(samples, row, len(samples) // row.itemsize)
    rows = rows[(np.arange(len(rows)) < cfg.sample_rates[-1][1]) | ~np.isin(rows["n"], _PADDING)]
    return [
        rows["n"].astype(np.float64),
        np.where(rows["stamp"] == _NO_STAMP, np.nan, rows["stamp"]),
        *np.where(rows["analog"] == mark, np.nan, rows["analog"].astype(np.float64)).T,
        *np.unpackbits(rows["status"], axis=1, count=cfg.status_count, bitorder="little").T,
    ]


def _uneven_times(
    file: StoredFile, numbers: FloatArray, stamps: FloatArray, fs: float | None
) -> FloatArray | None:
    """None if no row is out of step. Beside a rate, stamps count only if they keep its pace."""
    if not fs:
        return stamps
    steps = np.diff(stamps) * fs
    steps = steps[np.isfinite(steps)]
    # Stamps may be coarse, or bursts short.
    if len(steps) and (np.mean(np.abs(steps - 1) < 0.5) > 0.75 or np.mean(np.abs(steps - 1) < 0.02) > 0.5):
        if steps.max() > 1.5:
            return stamps
    elif len(steps) and steps.min() > 0:
        warn(
            f"the time stamps of {file.name} give {fs / np.median(steps):g} Hz, "
            f"but its stated {fs:g} Hz is used"
        )
    return None if np.all(np.diff(numbers) == 1) else (numbers - 1) / fs
