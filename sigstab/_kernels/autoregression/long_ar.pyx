"""Leak-free covariances: those of a long autoregression, fitted by Burg's method.

Sample covariances let a window's edges leak strong peaks into weak bands. These do not, they are
positive definite, and they lose no data to a taper. Call start_burg on model.burg once a window.
"""

from sigstab._kernels.autoregression.burg cimport advance_burg, burg_model, reserve_burg
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport reverse
from sigstab._kernels.core.vector cimport vec
from sigstab._kernels.toeplitz.levinson cimport levinson, reflection_to_covariances
from sigstab._kernels.window.window cimport has_gaps, sample_covariances

# Covariances rounded to float64 say nothing of a band this far below the total power.
cdef double FLOOR = 1e-13


cdef void reserve_long_ar(
    LongAR* model, Arena* arena, Py_ssize_t max_order, Py_ssize_t length
) noexcept nogil:
    model.ar = take(arena, max_order + 1)
    model.r = take(arena, max_order + 1)
    model.reversed_r = take(arena, max_order + 1)
    model.reflection = take(arena, max_order)
    model.scratch = take(arena, 2 * (max_order + 1))
    reserve_burg(&model.burg, arena, max_order, length)


cdef void fit_long_ar(LongAR* model, Window* window, Py_ssize_t order, Py_ssize_t least_order) noexcept nogil:
    """If gaps keep Burg's method short of least_order, the pairs of samples present are used instead."""
    advance_burg(&model.burg, window, order)
    model.order = order
    model.floored = False
    if has_gaps(window) and model.burg.order < least_order:
        sample_covariances(window, model.r, order, False)
        from_covariances(model)
    else:
        model.error = burg_model(&model.burg, model.ar, order)
        if model.burg.on_lattice:
            reflection_to_covariances(model.r, model.burg.reflection, order, model.scratch)
        else:
            reverse(model.r, model.burg.covariances + model.burg.max_order - order, order + 1)
    if model.error < FLOOR * vec.dot(model.ar, model.ar, order + 1):
        model.floored = True
        model.r[0] += FLOOR * order
        from_covariances(model)
    reverse(model.reversed_r, model.r, order + 1)


cdef void from_covariances(LongAR* model) noexcept nogil:
    """Keeps the lags as far as they are positive definite."""
    levinson(model.ar, model.reflection, &model.error, model.r, model.order)
    model.error /= model.r[0]
    reflection_to_covariances(model.r, model.reflection, model.order, model.scratch)
