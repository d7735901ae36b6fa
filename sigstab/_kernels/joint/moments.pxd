from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.joint.matrix cimport Matrix, corner
from sigstab._kernels.joint.runs cimport Runs
from sigstab._kernels.joint.samples cimport Samples
from sigstab._kernels.joint.sums cimport Summer


cdef enum:
    LONGEST_RAMP = 16


# All that the lattice needs of a window
cdef struct Moments:
    Samples samples
    const Runs* runs
    Py_ssize_t lags
    Py_ssize_t rows  # in the runs
    double weight  # of those rows
    double* mean  # of every channel
    Py_ssize_t count  # of the live channels
    Py_ssize_t* live
    Matrix sums  # C_0 to C_lags of the live channels, one below the other

    double* total
    Summer summer


cdef void reserve_moments(
    Moments* moments, Arena* arena, Py_ssize_t channels, Py_ssize_t lags, const Watch* watch
) noexcept nogil
# There is at least one run. `extra` is NULL, or is added to the lag sums, as add_lag_sums lays them out.
cdef void gather(
    Moments* moments,
    const Samples* s,
    const Runs* runs,
    const bint* chosen,
    Py_ssize_t lags,
    const double* extra,
) noexcept nogil
# For each term of a ramp of this length, from the outside in, the square root of the weight that it lacks
cdef const double* ramp_roots(Py_ssize_t ramp) noexcept nogil


cdef inline Py_ssize_t ramp_of(Py_ssize_t rows) noexcept nogil:
    return min(rows // 16, LONGEST_RAMP)


cdef inline Matrix lag_sum(const Moments* moments, Py_ssize_t lag) noexcept nogil:
    return corner(moments.sums, lag * moments.count, 0)
