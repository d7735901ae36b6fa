"""Models as named arrays: the one format behind pickles and .npz files.

It holds ``sigstab_format`` and one entry for each field of the class. Entries that a reader does not
know are never read.

    Format 1    ar, ma, sigma2, mean, fs; for an Estimate also raw_ar, status, nz, nobs, end, window
    Format 2    adds an Estimate's misfit, which is NaN when read from format 1
    Format 3    adds its doubts; those of earlier formats are what misfit and nobs tell
"""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping
from typing import IO, Any, BinaryIO, NamedTuple, TypeAlias

import numpy as np

from sigstab._checks import require_memory
from sigstab._limits import MAX_NA, MAX_NC, MAX_WINDOW
from sigstab._model.arrays import read_only
from sigstab._model.doubt import doubts_of_fit
from sigstab._model.fields import Fields
from sigstab._polynomial.counting import is_stable
from sigstab._system.atomic import atomic_write

File: TypeAlias = str | os.PathLike[str] | BinaryIO

FORMAT = 3
ADDED_IN = {"misfit": 2, "doubts": 3}  # here and in a stream's checkpoint
MAX_DEGREE = 1024  # of a model that was not fitted
_INTEGERS = ("status", "nz", "nobs", "end", "doubts", "window", "sigstab_format")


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


def encode(model: Fields) -> dict[str, Any]:
    return {"sigstab_format": FORMAT, **{name: getattr(model, "_" + name) for name in _names(model)}}


def decode(model: Fields, entries: Mapping[str, Any]) -> None:
    """Fill in an empty model, or raise ValueError. No array is read until the shapes of all agree."""
    if not isinstance(entries, Mapping):
        raise ValueError("it has no named entries")
    _require_shape(entries, "sigstab_format", ())
    version = _values(entries, "sigstab_format")
    if not 1 <= version <= FORMAT:
        fix = "; upgrade sigstab to open it" if version > FORMAT else ""
        raise ValueError(f"it has format {version}, and this release reads formats 1 to {FORMAT}{fix}")
    names = [name for name in _names(model) if version >= ADDED_IN.get(name, 1)]
    is_fitted = "window" in model._SETTINGS
    _check_shapes(model, entries, names, is_fitted)
    fields = {name: _values(entries, name) for name in names}
    _check_values(model, fields)
    if is_fitted:
        add_later_fields(fields)
        check_estimate(fields, fields["window"])
    for name, values in fields.items():
        setattr(model, "_" + name, values.item() if name in model._SETTINGS else values)


def add_later_fields(fields: dict[str, Any]) -> None:
    """Complete the fields of an Estimate that was stored in an earlier format."""
    if "misfit" not in fields:
        fields["misfit"] = read_only(np.full(fields["nobs"].shape, np.nan))
    if "doubts" not in fields:
        coefficients = fields["ar"].shape[-1] + fields["ma"].shape[-1] - 2
        fields["doubts"] = read_only(doubts_of_fit(fields["misfit"], fields["nobs"], coefficients))


def check_estimate(fields: Mapping[str, Any], window: int) -> None:
    """Raise ValueError unless finite fields keep what an Estimate promises, on which its methods rely."""
    if window > MAX_WINDOW:
        raise ValueError(f"its window is {window} samples, and the limit is {MAX_WINDOW}")
    for name in ("sigma2", "status", "nz", "nobs", "doubts"):
        if (fields[name] < 0).any():
            raise ValueError(f"its {name} is negative")
    if (fields["nobs"] > window).any():
        raise ValueError("its nobs exceeds its window")
    for name in ("ar", "ma"):
        if (fields[name][..., 0] != 1).any() or not np.all(is_stable(fields[name])):
            raise ValueError(f"its {name} is not a monic polynomial with every root inside the unit circle")


def _names(model: Fields) -> tuple[str, ...]:
    return (*model._POLYNOMIALS, *model._NUMBERS, *model._SETTINGS)


def _check_shapes(model: Fields, entries: Mapping[str, Any], names: list[str], is_fitted: bool) -> None:
    shape = _shape(entries, "sigma2")
    for name in names:
        if name not in model._POLYNOMIALS:
            _require_shape(entries, name, shape if name in model._NUMBERS else ())
    for name, limit in {"ar": MAX_NA, "ma": MAX_NC}.items():
        rows, limit = _shape(entries, name), limit if is_fitted else MAX_DEGREE
        if not rows or rows[:-1] != shape or rows[-1] < 1:
            raise ValueError(f"its {name} is not one polynomial for each model")
        if rows[-1] > limit + 1:
            raise ValueError(f"its {name} has degree {rows[-1] - 1}, and the limit is {limit}")
    if is_fitted:
        _require_shape(entries, "raw_ar", _shape(entries, "ar"))


def _check_values(model: Fields, fields: Mapping[str, Any]) -> None:
    for name in model._POLYNOMIALS:
        if (fields[name][..., 0] != 1).any():
            raise ValueError(f"its {name} does not begin with 1")
    for name in model._SETTINGS:
        if fields[name] <= 0:
            raise ValueError(f"its {name} is not positive")
    if (fields["sigma2"] < 0).any():
        raise ValueError("its sigma2 is negative")


def _dtype(name: str) -> np.dtype[Any]:
    return np.dtype(np.int64 if name in _INTEGERS else np.float64)


def _shape(entries: Mapping[str, Any], name: str) -> tuple[int, ...]:
    if name not in entries:
        raise ValueError(f"it has no {name}")
    entry = entries[name] if isinstance(entries[name], _Member) else np.asarray(entries[name])
    if entry.dtype.kind != _dtype(name).kind:
        raise ValueError(f"its {name} has the type {entry.dtype}, not {_dtype(name)}")
    return entry.shape


def _require_shape(entries: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> None:
    if _shape(entries, name) != shape:
        raise ValueError(f"its {name} has shape {_shape(entries, name)}, not {shape}")


def _values(entries: Mapping[str, Any], name: str) -> Any:
    entry = entries[name]
    with np.errstate(over="ignore"):
        values = np.array(entry.read() if isinstance(entry, _Member) else entry, _dtype(name), order="C")
    if name != "misfit" and not np.isfinite(values).all():
        raise ValueError(f"its {name} is not finite")
    return read_only(values)


def write(model: Fields, file: File) -> None:
    with atomic_write(file) if _is_path(file, "write") else contextlib.nullcontext(file) as target:  # type: ignore[arg-type]
        np.savez(target, **encode(model))


def read(model: Fields, file: File) -> None:
    is_path = _is_path(file, "read")
    name = repr(os.fsdecode(file)) if is_path else "the file"  # type: ignore[arg-type]
    with open(file, "rb") if is_path else contextlib.nullcontext(file) as source, refusing(name):  # type: ignore[arg-type]
        decode(model, _members(source, ("sigstab_format", *_names(model))))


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
