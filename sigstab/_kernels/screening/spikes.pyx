"""Samples that cannot be reconciled with their neighbours.

Under an autoregression A, a sample's error given all the others is in proportion to the two-sided error

    u = A(q) A(1/q) y / |a|,

which has the innovations' variance. Each round fits A without the samples marked so far, fills those in, and
marks the peaks of |u|. Large second differences are hidden from every A, and from the deviation that |u| is
held against: outliers would otherwise teach the one and raise the other, and so pass. But only |u| marks.

A real kick also has a large u. Unlike a bad sample it leaves large errors once it is filled in, and the
system rings after it. Those marks are taken back, since without its cause the ringing looks undamped.
"""

from libc.math cimport NAN, fabs, sqrt
from libc.string cimport memset

from sigstab._kernels.core.vector cimport clear, vec
from sigstab._kernels.screening.medians cimport deviation_from, find_deviations, flag_large, median_of
from sigstab._kernels.screening.pilot cimport (
    Piece, Pilot, before_pieces, fill_by_pilot, fit_pilot, next_piece,
)
from sigstab._kernels.screening.workspace cimport sum_boxes


cdef enum:
    HIDDEN = 1
    MARKED = 2
    LARGE = 4
    PROPOSED = 8

    MOST_ROUNDS = 8
    JOINED = 8  # flags this close are one burst
    RINGING = 32  # samples after a kick


# In robust deviations
cdef double SUSPECT = 4
cdef double OUTLIER = 5
# After a kick, the steps have this many times their usual power, and the errors this much for each order.
cdef double LOUD = 3
cdef double TRACE = 5


cdef Py_ssize_t drop_spikes(Cleaner* cleaner) noexcept nogil:
    cdef Py_ssize_t t, dropped = 0
    cdef int turn
    memset(cleaner.flags, 0, cleaner.length)
    cdef bint any_hidden = hide_suspects(cleaner)
    for turn in range(MOST_ROUNDS + 1):
        if not learn_usual_errors(cleaner):
            break
        if any_hidden:
            find_errors(cleaner, without(cleaner, MARKED))
        if turn == MOST_ROUNDS or not mark_peaks(cleaner):
            if turn > 0:
                release_kicks(cleaner)
            break
    for t in range(cleaner.length):
        if cleaner.flags[t] & MARKED and cleaner.samples[t] == cleaner.samples[t]:
            cleaner.samples[t] = NAN
            dropped += 1
    return dropped


cdef const double* without(Cleaner* cleaner, int flags) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(cleaner.length):
        cleaner.masked[t] = NAN if cleaner.flags[t] & flags else cleaner.samples[t]
    return cleaner.masked


cdef Py_ssize_t join(unsigned char* flags, Py_ssize_t n, unsigned char flag) noexcept nogil:
    """Flag the short stretches between flags too, and return how many there are in all."""
    cdef Py_ssize_t t, between, last = -JOINED - 1, count = 0
    for t in range(n):
        if flags[t] & flag:
            for between in range(last + 1 if t - last <= JOINED else t, t + 1):
                flags[between] |= flag
                count += 1
            last = t
    return count


cdef bint hide_suspects(Cleaner* cleaner) noexcept nogil:
    cdef const double* x = cleaner.samples
    cdef Py_ssize_t t, n = cleaner.length - 2
    for t in range(n):
        cleaner.sizes[t] = fabs((x[t + 2] - x[t + 1]) - (x[t + 1] - x[t]))
    find_deviations(cleaner.deviations, cleaner.sizes, n, cleaner.count, cleaner.work)
    flag_large(cleaner.flags, LARGE, cleaner.sizes, n, SUSPECT, cleaner.deviations)
    for t in range(n - 1, -1, -1):
        if cleaner.flags[t] & LARGE:
            cleaner.flags[t] = cleaner.flags[t + 1] = cleaner.flags[t + 2] = HIDDEN
    return join(cleaner.flags, cleaner.length, HIDDEN) > 0


cdef bint learn_usual_errors(Cleaner* cleaner) noexcept nogil:
    """Fit A, and find the deviations of |u|. Returns False if nothing is left to fit."""
    cdef Pilot* pilot = &cleaner.pilot
    cdef const double* trusted = without(cleaner, HIDDEN | MARKED)
    if not fit_pilot(pilot, trusted, cleaner.spike_order):
        return False
    find_errors(cleaner, trusted)
    # Rounding to whole counts gives errors of this size, even where most of them are 0.
    cdef double rounding = cleaner.count / pilot.unit * pilot.norm / 2
    find_deviations(cleaner.deviations, cleaner.sizes, cleaner.length, rounding, cleaner.work)
    return True


cdef void find_errors(Cleaner* cleaner, const double* x) noexcept nogil:
    """Set the one-sided errors, which are NaN where there is none, and |u|, NaN where there is no sample."""
    cdef Pilot* pilot = &cleaner.pilot
    cdef Piece piece = before_pieces()
    cdef Py_ssize_t t
    fill_by_pilot(pilot, x)
    for t in range(cleaner.length):
        cleaner.errors[t] = cleaner.sizes[t] = NAN
    while next_piece(pilot, &piece):
        filter_both_ways(cleaner, &piece)
    for t in range(cleaner.length):
        cleaner.sizes[t] = fabs(cleaner.sizes[t]) if x[t] == x[t] else NAN


cdef void filter_both_ways(Cleaner* cleaner, const Piece* piece) noexcept nogil:
    """Within the order of either end, u sums the errors that there are: backward ones at the start."""
    cdef Py_ssize_t t, p = piece.order, n = piece.stop - piece.start
    cdef const double* a = cleaner.pilot.ar
    cdef const double* y = cleaner.pilot.y + piece.start
    cdef double* forward = cleaner.errors + piece.start
    cdef double* u = cleaner.sizes + piece.start
    cdef double* backward = cleaner.work
    cdef double norm = 0
    vec.correlate(forward + p, cleaner.pilot.reversed_ar, y, p + 1, n - p)
    vec.scale(forward + p, piece.weight, n - p)
    vec.correlate(u + p, a, forward + p, p + 1, n - 2 * p)
    vec.scale(u + p, 1 / sqrt(vec.dot(a, a, p + 1)), n - 2 * p)
    vec.correlate(backward, a, y, p + 1, p)
    for t in range(p):
        norm += a[t] * a[t]
        u[t] = piece.weight * vec.reverse_dot(a, backward, t + 1) / sqrt(norm)
        u[n - 1 - t] = vec.dot(a, forward + n - 1 - t, t + 1) / sqrt(norm)


cdef bint mark_peaks(Cleaner* cleaner) noexcept nogil:
    """Returns False, with the marks as they were, if none is new or they would cover over a quarter."""
    cdef unsigned char* flags = cleaner.flags
    cdef Py_ssize_t t, n = cleaner.length
    cdef bint any_new = False
    flag_large(flags, LARGE, cleaner.sizes, n, OUTLIER, cleaner.deviations)
    for t in range(n):
        if flags[t] & LARGE and is_peak(cleaner.sizes, n, t, cleaner.pilot.order):
            flags[t] |= PROPOSED
            any_new = True
        elif flags[t] & MARKED:
            flags[t] |= PROPOSED
    if not any_new or 4 * join(flags, n, PROPOSED) > n:
        return False
    for t in range(n):
        flags[t] = flags[t] & HIDDEN | (MARKED if flags[t] & PROPOSED else 0)
    return True


cdef inline bint is_peak(const double* sizes, Py_ssize_t n, Py_ssize_t t, Py_ssize_t reach) noexcept nogil:
    """An outlier also raises the errors of its neighbours, but mostly to under half of its own."""
    cdef Py_ssize_t other
    for other in range(max(t - reach, 0), min(t + reach + 1, n)):
        if sizes[other] > 2 * sizes[t]:
            return False
    return True


cdef void release_kicks(Cleaner* cleaner) noexcept nogil:
    cdef Py_ssize_t t, start, stop = 0, n = cleaner.length, p = cleaner.pilot.order
    cdef const double* power = cleaner.sizes
    cdef double trace
    for t in range(n):
        cleaner.sizes[t] = fabs(cleaner.errors[t])
    cdef double noise = deviation_from(median_of(cleaner.sizes, n, cleaner.work))
    cdef double usual_power = find_step_power(cleaner)
    while stop < n:
        start = stop
        while stop < n and cleaner.flags[stop] & MARKED:
            stop += 1
        if stop > start and power[min(stop, n - RINGING)] > LOUD * usual_power:
            trace = 0
            for t in range(max(start - p, 0), min(stop + p, n)):
                if cleaner.errors[t] == cleaner.errors[t]:
                    trace += cleaner.errors[t] * cleaner.errors[t]
            if trace > TRACE * p * noise * noise:
                memset(cleaner.flags + start, 0, stop - start)
        stop += 1


cdef double find_step_power(Cleaner* cleaner) noexcept nogil:
    """Put the power of the steps from each sample on in `sizes`, and return its median."""
    cdef Pilot* pilot = &cleaner.pilot
    cdef Piece piece = before_pieces()
    cdef double* steps = cleaner.work
    cdef Py_ssize_t t, n = cleaner.length
    clear(steps, n)
    while next_piece(pilot, &piece):
        for t in range(piece.start + 1, piece.stop):
            steps[t] = (pilot.y[t] - pilot.y[t - 1]) * (pilot.y[t] - pilot.y[t - 1])
    sum_boxes(cleaner.sizes, steps, n, RINGING)
    for t in range(n - RINGING + 1):
        steps[t] = cleaner.sizes[t] if pilot.x[t + RINGING // 2] == pilot.x[t + RINGING // 2] else NAN
    return median_of(steps, n - RINGING + 1, steps)
