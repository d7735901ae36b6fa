"""Leak-free covariances: those of a long autoregression, fitted by Burg's method.

Sample covariances let a window's edges leak strong peaks into weak bands. These do not, they are
positive definite, and they lose no data to a taper.
"""

from libc.math cimport INFINITY, fabs

from sigstab._kernels.autoregression.burg cimport reserve_burg
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport convolve, divide
from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.toeplitz.process cimport add_floor, match_covariances, needs_floor
from sigstab._kernels.window.window cimport has_gaps, sample_covariances


cdef void reserve_long_ar(LongAR* model, Arena* arena, BurgWork* work, Window* window) noexcept nogil:
    cdef Process* process = &model.process
    reserve_burg(&model.burg, arena, work, window)
    process.origin, process.ar = 0, model.burg.ar
    process.r = take(arena, work.max_order + 1)
    process.tail = take(arena, work.max_order + 1)


cdef void take_long_ar(LongAR* model, Py_ssize_t least_order) noexcept nogil:
    """If gaps kept Burg's method short of least_order, the pairs of samples present are used instead."""
    cdef Process* process = &model.process
    cdef Burg* burg = &model.burg
    process.order, process.error = burg.model_order, burg.error
    if has_gaps(burg.window) and burg.order < least_order:
        sample_covariances(burg.window, process.r, process.order, False)
        take_covariances(process, burg.work.scratch)
    model.floored = needs_floor(process.ar, process.order, process.error)
    if model.floored:
        add_floor(process.r, process.order)
        take_covariances(process, burg.work.scratch)


cdef inline void take_covariances(Process* process, double* work) noexcept nogil:
    divide(process.r, process.r, process.order, process.r[0])
    match_covariances(process, work)


cdef double prediction_variance(
    const Process* process, const double* ar, Py_ssize_t na, const double* ma, Py_ssize_t nc, double* work
) noexcept nogil:
    """e_K times the energy of A / D, for D = C A_K: step D down, and expand A in its reversed rows."""
    cdef Py_ssize_t i, m, degree = process.order + nc
    cdef double* d = work
    cdef double* a = work + degree + 1
    cdef double share, energy = 0
    convolve(d, process.ar, process.order, ma, nc)
    copy(a, ar, na + 1)
    for m in range(degree, -1, -1):
        if not d[0] > (fabs(d[m]) if m else 0):
            return INFINITY
        if m <= na:
            share = a[m] / d[0]
            energy += share * a[m]
            for i in range(m):
                a[i] -= share * d[m - i]
        vec.mirror_step(d, -d[m] / d[0], m + 1)
    return process.error * energy
