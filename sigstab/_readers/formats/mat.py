"""MATLAB's files up to version 7, through SciPy, which loads them whole. Version 7.3 is HDF5."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.io import matlab

from sigstab._readers.damage import check_expansion
from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.variables import Variable, read_variables
from sigstab._readers.recording import ReadOptions

_ITEM_BYTES = {"int8": 1, "uint8": 1, "logical": 1, "char": 2, "int16": 2, "uint16": 2, "sparse": 0}


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    with open(file.paths[0], "rb") as stream:
        listed = matlab.whosmat(stream, chars_as_strings=False)
        size = sum(math.prod(map(int, shape)) * _ITEM_BYTES.get(kind, 8) for _, shape, kind in listed)
        check_expansion(file.name, file.size, size)
        workspace = matlab.loadmat(stream, simplify_cells=True)
    named = {name: value for name, value in workspace.items() if not name.startswith("__")}
    yield from read_variables(file, "MAT", list(_walk(named, "", [])), options)


def _walk(fields: Mapping[str, Any], prefix: str, above: Sequence[Mapping[str, Any]]) -> Iterator[Variable]:
    surroundings = [fields, *above]
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _walk(value, f"{prefix}{name}.", surroundings)
        elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
            # The elements of a cell array or of an array of structs, numbered as MATLAB does
            cells = {f"{name}({i})": cell for i, cell in enumerate(value, 1) if not np.isscalar(cell)}
            yield from _walk(cells, prefix, surroundings)
        elif isinstance(value, np.ndarray):
            yield Variable(prefix + name, value, {}, surroundings)
