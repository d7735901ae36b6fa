# A stationary process as an autoregression: what an ARMA model is fitted to.

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.toeplitz.levinson cimport levinson, reflection_to_covariances


cdef enum:
    TAIL_PIECE = 32  # short pieces skip most of the zeros


cdef struct Process:
    Py_ssize_t order
    double* ar
    double* r
    double* tail  # N, for the merit; order + 1 entries
    double error  # of the best predictor there is
    # A model's polynomials are 1 where the delay has this value: 0, unless the frequency axis is warped.
    double origin


cdef inline void reserve_process(Process* process, Arena* arena, Py_ssize_t max_order) noexcept nogil:
    process.origin = 0
    process.ar = take(arena, max_order + 1)
    process.r = take(arena, max_order + 1)
    process.tail = take(arena, max_order + 1)


cdef inline void match_covariances(Process* process, double* work) noexcept nogil:
    """Set the predictor from r, keeping its lags as far as they are positive definite. work: order"""
    cdef double power = process.r[0]
    if levinson(process.ar, work, &process.error, process.r, process.order) < process.order:
        reflection_to_covariances(process.r, work, process.order, process.tail)
        vec.scale(process.r, power, process.order + 1)


cdef inline Py_ssize_t tail_lag(Py_ssize_t na, Py_ssize_t nc) noexcept nogil:
    """L: the merit takes the covariances from this lag on as a series."""
    return max(na - nc, 0) + 1


cdef inline Py_ssize_t tail_work(Py_ssize_t order) noexcept nogil:
    return 2 * order + TAIL_PIECE


cdef inline void find_tail(Process* process, Py_ssize_t first, double* work) noexcept nogil:
    """The N for which N / A_K is the series r_L, r_(L+1), ...: N_m = -sum of r_(L-1-j) a_(m+1+j)."""
    cdef Py_ssize_t j, m, order = process.order
    cdef double* a = work + order
    for j in range(first):
        work[j] = -process.r[first - 1 - j]
    for j in range(first, order):
        work[j] = -process.r[j + 1 - first]
    copy(a, process.ar + 1, order)
    clear(a + order, TAIL_PIECE)
    for m in range(0, order, 32):
        vec.correlate(process.tail + m, work, a + m, order - m, min(order - m, TAIL_PIECE))
    process.tail[order] = 0


cdef inline double rounding_floor() noexcept nogil:
    """Covariances rounded to float64 say nothing of a band this far below the total power."""
    return 1e-13


cdef inline bint needs_floor(const double* ar, Py_ssize_t order, double error) noexcept nogil:
    return error < rounding_floor() * vec.dot(ar, ar, order + 1)


cdef inline void add_floor(double* r, Py_ssize_t order) noexcept nogil:
    """White noise, for r_0 = 1"""
    r[0] += rounding_floor() * order
