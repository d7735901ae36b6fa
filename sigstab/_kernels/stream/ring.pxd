# The newest window of samples of each channel, and when a stream next has work to do.
#
# A stream calls `fill` or `put`. When that returns True, it sums a block if `block_is_due` and fits a window
# if `window_is_due`. Then it calls `finish_event`, or `give_back` if the work was abandoned.

from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.window.tree cimport TreeShape, next_block_due


cdef struct Ring:
    Py_ssize_t window
    Py_ssize_t hop
    Py_ssize_t channels

    int64_t restarts  # calls of seek
    int64_t seen  # samples so far, in each channel
    int64_t next_end  # of the next window
    int64_t next_block
    int64_t next_event  # the earlier of those two
    Py_ssize_t capacity
    Py_ssize_t position  # of each channel's oldest sample
    Py_ssize_t stride  # between channels
    double* samples  # for each channel the ring, and then its first window again, so that any is contiguous
    TreeShape shape  # set by the stream, before it seeks


# Rows of one sample a channel, in any layout; strides are in bytes.
cdef struct Block:
    const char* data
    Py_ssize_t rows
    Py_ssize_t row_stride
    Py_ssize_t channel_stride


cdef inline void reserve_ring(
    Ring* ring, Arena* arena, Py_ssize_t window, Py_ssize_t hop, Py_ssize_t channels, Py_ssize_t slack
) noexcept nogil:
    """A window lasts until `slack` more samples have come, and its last one can still be given back."""
    ring.window, ring.hop, ring.channels, ring.restarts = window, hop, channels, 0
    ring.capacity = (window + slack + 8) & -8
    ring.stride = ring.capacity + ((window + 7) & -8)
    ring.samples = take(arena, <long long>channels * ring.stride)


cdef inline void seek_ring(Ring* ring, int64_t seen, int64_t first_estimate) noexcept nogil:
    """Forget everything. The next sample has index `seen`, and is not past that estimate's first."""
    ring.restarts += 1
    ring.seen = seen
    ring.position = 0
    ring.next_end = first_estimate * ring.hop + ring.window
    schedule(ring)


cdef inline void schedule(Ring* ring) noexcept nogil:
    ring.next_block = next_block_due(&ring.shape, ring.seen)
    ring.next_event = min(ring.next_block, ring.next_end)


cdef inline int64_t estimates_within(const Ring* ring, int64_t samples) noexcept nogil:
    """How many windows end in the first so many samples."""
    return (samples - ring.window) // ring.hop + 1 if samples >= ring.window else 0


cdef inline int64_t estimates_due(const Ring* ring, int64_t rows) noexcept nogil:
    """How many windows end in the next so many samples."""
    return estimates_within(ring, ring.seen + rows) - estimates_within(ring, ring.seen)


cdef inline const double* newest_samples(
    const Ring* ring, Py_ssize_t channel, Py_ssize_t count
) noexcept nogil:
    """The first of so many. Up to a window of them are contiguous."""
    cdef Py_ssize_t first = ring.position - count
    return ring.samples + channel * ring.stride + (first if first >= 0 else first + ring.capacity)


cdef inline int64_t next_window_start(const Ring* ring) noexcept nogil:
    return ring.next_end - ring.window


cdef inline Py_ssize_t next_window_arrived(const Ring* ring) noexcept nogil:
    """How many of its samples have."""
    return max(ring.seen - next_window_start(ring), 0)


cdef inline bint put(Ring* ring, const double* sample) noexcept nogil:
    """Take one sample of each channel, and return whether there is work to do."""
    cdef double* slot = ring.samples + ring.position
    cdef Py_ssize_t channel, again = ring.capacity if ring.position < ring.window else 0
    for channel in range(ring.channels):
        slot[0] = slot[again] = sample[channel]
        slot += ring.stride
    return advance(ring, 1)


cdef inline bint fill(Ring* ring, Block* block) noexcept nogil:
    """Take rows off the block until it is empty or there is work to do; return which."""
    cdef Py_ssize_t count, channel, t
    cdef const char* source
    cdef double* slots
    while block.rows > 0:
        count = min(block.rows, ring.next_event - ring.seen, ring.capacity - ring.position)
        for channel in range(ring.channels):
            slots = ring.samples + channel * ring.stride + ring.position
            source = block.data + channel * block.channel_stride
            if block.row_stride == sizeof(double):
                copy(slots, <const double*>source, count)
            else:
                for t in range(count):
                    slots[t] = (<const double*>(source + t * block.row_stride))[0]
            if ring.position < ring.window:
                copy(slots + ring.capacity, slots, min(count, ring.window - ring.position))
        block.data += count * block.row_stride
        block.rows -= count
        if advance(ring, count):
            return True
    return False


cdef inline bint advance(Ring* ring, Py_ssize_t count) noexcept nogil:
    ring.position += count
    if ring.position == ring.capacity:
        ring.position = 0
    ring.seen += count
    return ring.seen == ring.next_event


cdef inline bint block_is_due(const Ring* ring) noexcept nogil:
    return ring.seen == ring.next_block


cdef inline bint window_is_due(const Ring* ring) noexcept nogil:
    return ring.seen == ring.next_end


cdef inline void finish_event(Ring* ring) noexcept nogil:
    if window_is_due(ring):
        ring.next_end += ring.hop
    schedule(ring)


cdef inline void give_back(Ring* ring, Block* block) noexcept nogil:
    """Undo `fill` from the next window's last row on. Any sums that those rows entered are made again."""
    cdef Py_ssize_t rows = ring.seen - (ring.next_end - 1)
    ring.seen -= rows
    ring.position = (ring.position + ring.capacity - rows) % ring.capacity
    block.data -= rows * block.row_stride
    block.rows += rows
    schedule(ring)
