"""A stream of one or more channels: rings of samples, trees of lag sums, and the latest estimates.

The trees are a function of the samples in the ring and of their absolute position. So a checkpoint
needs only those, and a thread or another machine can take up a track at any window, bit for bit.

Given a block, a stream puts off its fits until they fill a batch or the block holds no more. Its ring and
trees reach back far enough for that.
"""

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.fit.batch cimport MOST_FITS
from sigstab._kernels.fit.estimator cimport Model
from sigstab._kernels.fit.pipeline cimport (
    Plan, add_window, choose_plan, fit_batch, reserve_estimator, sliding_lag_for, take_model,
)
from sigstab._kernels.screening.survey cimport Survey, forget_surveys, reserve_surveyor, survey_next
from sigstab._kernels.stream.records cimport reserve_records, rows_from, write_record
from sigstab._kernels.stream.ring cimport (
    block_is_due,
    fill,
    finish_event,
    give_back,
    newest_samples,
    next_window_arrived,
    next_window_start,
    reserve_ring,
    seek_ring,
    window_is_due,
)
from sigstab._kernels.window.sliding_sums cimport Span, add_newest_block, shape_sums


cdef void reserve_stream(
    Stream* stream, Arena* arena, const Settings* settings, Py_ssize_t hop, Py_ssize_t channels
) noexcept nogil:
    cdef Ring* ring = &stream.ring
    cdef Py_ssize_t window = settings.length, lags = sliding_lag_for(settings) + 1
    # A taper moves with the window, so no product can be used twice.
    cdef Py_ssize_t summed = window if settings.taper == NULL else 0
    shape_sums(&ring.shape, summed, 0, lags)
    cdef double a_sample = sizeof(double) * (2 + <double>ring.shape.size / window)
    cdef double rows = 2 * sizeof(double) * (2 * settings.na + settings.nc + 11)
    cdef Plan plan = choose_plan(settings, MOST_FITS, a_sample * window * channels, a_sample * hop + rows)
    stream.depth = max(plan.windows // channels, 1)
    cdef Py_ssize_t slack = (stream.depth - 1) * hop
    shape_sums(&ring.shape, summed, slack, lags)
    reserve_ring(ring, arena, window, hop, channels, slack)
    stream.trees = take(arena, channels * ring.shape.size)
    reserve_surveyor(&stream.surveyor, arena, window, channels, settings.robust)
    reserve_estimator(&stream.estimator, arena, settings, plan)
    reserve_records(&stream.staged, arena, settings.na, settings.nc, stream.depth * channels)
    reserve_records(&stream.finished, arena, settings.na, settings.nc, stream.depth * channels)
    stream.latest = stream.finished
    seek(stream, 0, 0)


cdef void seek(Stream* stream, int64_t seen, int64_t first_estimate) noexcept nogil:
    """Forget everything. The next sample has index `seen`, and is not past that estimate's first."""
    seek_ring(&stream.ring, seen, first_estimate)
    forget_surveys(&stream.surveyor)
    # A fork may have copied the stream in the middle of a round.
    stream.has_latest, stream.rows_staged, stream.estimator.count = False, 0, 0


cdef bint finish_push(Stream* stream) noexcept nogil:
    if not handle_event(stream):
        return False
    fit_waiting(stream)
    end_round(stream, 1)
    return True


cdef Py_ssize_t feed(Stream* stream, Block* block) noexcept nogil:
    cdef Ring* ring = &stream.ring
    cdef int64_t first_end = ring.next_end
    cdef Py_ssize_t windows = 0
    while fill(ring, block):
        windows += handle_event(stream)
        if windows == stream.depth or (windows > 0 and ring.next_end - ring.seen > block.rows):
            break
    if windows == 0:
        return 0
    fit_waiting(stream)
    if is_cut_short(&stream.estimator.watch):
        ring.next_end, stream.rows_staged = first_end, 0
        give_back(ring, block)
        forget_surveys(&stream.surveyor)
        return 0
    end_round(stream, windows)
    return windows


cdef inline Span next_window(Stream* stream, Py_ssize_t channel) noexcept nogil:
    """As much of it as has arrived."""
    cdef const Ring* ring = &stream.ring
    cdef Span span
    span.start, span.length = next_window_start(ring), next_window_arrived(ring)
    span.x = newest_samples(ring, channel, span.length)
    span.shape = &ring.shape if ring.shape.heights > 0 else NULL
    span.nodes = stream.trees + channel * ring.shape.size
    return span


cdef bint handle_event(Stream* stream) noexcept nogil:
    """Sum a block or add a window to the batch, or both, and return whether a window was complete."""
    cdef Ring* ring = &stream.ring
    cdef bint complete = window_is_due(ring)
    cdef Py_ssize_t channel
    cdef Span span
    cdef Survey survey
    for channel in range(ring.channels):
        span = next_window(stream, channel)
        if block_is_due(ring):
            add_newest_block(&span, &stream.estimator.fits.window.summer)
        if complete:
            survey = survey_next(&stream.surveyor, channel, span.x, span.start, span.length)
            if add_window(&stream.estimator, &span, survey):
                fit_waiting(stream)
                if is_cut_short(&stream.estimator.watch):
                    break
    finish_event(ring)
    return complete


cdef void fit_waiting(Stream* stream) noexcept nogil:
    cdef Estimator* estimator = &stream.estimator
    cdef Py_ssize_t first = stream.rows_staged
    cdef const Model* model
    stream.rows_staged += estimator.count
    fit_batch(estimator)
    while estimator.count > 0:
        model = take_model(estimator)
        write_record(&stream.staged, first + estimator.count, model, 0)


cdef void end_round(Stream* stream, Py_ssize_t windows) noexcept nogil:
    cdef Py_ssize_t i, channel, channels = stream.ring.channels
    for i in range(windows):
        for channel in range(channels):
            stream.staged.end[i * channels + channel] = stream.ring.next_end - (windows - i) * stream.ring.hop
    stream.finished, stream.staged = stream.staged, stream.finished
    stream.latest = rows_from(&stream.finished, (windows - 1) * channels)
    stream.has_latest, stream.rows_staged = True, 0
