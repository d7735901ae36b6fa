# What the steps of cleaning share.

from sigstab._kernels.core.vector cimport vec
from sigstab._kernels.screening.pilot cimport Pilot


cdef enum:
    WIDEST_BOX = 33


cdef struct Cleaner:
    Py_ssize_t length
    Py_ssize_t spike_order
    Py_ssize_t level_order
    double* samples  # the window as it is to be fitted, with NaN for what is missing or dropped
    double count  # its smallest step

    Pilot pilot
    unsigned char* flags
    double* masked
    double* errors
    double* sizes
    double* deviations  # one for each block
    double* work  # with room for a piece and the pilot's order before it


cdef inline void sum_boxes(double* sums, const double* values, Py_ssize_t n, Py_ssize_t width) noexcept nogil:
    """sums[t] = the sum of values[t .. t + width), for t <= n - width. A running sum would lose the small."""
    cdef double[WIDEST_BOX] ones
    cdef Py_ssize_t t
    for t in range(width):
        ones[t] = 1
    vec.correlate(sums, ones, values, width, n - width + 1)
