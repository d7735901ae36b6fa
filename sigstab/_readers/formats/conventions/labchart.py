"""LabChart's export: `data` is one row, which matrices of channels by blocks cut up and describe."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sigstab._checks import FloatArray
from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.stated_rate import rate_of
from sigstab._readers.formats.stretches import join
from sigstab._readers.formats.tree import Node, Variable, texts
from sigstab._readers.times.parse_dates import DAY


def find_signals(export: Node, file: StoredFile) -> Iterator[Variable]:
    if not export.has("data", "datastart", "dataend", "samplerate"):
        return
    titles, units = texts(export["titles"].value), texts(export["unittext"].value)
    width = len(titles) or len(np.atleast_1d(export["datastart"].value))

    def matrix(key: str, default: float = 0) -> FloatArray:
        """A row for each channel. Blocks in which it is empty start at -1."""
        values = export[key].numbers() if export.has(key) else default
        return np.broadcast_to(values, export["datastart"].numbers().shape).reshape(-1, width).T

    data, days = export["data"].numbers(), export["blocktimes"].numbers()
    firsts, lasts = (matrix(key).astype(np.int64) for key in ("datastart", "dataend"))
    rates, offsets, scales = matrix("samplerate"), matrix("scaleoffset"), matrix("scaleunits", 1)
    if lasts.max() > len(data):
        raise ValueError("'dataend' points past the end of 'data'")
    for channel in range(width):
        # A model cannot change its rate, so the blocks at each rate are a signal of their own.
        own_rates = list(dict.fromkeys(rates[channel, firsts[channel] > 0]))
        for fs in own_rates:
            own = (firsts[channel] > 0) & (rates[channel] == fs)
            pieces = [
                (data[None, firsts[at] - 1 : lasts[at]] + offsets[at]) * scales[at]
                for at in ((channel, block) for block in np.flatnonzero(own))
            ]
            seconds = (days[own] - days[0]) * DAY if len(days) == len(own) else None
            samples = join(file, pieces, None if seconds is None else np.rint(seconds * fs), "block", width)
            unit = int(matrix("unittextmap")[channel, own][0])
            ending = f" at {fs:g} Hz" * (len(own_rates) > 1)
            yield Variable(
                replace(export[f"data:{channel + 1}{ending}"], value=samples[0]),
                labels=[title + ending for title in titles[channel : channel + 1]],
                is_signal=True,
                unit="".join(units[unit - 1 : unit]) if unit > 0 else "",
                rate=rate_of("samplerate", fs, "Hz"),
                start=None if seconds is None else float(seconds[0]),
            )
