"""Named arrays in pickles and .npz files, read with no trust in what they hold."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np

from sigstab._checks import require_memory
from sigstab._model.arrays import read_only
from sigstab._system.atomic import atomic_write

File: TypeAlias = str | os.PathLike[str] | BinaryIO


class _Member(NamedTuple):
    """An array in an archive, known by its header until its values are asked for."""

    archive: Any
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def read(self) -> Any:
        require_memory(math.prod(self.shape) * self.dtype.itemsize, "this file", "open it on a larger one")
        with _reporting_damage(), self.archive.open(self.name) as data:
            values = np.lib.format.read_array(data, allow_pickle=False)
            # The checksum is tested only at the member's end.
            if data.read(1):
                raise ValueError(f"{self.name} is longer than its header says")
            return values


class Entries:
    """Those of a pickle or an archive. Whatever is wrong with one raises ValueError."""

    def __init__(self, stored: Mapping[str, Any], dtype_of: Callable[[str], np.dtype[Any]]) -> None:
        if not isinstance(stored, Mapping):
            raise ValueError("it has no named entries")
        self._stored, self._dtype_of = stored, dtype_of

    def version(self, name: str, newest: int) -> int:
        self.require_shape(name, ())
        version = int(self.values(name))
        if not 1 <= version <= newest:
            fix = "; upgrade sigstab to open it" if version > newest else ""
            raise ValueError(f"it has format {version}, and this release reads formats 1 to {newest}{fix}")
        return version

    def shape(self, name: str) -> tuple[int, ...]:
        if name not in self._stored:
            raise ValueError(f"it has no {name}")
        entry = self._stored[name]
        entry = entry if isinstance(entry, _Member) else np.asarray(entry)
        if entry.dtype.kind != self._dtype_of(name).kind:
            raise ValueError(f"its {name} has the type {entry.dtype}, not {self._dtype_of(name)}")
        return tuple(entry.shape)

    def require_shape(self, name: str, shape: tuple[int, ...]) -> None:
        if self.shape(name) != shape:
            raise ValueError(f"its {name} has shape {self.shape(name)}, not {shape}")

    def values(self, name: str) -> Any:
        entry = self._stored[name]
        with np.errstate(over="ignore"):
            values = np.array(
                entry.read() if isinstance(entry, _Member) else entry, self._dtype_of(name), order="C"
            )
        if name != "misfit" and not np.isfinite(values).all():
            raise ValueError(f"its {name} is not finite")
        return read_only(values)


def write(entries: Mapping[str, Any], file: File) -> None:
    with atomic_write(file) if _is_path(file, "write") else contextlib.nullcontext(file) as target:  # type: ignore[arg-type]
        np.savez(target, **entries)


@contextlib.contextmanager
def opened(file: File, names: tuple[str, ...]) -> Iterator[Mapping[str, Any]]:
    """The members that have these names. A ValueError in the block is reported as the file's fault."""
    is_path = _is_path(file, "read")
    name = repr(os.fsdecode(file)) if is_path else "the file"  # type: ignore[arg-type]
    with open(file, "rb") if is_path else contextlib.nullcontext(file) as source, refusing(name):  # type: ignore[arg-type]
        yield _members(source, names)


def _is_path(file: File, method: str) -> bool:
    if not isinstance(file, str | bytes | os.PathLike) and not hasattr(file, method):
        raise TypeError(f"path must be a file name or an open binary file, got {type(file).__name__}")
    return isinstance(file, str | bytes | os.PathLike)


def _members(source: Any, names: tuple[str, ...]) -> dict[str, _Member]:
    import zipfile

    members = {}
    with _reporting_damage():
        archive = zipfile.ZipFile(source)
        for info in archive.infolist():
            name = info.filename.removesuffix(".npy")
            if name in names:
                with archive.open(info) as data:
                    shape, dtype = _read_header(data)
                if not dtype.hasobject and not 0 <= math.prod(shape) * dtype.itemsize < info.file_size:
                    raise ValueError(f"{info.filename} is shorter than its header says")
                members[name] = _Member(archive, info.filename, shape, dtype)
    return members


def _read_header(data: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    # Later versions of .npy are for record types, and their headers can be of any length.
    if np.lib.format.read_magic(data) != (1, 0):
        raise ValueError("an array is not in version 1.0 of the .npy format")
    shape, _, dtype = np.lib.format.read_array_header_1_0(data)
    return shape, dtype


@contextlib.contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        # Damage surfaces as any of a dozen kinds of error from zipfile, zlib and NumPy.
        raise ValueError(f"it is not an intact .npz archive ({error})") from None


@contextlib.contextmanager
def refusing(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"cannot load {name} as a sigstab model: {error}") from None
