"""Conventions for arrays that hold one entry, or one row, for each model."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

IntArray: TypeAlias = NDArray[np.int64]
ComplexArray: TypeAlias = NDArray[np.complex128]
# A Python number for one model and an array for many. A union would make every caller narrow it.
PerModel: TypeAlias = Any

_BATCH_ELEMENTS = 1 << 18
_MAX_RESULT_ELEMENTS = 1 << 32


def read_only(values: Any) -> NDArray[Any]:
    """Freeze an array that nobody else holds; a NumPy scalar becomes a 0-d array."""
    array = np.asarray(values)
    array.setflags(write=False)
    return array


def per_model(values: Any) -> PerModel:
    return values if values.ndim else values.item()


def as_rows(coefficients: NDArray[Any]) -> NDArray[Any]:
    """shape + (n,) as a C-contiguous (models, n)."""
    *shape, width = coefficients.shape
    return np.ascontiguousarray(coefficients).reshape(math.prod(shape), width)


def batches(models: int, elements_each: int) -> Iterator[slice]:
    """Runs of models few enough that temporary arrays stay at a few megabytes."""
    step = max(1, _BATCH_ELEMENTS // max(1, elements_each))
    return (slice(start, start + step) for start in range(0, models, step))


def require_room(models: int, count: int, what: str) -> None:
    if models * count > _MAX_RESULT_ELEMENTS:
        raise ValueError(
            f"{count} {what} for each of {models} models would take {models * count / 2**27:.0f} GiB, "
            f"and the limit is {_MAX_RESULT_ELEMENTS >> 27}; ask for fewer, or take a slice of the models"
        )
