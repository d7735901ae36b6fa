from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.double_double cimport Wide
from sigstab._kernels.toeplitz.process cimport Process


cdef enum:
    POINTS = 32  # at which the spectrum is looked at


cdef struct Warp:
    Py_ssize_t tilt  # na - nc
    Py_ssize_t most_stages
    Py_ssize_t most_lags
    double* r  # the latest warp's covariances
    double* shape  # and those with the plain spectrum's own heights
    double* lags
    double* diagonals
    Wide* polynomial
    double[POINTS] twice_cosines
    double[POINTS] sines


# Where a process has its features, as tan(w / 2)
cdef struct Features:
    double centre  # of all that stands above the floor
    double strongest  # of the power in one half of the spectrum: that in which it lies nearer the end


cdef void reserve_warp(
    Warp* warp, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order, Py_ssize_t most_lags
) noexcept nogil
cdef void reserve_warped(
    Process* warped, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil
cdef Features find_features(const Warp* warp, const Process* process) noexcept nogil
# Moves this centre as near to the middle of the axis as the workspace and the tilt allow. A model has the
# same V on the warped axis as on the plain one. The result has its tail, and only the covariances before it.
cdef void warp_process(
    Warp* warp, Process* warped, const Process* process, double centre, Py_ssize_t order
) noexcept nogil
# Covariances to lag order - 1, once after each warp. They are ARMA(max(na, nc), nc) if that fits the process.
cdef const double* shape_of(Warp* warp, const Process* warped) noexcept nogil
# From a polynomial in q to the monic one in 1 / z with the same zeros, and back
cdef void unwarp(Warp* warp, const Process* warped, double* p, Py_ssize_t n) noexcept nogil
cdef void rewarp(Warp* warp, const Process* warped, double* p, Py_ssize_t n) noexcept nogil


cdef inline double crowding_of(double centre) noexcept nogil:
    """1 in the middle of the spectrum, and 0 at either end"""
    return min(centre, 1 / centre)
