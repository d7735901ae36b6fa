from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.joint.lattice cimport Lattice
from sigstab._kernels.joint.matrix cimport Matrix
from sigstab._kernels.joint.moments cimport Moments


cdef enum:
    ATTEMPTS = 8  # at a lattice, each with a higher floor


cdef struct Conditioner:
    Py_ssize_t rank  # of the live channels
    bint* dependent  # for each live channel, whether the others determine it
    bint is_shrunk

    double* own_errors  # the variance of each live channel's error, fitted alone
    double* own_covariances  # lags + 1 for each, of that model
    Matrix lag_zero
    Matrix vectors


cdef void reserve_conditioner(
    Conditioner* c, Arena* arena, Py_ssize_t channels, Py_ssize_t lags
) noexcept nogil
# Changes the lag sums and their weight. A negative `shrink` is chosen here. The lattice is used up.
cdef void condition(
    Conditioner* c, Moments* moments, Lattice* lattice, Py_ssize_t order, double shrink
) noexcept nogil
# Leaves the lattice at this order of one live channel, and the model's covariances in own_covariances.
cdef bint fit_alone(
    Conditioner* c, const Moments* moments, Lattice* lattice, Py_ssize_t channel, Py_ssize_t order
) noexcept nogil


cdef inline double floor_at(int attempt) noexcept nogil:
    """The white noise added to each channel, over its variance"""
    cdef double floor = 1e-11
    for _ in range(attempt):
        floor *= 100
    return floor
