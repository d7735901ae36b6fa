"""FieldTrip's raw data: each cell of `trial` is channels by samples, and `sampleinfo` says where it lay."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sigstab._limits import MAX_CHANNELS
from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.stated_rate import rate_of
from sigstab._readers.formats.stretches import join
from sigstab._readers.formats.tree import Node, Variable, texts
from sigstab._readers.times.infer_rate import agree


def find_signals(data: Node, file: StoredFile) -> Iterator[Variable]:
    if not (data.has("trial", "label") and (data.has("fsample") or data.has("time"))):
        return
    trials, labels = data["trial"].cells(), texts(data["label"].value)
    # MATLAB's single rows come as vectors.
    if not trials or not all(t.is_array and (t.value.shape[:-1] or (1,)) == (len(labels),) for t in trials):
        return
    rate = rate_of("fsample", data["fsample"].value, "Hz")
    # The times hold, since resampling may leave the old rate behind.
    if data.has("time") and len(times := data["time"].cells()[0].numbers()) > 1:
        timed = rate_of("time", float(f"{np.ptp(times) / (len(times) - 1):.15g}"), "s", is_step=True)
        rate = rate if rate and timed and agree(rate.fs, timed.fs) else timed or rate

    def describe(node: Node) -> Variable:
        return Variable(node, axis=len(node.value.shape) - 1, is_signal=True, labels=labels, rate=rate)

    # As in any other cells, trials are channels of their own where they can be fitted side by side.
    lengths = [trial.value.shape[-1] for trial in trials]
    are_alike = len(set(lengths)) == 1 and len(trials) * len(labels) <= MAX_CHANNELS
    for key in data.members:
        if key == "trial":
            signals = map(describe, trials)
            yield from (s if are_alike else replace(s, aside="one trial", labels=()) for s in signals)
        elif key == "time":
            yield from (Variable(cell, aside="times") for cell in data[key].cells() if cell.is_array)
    if not are_alike:
        pieces = [np.atleast_2d(np.asarray(trial.value)) for trial in trials]
        firsts, lasts = data["sampleinfo"].numbers().reshape(2, -1)
        is_placed = np.array_equal(lasts - firsts + 1, lengths)
        joined = join(file, pieces, firsts if is_placed else None, "trial", len(labels))
        yield replace(describe(replace(data["trial"], value=joined)), is_joined=True)
