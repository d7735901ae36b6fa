"""HDF5, and so MAT 7.3 and netCDF-4, through h5py."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import h5py

from sigstab._readers.formats.adapter import StoredFile
from sigstab._readers.formats.variables import Variable, read_variables
from sigstab._readers.recording import ReadOptions

_LONGEST_LABELS = 1 << 12


def read(file: StoredFile, options: ReadOptions) -> Iterator[Any]:
    with h5py.File(file.paths[0], "r", locking=False, rdcc_nbytes=64 << 20) as root:
        yield from read_variables(file, "HDF5", list(_walk(root, [], set())), options)


def _walk(group: Any, above: Sequence[Mapping[str, Any]], seen: set[Any]) -> Iterator[Variable]:
    """Only what the file itself holds is read: links to other places and other files are not followed."""
    seen.add(group.id)
    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    members = {name: group[name] for name in names if name not in ("#refs#", "#subsystem#")}  # MATLAB's own
    datasets = {
        name: member
        for name, member in members.items()
        if isinstance(member, h5py.Dataset) and member.size and not (member.external or member.is_virtual)
    }
    small = {
        name: dataset[()]
        for name, dataset in datasets.items()
        if dataset.size == 1 or (dataset.dtype.kind in "OS" and dataset.size <= _LONGEST_LABELS)
    }
    for name in [name for name in small if datasets[name].dtype.kind in "iuf"]:
        small |= {f"{name} {key}": value for key, value in _attributes(datasets[name]).items()}
    surroundings = [small, _attributes(group), *above]
    for dataset in datasets.values():
        attributes = _attributes(dataset)
        is_text = attributes.get("MATLAB_class") in (b"char", "char")
        is_bare_axis = "This is a netCDF dimension but not" in str(attributes.get("NAME"))
        if dataset.size > 1 and not (is_text or is_bare_axis):
            yield Variable(dataset.name.lstrip("/"), dataset, attributes, surroundings)
    for member in members.values():
        if isinstance(member, h5py.Group) and member.id not in seen:
            yield from _walk(member, surroundings, seen)


def _attributes(member: Any) -> dict[str, Any]:
    found = {}
    for name in member.attrs:
        with suppress(TypeError, OSError):  # a type that NumPy lacks
            found[str(name)] = member.attrs[name]
    return found
