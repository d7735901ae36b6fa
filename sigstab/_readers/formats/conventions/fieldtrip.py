"""FieldTrip's raw data: each cell of `trial` is channels by samples, and `sampleinfo` says where it lay."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.stated_rate import rate_of
from sigstab._readers.formats.stretches import join
from sigstab._readers.formats.tree import Node, Variable, texts
from sigstab._readers.times.infer_rate import agree


def find_signals(data: Node, file: StoredFile) -> Iterator[Variable]:
    if not (data.has("trial", "fsample") or data.has("trial", "time", "label")):
        return
    trials, labels = data["trial"].cells(), texts(data["label"].value)
    if not trials or not all(trial.is_array and len(trial.value.shape) <= 2 for trial in trials):
        return
    rate = rate_of("fsample", data["fsample"].value, "Hz")
    # The times hold, since resampling may leave the old rate behind.
    if data.has("time") and len(times := data["time"].cells()[0].numbers()) > 1:
        timed = rate_of("time", float(f"{np.ptp(times) / (len(times) - 1):.15g}"), "s", is_step=True)
        rate = rate if rate and timed and agree(rate.fs, timed.fs) else timed or rate

    def describe(node: Node) -> Variable:
        return Variable(node, axis=len(node.value.shape) - 1, is_signal=True, rate=rate)

    if len(trials) == 1:
        yield replace(describe(trials[0]), labels=labels)
        return
    pieces = [np.atleast_2d(np.asarray(trial.value)) for trial in trials]
    firsts, lasts = data["sampleinfo"].numbers().reshape(2, -1)
    is_placed = np.array_equal(lasts - firsts + 1, [piece.shape[1] for piece in pieces])
    joined = join(file, pieces, firsts if is_placed else None, "trial", len(pieces[0]))
    yield replace(describe(replace(data["trial"], value=joined)), labels=labels)
    yield from (replace(describe(trial), aside="one trial") for trial in trials)
