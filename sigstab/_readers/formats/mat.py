"""MATLAB's files up to version 7, through SciPy, which loads them whole. Version 7.3 is HDF5."""

import math
from collections.abc import Iterator
from typing import Any

from scipy.io import matlab
from scipy.sparse import issparse

from sigstab._readers.damage import check_expansion
from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.tree import Node, Opaque, text
from sigstab._readers.formats.variables import read_variables
from sigstab._readers.recording import ReadOptions

_ITEM_BYTES = {"int8": 1, "uint8": 1, "logical": 1, "char": 2, "int16": 2, "uint16": 2, "sparse": 0}


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    with open(file.paths[0], "rb") as stream:
        listed = matlab.whosmat(stream, chars_as_strings=False)
        size = sum(math.prod(map(int, shape)) * _ITEM_BYTES.get(kind, 8) for _, shape, kind in listed)
        check_expansion(file.name, file.size, size)
        workspace = matlab.loadmat(stream, simplify_cells=True)
    named = {name: _marked(value) for name, value in workspace.items() if not name.startswith("__")}
    yield from read_variables(file, "MAT", Node("", named, "."), options)


def _marked(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _marked(member) for name, member in value.items()}
    if isinstance(value, matlab.MatlabOpaque):
        return Opaque(text(value.item()[-2]) or "object")
    return None if issparse(value) else value
