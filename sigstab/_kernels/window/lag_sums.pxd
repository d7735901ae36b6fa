# Sums of lagged products, straight from the samples.
#
# With d_t = x_t - level, the lag sum is c_k = sum over t of d_t d_(t+k). Samples are centred a
# stretch at a time, which keeps them in the first-level cache and the rounding of long sums small.

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.vector cimport padded, vec


cdef enum:
    STRETCH = 1024


cdef struct LagSummer:
    double* work


cdef inline void reserve_lag_summer(LagSummer* summer, Arena* arena, Py_ssize_t lags) noexcept nogil:
    summer.work = take(arena, STRETCH + 2 * padded(lags) + 4)


cdef inline double sum_deviations(const double* x, Py_ssize_t count, double level) noexcept nogil:
    cdef double total = 0
    while count > 0:
        total += vec.sum_deviations(x, level, min(count, STRETCH))
        x, count = x + STRETCH, count - STRETCH
    return total


cdef inline void add_lag_products(
    LagSummer* summer,
    double* products,
    Py_ssize_t first,
    Py_ssize_t lags,
    const double* x,
    Py_ssize_t count,
    Py_ssize_t available,
    double level,
) noexcept nogil:
    """products[k] += sum of d_t d_(t+k) over t < count with t + k < available, for first <= k < lags"""
    while count > 0:
        vec.add_lag_products(products, first, lags, x, min(count, STRETCH), available, level, summer.work)
        x, count, available = x + STRETCH, count - STRETCH, available - STRETCH
