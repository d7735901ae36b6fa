from sigstab._kernels.model.forecast cimport Forecaster
from sigstab._kernels.model.kalman cimport Record, Kalman


cdef enum:
    MAX_AHEAD = 1 << 16
    MARGIN = 3  # the weights are cut from a response this many times longer


# The weights of the 2 reach + 1 samples around the one whose phase is wanted, oldest first.
cdef struct Band:
    Py_ssize_t reach
    const double* real
    const double* imaginary


cdef struct Phasor:
    double phase
    double amplitude
    double phase_stderr


# Frequencies are in cycles a sample, with 0 < low < high < 0.5. A reach too long for any record is capped.
cdef Py_ssize_t reach_of(double low, double high) noexcept nogil
# weights gets the real parts and then the imaginary ones.
cdef void design_band(double* weights, double low, double high, double* work) noexcept nogil
# The record is longer than the reach. All is NaN if sigma2 is 0, and 0 is returned if ar is not stable.
cdef int analytic(
    Phasor* out,
    Forecaster* work,
    Kalman* f,
    const double* ar,
    const double* ma,
    double sigma2,
    Record record,
    const Band* band,
    Py_ssize_t ahead,
) except -1 nogil


cdef inline Py_ssize_t weight_count(Py_ssize_t reach) noexcept nogil:
    return 2 * (2 * reach + 1)


cdef inline Py_ssize_t design_work(Py_ssize_t reach) noexcept nogil:
    return 2 * MARGIN * reach + 1


cdef inline Band band_of(const double* weights, Py_ssize_t reach) noexcept nogil:
    return Band(reach, weights, weights + 2 * reach + 1)
