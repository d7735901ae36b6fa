"""The ladder run over models, one after another."""

cimport numpy as cnp
from libc.math cimport NAN

import numpy as np

from sigstab._arrays cimport allocate, doubles, new_matrix
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.model.ladder cimport (
    Ladder, advance, expand, ladder_covariances, load_sensitivities, reserve_outputs, to_ladder,
)

cnp.import_array()

cdef enum:
    WIDE_COST = 50  # plain operations in a double-double multiply and add


cdef object allocate_ladder(Ladder* ladder, Py_ssize_t order, Py_ssize_t outputs):
    cdef Arena arena = empty_arena()
    reserve_outputs(ladder, &arena, order, outputs)
    owner = allocate(&arena)
    reserve_outputs(ladder, &arena, order, outputs)
    return owner


cdef void fill_nan(double* out, Py_ssize_t n, Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i * stride] = NAN


def covariances(cnp.ndarray ar not None, cnp.ndarray ma not None, Py_ssize_t lags):
    """(models, lags) covariances for unit noise; NaN where the step-down finds ar unstable."""
    cdef Py_ssize_t i, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1
    cdef cnp.ndarray result = new_matrix(models, lags)
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* r = doubles(result)
    cdef long long spent = 0
    cdef Ladder ladder
    _owner = allocate_ladder(&ladder, max(na, nc), 1)
    with nogil:
        for i in range(models):
            if to_ladder(&ladder, a + i * (na + 1), na, c + i * (nc + 1), nc):
                ladder_covariances(&ladder, r + i * lags, lags)
            else:
                fill_nan(r + i * lags, lags, 1)
            allow_interrupt(&spent, (ladder.order + 1) * (4 * <long long>lags + WIDE_COST * ladder.order))
    return result


def colour(cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray states, cnp.ndarray noise):
    """Filter noise, (samples, models), in place from states, (models, max(na, nc) + 1); NaN as above."""
    cdef Py_ssize_t i, t, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* start = doubles(states)
    cdef double* x = doubles(noise)
    cdef Py_ssize_t samples = noise.shape[0], width = max(na, nc) + 1
    cdef long long spent = 0
    cdef Ladder ladder
    _owner = allocate_ladder(&ladder, width - 1, 1)
    with nogil:
        for i in range(models):
            allow_interrupt(&spent, WIDE_COST * width * width)
            if not to_ladder(&ladder, a + i * (na + 1), na, c + i * (nc + 1), nc):
                fill_nan(x + i, samples, models)
                continue
            copy(ladder.state, start + i * width, width)
            for t in range(samples):
                x[t * models + i] = advance(&ladder, x[t * models + i])
                allow_interrupt(&spent, 8 * width)


def information_roots(cnp.ndarray ar not None, cnp.ndarray ma not None):
    """For each model a square G with G G' the Fisher information of one sample about ar[1:], -ma[1:].

    The derivatives of the prediction error by those are delays of e / A and e / C, and the rows of G
    are their taps. G is NaN where A C is not stable.
    """
    cdef Py_ssize_t i, row, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1, n = na + nc
    cdef cnp.ndarray result = np.full((models, n, n), np.nan)
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* g = doubles(result)
    cdef long long spent = 0
    cdef Ladder ladder
    _owner = allocate_ladder(&ladder, n, n)
    with nogil:
        for i in range(models):
            load_sensitivities(&ladder, a + i * (na + 1), na, c + i * (nc + 1), nc)
            if expand(&ladder):
                for row in range(n):
                    copy(g + (i * n + row) * n, ladder.taps + row * (n + 1), n)
            allow_interrupt(&spent, WIDE_COST * <long long>n * n * n)
    return result
