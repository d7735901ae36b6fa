from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray

STABILIZERS: tuple[str, ...]

_Result = TypeVar("_Result")

def call_in_default_mode(
    function: Callable[..., _Result], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> _Result: ...
def count_short(a: object, radius: object) -> int: ...
def count_rows(rows: FloatArray, radius: float) -> NDArray[np.intp]: ...
def mend_rows(
    rows: FloatArray,
    method: int,
    radius: float,
    single: bool,
    constants: dict[str, float],
    covariances: FloatArray | None = None,
) -> None: ...
def mirror_zeros(monic: FloatArray) -> tuple[FloatArray, list[float], list[complex]]: ...
def step_down_rows(rows: FloatArray) -> FloatArray: ...
def frequency_rows(rows: FloatArray) -> FloatArray: ...
def polynomial_rows(rows: FloatArray) -> FloatArray: ...
def step_up_rows(rows: FloatArray) -> FloatArray: ...
