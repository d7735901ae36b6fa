import numpy as np
from numpy.typing import NDArray

from sigstab._checks import FloatArray

def mark_outliers(columns: FloatArray) -> NDArray[np.bool_]: ...
def cleaned(x: FloatArray, na: int) -> FloatArray: ...
