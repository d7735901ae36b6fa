from sigstab._kernels.autoregression.process cimport Process
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.double_double cimport Wide


cdef struct Warp:
    Process process  # on the warped axis; a model has the same V on it as on the plain one
    Process shape
    double factor  # lambda
    Py_ssize_t tilt  # na - nc

    Py_ssize_t most_lags
    double* lags
    double* diagonals
    Wide* polynomial


# Where a process has its features, as tan(w / 2)
cdef struct Features:
    double centre  # of all that stands above the floor
    double strongest  # of the power in one half of the spectrum: that in which it lies nearer the end


cdef void reserve_warp(
    Warp* warp, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order, Py_ssize_t most_lags
) noexcept nogil
cdef Features find_features(const Process* process) noexcept nogil
# Moves this centre as near to the middle of the axis as the workspace and the tilt allow.
cdef void warp_process(Warp* warp, const Process* process, double centre, Py_ssize_t order) noexcept nogil
# From a polynomial in q to the monic one in 1 / z with the same zeros, and back
cdef void unwarp(Warp* warp, double* p, Py_ssize_t n) noexcept nogil
cdef void rewarp(Warp* warp, double* p, Py_ssize_t n) noexcept nogil
# The same process with the plain spectrum's own heights, so that it is ARMA(max(na, nc), nc) if that fits
cdef const Process* shape_of(Warp* warp) noexcept nogil


cdef inline double crowding_of(double centre) noexcept nogil:
    """1 in the middle of the spectrum, and 0 at either end"""
    return min(centre, 1 / centre)
