"""L D L' of a symmetric banded Toeplitz matrix, a row at a time, by the Schur recursion.

Start from u = v = the band. For each row m, with v shifted down one place,

    D[m] = u_0,    L[m+i, m] = u_i / u_0,    k = -v_0 / u_0,    (u, v) <- (u + k v, v + k u).
"""

from sigstab._kernels.arena cimport take
from sigstab._kernels.vector cimport copy


cdef void reserve_banded(BandedFactor* f, Arena* arena, Py_ssize_t bandwidth) noexcept nogil:
    f.bandwidth = bandwidth
    f.u = take(arena, bandwidth + 1)
    f.v = take(arena, bandwidth + 2)


cdef void start_banded(BandedFactor* f, const double* band) noexcept nogil:
    copy(f.u, band, f.bandwidth + 1)
    copy(f.v, band, f.bandwidth + 1)
    f.v[f.bandwidth + 1] = 0


cdef double next_banded_row(BandedFactor* f, double* column) noexcept nogil:
    cdef double* u = f.u
    cdef double* v = f.v
    cdef double pivot = u[0], inverse = 1 / pivot, k = -v[1] * inverse
    cdef Py_ssize_t i
    u[0] += k * v[1]
    for i in range(1, f.bandwidth + 1):
        column[i - 1] = u[i] * inverse
        u[i], v[i] = u[i] + k * v[i + 1], v[i + 1] + k * u[i]
    return pivot
