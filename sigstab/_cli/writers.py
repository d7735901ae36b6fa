"""Writes a track as CSV, JSON Lines or .npz. Numbers keep every digit."""

import io
import json
import math
import os
import re
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import PurePath
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sigstab import Estimate, concatenate
from sigstab._cli.numerals import spell_rows
from sigstab._cli.table import Table
from sigstab._model.display import doubt_names, status_names
from sigstab._system.atomic import named_descriptor
from sigstab._system.messages import UserError, quoted

_FLAGS: dict[str, Callable[[Any], str]] = {"status": status_names, "doubts": doubt_names}
_WORDS, _LISTS = ("channel", *_FLAGS), ("ar", "ma")
_EXTENSIONS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".npz": "npz"}
# What a spreadsheet would run as a formula, or rewrite as a number or a date
_NOT_TEXT = re.compile(r"[=+\-@\uff1d\uff0b\uff0d\uff20]|(?!(?:0|[1-9]\d{0,8})$)\d[\d.,/:eE +\-%]*$")


class Writer(ABC):
    """Takes a track a part at a time. Text goes out in whole rows, so a run cut off leaves no half."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    @abstractmethod
    def write(self, track: Estimate, table: Table) -> None:
        """Take the next part of the track, with its table."""

    def finish(self) -> None:
        self._file.flush()

    def _send(self, lines: list[bytes]) -> None:
        self._file.write(b"\n".join([*lines, b""]))
        self._file.flush()


class CsvWriter(Writer):
    _has_header = False

    def write(self, track: Estimate, table: Table) -> None:
        header = [] if self._has_header else [",".join(self._names(table)).encode()]
        self._has_header = True
        self._send([*header, *map(b",".join, zip(*self._cells(table), strict=True))])

    def _names(self, table: Table) -> Iterator[str]:
        for name, values in table.items():
            letter = {"ar": "a", "ma": "c"}.get(name)
            yield from (f"{letter}{lag}" for lag in range(1, values.shape[-1])) if letter else [name]

    def _cells(self, table: Table) -> Iterator[list[bytes]]:
        """For each run of neighbouring columns of one kind, its text in every row."""
        for kind, names in groupby(table, lambda name: name if name in _WORDS else table[name].dtype.kind):
            if kind in _WORDS:
                yield _spell_words(kind, table[kind], _FLAGS.get(kind, spreadsheet_text))
            else:
                yield spell_rows(np.hstack([_as_rows(table[name])[:, name in _LISTS :] for name in names]))


def _as_rows(values: NDArray[Any]) -> NDArray[Any]:
    return values.reshape(values.shape[0] * values.shape[1], -1)


def _spell_words(name: str, values: NDArray[Any], spell: Callable[[Any], str]) -> list[bytes]:
    if name == "channel":  # the same in every window
        return [spell(channel).encode() for channel in values[0].tolist()] * len(values)
    flags = values.ravel().tolist()
    spellings = {each: spell(each).encode() for each in set(flags)}
    return [spellings[each] for each in flags]


def spreadsheet_text(name: str) -> str:
    """A CSV cell that a spreadsheet shows as text, whichever delimiter it splits at."""
    if _NOT_TEXT.match(name):
        name = f"'{name}"
    name = re.sub(r"(?<=;)(?= *[\"=+\-@])", "'", name)
    return '"' + name.replace('"', '""') + '"' if re.search(r'[",;]', name) else name


class JsonLinesWriter(Writer):
    def write(self, track: Estimate, table: Table) -> None:
        fields = (f'"{name}": [%b]' if name in _LISTS else f'"{name}": %b' for name in table)
        template = f"{{{', '.join(fields)}}}".encode()
        columns = [self._cells(name, values) for name, values in table.items()]
        self._send([template % row for row in zip(*columns, strict=True)])

    def _cells(self, name: str, values: NDArray[Any]) -> list[bytes]:
        if name in _FLAGS:
            return _spell_words(name, values, lambda flags: json.dumps(_FLAGS[name](flags)))
        if name == "channel":
            return _spell_words(name, values, json.dumps)
        return spell_rows(_as_rows(values), as_json=True)


def json_object(fields: dict[str, Any]) -> str:
    """JSON has no NaN or infinity, so they become null."""
    return json.dumps(
        {name: None if isinstance(v, float) and not math.isfinite(v) else v for name, v in fields.items()}
    )


class NpzWriter(Writer):
    """The file of `Estimate.save`, with the table's other columns added. It stays in memory until the end."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        self._parts: list[tuple[Estimate, Table]] = []

    def write(self, track: Estimate, table: Table) -> None:
        self._parts.append((track, table))

    def finish(self) -> None:
        tracks, tables = zip(*self._parts, strict=True)
        buffer = io.BytesIO()
        concatenate(tracks).save(buffer)
        with zipfile.ZipFile(buffer, "a") as archive:
            for name in tables[0]:
                if f"{name}.npy" not in archive.namelist():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        column = [table[name] for table in tables]
                        np.save(member, column[0][0] if name == "channel" else np.concatenate(column))
        self._file.write(buffer.getbuffer())
        super().finish()


WRITERS: dict[str, type[Writer]] = {"csv": CsvWriter, "jsonl": JsonLinesWriter, "npz": NpzWriter}


def choose_writer(path: str | None, name: str | None) -> type[Writer]:
    if name or path is None:
        return WRITERS[name or "csv"]
    extension = PurePath(path).suffix.lower()
    if not extension and (named_descriptor(path) is not None or path == os.devnull):
        return CsvWriter
    if extension not in _EXTENSIONS:
        raise UserError(f"-o {quoted(path)} must end in .csv, .jsonl or .npz, or come with --output-format")
    return WRITERS[_EXTENSIONS[extension]]
