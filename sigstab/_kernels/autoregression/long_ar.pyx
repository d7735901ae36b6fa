"""Leak-free covariances: those of a long autoregression, fitted by Burg's method.

Sample covariances let a window's edges leak strong peaks into weak bands. These do not, they are
positive definite, and they lose no data to a taper. Call start_burg on model.burg once a window.
"""

from sigstab._kernels.autoregression.burg cimport advance_burg, burg_model, reserve_burg
from sigstab._kernels.autoregression.process cimport (
    Process, add_floor, match_covariances, needs_floor, reserve_process,
)
from sigstab._kernels.core.sequences cimport divide, reverse
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.toeplitz.levinson cimport reflection_to_covariances
from sigstab._kernels.window.window cimport has_gaps, sample_covariances


cdef void reserve_long_ar(
    LongAR* model, Arena* arena, Py_ssize_t max_order, Py_ssize_t length
) noexcept nogil:
    reserve_process(&model.process, arena, max_order)
    reserve_burg(&model.burg, arena, max_order, length)


cdef void fit_long_ar(LongAR* model, Window* window, Py_ssize_t order, Py_ssize_t least_order) noexcept nogil:
    """If gaps keep Burg's method short of least_order, the pairs of samples present are used instead."""
    cdef Process* process = &model.process
    advance_burg(&model.burg, window, order)
    process.order = order
    if has_gaps(window) and model.burg.order < least_order:
        sample_covariances(window, process.r, order, False)
        take_covariances(process)
    else:
        take_burg_process(process, &model.burg)
    model.floored = needs_floor(process.ar, order, process.error)
    if model.floored:
        add_floor(process.r, order)
        take_covariances(process)


cdef inline void take_covariances(Process* process) noexcept nogil:
    divide(process.r, process.r, process.order, process.r[0])
    match_covariances(process)


cdef inline void take_burg_process(Process* process, const Burg* burg) noexcept nogil:
    cdef Py_ssize_t order = process.order
    process.error = burg_model(burg, process.ar, order)
    copy(process.reflection, burg.reflection, order)
    if burg.on_lattice or burg.exhausted:
        reflection_to_covariances(process.r, burg.reflection, order, process.scratch)
        reverse(process.reversed_r, process.r, order + 1)
    else:
        copy(process.reversed_r, burg.covariances + burg.max_order - order, order + 1)
        reverse(process.r, process.reversed_r, order + 1)
