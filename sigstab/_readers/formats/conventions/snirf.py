"""SNIRF, for near-infrared spectroscopy: blocks of `dataTimeSeries`, time first, each with its `time`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.stated_rate import rate_of
from sigstab._readers.formats.tree import Node, Variable, text


def find_signals(nirs: Node, _file: StoredFile) -> Iterator[Variable]:
    unit = text(nirs["metaDataTags"]["TimeUnit"].value).replace("unknown", "") or "s"
    for key in filter(re.compile(r"(?:data|aux)\d*").fullmatch, nirs.members):
        data, times, offsets = (
            nirs[key]["dataTimeSeries"],
            nirs[key]["time"],
            nirs[key]["dataOffset"].numbers(),
        )
        if not (data.is_array and times.is_array):
            continue
        shape, length = data.value.shape, times.value.size
        is_listed = length in shape and (length > 2 or shape[0] == 2)
        signal = Variable(
            data,
            axis=shape.index(length) if is_listed else 0,
            is_signal=True,
            aside="auxiliary" * key.startswith("aux"),
            nickname=text(nirs[key]["name"].value),
            decode=partial(np.add, offsets) if len(offsets) else np.asarray,
        )
        if length == 2 and not is_listed:  # the start and the step
            yield replace(signal, rate=rate_of(times.name, times.numbers()[1], unit, is_step=True))
        else:
            yield replace(signal, clock=times.name)
            yield Variable(times, aside="times", unit=unit, clock=times.name)
