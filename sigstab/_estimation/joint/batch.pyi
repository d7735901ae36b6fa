from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from sigstab._checks import FloatArray
from sigstab._estimation.joint.options import Options
from sigstab._model.joint.estimate import VAREstimate

def empty_arrays(shape: tuple[int, ...], fields: tuple[Any, ...]) -> list[NDArray[Any]]: ...
def fit_whole(signals: list[FloatArray], options: Options, shape: tuple[int, ...]) -> VAREstimate: ...

class Track:
    result: VAREstimate
    count: int
    def __init__(self, signal: FloatArray, options: Options, hop: int, first: int) -> None: ...
    def fill(self, parts: Iterable[tuple[int, int]]) -> None: ...
    def cancel(self) -> None: ...
