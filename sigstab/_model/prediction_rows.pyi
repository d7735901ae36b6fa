import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray

MAX_AHEAD: int

def predict(
    ar: FloatArray, ma: FloatArray, mean: FloatArray, records: FloatArray
) -> tuple[FloatArray, FloatArray, NDArray[np.bool_]]: ...
def forecast(
    ar: FloatArray, ma: FloatArray, sigma2: FloatArray, mean: FloatArray, records: FloatArray, steps: int
) -> tuple[FloatArray, FloatArray, NDArray[np.bool_]]: ...
def analytic(
    ar: FloatArray,
    ma: FloatArray,
    sigma2: FloatArray,
    mean: FloatArray,
    records: FloatArray,
    weights: FloatArray,
    ahead: int,
) -> tuple[FloatArray, NDArray[np.bool_]]: ...
def interpolate(
    ar: FloatArray, ma: FloatArray, mean: FloatArray, records: FloatArray
) -> tuple[FloatArray, NDArray[np.bool_]]: ...
def reach_of(low: float, high: float) -> int: ...
def design_band(low: float, high: float) -> FloatArray: ...
