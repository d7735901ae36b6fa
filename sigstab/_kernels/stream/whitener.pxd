# Each sample of a stream as its standardised prediction error under the newest model before it.
#
# A new model's filter first catches up with that model's window, and then steps with each sample. A
# stream that was fed in another way meanwhile has lost the start of that window, and uses the rest.

from libc.math cimport NAN, sqrt
from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena, take, take_bytes
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.model.forecast cimport Forecaster, catch_up, reserve_forecaster
from sigstab._kernels.model.kalman cimport Record, Kalman, filter_record, part_of, reserve_filter
from sigstab._kernels.stream.answers cimport newest_ar, newest_ma, newest_window
from sigstab._kernels.stream.stream cimport Block, Stream, feed


cdef enum:
    WHITENED_AT_ONCE = 512


cdef struct Whitener:
    Kalman* filters  # one a channel
    double* scales  # 1 / sigma, or NaN for a channel without a filter
    double* errors
    Forecaster work
    # Where the stream stood when the filters last stepped
    int64_t restarts
    int64_t seen
    int64_t next_end


cdef inline void reserve_whitener(Whitener* w, Arena* arena, const Stream* stream) noexcept nogil:
    cdef Py_ssize_t channel, na = stream.estimator.settings.na, nc = stream.estimator.settings.nc
    cdef Kalman measured
    w.filters = <Kalman*>take_bytes(arena, stream.channels * sizeof(Kalman))
    for channel in range(stream.channels):
        reserve_filter(w.filters + channel if w.filters != NULL else &measured, arena, na, nc)
    w.scales = take(arena, stream.channels)
    w.errors = take(arena, WHITENED_AT_ONCE)
    reserve_forecaster(&w.work, arena, na, nc)
    w.restarts = w.seen = w.next_end = -1


cdef inline bint is_in_step(const Whitener* w, const Stream* stream) noexcept nogil:
    return w.restarts == stream.restarts and w.seen == stream.seen and w.next_end == stream.next_end


cdef inline void mark_in_step(Whitener* w, const Stream* stream) noexcept nogil:
    w.restarts, w.seen, w.next_end = stream.restarts, stream.seen, stream.next_end


cdef inline double scale_of(const Stream* stream, Py_ssize_t channel) noexcept nogil:
    """NaN for a silent window, and for one that a dropout has left too empty to know its errors' size."""
    cdef const Settings* settings = &stream.estimator.settings
    cdef Py_ssize_t enough = min(64 + 8 * (settings.na + settings.nc), stream.window // 2)
    cdef double sigma2 = stream.latest.sigma2[channel]
    return 1 / sqrt(sigma2) if sigma2 > 0 and stream.latest.nobs[channel] >= enough else NAN


cdef inline int bring_in_step(Whitener* w, const Stream* stream, Py_ssize_t channel) except -1 nogil:
    cdef Record window = newest_window(stream, channel)
    cdef Py_ssize_t t, stop, fitted = max(stream.window - (stream.seen - stream.latest.end[channel]), 0)
    cdef Kalman* f = w.filters + channel
    cdef const double* ar = newest_ar(stream, channel)
    cdef const double* ma = newest_ma(stream, channel)
    cdef double scale = scale_of(stream, channel)
    w.scales[channel] = NAN
    if scale > 0 and catch_up(&w.work, f, ar, ma, part_of(window, 0, fitted), stream.window + stream.hop):
        w.scales[channel] = scale
        t = fitted
        while t < stream.window:
            stop = min(t + WHITENED_AT_ONCE, stream.window)
            filter_record(f, w.errors, NULL, part_of(window, t, stop), True, w.work.spent)
            t = stop
    return 0


cdef inline Py_ssize_t whiten_some(Whitener* w, Stream* stream, Block* block, double* out) except -1 nogil:
    """Take some rows off a block that has any, and write their errors as rows. Returns how many."""
    cdef Py_ssize_t channel, t, count = min(block.rows, stream.next_end - stream.seen, WHITENED_AT_ONCE)
    cdef bint in_step = is_in_step(w, stream)
    cdef Block part = Block(block.data, count, block.row_stride, block.channel_stride)
    cdef Record samples = Record(NULL, block.row_stride, count, 0)
    cdef double scale
    w.seen = -1  # in case of Ctrl-C
    for channel in range(stream.channels):
        if stream.has_latest and not in_step:
            bring_in_step(w, stream, channel)
        scale = w.scales[channel] if stream.has_latest else NAN
        if scale == scale:
            samples.data = block.data + channel * block.channel_stride
            samples.mean = stream.latest.mean[channel]
            filter_record(w.filters + channel, w.errors, NULL, samples, True, w.work.spent)
        for t in range(count):
            out[t * stream.channels + channel] = w.errors[t] * scale if scale == scale else NAN
    if stream.has_latest:
        mark_in_step(w, stream)
        w.seen += count
    feed(stream, &part)
    count -= part.rows
    block.data += count * block.row_stride
    block.rows -= count
    return count
