from sigstab._kernels.autoregression.process cimport Process
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.double_double cimport Wide


cdef struct Warp:
    Process process  # on the warped axis; a model has the same V on it as on the plain one
    Process shape  # with the plain spectrum's own heights, so that it is ARMA(max(na, nc), nc) if that fits
    double factor  # lambda
    Py_ssize_t tilt  # na - nc

    Py_ssize_t most_lags
    double* lags
    double* diagonals
    Wide* polynomial


cdef void reserve_warp(
    Warp* warp, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t order, Py_ssize_t most_lags
) noexcept nogil
# tan(w / 2) at the middle of the frequencies w where the process has its features
cdef double find_centre(const Process* process) noexcept nogil
# Moves that frequency as near to the middle of the axis as the workspace and the tilt allow.
cdef void warp_process(Warp* warp, const Process* process, double centre) noexcept nogil
# From a polynomial in q to the monic one in 1 / z with the same zeros
cdef void unwarp(Warp* warp, double* p, Py_ssize_t n) noexcept nogil
