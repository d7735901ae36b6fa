"""Chooses the vector primitives for this processor."""

import os


cdef extern from "vector.h":
    bint cpu_has_avx2()
    void CHOOSE_PRIMITIVES(Primitives table, bint use_avx2)


cdef str path_in_use


def available_paths():
    return ("baseline", "avx2") if cpu_has_avx2() else ("baseline",)


def use_path(path):
    global path_in_use, uses_avx2
    if path not in available_paths():
        choices = " or ".join(map(repr, available_paths()))
        raise ValueError(f"SIGSTAB_SIMD must be {choices} on this processor, got {path!r}")
    uses_avx2 = path == "avx2"
    CHOOSE_PRIMITIVES(vec, uses_avx2)
    path_in_use = path


def simd_path():
    """The vector instructions in use: "avx2" (with FMA) or "baseline" (portable).

    The best that the processor has is chosen at import, unless the environment variable
    ``SIGSTAB_SIMD`` names one.
    """
    return path_in_use


use_path(os.environ.get("SIGSTAB_SIMD") or available_paths()[len(available_paths()) - 1])
