from sigstab._kernels.arena cimport Arena


cdef struct BandedFactor:
    Py_ssize_t bandwidth
    double* u
    double* v


cdef void reserve_banded(BandedFactor* f, Arena* arena, Py_ssize_t bandwidth) noexcept nogil
cdef void start_banded(BandedFactor* f, const double* band) noexcept nogil
# Returns D[m], which is positive if the matrix is positive definite; column[i - 1] = L[m + i, m].
cdef double next_banded_row(BandedFactor* f, double* column) noexcept nogil
