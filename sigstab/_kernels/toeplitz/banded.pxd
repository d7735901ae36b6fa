from sigstab._kernels.core.arena cimport Arena


cdef struct BandedFactor:
    Py_ssize_t bandwidth
    double* u
    double* v


cdef void reserve_banded(BandedFactor* f, Arena* arena, Py_ssize_t bandwidth) noexcept nogil
cdef void start_banded(BandedFactor* f, const double* band) noexcept nogil
# Returns D[m], which is positive if the matrix is positive definite; column[i - 1] = L[m + i, m].
cdef double next_banded_row(BandedFactor* f, double* column) noexcept nogil
cdef Py_ssize_t factor_banded(BandedFactor* f, double* rows, const double* band, Py_ssize_t n) noexcept nogil
cdef void substitute(
    double* x, const double* rows, Py_ssize_t count, Py_ssize_t bandwidth, Py_ssize_t n
) noexcept nogil
