"""The signal that the same system would have given if its force had kept its median loudness.

With e = A y the errors of a long autoregression, and v their mean square around each sample,

    y <- (1 / A) (e sqrt(median(v) / v)),        with that gain kept within limits.

The force is evened out and not the signal, whose swelling and fading are the modes themselves. It is done
once: a second pass diverges after a loud event.
"""

from libc.math cimport NAN, sqrt

from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.screening.medians cimport median_of
from sigstab._kernels.screening.pilot cimport (
    Piece, Pilot, before_pieces, fill_by_pilot, fit_pilot, next_piece,
)
from sigstab._kernels.screening.workspace cimport WIDEST_BOX, sum_boxes

# No error is raised by more than this factor.
cdef double LARGEST_GAIN = 5
# The errors after a blow hold some of its ringing. If the blow is cut by much more, they drive the mode.
cdef double LEAST_GAIN = 1.0 / 3


cdef bint level(Cleaner* cleaner) noexcept nogil:
    cdef Pilot* pilot = &cleaner.pilot
    cdef Piece piece = before_pieces()
    if not fit_pilot(pilot, cleaner.samples, cleaner.level_order):
        return False
    fill_by_pilot(pilot, cleaner.samples)
    clear(cleaner.errors, cleaner.length)
    while next_piece(pilot, &piece):
        whiten(cleaner, &piece)
    if not find_gains(cleaner):
        return False
    piece = before_pieces()
    while next_piece(pilot, &piece):
        drive(cleaner, &piece)
    return True


cdef double* backcast(Cleaner* cleaner, const Piece* piece) noexcept nogil:
    """Begin `work` with the samples expected before the piece and its first ones; return where it starts."""
    cdef Py_ssize_t t, p = piece.order
    copy(cleaner.work + p, cleaner.pilot.y + piece.start, p)
    for t in range(p - 1, -1, -1):
        cleaner.work[t] = -vec.dot(cleaner.pilot.ar + 1, cleaner.work + t + 1, p)
    return cleaner.work + p


cdef void whiten(Cleaner* cleaner, const Piece* piece) noexcept nogil:
    cdef Py_ssize_t n = piece.stop - piece.start
    cdef double* errors = cleaner.errors + piece.start
    copy(backcast(cleaner, piece), cleaner.pilot.y + piece.start, n)
    vec.correlate(errors, cleaner.pilot.reversed_ar, cleaner.work, piece.order + 1, n)
    vec.scale(errors, piece.weight, n)


cdef bint find_gains(Cleaner* cleaner) noexcept nogil:
    """Into `sizes`. Only the errors of present samples tell the loudness, and a count is its floor."""
    cdef const double* x = cleaner.samples
    cdef double* loudness = cleaner.sizes
    cdef double* sums = cleaner.masked
    cdef double count = cleaner.count / cleaner.pilot.unit
    cdef Py_ssize_t t, box, present = 0, n = cleaner.length
    for t in range(n):
        cleaner.work[t] = cleaner.errors[t] * cleaner.errors[t] if x[t] == x[t] else 0
    sum_boxes(sums, cleaner.work, n, WIDEST_BOX)
    for t in range(n):
        present += (x[t] == x[t]) - (t >= WIDEST_BOX and x[t - WIDEST_BOX] == x[t - WIDEST_BOX])
        if t >= WIDEST_BOX - 1:
            sums[t - WIDEST_BOX + 1] /= max(present, 1)
    for t in range(n):
        box = min(max(t - WIDEST_BOX // 2, 0), n - WIDEST_BOX)
        loudness[t] = sums[box] + count * count
        cleaner.work[t] = loudness[t] if x[t] == x[t] else NAN
    cdef double usual = median_of(cleaner.work, n, cleaner.work)
    for t in range(n):
        loudness[t] = max(min(sqrt(usual / loudness[t]), LARGEST_GAIN), LEAST_GAIN)
    return usual > 0


cdef void drive(Cleaner* cleaner, const Piece* piece) noexcept nogil:
    cdef Pilot* pilot = &cleaner.pilot
    cdef Py_ssize_t t, p = piece.order, n = piece.stop - piece.start
    cdef const double* gains = cleaner.sizes + piece.start
    cdef double* x = cleaner.samples + piece.start
    cdef double* y = backcast(cleaner, piece)
    vec.scale(cleaner.work, gains[0], p)
    for t in range(n):
        y[t] = gains[t] * cleaner.errors[piece.start + t] / piece.weight
    if p > 0:
        vec.all_pole_from(cleaner.work, pilot.ar, p, p, p + n)
    for t in range(n):
        x[t] = pilot.mean + pilot.unit * y[t] if x[t] == x[t] else NAN
