from sigstab._checks import FloatArray

FACTORING_METHODS: tuple[str, ...]
MENDING_METHODS: tuple[str, ...]
MAX_DIP: float

def factor_rows(
    rows: FloatArray, polynomials: bool, method: int, tolerance: float, max_steps: int
) -> tuple[FloatArray, FloatArray]: ...
def mend_rows(rows: FloatArray, method: int, ring: float) -> int: ...
def sign_rows(rows: FloatArray) -> FloatArray: ...
