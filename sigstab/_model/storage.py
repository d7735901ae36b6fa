"""Models as named arrays: the one format behind pickles and .npz files.

Format 1 holds ``sigstab_format`` and one entry for each field of the class. A reader ignores entries
that it does not know, so a later format needs a new number only if it changes what these mean.
"""

import contextlib
import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

import numpy as np

from sigstab._atomic import atomic_write
from sigstab._model.arrays import read_only

if TYPE_CHECKING:
    from sigstab._model.arma import ARMA

File: TypeAlias = str | os.PathLike[str] | BinaryIO

FORMAT = 1
_INTEGERS = ("status", "nz", "nobs", "end", "window", "sigstab_format")


def encode(model: "ARMA") -> dict[str, Any]:
    names = (*model._POLYNOMIALS, *model._NUMBERS, *model._SETTINGS)
    return {"sigstab_format": FORMAT, **{name: getattr(model, "_" + name) for name in names}}


def decode(model: "ARMA", entries: Mapping[str, Any]) -> None:
    """Fill in an empty model, or raise ValueError."""
    version = _entry(entries, "sigstab_format", ())
    if version != FORMAT:
        fix = "; upgrade sigstab to open it" if version > FORMAT else ""
        raise ValueError(f"it has format {version}, and this release reads format {FORMAT}{fix}")
    shape = _entry(entries, "sigma2").shape
    for name in model._NUMBERS:
        setattr(model, "_" + name, _entry(entries, name, shape))
    for name in model._POLYNOMIALS:
        rows = _entry(entries, name, model._ar.shape if name == "raw_ar" else None)
        if rows.shape[:-1] != shape or not rows.ndim or not rows.shape[-1] or (rows[..., 0] != 1).any():
            raise ValueError(f"its {name} is not one monic polynomial for each model")
        setattr(model, "_" + name, rows)
    for name in model._SETTINGS:
        setattr(model, "_" + name, _entry(entries, name, ()).item())
        if getattr(model, name) <= 0:
            raise ValueError(f"its {name} is not positive")
    if (model._sigma2 < 0).any():
        raise ValueError("its sigma2 is negative")


def _entry(entries: Mapping[str, Any], name: str, shape: tuple[int, ...] | None = None) -> Any:
    if name not in entries:
        raise ValueError(f"it has no {name}")
    values, dtype = np.asarray(entries[name]), np.dtype(np.int64 if name in _INTEGERS else np.float64)
    if values.dtype.kind != dtype.kind or shape not in (None, values.shape) or not np.isfinite(values).all():
        raise ValueError(f"its {name} has the wrong type or shape, or is not finite")
    return read_only(values.astype(dtype))


def write(model: "ARMA", file: File) -> None:
    with atomic_write(file) if _is_path(file, "write") else contextlib.nullcontext(file) as target:  # type: ignore[arg-type]
        np.savez(target, **encode(model))


def read(model: "ARMA", file: File) -> None:
    is_path = _is_path(file, "read")
    name = repr(os.fsdecode(file)) if is_path else "the file"  # type: ignore[arg-type]
    with open(file, "rb") if is_path else contextlib.nullcontext(file) as source, refusing(name):  # type: ignore[arg-type]
        decode(model, _read_archive(source))


def _is_path(file: File, method: str) -> bool:
    if not isinstance(file, str | bytes | os.PathLike) and not hasattr(file, method):
        raise TypeError(f"path must be a file name or an open binary file, got {type(file).__name__}")
    return isinstance(file, str | bytes | os.PathLike)


def _read_archive(source: Any) -> dict[str, Any]:
    try:
        with np.lib.npyio.NpzFile(source, allow_pickle=False) as archive:
            return dict(archive)
    except Exception as error:
        # Damage surfaces as any of a dozen kinds of error from zipfile, zlib and NumPy.
        raise ValueError(f"it is not an intact .npz archive ({error})") from None


@contextlib.contextmanager
def refusing(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"cannot load {name} as a sigstab model: {error}") from None
