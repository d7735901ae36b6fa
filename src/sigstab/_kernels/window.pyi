from sigstab._checks import FloatArray

def autocovariance(
    x: FloatArray, max_lag: int, unbiased: bool, demean: bool, taper: FloatArray | None
) -> FloatArray: ...
