from sigstab._checks import FloatArray

def three_step(
    r: FloatArray, na: int, nc: int, nz: int
) -> tuple[FloatArray, FloatArray, FloatArray, int]: ...
