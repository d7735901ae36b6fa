from sigstab._checks import FloatArray
from sigstab._model.arrays import ComplexArray, IntArray, PerModel

def roots(polynomials: FloatArray) -> ComplexArray: ...
def all_modes(
    ar: FloatArray, ma: FloatArray, sigma2: FloatArray, fs: float, nobs: IntArray | None
) -> list[FloatArray]: ...
def strongest_modes(
    ar: FloatArray,
    ma: FloatArray,
    sigma2: FloatArray,
    fs: float,
    nobs: IntArray | None,
    low: float,
    high: float,
) -> list[PerModel]: ...
