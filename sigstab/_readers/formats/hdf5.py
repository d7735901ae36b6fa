"""HDF5, and so MAT 7.3 and netCDF-4, through h5py. Links to other files are not followed."""

import posixpath
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, reduce
from typing import Any

import h5py
import numpy as np

from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.tree import Node, Opaque, text
from sigstab._readers.formats.variables import read_variables
from sigstab._readers.recording import ReadOptions


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    with h5py.File(file.paths[0], "r", locking=False) as stored:
        root = Node("", _Group(stored, set()), "/")
        for group in (node.value for node in root.descendants() if isinstance(node.value, _Group)):
            for name, path in group.targets.items():
                group.links[name] = reduce(Node.__getitem__, path.strip("/").split("/"), root).value
        yield from read_variables(file, "HDF5", root, options)


class _Group(dict[str, Any]):
    """Links within the file are no members, so that no array counts twice. Conventions may follow them."""

    def __init__(self, group: Any, seen: set[Any]) -> None:
        seen.add(group.id)
        self.attributes = _attributes(group)
        self.links: dict[str, Any] = {}
        self.targets: dict[str, str] = {}
        members = {}
        for key in group:
            # h5py leaves a name that is not UTF-8 as bytes, and its `get` fails on them.
            stored, name = key.encode() if isinstance(key, str) else key, _decoded(key)
            kind = group.id.links.get_info(stored).type
            if kind == h5py.h5l.TYPE_SOFT:
                target = _decoded(group.id.links.get_val(stored))
                self.targets[name] = posixpath.normpath(posixpath.join(_decoded(group.name), target))
            elif kind == h5py.h5l.TYPE_HARD and name not in ("#refs#", "#subsystem#"):  # MATLAB's own
                members[name] = group[key]
        for name, member in sorted(members.items(), key=lambda item: isinstance(item[1], h5py.Group)):
            if member.id not in seen and (value := _load(member, seen)) is not None:
                self[name] = value


class _Array:
    """A dataset that is read on demand. MATLAB's come as SciPy gives them: turned back, and squeezed."""

    def __init__(self, dataset: Any, attributes: dict[str, Any]) -> None:
        self._dataset, self.attributes = dataset, attributes
        self._is_turned = "MATLAB_class" in attributes
        axes = range(dataset.ndim)
        self._axes = [axis for axis in axes[::-1] if dataset.shape[axis] > 1] if self._is_turned else axes
        self.dtype, self.size = dataset.dtype, dataset.size
        self.shape = tuple(dataset.shape[axis] for axis in self._axes)
        self.chunks = dataset.compression and [dataset.chunks[axis] for axis in self._axes]

    @cached_property
    def dimensions(self) -> list[str]:
        """The path of each axis's scale, which is how netCDF names its dimensions."""
        if "DIMENSION_LIST" not in self.attributes:
            return [_decoded(self._dataset.name).lstrip("/")] * (
                self._dataset.is_scale and len(self.shape) == 1
            )
        file = self._dataset.file
        return [
            _decoded(file[refs[0]].name).lstrip("/") if len(refs) else ""
            for refs in self.attributes["DIMENSION_LIST"]
        ]

    def __getitem__(self, index: tuple[slice, ...]) -> Any:
        parts = dict(zip(self._axes, (*index, *[slice(None)] * len(self.shape)), strict=False))
        values = np.asarray(self._dataset[tuple(parts.get(axis, 0) for axis in range(self._dataset.ndim))])
        return values.T if self._is_turned else values

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.asarray(self[()], dtype)


class _Cells(Sequence[Any]):
    """MATLAB keeps each cell elsewhere in the file. They are many, so each is fetched on demand."""

    def __init__(self, length: int, fetch: Callable[[int], Any]) -> None:
        self._length, self._fetch = length, fetch

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        return self._fetch(range(self._length)[index])


def _load(member: Any, seen: set[Any]) -> Any:
    """None for what holds nothing to read."""
    attributes = _attributes(member)
    kind = text(attributes.get("MATLAB_class"))
    if "MATLAB_object_decode" in attributes:
        return Opaque(kind)
    if isinstance(member, h5py.Group):
        if "MATLAB_sparse" in attributes:
            return None
        group = _Group(member, seen)
        # In an array of structs, each field is a list with no class of its own.
        if (
            kind == "struct"
            and group
            and all(
                isinstance(cells, _Cells) and "MATLAB_class" not in member[name].attrs
                for name, cells in group.items()
            )
        ):
            return _Cells(min(map(len, group.values())), lambda i: {name: group[name][i] for name in group})
        return group
    if not isinstance(member, h5py.Dataset) or not member.size or member.external or member.is_virtual:
        return None
    if attributes.get("MATLAB_empty") or "This is a netCDF dimension but not" in text(attributes.get("NAME")):
        return "" if kind == "char" else None
    if kind == "char":
        rows = ["".join(map(chr, row)) for row in member[()].reshape(len(member), -1).T]
        return rows[0] if len(rows) == 1 else rows
    if h5py.check_ref_dtype(member.dtype) is h5py.Reference and "#refs#" in member.file:
        refs = np.ravel(member[()])
        cells = _Cells(len(refs), lambda i: _load(member.file[refs[i]], set()) if refs[i] else None)
        return cells[0] if len(cells) == 1 else cells
    return _Array(member, attributes)


def _decoded(name: str | bytes) -> str:
    try:
        return name if isinstance(name, str) else name.decode()
    except UnicodeDecodeError as error:
        return error.object.decode("cp1252", "replace")


def _attributes(member: Any) -> dict[str, Any]:
    found = {}
    for name in member.attrs:
        with suppress(TypeError, OSError):  # a type that NumPy lacks
            found[str(name)] = member.attrs[name]
    return found
