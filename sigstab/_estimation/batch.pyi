from collections.abc import Iterable

from sigstab._checks import FloatArray
from sigstab._estimation.options import Options
from sigstab._model.estimate import Estimate

def fit_whole(signal: FloatArray, options: Options) -> Estimate: ...

class Track:
    result: Estimate
    count: int
    channels: int
    group: int
    def __init__(self, signal: FloatArray, options: Options, hop: int, first: int) -> None: ...
    def fill(self, parts: Iterable[tuple[int, int, int]]) -> None: ...
    def cancel(self) -> None: ...
