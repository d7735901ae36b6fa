# What to fit to each window, and the limits on it.

from sigstab._kernels.lanes.jobs cimport MOST_ZEROS


# In the order of options.METHODS
cdef enum Method:
    REFINED
    THREE_STEP
    YULE_WALKER
    BURG
    LEAST_SQUARES
    MAXIMUM_LIKELIHOOD


cdef enum:
    NZ_AUTOMATIC = -1
    NZ_FIRST_POSITIVE = -2

    MAX_NA = 512
    MAX_NC = MOST_ZEROS
    MAX_ML_SIZE = 128  # na + nc
    MAX_NZ = 4096
    MAX_PASSES = 100
    MAX_WINDOW = 1 << 26
    MAX_HOP = 1 << 30
    MAX_CHANNELS = 1 << 16


cdef struct Settings:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t length
    Method method
    Py_ssize_t nz
    Py_ssize_t passes
    double radius
    int stabilizer
    bint demean
    const double* taper  # NULL for none; needed only until the workspace is set up
    bint robust
