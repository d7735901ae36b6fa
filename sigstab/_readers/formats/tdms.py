"""National Instruments' TDMS, through npTDMS, which applies the file's scales."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nptdms import TdmsFile

from sigstab._readers.choice import Signal, choose, share_rates
from sigstab._readers.damage import check_expansion, cut_short
from sigstab._readers.formats.adapter import StoredFile, as_rate, contents_of, in_step
from sigstab._readers.recording import ReadOptions
from sigstab._system.messages import warn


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
        yield contents_of(choice, "TDMS", "columns", length)._replace(
            rate_origin="'wf_increment' in the file"
        )
        yield from in_step([(chunk[:] for chunk in s.handle.data_chunks()) for s in choice.signals], length)


def _describe(channel: Any, is_one_group: bool) -> Signal:
    properties = channel.properties
    is_in_seconds = properties.get("wf_xunit_string", "s") in ("s", "sec", "Seconds", "seconds", "")
    fs = as_rate(properties.get("wf_increment"), is_step=True) if is_in_seconds else None
    path = f"{channel.group_name}/{channel.name}"
    return Signal(
        channel.name if is_one_group else path,
        channel,
        fs,
        len(channel),
        str(properties.get("unit_string", "")),
        [channel.name, path],
        "complex numbers" if channel.dtype.kind == "c" else "",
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
