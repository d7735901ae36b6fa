"""Writes a track as CSV, JSON Lines or .npz. Numbers keep every digit."""

import io
import json
import math
import re
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cache
from pathlib import PurePath
from typing import Any, BinaryIO

import numpy as np

from sigstab import Estimate, concatenate
from sigstab._cli.table import Table
from sigstab._messages import UserError, quoted
from sigstab._model.display import status_names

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

    def _send(self, lines: list[str]) -> None:
        self._file.write("".join(f"{line}\n" for line in lines).encode())
        self._file.flush()


class CsvWriter(Writer):
    _has_header = False

    def write(self, track: Estimate, table: Table) -> None:
        columns = dict(self._columns(table))
        header = [] if self._has_header else [",".join(columns)]
        self._has_header = True
        self._send(header + [",".join(row) for row in zip(*columns.values(), strict=True)])

    def _columns(self, table: Table) -> Iterator[tuple[str, list[str]]]:
        for name, values in table.items():
            if name in ("ar", "ma"):
                letter = "a" if name == "ar" else "c"
                for lag in range(1, values.shape[-1]):
                    yield f"{letter}{lag}", list(map(repr, values[..., lag].ravel().tolist()))
            elif name in ("channel", "status"):
                spell = cache(spreadsheet_text if name == "channel" else status_names)
                yield name, list(map(spell, values.ravel().tolist()))
            else:
                yield name, ["" if math.isnan(value) else repr(value) for value in values.ravel().tolist()]


def spreadsheet_text(name: str) -> str:
    """A CSV cell that a spreadsheet shows as text, whichever delimiter it splits at."""
    if _NOT_TEXT.match(name):
        name = f"'{name}"
    name = re.sub(r"(?<=;)(?= *[\"=+\-@])", "'", name)
    return '"' + name.replace('"', '""') + '"' if re.search(r'[",;]', name) else name


class JsonLinesWriter(Writer):
    def write(self, track: Estimate, table: Table) -> None:
        columns = {name: values.reshape(-1, *values.shape[2:]).tolist() for name, values in table.items()}
        columns["status"] = list(map(cache(status_names), columns["status"]))
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        self._send([json_object(row) for row in rows])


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
    if extension not in _EXTENSIONS:
        raise UserError(f"-o {quoted(path)} must end in .csv, .jsonl or .npz, or come with --output-format")
    return WRITERS[_EXTENSIONS[extension]]
