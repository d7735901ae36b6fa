# A stream of joint models: a ring of samples, a tree of lag sums, and the latest estimate.
#
# The tree is a function of the samples in the ring and of their absolute position. So a checkpoint needs only
# those, and a thread or another machine can take up a track at any window, bit for bit.

from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.joint.pipeline cimport Estimator, Settings, estimate, reserve_estimator
from sigstab._kernels.joint.records cimport Records, reserve_record
from sigstab._kernels.joint.samples cimport Samples
from sigstab._kernels.joint.sums cimport add_newest_block, shape_joint_tree
from sigstab._kernels.screening.doubts cimport doubts_of_samples
from sigstab._kernels.screening.survey cimport Survey, Surveyor, forget_surveys, reserve_surveyor, survey_next
from sigstab._kernels.stream.ring cimport (
    Block, Ring, block_is_due, fill, finish_event, give_back, newest_samples, next_window_arrived,
    next_window_start, put, reserve_ring, seek_ring, window_is_due,
)


cdef struct Stream:
    Ring ring
    double* nodes
    Surveyor surveyor
    Estimator estimator
    bint has_latest
    Records latest
    Records staged  # becomes the latest unless its fit is abandoned


cdef inline void reserve_stream(
    Stream* stream, Arena* arena, const Settings* settings, Py_ssize_t hop
) noexcept nogil:
    reserve_estimator(&stream.estimator, arena, settings)
    reserve_ring(&stream.ring, arena, settings.length, hop, settings.channels, 0)
    shape_joint_tree(&stream.ring.shape, settings.length, settings.channels, stream.estimator.lags)
    stream.nodes = take(arena, stream.ring.shape.size)
    reserve_surveyor(&stream.surveyor, arena, settings.length, settings.channels, False)
    reserve_record(&stream.latest, arena, settings.channels, settings.order)
    reserve_record(&stream.staged, arena, settings.channels, settings.order)
    seek(stream, 0, 0)


cdef inline void seek(Stream* stream, int64_t seen, int64_t first_estimate) noexcept nogil:
    seek_ring(&stream.ring, seen, first_estimate)
    forget_surveys(&stream.surveyor)
    stream.has_latest = False


cdef inline bint push(Stream* stream, const double* sample) noexcept nogil:
    """Take one sample of each channel, and return whether that completed an estimate. Nobody is watching."""
    return put(&stream.ring, sample) and handle_event(stream)


cdef inline bint feed(Stream* stream, Block* block) noexcept nogil:
    """Take rows off the block until it is empty or an estimate is complete; return which.

    If the work is abandoned, it stops early, and gives back the last row of an unfitted window.
    """
    while fill(&stream.ring, block):
        if handle_event(stream):
            return True
        if window_is_due(&stream.ring):
            give_back(&stream.ring, block)
        if is_cut_short(&stream.estimator.watch):
            break
    return False


cdef inline bint handle_event(Stream* stream) noexcept nogil:
    """Sum a block or fit a window, or both, and return whether a window was fitted."""
    cdef bint complete = window_is_due(&stream.ring)
    cdef Samples window = next_window(stream)
    if block_is_due(&stream.ring):
        add_newest_block(&stream.estimator.moments.summer, &window)
    if complete:
        survey_channels(stream, &window)
        estimate(&stream.estimator, &window, &stream.staged)
        if is_cut_short(&stream.estimator.watch):
            return False
        stream.latest, stream.staged = stream.staged, stream.latest
        stream.has_latest = True
    finish_event(&stream.ring)
    return complete


cdef inline Samples next_window(Stream* stream) noexcept nogil:
    """As much of it as has arrived."""
    cdef const Ring* ring = &stream.ring
    cdef Py_ssize_t length = next_window_arrived(ring)
    cdef const double* x = newest_samples(ring, 0, length)
    cdef Py_ssize_t apart = newest_samples(ring, 1, length) - x if ring.channels > 1 else 0
    return Samples(x, 1, apart, ring.channels, next_window_start(ring), length, &ring.shape, stream.nodes)


cdef inline void survey_channels(Stream* stream, const Samples* s) noexcept nogil:
    cdef Py_ssize_t i
    cdef Survey survey
    for i in range(s.channels):
        survey = survey_next(&stream.surveyor, i, s.x + i * s.channel_step, s.start, s.length)
        stream.estimator.channel_doubts[i] = doubts_of_samples(&survey)
