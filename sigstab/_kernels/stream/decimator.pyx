"""Decimation by p / q of a stream with gaps, through a symmetric filter h at q times the input's rate:

    y_i = sum over t of h_(t q - i p) x_t

Only every q-th tap meets a sample, so h is stored as q rows. An output is missing if less than half of the
sum of |h_k| falls on samples that are present. Otherwise its gaps are bridged, by a model of the samples
just before. Nothing but the samples in the ring decides an output, so it does not depend on how they arrived.
"""

from libc.math cimport NAN, fabs, isnan

from sigstab._kernels.core.arena cimport take, take_bytes
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport vec
from sigstab._kernels.stream.gap_bridge cimport (
    BRIDGE_ORDER, bend_bridges, bridge_straight, count_present, learn_bridges, reserve_gap_bridge,
)


cdef enum:
    SHORTEST_LESSON = 256
    OUTPUTS_A_MODEL = 12  # any more, and a model would not have seen the middle of a span that it serves


cdef void reserve_decimation(Decimation* d, Arena* arena, Polyphase f, Py_ssize_t channels) noexcept nogil:
    cdef Py_ssize_t row
    d.filter = f
    d.channels = channels
    d.lesson = max(f.span, SHORTEST_LESSON) if f.span > 1 else 0
    d.kept = d.lesson + (OUTPUTS_A_MODEL - 1) * f.p // f.q + 1
    d.weights = take(arena, f.q)
    d.rings = take(arena, <long long>channels * 2 * d.kept)
    d.models = take(arena, channels * (BRIDGE_ORDER + 1))
    d.learnt_at = <int64_t*>take_bytes(arena, channels * sizeof(int64_t))
    reserve_gap_bridge(&d.bridge, arena, d.lesson)
    if d.rings != NULL:
        for row in range(f.q):
            d.weights[row] = weight_on(f.taps + row * f.span, NULL, f.span)
        seek_output(d, 0, 0)


cdef void seek_output(Decimation* d, int64_t seen, int64_t output) noexcept nogil:
    cdef Py_ssize_t i
    d.seen = seen
    d.output = output
    d.position = 0
    for i in range(d.channels * 2 * d.kept):
        d.rings[i] = NAN
    for i in range(d.channels):
        d.learnt_at[i] = -1


cdef Py_ssize_t decimate(Decimation* d, Block* block, double* out, Py_ssize_t most) noexcept nogil:
    cdef const Polyphase* f = &d.filter
    cdef Py_ssize_t channel, row, written = 0
    cdef int64_t end
    while block.rows > 0 and written < most:
        end = end_of(f, d.output)
        take_rows(d, block, min(block.rows, end - d.seen, d.kept - d.position))
        if d.seen == end:
            row = (d.output + f.lead) % f.q * f.p % f.q if f.q > 1 else 0
            for channel in range(d.channels):
                out[written * d.channels + channel] = filtered(d, channel, row)
            written += 1
            d.output += 1
    return written


cdef inline void take_rows(Decimation* d, Block* block, Py_ssize_t count) noexcept nogil:
    """Every kind of missing sample becomes NaN, which then shows in the filter's sum."""
    cdef Py_ssize_t channel, t
    cdef double* ring
    cdef double x
    for channel in range(d.channels):
        ring = d.rings + 2 * channel * d.kept + d.position
        for t in range(count):
            x = (<const double*>(block.data + channel * block.channel_stride + t * block.row_stride))[0]
            ring[t] = ring[t + d.kept] = x if is_present(x) else NAN
    block.data += count * block.row_stride
    block.rows -= count
    d.seen += count
    d.position = d.position + count if d.position + count < d.kept else 0


cdef inline double filtered(Decimation* d, Py_ssize_t channel, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t span = d.filter.span
    cdef const double* taps = d.filter.taps + row * span
    cdef const double* x = newest_inputs(d, channel, span)
    cdef double y = vec.dot(taps, x, span)
    if not isnan(y) or weight_on(taps, x, span) < d.weights[row] / 2:
        return y
    cdef const double* model = model_for_gaps(d, channel)
    bridge_straight(&d.bridge, x, span)
    bend_bridges(&d.bridge, model, x, span)
    return d.bridge.level + vec.dot(taps, d.bridge.y, span)


cdef const double* model_for_gaps(Decimation* d, Py_ssize_t channel) noexcept nogil:
    """A few outputs share the model of their first, unless samples are scarce, as after a dropout."""
    cdef int64_t first = d.output - d.output % OUTPUTS_A_MODEL
    cdef double* model = d.models + channel * (BRIDGE_ORDER + 1)
    if d.learnt_at[channel] == first:
        return model
    cdef const double* x = newest_inputs(d, channel, d.lesson + d.seen - end_of(&d.filter, first))
    if 2 * count_present(x, d.lesson) >= d.lesson:
        d.learnt_at[channel] = first
    else:
        x = newest_inputs(d, channel, d.lesson)
    learn_bridges(&d.bridge, model, x, d.lesson)
    return model


cdef inline double weight_on(const double* taps, const double* x, Py_ssize_t count) noexcept nogil:
    """The sum of |h_k| where x is present; everywhere if it is NULL."""
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(count):
        total += fabs(taps[k]) if x == NULL or not isnan(x[k]) else 0
    return total
