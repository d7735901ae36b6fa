"""The formats that other libraries read. Each has a small adapter here, named as `--format` names it."""

import os
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from sigstab._readers.compression import unpack
from sigstab._readers.detection import find_partner
from sigstab._readers.formats.adapter import Contents, StoredFile
from sigstab._readers.recording import ReadOptions, Recording
from sigstab._readers.source import Source, open_source
from sigstab._readers.times.infer_rate import agree
from sigstab._system.messages import UserError, not_installed


class Library(NamedTuple):
    title: str  # of the format
    module: str


LIBRARIES = {
    "edf": Library("EDF or BDF", "edfio"),
    "mat": Library("a MAT file", "scipy"),
    "hdf5": Library("HDF5", "h5py"),
    "parquet": Library("Parquet", "pyarrow"),
    "spreadsheet": Library("a spreadsheet", "python_calamine"),
    "tdms": Library("TDMS", "nptdms"),
    "comtrade": Library("COMTRADE", "comtrade"),
    "miniseed": Library("miniSEED", "pymseed"),
}


def read_with_library(kind: str, source: Source, options: ReadOptions) -> Recording:
    title, module = LIBRARIES[kind]
    if find_spec(module) is None:
        raise not_installed(module, f"reading {title}", "formats")
    if kind == "edf":  # plain records in a row, so a pipe stays live
        from sigstab._readers.formats.edf import read_edf

        return read_edf(source, options)

    from sigstab._readers.formats import isolation

    piped = source.live
    paths = _comtrade_paths(source) if kind == "comtrade" else [source.as_path()]
    if source.suffix == ".set" and (samples := find_partner(source, ".fdt")):  # EEGLAB's
        paths.append(_path_of(samples, source))
    file = StoredFile(source.name, paths, sum(map(os.path.getsize, paths)), piped)
    items = source.cleanup.enter_context(isolation.run_adapter(kind, title, file, options))
    contents: Contents = next(items)
    recording = _assemble(source, contents, _with_progress(source, contents, items), options)
    recording.format = contents.format
    recording.left_out += contents.left_out
    return recording


def _assemble(source: Source, contents: Contents, batches: Iterator[Any], options: ReadOptions) -> Recording:
    if contents.layout == "cells":
        from sigstab._readers.text import read_cells

        return read_cells(source, chain.from_iterable(batches), options)
    if contents.layout == "channels":
        blocks = (np.stack(batch, axis=1, dtype=np.float64) for batch in batches)
        return Recording(source, list(contents.names), blocks, contents.fs, units=contents.units)

    from sigstab._readers.formats.columns import read_arrays

    options = replace(options, columns=contents.wanted, time_column=contents.time_column)
    rate = contents.stated
    recording = read_arrays(source, contents.names, batches, options, contents.units, [rate] if rate else [])
    if rate and not rate.unit_assumed and recording.unit != "s" and agree(recording.hertz or 0, rate.fs):
        recording.fs, recording.time_unit, recording.rate_origin = rate.fs, "s", rate.origin
    return recording


def _with_progress(source: Source, contents: Contents, batches: Iterator[Any]) -> Iterator[Any]:
    done = 0
    source.fraction_read = lambda: done / max(contents.length, 1)
    for batch in batches:
        done += len(batch if contents.layout == "cells" else batch[0])
        yield batch


def _path_of(partner: str, source: Source) -> str:
    return unpack(source.cleanup.enter_context(open_source(partner)))[0].as_path()


def _comtrade_paths(source: Source) -> list[str]:
    """The settings and then the samples, or the one file that holds both."""
    if b"file type" in source.peek(24).lower():
        return [source.as_path()]
    other = ".cfg" if source.suffix == ".dat" else ".dat"
    partner = find_partner(source, other)
    if partner is None:
        raise UserError(f"{source.name} is half of a COMTRADE record; its {other} file must lie beside it")
    paths = [source.as_path(), _path_of(partner, source)]
    return paths if other == ".dat" else paths[::-1]
