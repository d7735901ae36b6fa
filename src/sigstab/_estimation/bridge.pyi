from sigstab._checks import FloatArray

MAX_NA: int
MAX_NC: int
MAX_ML_SIZE: int
MAX_NZ: int
MAX_PASSES: int
MAX_WINDOW: int
MAX_HOP: int
NZ_AUTOMATIC: int
NZ_FIRST_POSITIVE: int

def reject_missing(signal: FloatArray, name: str, offset: int = 0) -> int: ...
