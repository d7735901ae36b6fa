"""Models as named arrays: the one format behind pickles and .npz files.

It holds ``sigstab_format`` and one entry for each field of the class. Entries that a reader does not
know are never read.

    Format 1    ar, ma, sigma2, mean, fs; for an Estimate also raw_ar, status, nz, nobs, end, window
    Format 2    adds an Estimate's misfit, which is NaN when read from format 1
    Format 3    adds its doubts; those of earlier formats are what misfit and nobs tell
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sigstab._limits import MAX_NA, MAX_NC, MAX_WINDOW
from sigstab._model.archive import Entries
from sigstab._model.arrays import read_only
from sigstab._model.doubt import doubts_of_fit
from sigstab._model.fields import Fields
from sigstab._polynomial.counting import is_stable

FORMAT = 3
ADDED_IN = {"misfit": 2, "doubts": 3}  # here and in a stream's checkpoint
MAX_DEGREE = 1024  # of a model that was not fitted
_INTEGERS = ("status", "nz", "nobs", "end", "doubts", "window", "sigstab_format")


def encode(model: Fields) -> dict[str, Any]:
    return {"sigstab_format": FORMAT, **{name: getattr(model, "_" + name) for name in _names(model)}}


def names_in(model: Fields) -> tuple[str, ...]:
    return ("sigstab_format", *_names(model))


def decode(model: Fields, stored: Mapping[str, Any]) -> None:
    """Fill in an empty model, or raise ValueError. No array is read until the shapes of all agree."""
    entries = Entries(stored, _dtype)
    version = entries.version("sigstab_format", FORMAT)
    names = [name for name in _names(model) if version >= ADDED_IN.get(name, 1)]
    is_fitted = "window" in model._SETTINGS
    _check_shapes(model, entries, names, is_fitted)
    fields = {name: entries.values(name) for name in names}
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
    return (*model._array_names(), *model._SETTINGS)


def _check_shapes(model: Fields, entries: Entries, names: list[str], is_fitted: bool) -> None:
    shape = entries.shape("sigma2")
    for name in names:
        if name not in model._POLYNOMIALS:
            entries.require_shape(name, shape if name in model._NUMBERS else ())
    for name, limit in {"ar": MAX_NA, "ma": MAX_NC}.items():
        rows, limit = entries.shape(name), limit if is_fitted else MAX_DEGREE
        if not rows or rows[:-1] != shape or rows[-1] < 1:
            raise ValueError(f"its {name} is not one polynomial for each model")
        if rows[-1] > limit + 1:
            raise ValueError(f"its {name} has degree {rows[-1] - 1}, and the limit is {limit}")
    if is_fitted:
        entries.require_shape("raw_ar", entries.shape("ar"))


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
