from sigstab._checks import FloatArray
from sigstab._model.arrays import IntArray

def followed_slots(
    modes: FloatArray,
    shapes: FloatArray | None,
    near: FloatArray,
    near_shapes: FloatArray | None,
    weights: FloatArray,
) -> IntArray: ...
