"""L D L' of a symmetric banded Toeplitz matrix, a row at a time, by the Schur recursion.

Start from u = v = the band. For each row m,

    D[m] = u_0,    L[m+i, m] = u_i / u_0,    and then a step of schur.pxd.

If the band's spectrum is positive, v dies away, and the columns of L settle to its spectral factor.
From there on, substitution is an all-pole filter.
"""

from libc.math cimport INFINITY

from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport largest
from sigstab._kernels.core.vector cimport copy, short_dot, vec
from sigstab._kernels.toeplitz.schur cimport schur_step

# v v' is all that later rows would add, so at this share of the diagonal v changes no digit.
cdef double SETTLED = 1e-9


cdef void reserve_banded(BandedFactor* f, Arena* arena, Py_ssize_t bandwidth) noexcept nogil:
    f.bandwidth = bandwidth
    f.u = take(arena, bandwidth + 1)
    f.v = take(arena, bandwidth + 2)


cdef void start_banded(BandedFactor* f, const double* band) noexcept nogil:
    copy(f.u, band, f.bandwidth + 1)
    copy(f.v, band, f.bandwidth + 1)
    f.v[f.bandwidth + 1] = 0


cdef double next_banded_row(BandedFactor* f, double* column) noexcept nogil:
    if f.bandwidth == 4:
        return next_row_for(f, column, 4)
    if f.bandwidth == 6:
        return next_row_for(f, column, 6)
    if f.bandwidth == 8:
        return next_row_for(f, column, 8)
    return next_row_for(f, column, f.bandwidth)


cdef inline double next_row_for(BandedFactor* f, double* column, Py_ssize_t bandwidth) noexcept nogil:
    cdef double pivot = f.u[0], inverse = 1 / pivot
    cdef Py_ssize_t i
    for i in range(bandwidth):
        column[i] = f.u[i + 1] * inverse
    schur_step(f.u, f.v, bandwidth, inverse)
    return pivot


cdef Py_ssize_t factor_banded(BandedFactor* f, double* rows, const double* band, Py_ssize_t n) noexcept nogil:
    """Row m gets 1 / D[m] and column m of L, until they settle. Returns how many; 0 if not definite."""
    cdef Py_ssize_t m, width = f.bandwidth + 1
    cdef double pivot
    cdef bint settled
    start_banded(f, band)
    for m in range(n):
        settled = largest(f.v + 1, f.bandwidth) <= SETTLED * f.u[0]
        pivot = next_banded_row(f, rows + m * width + 1)
        if not 1e-14 * band[0] < pivot < INFINITY:
            return 0
        rows[m * width] = 1 / pivot
        if settled:
            return m + 1
    return n


cdef void substitute(
    double* x, const double* rows, Py_ssize_t count, Py_ssize_t bandwidth, Py_ssize_t n
) noexcept nogil:
    """x <- (L D L')^-1 x. The last of the rows serves for all that follow it."""
    cdef Py_ssize_t m, t, head = count - 1, rest = n - head
    cdef const double* row = rows + head * (bandwidth + 1)
    cdef double* tail = x + head
    for m in range(head):
        vec.add_scaled(x + m + 1, -x[m], rows + m * (bandwidth + 1) + 1, min(bandwidth, n - 1 - m))
    if bandwidth > 0:
        vec.all_pole(tail, row, bandwidth, rest)
    for t in range((rest + 1) // 2):
        tail[t], tail[rest - 1 - t] = tail[rest - 1 - t] * row[0], tail[t] * row[0]
    if bandwidth > 0:
        vec.all_pole(tail, row, bandwidth, rest)
    for t in range(rest // 2):
        tail[t], tail[rest - 1 - t] = tail[rest - 1 - t], tail[t]
    for m in range(head - 1, -1, -1):
        row = rows + m * (bandwidth + 1)
        x[m] = x[m] * row[0] - short_dot(row + 1, x + m + 1, min(bandwidth, n - 1 - m))
