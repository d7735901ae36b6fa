"""National Instruments' TDMS, through npTDMS, which applies the file's scales."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from nptdms import TdmsFile

from sigstab._readers.choice import Signal, choose, share_rates
from sigstab._readers.damage import check_expansion, cut_short
from sigstab._readers.formats.adapter import StoredFile, contents_of, in_step
from sigstab._readers.formats.stated_rate import rate_of
from sigstab._readers.recording import ReadOptions
from sigstab._readers.times.table import StatedRate
from sigstab._readers.times.words import is_time_name
from sigstab._system.messages import warn

_EPOCH = np.datetime64("1904-01-01")  # LabVIEW's, which stands for no time


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    # Given a path, npTDMS would trust an index file beside it, which may be stale.
    with open(file.paths[0], "rb") as stream, _complaints() as complaints, TdmsFile.open(stream) as tdms:
        is_broken = any(text.startswith(("Last segment", "Data size")) for text in complaints)
        if is_broken or tdms.file_status.incomplete_final_segment:
            cut_short(file.name, "a segment is incomplete", file.piped)
        channels = [channel for group in tdms.groups() for channel in group.channels() if len(channel)]
        is_one_group = len({channel.group_name for channel in channels}) == 1
        signals = share_rates([_describe(channel, is_one_group) for channel in channels])
        # Channels of one rate belong together even if a stop left some of them shorter.
        signals = [signal._replace(length=None) if signal.fs else signal for signal in signals]
        choice = choose(file.name, signals, options, with_times=True)
        length = max(len(signal.handle) for signal in choice.signals)
        check_expansion(file.name, file.size, 8 * length * len(choice.signals))
        for text in dict.fromkeys(complaints):
            if text.startswith("Unsupported scale"):
                warn(f"{file.name} has a channel that is read unscaled: {text[:100]}")
        rates = [_stated(s.handle) for s in sorted(choice.signals, key=lambda s: s.name not in choice.wanted)]
        yield contents_of(choice, "TDMS", "columns", length)._replace(stated=next(filter(None, rates), None))
        yield from in_step([(chunk[:] for chunk in s.handle.data_chunks()) for s in choice.signals], length)


def _stated(channel: Any) -> StatedRate | None:
    unit = str(_property(channel, "wf_xunit_string") or "s")
    return rate_of("wf_increment", _property(channel, "wf_increment"), unit, is_step=True)


def _property(channel: Any, *names: str) -> Any:
    """The first of these that it has, in any case."""
    folded = {key.lower(): value for key, value in channel.properties.items()}
    return next((folded[name] for name in names if name in folded), None)


def _describe(channel: Any, is_one_group: bool) -> Signal:
    path, rate = f"{channel.group_name}/{channel.name}", _stated(channel)
    unit = _property(channel, "unit_string", "ni_unitdescription", "unit", "units")
    if not unit and is_time_name(channel.name):
        unit = _property(channel, "wf_xunit_string")
    start, offset = _property(channel, "wf_start_time"), _property(channel, "wf_start_offset")
    is_dated = isinstance(start, np.datetime64) and start > _EPOCH
    return Signal(
        channel.name if is_one_group else path,
        channel,
        rate.fs or None if rate else None,
        len(channel),
        str(unit or ""),
        [channel.name, path],
        "complex numbers" if channel.dtype.kind == "c" else "",
        start=(start - _EPOCH) / np.timedelta64(1, "s") + float(offset or 0) if is_dated else None,
    )


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """npTDMS only logs what it cannot make sense of, such as a scale that it leaves out."""
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            messages.append(record.getMessage())

    logger, collector = logging.getLogger("nptdms"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield messages
    finally:
        logger.removeHandler(collector)
