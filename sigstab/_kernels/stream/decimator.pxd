from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.stream.stream cimport Block


cdef struct Decimation:
    Py_ssize_t factor
    Py_ssize_t span
    Py_ssize_t channels
    const double* taps
    double weight  # the sum of |h_k|

    int64_t seen  # samples so far, in each channel
    int64_t next_end  # of the next output's span
    Py_ssize_t position  # of the oldest sample in each ring
    double* rings  # 2 x span a channel: each sample is written twice, so that a span is contiguous
    double* bridged


# The taps must last as long as the decimation.
cdef void reserve_decimation(
    Decimation* d, Arena* arena, const double* taps, Py_ssize_t span, Py_ssize_t factor, Py_ssize_t channels
) noexcept nogil
# Forget everything. The next sample has index `seen`, and is not past that output's first.
cdef void seek_output(Decimation* d, int64_t seen, int64_t output) noexcept nogil
# Take rows off the block until it is empty or `most` rows of out are written; return how many were.
cdef Py_ssize_t decimate(Decimation* d, Block* block, double* out, Py_ssize_t most) noexcept nogil


cdef inline int64_t outputs_within(const Decimation* d, int64_t samples) noexcept nogil:
    """How many spans end in the first so many samples."""
    return (samples - d.span) // d.factor + 1 if samples >= d.span else 0


cdef inline const double* newest_inputs(
    const Decimation* d, Py_ssize_t channel, Py_ssize_t count
) noexcept nogil:
    return d.rings + (2 * channel + 1) * d.span + d.position - count
