from sigstab._checks import FloatArray

METHODS: tuple[str, ...]
MAX_DIP: float

def factor_rows(
    rows: FloatArray, polynomials: bool, method: int, tolerance: float, max_steps: int
) -> tuple[FloatArray, FloatArray]: ...
