"""Neurodata Without Borders: a series is a group of `data`, time first, with a rate or with time stamps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.stated_rate import rate_of
from sigstab._readers.formats.tree import Node, Variable, text

_EVENTS = ("SpikeEventSeries", "IntervalSeries", "IndexSeries", "AnnotationSeries")


def find_signals(root: Node, _file: StoredFile) -> Iterator[Variable]:
    if text(root.attributes.get("neurodata_type")) != "NWBFile" and "nwb_version" not in {
        *root.attributes,
        *root.members,
    }:
        return
    for series in root.descendants():
        data, stamps, start = series["data"], series["timestamps"], series["starting_time"]
        if not data.is_array or not (stamps.is_array or "rate" in start.attributes):
            continue
        signal = Variable(
            data,
            axis=0,
            is_signal=True,
            aside="events" * (text(series.attributes.get("neurodata_type")) in _EVENTS),
            nickname=series.name.rpartition("/")[2],
            unit=text(data.attributes.get("unit")),
            decode=partial(_convert, data, series["channel_conversion"].numbers()),
        )
        if stamps.is_array:
            yield replace(signal, clock=stamps.name)
            yield Variable(stamps, aside="times", unit="s", clock=stamps.name)
        else:
            rate = rate_of("rate", start.attributes["rate"], "Hz")
            yield replace(signal, rate=rate, start=float(start.numbers()[0]))


def _convert(data: Node, gains: NDArray[np.float64], counts: NDArray[Any]) -> NDArray[Any]:
    scale = np.float64(data.attributes.get("conversion", 1)) * (gains if len(gains) else 1)
    return np.asarray(counts * np.atleast_1d(scale) + data.attributes.get("offset", 0))
