from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.estimator cimport Estimator
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.screening.survey cimport Surveyor
from sigstab._kernels.stream.records cimport Records
from sigstab._kernels.stream.ring cimport Block
from sigstab._kernels.window.sliding_sums cimport TreeShape


cdef struct Stream:
    Py_ssize_t window
    Py_ssize_t hop
    Py_ssize_t channels

    int64_t restarts  # calls of seek
    int64_t seen  # samples so far, in each channel
    int64_t next_end  # of the next window
    int64_t next_block
    int64_t next_event  # the earlier of those two
    Py_ssize_t position  # of the oldest sample in each ring
    double* rings  # 2 x window a channel: each sample is written twice, so that a window is contiguous
    double* trees
    TreeShape shape
    Surveyor surveyor

    bint has_latest
    Records latest  # a row a channel
    # So that the last sample can be given back if its fit is abandoned:
    Records staged  # becomes latest once every channel is fitted
    double* evicted  # the sample that it overwrote in each ring
    Estimator estimator


cdef void reserve_stream(
    Stream* stream, Arena* arena, const Settings* settings, Py_ssize_t hop, Py_ssize_t channels
) noexcept nogil
cdef void seek(Stream* stream, int64_t seen, int64_t first_estimate) noexcept nogil
cdef bint handle_event(Stream* stream) noexcept nogil
# Stops early, and gives the last row back, if the window's watcher abandons a fit.
cdef bint feed(Stream* stream, Block* block) noexcept nogil


cdef inline int64_t estimates_within(const Stream* stream, int64_t samples) noexcept nogil:
    """How many windows end in the first so many samples."""
    return (samples - stream.window) // stream.hop + 1 if samples >= stream.window else 0


cdef inline int64_t estimates_due(const Stream* stream, int64_t rows) noexcept nogil:
    """How many windows end in the next so many samples."""
    return estimates_within(stream, stream.seen + rows) - estimates_within(stream, stream.seen)


cdef inline const double* newest_samples(
    const Stream* stream, Py_ssize_t channel, Py_ssize_t count
) noexcept nogil:
    return stream.rings + (2 * channel + 1) * stream.window + stream.position - count


cdef inline bint push(Stream* stream, const double* sample) noexcept nogil:
    """Take one sample of each channel, and return whether that completed an estimate."""
    cdef double* slot = stream.rings + stream.position
    cdef Py_ssize_t channel
    for channel in range(stream.channels):
        slot[0] = slot[stream.window] = sample[channel]
        slot += 2 * stream.window
    return advance(stream, 1)


cdef inline bint advance(Stream* stream, Py_ssize_t count) noexcept nogil:
    stream.position += count
    if stream.position == stream.window:
        stream.position = 0
    stream.seen += count
    return stream.seen == stream.next_event and handle_event(stream)
