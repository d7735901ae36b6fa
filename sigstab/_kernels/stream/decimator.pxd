from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.stream.gap_bridge cimport GapBridge
from sigstab._kernels.stream.stream cimport Block


# The factor is p / q, in lowest terms.
cdef struct Polyphase:
    Py_ssize_t p
    Py_ssize_t q
    Py_ssize_t lead  # output i needs (i + lead) p // q + 1 samples
    Py_ssize_t span
    const double* taps  # q rows of span; output i takes row (i + lead) p mod q


cdef struct Decimation:
    Polyphase filter
    Py_ssize_t channels
    double* weights  # the sum of |h_k| in each row

    int64_t seen  # samples so far, in each channel
    int64_t output  # the next one's index
    Py_ssize_t kept  # samples in each ring
    Py_ssize_t position  # of the oldest
    double* rings  # 2 x kept a channel: each sample is written twice, so that any stretch is contiguous

    Py_ssize_t lesson  # how many samples a model for the gaps is learnt from
    double* models  # the latest of each channel
    int64_t* learnt_at  # the output that each belongs to, or -1
    GapBridge bridge


# The taps must last as long as the decimation.
cdef void reserve_decimation(Decimation* d, Arena* arena, Polyphase f, Py_ssize_t channels) noexcept nogil
# Forget everything. The next sample has index `seen`, and those before it count as missing.
cdef void seek_output(Decimation* d, int64_t seen, int64_t output) noexcept nogil
# Take rows off the block until it is empty or `most` rows of out are written; return how many were.
cdef Py_ssize_t decimate(Decimation* d, Block* block, double* out, Py_ssize_t most) noexcept nogil


cdef inline int64_t scaled(int64_t n, Py_ssize_t times, Py_ssize_t over) noexcept nogil:
    """n times // over, for n >= 0, with no overflow on the way."""
    return n * times if over == 1 else n // over * times + n % over * times // over


cdef inline int64_t end_of(const Polyphase* f, int64_t output) noexcept nogil:
    return scaled(output + f.lead, f.p, f.q) + 1


cdef inline int64_t outputs_within(const Polyphase* f, int64_t samples) noexcept nogil:
    """How many spans end in the first so many samples."""
    return max(scaled(samples, f.q, f.p) + (samples % f.p != 0) - f.lead, 0)


cdef inline const double* newest_inputs(
    const Decimation* d, Py_ssize_t channel, Py_ssize_t count
) noexcept nogil:
    return d.rings + (2 * channel + 1) * d.kept + d.position - count
