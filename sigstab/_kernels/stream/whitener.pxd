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
from sigstab._kernels.stream.records cimport Records, rows_from
from sigstab._kernels.stream.ring cimport Block, Ring, newest_samples
from sigstab._kernels.stream.stream cimport Stream, feed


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
    w.filters = <Kalman*>take_bytes(arena, stream.ring.channels * sizeof(Kalman))
    for channel in range(stream.ring.channels):
        reserve_filter(w.filters + channel if w.filters != NULL else &measured, arena, na, nc)
    w.scales = take(arena, stream.ring.channels)
    w.errors = take(arena, WHITENED_AT_ONCE)
    reserve_forecaster(&w.work, arena, na, nc)
    w.restarts = w.seen = w.next_end = -1


cdef inline bint is_in_step(const Whitener* w, const Stream* stream) noexcept nogil:
    cdef const Ring* ring = &stream.ring
    return w.restarts == ring.restarts and w.seen == ring.seen and w.next_end == ring.next_end


cdef inline void mark_in_step(Whitener* w, const Stream* stream) noexcept nogil:
    w.restarts, w.seen, w.next_end = stream.ring.restarts, stream.ring.seen, stream.ring.next_end


cdef inline double scale_of(const Stream* stream, const Records* models, Py_ssize_t row) noexcept nogil:
    """NaN for a silent window, and for one that a dropout has left too empty to know its errors' size."""
    cdef const Settings* settings = &stream.estimator.settings
    cdef Py_ssize_t enough = min(64 + 8 * (settings.na + settings.nc), stream.ring.window // 2)
    return 1 / sqrt(models.sigma2[row]) if models.sigma2[row] > 0 and models.nobs[row] >= enough else NAN


cdef inline int bring_in_step(Whitener* w, const Stream* stream, Records models, int64_t now) except -1 nogil:
    """With these models, as the stream stood when it had seen so many samples."""
    cdef const Ring* ring = &stream.ring
    cdef Py_ssize_t channel, t, stop, fitted = max(ring.window - (now - models.end[0]), 0)
    cdef Record window = Record(NULL, sizeof(double), ring.window, 0)
    cdef Kalman* f
    cdef double scale
    for channel in range(ring.channels):
        window.data = <const char*>newest_samples(ring, channel, ring.window + ring.seen - now)
        window.mean, scale = models.mean[channel], scale_of(stream, &models, channel)
        f, w.scales[channel] = w.filters + channel, NAN
        if not scale > 0 or not catch_up(
            &w.work, f, models.ar + channel * models.ar_size, models.ma + channel * models.ma_size,
            part_of(window, 0, fitted), ring.window + ring.hop,
        ):
            continue
        w.scales[channel], t = scale, fitted
        while t < ring.window:
            stop = min(t + WHITENED_AT_ONCE, ring.window)
            filter_record(f, w.errors, NULL, part_of(window, t, stop), True, w.work.spent)
            t = stop
    return 0


cdef inline int whiten_rows(
    Whitener* w, double* out, Block block, Py_ssize_t channels, const double* means
) except -1 nogil:
    """By the filters as they stand; means is NULL before the first model."""
    cdef Py_ssize_t channel, t, count
    cdef Record samples
    cdef double scale
    while block.rows > 0:
        count = min(block.rows, WHITENED_AT_ONCE)
        for channel in range(channels):
            scale = w.scales[channel] if means != NULL else NAN
            if scale == scale:
                samples = Record(
                    block.data + channel * block.channel_stride, block.row_stride, count, means[channel]
                )
                filter_record(w.filters + channel, w.errors, NULL, samples, True, w.work.spent)
            for t in range(count):
                out[t * channels + channel] = w.errors[t] * scale if scale == scale else NAN
        block.data += count * block.row_stride
        block.rows -= count
        out += count * channels
    return 0


cdef inline Py_ssize_t whiten_some(Whitener* w, Stream* stream, Block* block, double* out) except -1 nogil:
    """Take one round's rows off a block that has any, and write their errors as rows. Returns how many."""
    cdef const Ring* ring = &stream.ring
    cdef Py_ssize_t i, rows = block.rows, channels = ring.channels
    cdef Block part = block[0]
    cdef Records models
    cdef bint in_step = is_in_step(w, stream)
    w.seen = -1  # in case of Ctrl-C
    if stream.has_latest and not in_step:
        bring_in_step(w, stream, stream.latest, ring.seen)
    part.rows = min(rows, ring.next_end - ring.seen)
    whiten_rows(w, out, part, channels, stream.latest.mean if stream.has_latest else NULL)
    cdef Py_ssize_t windows = feed(stream, block)
    if windows == 0 and block.rows == 0 and stream.has_latest:
        mark_in_step(w, stream)
    # The round's last model waits for the samples after it.
    for i in range(windows - 1):
        out += part.rows * channels
        part.data += part.rows * part.row_stride
        part.rows, models = ring.hop, rows_from(&stream.finished, i * channels)
        bring_in_step(w, stream, models, models.end[0])
        whiten_rows(w, out, part, channels, models.mean)
    return rows - block.rows
