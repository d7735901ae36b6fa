"""The expectation step for a window with many holes.

The holes get their conditional means under a model, and the covariances of their errors go to the doubt. Lag
sums with the doubt added are then what the whole window's are expected to be.

Let F_l and B_l be the taps of the model's forward and backward filters, scaled to errors of unit covariance.
By the formula of Gohberg and Heinig, the inverse covariance of a run of n > p rows has the blocks

    Q[t, t - k] = sum over l <= min(p - k, n - 1 - t) of F_l' F_(l+k)  -  sum over l < p - t of B_l' B_(l+k).

The holes' part of Q is banded. Its inverse is their covariance, and their means are where Q y is zero. Holes
that do not fit in the workspace together are taken in turn, each lot given the latest values of the others.
"""

from libc.math cimport sqrt

from sigstab._kernels.core.arena cimport take, take_indices
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport clear, padded, vec
from sigstab._kernels.joint.envelope cimport add_row, entries_of, factor, invert, reserve_envelope, solve
from sigstab._kernels.joint.lattice cimport backward_tap, forward_tap
from sigstab._kernels.joint.matrix cimport multiply, plain, reshape, row_of, take_matrix
from sigstab._kernels.joint.samples cimport sample


cdef enum:
    LEAST_BAND = 1 << 16
    LARGEST_BAND = 1 << 22


cdef struct Run:
    double* y
    Py_ssize_t length


cdef void reserve_filler(
    Filler* filler,
    Arena* arena,
    Py_ssize_t length,
    Py_ssize_t channels,
    Py_ssize_t lags,
    const Watch* watch,
) noexcept nogil:
    cdef long long samples = <long long>length * channels, widest = (lags + 1) * channels
    cdef Py_ssize_t band = min(max(8 * widest * widest, LEAST_BAND), LARGEST_BAND, samples * widest)
    cdef Py_ssize_t most = min(samples, band // 8 + 8)
    filler.watch, filler.lags = watch, lags
    filler.y = take(arena, samples)
    filler.level = take(arena, channels)
    filler.doubt = take_matrix(arena, widest, channels)
    filler.channels = take_indices(arena, channels)
    filler.forward = take_matrix(arena, channels, (lags + 1) * padded(channels))
    filler.backward = take_matrix(arena, channels, (lags + 1) * padded(channels))
    filler.precision = take_matrix(arena, channels, 2 * widest)
    reserve_envelope(&filler.envelope, arena, band, most)
    filler.times = take_indices(arena, most)
    filler.members = take_indices(arena, most)
    filler.change = take(arena, most)


cdef void start_filling(Filler* filler, const Samples* s) noexcept nogil:
    filler.given = s[0]
    filler.filled = Samples(filler.y, s.channels, 1, s.channels, s.start, s.length, NULL, NULL)
    clear(filler.y, s.length * s.channels)
    clear(filler.level, s.channels)
    reshape(&filler.doubt, (filler.lags + 1) * s.channels, s.channels)


cdef void load_channel(Filler* filler, Py_ssize_t channel) noexcept nogil:
    cdef Py_ssize_t t
    cdef double x
    for t in range(filler.given.length):
        x = sample(&filler.given, t, channel)
        filler.y[t * filler.given.channels + channel] = x - filler.level[channel] if is_present(x) else 0


cdef void recentre(Filler* filler, const double* mean) noexcept nogil:
    cdef Py_ssize_t t, d = filler.given.channels
    vec.add_scaled(filler.level, 1, mean, d)
    for t in range(filler.given.length):
        vec.add_scaled(filler.y + t * d, -1, mean, d)
    reshape(&filler.doubt, (filler.lags + 1) * d, d)


cdef void fill(Filler* filler, const Lattice* lattice, Py_ssize_t first, const Runs* runs) noexcept nogil:
    cdef Py_ssize_t i, t, member, start
    cdef Run run
    use_model(filler, lattice, first)
    for i in range(runs.count):
        start = runs.starts[i]
        run = Run(filler.y + start * filler.given.channels, runs.stops[i] - start)
        filler.envelope.rows = 0
        for t in range(run.length):
            for member in range(filler.count):
                if is_present(sample(&filler.given, start + t, filler.channels[member])):
                    continue
                if not add_hole(filler, t, member):
                    settle_holes(filler, &run)
                    if is_cut_short(filler.watch):
                        return
                    add_hole(filler, t, member)
        settle_holes(filler, &run)


cdef void use_model(Filler* filler, const Lattice* lattice, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t i, j, k, p = lattice.order, count = lattice.d, d = filler.given.channels
    cdef Matrix forward, backward
    cdef double entry
    filler.order, filler.count, filler.width = p, count, lattice.width
    for k in range(p + 1):
        forward = Matrix(filler.forward.at + k * filler.width, filler.forward.step)
        backward = Matrix(filler.backward.at + k * filler.width, filler.backward.step)
        multiply(forward, plain(lattice.whitener), forward_tap(lattice, k), count, count, count)
        multiply(backward, plain(lattice.whitener), backward_tap(lattice, k), count, count, count)
    for i in range(count):
        filler.channels[i] = first + lattice.moments.live[i]
        clear(row_of(filler.precision, i), (2 * p + 1) * d)
    for i in range(count):
        for j in range(count):
            for k in range(p + 1):
                entry = tap_products(filler, filler.forward, i, j, k, p - k + 1)
                row_of(filler.precision, i)[(p - k) * d + filler.channels[j]] = entry
                row_of(filler.precision, j)[(p + k) * d + filler.channels[i]] = entry


cdef inline double tap_products(
    const Filler* filler, Matrix taps, Py_ssize_t i, Py_ssize_t j, Py_ssize_t k, Py_ssize_t terms
) noexcept nogil:
    """Entry (i, j) of the sum over l < terms of tap_l' tap_(l+k)"""
    return vec.dot(row_of(taps, i), row_of(taps, j) + k * filler.width, terms * filler.width)


cdef double precision_of(
    const Filler* filler, const Run* run, Py_ssize_t t, Py_ssize_t i, Py_ssize_t earlier, Py_ssize_t j
) noexcept nogil:
    """Entry (i, j) of Q[t, earlier]"""
    cdef Py_ssize_t p = filler.order, k = t - earlier
    if k > p:
        return 0
    if t >= p and earlier < run.length - p:
        return row_of(filler.precision, i)[(p - k) * filler.given.channels + filler.channels[j]]
    cdef double entry = tap_products(filler, filler.forward, i, j, k, min(p - k + 1, run.length - t))
    return entry - tap_products(filler, filler.backward, i, j, k, p - t) if t < p else entry


cdef double pull_on(const Filler* filler, const Run* run, Py_ssize_t t, Py_ssize_t i) noexcept nogil:
    """Its entry of Q y"""
    cdef Py_ssize_t u, j, p = filler.order, d = filler.given.channels
    cdef double entry, total = 0
    if p <= t < run.length - p:
        return vec.dot(row_of(filler.precision, i), run.y + (t - p) * d, (2 * p + 1) * d)
    for u in range(max(t - p, 0), min(t + p + 1, run.length)):
        for j in range(filler.count):
            entry = precision_of(filler, run, t, i, u, j) if u <= t else precision_of(filler, run, u, j, t, i)
            total += entry * run.y[u * d + filler.channels[j]]
    return total


cdef bint add_hole(Filler* filler, Py_ssize_t t, Py_ssize_t member) noexcept nogil:
    """False if it does not fit, or has nothing to do with those in hand"""
    cdef Py_ssize_t row = filler.envelope.rows, first = filler.envelope.first[row - 1] if row > 0 else 0
    while first < row and t - filler.times[first] > filler.lags:
        first += 1
    if (row > 0 and first == row) or not add_row(&filler.envelope, first):
        return False
    filler.times[row], filler.members[row] = t, member
    return True


cdef void settle_holes(Filler* filler, const Run* run) noexcept nogil:
    """Those in hand. If rounding defeats the factorisation, they keep their values."""
    cdef Envelope* e = &filler.envelope
    cdef Py_ssize_t r, c, t, i, d = filler.given.channels
    for r in range(e.rows):
        t, i = filler.times[r], filler.members[r]
        filler.change[r] = pull_on(filler, run, t, i)
        for c in range(e.first[r], r + 1):
            entries_of(e, r)[c] = precision_of(filler, run, t, i, filler.times[c], filler.members[c])
        if r % 64 == 63 and is_cut_short(filler.watch):
            break
    else:
        if factor(e, filler.watch):
            solve(e, filler.change)
            invert(e, filler.watch)
            for r in range(e.rows):
                run.y[filler.times[r] * d + filler.channels[filler.members[r]]] -= filler.change[r]
                add_doubt(filler, run, r)
    e.rows = 0


cdef inline void add_doubt(Filler* filler, const Run* run, Py_ssize_t r) noexcept nogil:
    cdef Py_ssize_t c, j, lag, i = filler.channels[filler.members[r]]
    cdef double covariance, share = share_counted(filler, run, filler.times[r])
    for c in range(filler.envelope.first[r], r + 1):
        j, lag = filler.channels[filler.members[c]], filler.times[r] - filler.times[c]
        covariance = entries_of(&filler.envelope, r)[c]
        covariance *= sqrt(share * share_counted(filler, run, filler.times[c]))
        row_of(filler.doubt, lag * filler.given.channels + i)[j] += covariance
        if lag == 0 and c != r:
            row_of(filler.doubt, j)[i] += covariance


cdef inline double share_counted(const Filler* filler, const Run* run, Py_ssize_t t) noexcept nogil:
    """Of the errors that row t enters, those that lie wholly in the run. Lag sums would count them all."""
    cdef Py_ssize_t p = filler.order
    return (min(t + p, run.length - 1) - max(t, p) + 1) / (p + 1.0)
