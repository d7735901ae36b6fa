from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.model.ladder cimport Ladder


cdef struct DirectKalman:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t size  # max(na, nc, 1)
    double* ar  # both padded with zeros to that degree
    double* ma

    double* state  # x, and a last entry that is always 0
    double* spread  # S, with rows `stride` apart
    Py_ssize_t stride
    Py_ssize_t rows  # the rest of S is zero
    Py_ssize_t columns
    double negligible  # S is dropped when its sum of squares, and so its effect, falls below this
    double log_determinant  # sum of log f over the samples so far

    double* saved_row
    double* triangle
    Ladder ladder


cdef void reserve_direct(DirectKalman* p, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil
# From the stationary distribution. False if ar is not stable.
cdef bint start_direct(DirectKalman* p, const double* ar, const double* ma) noexcept nogil
# Take n samples of mean zero. errors gets v / sqrt(f), and scales, unless NULL, sqrt(f).
cdef void observe(
    DirectKalman* p, double* errors, double* scales, const double* y, Py_ssize_t n
) noexcept nogil
# Pass a missing sample.
cdef void skip(DirectKalman* p) noexcept nogil
# As observe, but sample by sample: slower, and the same bits however the samples are cut.
cdef void observe_each(
    DirectKalman* p, double* errors, double* scales, const double* y, Py_ssize_t n
) noexcept nogil
# The step of x as if S were gone, for n >= size samples; e gets A y / C.
cdef void observe_steadily(DirectKalman* p, double* e, const double* y, Py_ssize_t n) noexcept nogil
# Start with x = 0 and no S.
cdef void load_model(DirectKalman* p, const double* ar, const double* ma) noexcept nogil
cdef void compress(DirectKalman* p) noexcept nogil


cdef inline double* row_of(const DirectKalman* p, Py_ssize_t i) noexcept nogil:
    return p.spread + i * p.stride
