"""Sums of lagged products, straight from the samples.

With d_t = x_t - level, the lag sum is c_k = sum over t of d_t d_(t+k). Samples are centred a
stretch at a time, which keeps them in the first-level cache and the rounding of long sums small.
"""

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.vector cimport clear, vec


cdef enum:
    STRETCH = 1024
    # Near the end of a record the long lags have no partner. Short pieces skip most of those zeros.
    END_PIECE = 32


cdef void reserve_lag_summer(LagSummer* summer, Arena* arena, Py_ssize_t lags) noexcept nogil:
    summer.deviations = take(arena, STRETCH + lags)
    summer.partial = take(arena, lags)


cdef double sum_deviations(LagSummer* summer, const double* x, Py_ssize_t count, double level) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t start = 0
    while start < count:
        total += vec.subtract_level(summer.deviations, x + start, level, min(count - start, STRETCH))
        start += STRETCH
    return total


cdef void add_later_products(
    LagSummer* summer,
    double* products,
    Py_ssize_t first,
    Py_ssize_t lags,
    const double* x,
    Py_ssize_t count,
    Py_ssize_t available,
    double level,
) noexcept nogil:
    cdef Py_ssize_t start = 0, length, known
    while start < count:
        length = min(count - start, STRETCH)
        known = min(available - start, length + lags - 1)
        vec.subtract_level(summer.deviations, x + start, level, known)
        clear(summer.deviations + known, length + lags - 1 - known)
        add_stretch(summer, products, first, lags, length, known)
        start += length


cdef inline void add_stretch(
    LagSummer* summer, double* sums, Py_ssize_t first, Py_ssize_t lags, Py_ssize_t length, Py_ssize_t known
) noexcept nogil:
    cdef const double* d = summer.deviations
    cdef Py_ssize_t start = 0, piece, reach
    while start < min(length, known - first):
        reach = min(lags, known - start)
        piece = length - start
        if lags > 2 * END_PIECE:
            piece = min(piece, (known - start - reach) // END_PIECE * END_PIECE + END_PIECE)
        vec.correlate(summer.partial, d + start, d + start + first, piece, reach - first)
        vec.add_scaled(sums + first, 1, summer.partial, reach - first)
        start += piece
