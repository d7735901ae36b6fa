"""EEGLAB: `data` is channels by samples by epochs, or the name of the .fdt file that holds them."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.stated_rate import rate_of
from sigstab._readers.formats.stretches import warn_of_joins
from sigstab._readers.formats.tree import Node, Variable, text
from sigstab._system.messages import UserError, quoted


def find_signals(eeg: Node, file: StoredFile) -> Iterator[Variable]:
    if not eeg.has("data", "srate", "nbchan", "pnts"):
        return
    width, length, epochs = (int(eeg[key].numbers().prod()) for key in ("nbchan", "pnts", "trials"))
    samples = eeg["data"].value
    if name := text(samples):
        samples = _map_samples(file, name, width, length * epochs)
    elif not eeg["data"].is_array:
        return
    elif epochs > 1:
        samples = np.asarray(samples).reshape(width, -1, order="F")
    # An event of this type stands where samples were cut out, or where two recordings were merged.
    cuts = (
        event["latency"].numbers()
        for event in eeg["event"].cells()
        if text(event["type"].value) == "boundary"
    )
    segments = 1 + sum(bool(np.any((cut > 1) & (cut < length))) for cut in cuts) if epochs == 1 else 1
    warn_of_joins(file, epochs, "epoch")
    warn_of_joins(file, segments, "segment")
    yield Variable(
        replace(eeg["data"], value=samples),
        axis=len(samples.shape) - 1 if samples.shape[0] == width else None,
        is_signal=True,
        labels=[text(channel["labels"].value) for channel in eeg["chanlocs"].cells()],
        unit="µV",
        rate=rate_of("srate", eeg["srate"].value, "Hz"),
    )


def _map_samples(file: StoredFile, name: str, width: int, length: int) -> Any:
    """Only the file that shares the header's own name is opened, wherever the header points."""
    if not name.lower().endswith(".fdt"):
        raise UserError(
            f"{file.name} keeps its samples in {quoted(name)}; save them in it, or in an .fdt file"
        )
    if len(file.paths) < 2:
        wanted = "name the .set file" if file.piped else f"put it beside it as {PurePath(file.name).stem}.fdt"
        raise UserError(f"{file.name} keeps its samples in the .fdt file {quoted(name)}; {wanted}")
    if (size := os.path.getsize(file.paths[1])) != 4 * width * length:
        raise UserError(
            f"the .fdt file of {file.name} has {size} bytes where {4 * width * length} are announced"
        )
    return np.memmap(file.paths[1], "<f4", "r", shape=(width, length), order="F")
