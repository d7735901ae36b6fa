from sigstab._kernels.core.arena cimport Arena


cdef struct CanonicalStart:
    Py_ssize_t nc
    Py_ssize_t width  # the most lags that the past may span, padded
    double* whitener  # B
    double* transposed  # B'
    double* lattice  # the rows of B H in turn
    double* correlations  # S
    double* variates  # U, and then P, a column at a time
    double* weights
    double* shift  # F
    double* powers
    double* work


cdef void reserve_canonical_start(
    CanonicalStart* start, Arena* arena, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil
# A C to start from, if r_0 .. r_lag are those of ARMA(nc + excess, nc). False if they are too few.
cdef bint start_from_variates(
    CanonicalStart* start, double* ma, const double* r, Py_ssize_t lag, Py_ssize_t excess
) noexcept nogil
