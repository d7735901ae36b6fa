"""A stream of one or more channels: rings of samples, trees of lag sums, and the latest estimates.

The trees are a function of the samples in the ring and of their absolute position. So a checkpoint
needs only those, and a thread or another machine can take up a track at any window, bit for bit.
"""

from libc.stdint cimport INT64_MAX

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.fit.pipeline cimport estimate, reserve_estimator
from sigstab._kernels.screening.survey cimport Survey, forget_surveys, reserve_surveyor, survey_next
from sigstab._kernels.stream.records cimport reserve_records, write_record
from sigstab._kernels.window.sliding_sums cimport Span, add_newest_block, next_block_due, shape_tree
from sigstab._kernels.window.window cimport abandoned


cdef void reserve_stream(
    Stream* stream, Arena* arena, const Settings* settings, Py_ssize_t hop, Py_ssize_t channels
) noexcept nogil:
    stream.window = settings.length
    stream.hop = hop
    stream.channels = channels
    reserve_records(&stream.latest, arena, settings.na, settings.nc, channels)
    reserve_records(&stream.staged, arena, settings.na, settings.nc, channels)
    stream.evicted = take(arena, channels)
    reserve_estimator(&stream.estimator, arena, settings)
    # A taper moves with the window, so no product can be used twice.
    cdef Py_ssize_t summed = stream.window if settings.taper == NULL else 0
    shape_tree(&stream.shape, summed, stream.estimator.sliding_lag + 1)
    stream.rings = take(arena, <long long>channels * 2 * stream.window)
    stream.trees = take(arena, <long long>channels * stream.shape.size)
    reserve_surveyor(&stream.surveyor, arena, stream.window, channels, settings.robust)
    stream.restarts = 0
    seek(stream, 0, 0)


cdef void seek(Stream* stream, int64_t seen, int64_t first_estimate) noexcept nogil:
    """Forget everything. The next sample has index `seen`, and is not past that estimate's first."""
    stream.restarts += 1
    stream.seen = seen
    stream.position = 0
    stream.has_latest = False
    stream.next_end = first_estimate * stream.hop + stream.window
    forget_surveys(&stream.surveyor)
    schedule(stream)


cdef inline void schedule(Stream* stream) noexcept nogil:
    stream.next_block = next_block_due(&stream.shape, stream.seen) if stream.shape.heights > 0 else INT64_MAX
    stream.next_event = min(stream.next_block, stream.next_end)


cdef inline Span next_window(Stream* stream, Py_ssize_t channel) noexcept nogil:
    """As much of it as has arrived."""
    cdef Span span
    span.start = stream.next_end - stream.window
    span.length = max(stream.seen - span.start, 0)
    span.x = newest_samples(stream, channel, span.length)
    span.shape = &stream.shape if stream.shape.heights > 0 else NULL
    span.nodes = stream.trees + channel * stream.shape.size
    return span


cdef bint handle_event(Stream* stream) noexcept nogil:
    """Sum a block or fit a window, or both, and return whether a window was fitted."""
    cdef bint complete = stream.seen == stream.next_end
    cdef Py_ssize_t channel
    cdef Span span
    cdef Survey survey
    for channel in range(stream.channels):
        span = next_window(stream, channel)
        if stream.seen == stream.next_block:
            add_newest_block(&span, &stream.estimator.window.summer)
        if complete:
            survey = survey_next(&stream.surveyor, channel, span.x, span.start, span.length)
            estimate(&stream.estimator, &span, survey)
            if abandoned(&stream.estimator.window):
                return False
            write_record(&stream.staged, channel, &stream.estimator.model, stream.seen)
    if complete:
        stream.latest, stream.staged = stream.staged, stream.latest
        stream.has_latest = True
        stream.next_end += stream.hop
    schedule(stream)
    return complete


cdef bint feed(Stream* stream, Block* block) noexcept nogil:
    """Take rows off the block until it is empty or an estimate is complete; return which."""
    cdef Py_ssize_t count, channel, t
    cdef const char* source
    cdef double* ring
    while block.rows > 0:
        count = min(block.rows, stream.next_event - stream.seen, stream.window - stream.position)
        for channel in range(stream.channels):
            ring = stream.rings + 2 * channel * stream.window + stream.position
            source = block.data + channel * block.channel_stride
            stream.evicted[channel] = ring[count - 1]
            if block.row_stride == sizeof(double):
                copy(ring, <const double*>source, count)
            else:
                for t in range(count):
                    ring[t] = (<const double*>(source + t * block.row_stride))[0]
            copy(ring + stream.window, ring, count)
        block.data += count * block.row_stride
        block.rows -= count
        if advance(stream, count):
            return True
        if stream.seen == stream.next_end:
            give_back(stream, block)
            break
    return False


cdef void give_back(Stream* stream, Block* block) noexcept nogil:
    """Undo the last sample. Any sums that it entered are made again when its successor comes."""
    cdef Py_ssize_t channel
    cdef double* slot
    stream.seen -= 1
    stream.position = (stream.position + stream.window - 1) % stream.window
    for channel in range(stream.channels):
        slot = stream.rings + 2 * channel * stream.window + stream.position
        slot[0] = slot[stream.window] = stream.evicted[channel]
    block.data -= block.row_stride
    block.rows += 1
