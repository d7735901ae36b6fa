"""The predictor run over records, one model after another."""

cimport numpy as cnp
from libc.math cimport NAN, sqrt

import numpy as np

from sigstab._arrays cimport allocate, doubles
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.model.predictor cimport (
    Predictor, next_variance, observe, reserve_predictor, skip, start_predictor,
)

cnp.import_array()

cdef enum:
    LONGEST_RUN = 4096  # between chances for Ctrl-C


cdef int run_record(
    Predictor* p, double* errors, double* scales, const double* y, Py_ssize_t n, long long* spent
) except -1 nogil:
    cdef Py_ssize_t stop, t = 0
    while t < n:
        stop = t
        while stop < min(n, t + LONGEST_RUN) and y[stop] == y[stop]:
            stop += 1
        if stop == t:
            errors[t], scales[t] = p.state[0], sqrt(next_variance(p))
            skip(p)
            stop += 1
        else:
            observe(p, errors + t, scales + t, y + t, stop - t)
        allow_interrupt(spent, 4 * <long long>(stop - t) * p.size * (p.columns + 1))
        t = stop
    return 0


def predict(cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray records not None):
    """For centred records, (models, samples) with NaN where missing, two arrays of that shape.

    The second is each prediction's standard error for unit noise. The first is the prediction error
    over that, or where a sample is missing the prediction itself. Both are NaN if ar is not stable.
    """
    cdef Py_ssize_t i, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1, n = records.shape[1]
    cdef cnp.ndarray all_errors = np.full((models, n), NAN), all_scales = np.full((models, n), NAN)
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* y = doubles(records)
    cdef double* errors = doubles(all_errors)
    cdef double* scales = doubles(all_scales)
    cdef long long spent = 0
    cdef Arena arena = empty_arena()
    cdef Predictor predictor
    reserve_predictor(&predictor, &arena, na, nc)
    _memory = allocate(&arena)
    reserve_predictor(&predictor, &arena, na, nc)
    with nogil:
        for i in range(models):
            if start_predictor(&predictor, a + i * (na + 1), c + i * (nc + 1)):
                run_record(&predictor, errors + i * n, scales + i * n, y + i * n, n, &spent)
    return all_errors, all_scales
