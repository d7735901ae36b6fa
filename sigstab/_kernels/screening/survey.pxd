from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.window.tree cimport TreeShape


# What one channel of a window looks like, before any model
cdef struct Survey:
    double kurtosis  # of the fourth differences; NaN if they are too few, or only rounding
    double kurtosis_error  # sqrt(24 / terms), about its standard deviation for a Gaussian signal
    double fade  # the variance of the first quarter over that of the last; NaN in a short or constant window
    bint may_be_held  # False only if no three samples in a row are equal


# The sums of the channels of a stream, so that a survey costs O(hop + log window)
cdef struct Surveyor:
    TreeShape shape
    Py_ssize_t channels
    bint seeks_held
    double* nodes
    int64_t* blocks_summed


cdef void reserve_surveyor(
    Surveyor* surveyor, Arena* arena, Py_ssize_t window, Py_ssize_t channels, bint seeks_held
) noexcept nogil
# Call this whenever the next window is not a later one of the same signal. Only its last sample may change.
cdef void forget_surveys(Surveyor* surveyor) noexcept nogil
# x[0] has the absolute index `start`.
cdef Survey survey_next(
    Surveyor* surveyor, Py_ssize_t channel, const double* x, int64_t start, Py_ssize_t length
) noexcept nogil
cdef Survey survey_whole(const double* x, Py_ssize_t length, bint seeks_held) noexcept nogil
