"""Decimation by q of a stream with gaps, through a symmetric filter h:

    y_i = sum over k < span of h_k x_(i q + k)

Each output is worked out from its own span alone, so it does not depend on how the samples arrived.
A gap is bridged by a straight line, or held level where it reaches the end of the span. An output
is missing if less than half of the sum of |h_k| falls on samples that are present.
"""

from libc.math cimport NAN, fabs, isnan

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport copy, vec


cdef void reserve_decimation(
    Decimation* d, Arena* arena, const double* taps, Py_ssize_t span, Py_ssize_t factor, Py_ssize_t channels
) noexcept nogil:
    d.factor = factor
    d.span = span
    d.channels = channels
    d.taps = taps
    d.weight = weight_of(taps, span)
    d.rings = take(arena, <long long>channels * 2 * span)
    d.bridged = take(arena, span)
    seek_output(d, 0, 0)


cdef void seek_output(Decimation* d, int64_t seen, int64_t output) noexcept nogil:
    d.seen = seen
    d.position = 0
    d.next_end = output * d.factor + d.span


cdef Py_ssize_t decimate(Decimation* d, Block* block, double* out, Py_ssize_t most) noexcept nogil:
    cdef Py_ssize_t channel, written = 0
    while block.rows > 0 and written < most:
        take_rows(d, block, min(block.rows, d.next_end - d.seen, d.span - d.position))
        if d.seen == d.next_end:
            for channel in range(d.channels):
                out[written * d.channels + channel] = filtered(d, newest_inputs(d, channel, d.span))
            written += 1
            d.next_end += d.factor
    return written


cdef inline void take_rows(Decimation* d, Block* block, Py_ssize_t count) noexcept nogil:
    """Every kind of missing sample becomes NaN, which then shows in the filter's sum."""
    cdef Py_ssize_t channel, t
    cdef double* ring
    cdef double x
    for channel in range(d.channels):
        ring = d.rings + 2 * channel * d.span + d.position
        for t in range(count):
            x = (<const double*>(block.data + channel * block.channel_stride + t * block.row_stride))[0]
            ring[t] = ring[t + d.span] = x if is_present(x) else NAN
    block.data += count * block.row_stride
    block.rows -= count
    d.seen += count
    d.position = d.position + count if d.position + count < d.span else 0


cdef inline double filtered(Decimation* d, const double* x) noexcept nogil:
    cdef double y = vec.dot(d.taps, x, d.span)
    if not isnan(y):
        return y
    copy(d.bridged, x, d.span)
    return vec.dot(d.taps, d.bridged, d.span) if bridge_gaps(d, d.bridged) <= d.weight / 2 else NAN


cdef double bridge_gaps(const Decimation* d, double* x) noexcept nogil:
    """Returns the weight of the taps that fell on gaps."""
    cdef Py_ssize_t t, start, stop = 0
    cdef double before, after, lost = 0
    while stop < d.span:
        start = stop
        while stop < d.span and isnan(x[stop]):
            stop += 1
        if stop - start == d.span:
            return d.weight
        if stop > start:
            before = x[start - 1] if start > 0 else x[stop]
            after = x[stop] if stop < d.span else before
            for t in range(start, stop):
                x[t] = before + (after - before) * (t - start + 1) / (stop - start + 1)
            lost += weight_of(d.taps + start, stop - start)
        stop += 1
    return lost


cdef inline double weight_of(const double* taps, Py_ssize_t count) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(count):
        total += fabs(taps[k])
    return total
