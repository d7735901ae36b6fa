from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.model.direct_kalman cimport DirectKalman
from sigstab._kernels.model.kalman cimport Record, Kalman


# Scratch for any number of filters of one order.
cdef struct Forecaster:
    Py_ssize_t run  # the most samples taken at a time
    double* y
    double* columns  # nc + 1 of nc + run entries
    double* vectors  # 4 of size + 1 entries
    long long* spent  # NULL, or the count that lets Ctrl-C through


# Where predictions and their standard errors go, `stride` entries apart.
cdef struct Predictions:
    double* means
    double* errors
    Py_ssize_t stride
    Py_ssize_t steps


cdef void reserve_forecaster(Forecaster* work, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil
# Bring a filter to the end of a record, with a basis chosen for the horizon. Returns 0 if ar is not stable.
cdef int catch_up(
    Forecaster* work, Kalman* f, const double* ar, const double* ma, Record record, Py_ssize_t horizon
) except -1 nogil
# Returns 0 if ar is not stable.
cdef int predict_next(
    Forecaster* work,
    Kalman* f,
    const double* ar,
    const double* ma,
    double sigma2,
    Record record,
    Predictions out,
) except -1 nogil


cdef inline double dot(const double* x, const double* y, Py_ssize_t n) noexcept nogil:
    """For entries just stored one by one, on which a vector load would stall."""
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += x[i] * y[i]
    return total


cdef inline double variance_along(const DirectKalman* p, const double* taps) noexcept nogil:
    """Of taps . x, which is |S' taps|^2."""
    cdef double entry, total = 0
    cdef Py_ssize_t i, j
    for j in range(p.columns):
        entry = 0
        for i in range(p.rows):
            entry += taps[i] * p.spread[i * p.stride + j]
        total += entry * entry
    return total
