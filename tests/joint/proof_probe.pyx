# cython: language_level=3
"""Puts the proof to rotations that no fit would choose."""

import numpy as np

from sigstab._kernels.core.arena cimport ALIGNMENT, Arena, empty_arena, place
from sigstab._kernels.joint.lattice cimport start_lattice, take_step
from sigstab._kernels.joint.matrix cimport row_of
from sigstab._kernels.joint.moments cimport gather
from sigstab._kernels.joint.pipeline cimport Estimator, Settings, reserve_estimator
from sigstab._kernels.joint.proof cimport conclude, start_proof, witness_step
from sigstab._kernels.joint.runs cimport keep_run
from sigstab._kernels.joint.samples cimport Samples


def prove(const double[:, ::1] x, const double[:, :, ::1] rotations):
    """The ar that these rotations give on the covariance of x, or None if it is not proved stable."""
    cdef Py_ssize_t i, j, m, d = x.shape[1], p = rotations.shape[0]
    cdef Settings settings = Settings(d, p, x.shape[0], 0, False)
    cdef Samples samples = Samples(&x[0, 0], d, 1, d, 0, x.shape[0], NULL, NULL)
    cdef Arena arena = empty_arena()
    cdef Estimator e
    reserve_estimator(&e, &arena, &settings)
    memory = bytearray(arena.size + ALIGNMENT)
    place(&arena, memory)
    reserve_estimator(&e, &arena, &settings)
    for i in range(d):
        e.chosen[i] = True
    e.whole.count = 0
    keep_run(&e.whole, 0, x.shape[0], p)
    gather(&e.moments, &samples, &e.whole, e.chosen, e.lags, NULL)
    assert start_lattice(&e.lattice, &e.moments, 0, d, 0)
    start_proof(&e.proof, &e.lattice)
    for m in range(p):
        for i in range(2 * d):
            for j in range(2 * d):
                row_of(e.lattice.rotation, j // d * e.lattice.width + j % d)[
                    i // d * e.lattice.width + i % d
                ] = rotations[m, i, j]
        witness_step(&e.proof, &e.lattice)
        take_step(&e.lattice)
    if not conclude(&e.proof, &e.lattice):
        return None
    flipped = [[row_of(e.proof.ar, j)[i] for i in range(d)] for j in range((p + 1) * d)]
    return np.reshape(flipped, (p + 1, d, d)).swapaxes(1, 2)
