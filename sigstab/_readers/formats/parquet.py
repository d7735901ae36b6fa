"""Parquet, through pyarrow."""

from collections.abc import Iterator
from typing import Any

import pyarrow
from numpy.typing import NDArray
from pyarrow import parquet, types

from sigstab._readers.choice import Signal, choose
from sigstab._readers.damage import check_expansion
from sigstab._readers.formats.adapter import StoredFile, contents_of, rows_at_once
from sigstab._readers.formats.stated_rate import find_rate
from sigstab._readers.recording import LeftOut, ReadOptions


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    with parquet.ParquetFile(
        file.paths[0], buffer_size=1 << 16, pre_buffer=False, page_checksum_verification=True
    ) as table:
        schema, length = table.schema_arrow, table.metadata.num_rows
        check_expansion(file.name, file.size, 8 * length * len(schema), passing=True)
        stated = find_rate([_as_text(schema.metadata)])
        signals = [
            Signal(field.name, index, unit=_unit(field))
            for index, field in enumerate(schema)
            if not types.is_nested(field.type)
        ]
        nested = [LeftOut(field.name, "lists or records") for field in schema if types.is_nested(field.type)]
        choice = choose(file.name, signals, options, with_times=True)
        contents = contents_of(choice, "Parquet", "columns", length)
        yield contents._replace(left_out=[*contents.left_out, *nested], stated=stated)
        for batch in table.iter_batches(rows_at_once(len(schema)), use_threads=False):
            yield [_as_array(batch.column(signal.handle)) for signal in choice.signals]


def _as_text(metadata: dict[bytes, bytes] | None) -> dict[str, str]:
    return {
        key.decode(errors="replace"): value.decode(errors="replace")
        for key, value in (metadata or {}).items()
    }


def _unit(field: Any) -> str:
    metadata = _as_text(field.metadata)
    return metadata.get("unit") or metadata.get("units") or ""


def _as_array(column: Any) -> NDArray[Any]:
    if types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if types.is_decimal(column.type) or types.is_boolean(column.type) or types.is_null(column.type):
        column = column.cast(pyarrow.float64())
    elif types.is_time(column.type):
        column = column.cast(pyarrow.string())
    array: NDArray[Any] = column.to_numpy(zero_copy_only=False)
    return array
