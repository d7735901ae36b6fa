# A stationary process as an autoregression: what an ARMA model is fitted to.

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.sequences cimport reverse
from sigstab._kernels.core.vector cimport vec
from sigstab._kernels.toeplitz.levinson cimport levinson, reflection_to_covariances


cdef struct Process:
    Py_ssize_t order
    double* ar
    double* r
    double* reversed_r
    double error  # of the best predictor there is
    # A model's polynomials are 1 where the delay has this value: 0, unless the frequency axis is warped.
    double origin
    double* reflection
    double* scratch


cdef inline void reserve_process(Process* process, Arena* arena, Py_ssize_t max_order) noexcept nogil:
    process.origin = 0
    process.ar = take(arena, max_order + 1)
    process.r = take(arena, max_order + 1)
    process.reversed_r = take(arena, max_order + 1)
    process.reflection = take(arena, max_order)
    process.scratch = take(arena, max_order + 1)


cdef inline void match_covariances(Process* process) noexcept nogil:
    """Set the rest from r, keeping its lags as far as they are positive definite."""
    cdef double power = process.r[0]
    if levinson(process.ar, process.reflection, &process.error, process.r, process.order) < process.order:
        reflection_to_covariances(process.r, process.reflection, process.order, process.scratch)
        vec.scale(process.r, power, process.order + 1)
    reverse(process.reversed_r, process.r, process.order + 1)


cdef inline double rounding_floor() noexcept nogil:
    """Covariances rounded to float64 say nothing of a band this far below the total power."""
    return 1e-13


cdef inline bint needs_floor(const double* ar, Py_ssize_t order, double error) noexcept nogil:
    return error < rounding_floor() * vec.dot(ar, ar, order + 1)


cdef inline void add_floor(double* r, Py_ssize_t order) noexcept nogil:
    """White noise, for r_0 = 1"""
    r[0] += rounding_floor() * order
