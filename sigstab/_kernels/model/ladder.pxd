from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.double_double cimport Wide


cdef struct Ladder:
    Py_ssize_t order
    double* k  # k[m - 1] is k_m
    double* cosine  # sqrt(1 - k^2), accurate even where k rounds to 1
    double* taps  # order + 1
    double* state  # order + 1
    Wide* denominator
    Wide* numerator


cdef void reserve_ladder(Ladder* ladder, Arena* arena, Py_ssize_t order) noexcept nogil
cdef bint to_ladder(
    Ladder* ladder, const double* ar, Py_ssize_t na, const double* ma, Py_ssize_t nc
) noexcept nogil
cdef void ladder_covariances(Ladder* ladder, double* r, Py_ssize_t lags) noexcept nogil
# The taps on the state a step earlier that give the same output, if no input comes between.
cdef void pull_back(const Ladder* ladder, double* earlier, const double* taps) noexcept nogil


cdef inline double advance(Ladder* ladder, double forward) noexcept nogil:
    """Return the present output, then move the state one step with this input."""
    cdef double* s = ladder.state
    cdef double output = ladder.taps[ladder.order] * s[ladder.order]
    cdef Py_ssize_t m
    for m in range(ladder.order - 1, -1, -1):
        output += ladder.taps[m] * s[m]
        s[m + 1] = ladder.k[m] * forward + ladder.cosine[m] * s[m]
        forward = ladder.cosine[m] * forward - ladder.k[m] * s[m]
    s[0] = forward
    return output
