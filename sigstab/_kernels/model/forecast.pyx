"""The state at the end of a record, and the samples that it foretells.

The errors on the way are not wanted, which allows two short cuts. Samples that 1 / C has forgotten
are not read. And in direct form a run without gaps is taken in one leap: if the state before it is
x + S u with white u, its shocks are e - R u, where e = A y / C starts from x and R is the response of
1 / C to the columns of S. So u is a least-squares problem, which Gram-Schmidt on [I; R] solves. That
leaves the smoothed shocks in e and their uncertainty in R, and their last rows give the new x and S.

Sample t + k is then h'F^(k-1) (x + S u) plus the response to the shocks between.
"""

from libc.math cimport sqrt

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.model.direct_kalman cimport DirectKalman, observe, observe_steadily, row_of
from sigstab._kernels.model.kalman cimport (
    Record,
    Kalman,
    centre_run,
    choose_basis,
    count_work,
    is_missing,
    observe_evenly,
    pass_missing,
    start_at_rest,
    start_stationary,
    step_back,
)

cdef enum:
    RUN = 512
    SHORTEST_LEAP = 24
    FIRST_TRY = 1024


cdef void reserve_forecaster(Forecaster* work, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil:
    cdef Py_ssize_t size = max(na, nc, 1)
    work.run = max(RUN, size)
    work.y = take(arena, work.run)
    work.columns = take(arena, (nc + 1) * (nc + work.run))
    work.vectors = take(arena, 4 * (size + 1))
    work.spent = NULL


cdef int catch_up(
    Forecaster* work, Kalman* f, const double* ar, const double* ma, Record record, Py_ssize_t horizon
) except -1 nogil:
    cdef Py_ssize_t start, length = FIRST_TRY
    choose_basis(f, ma, horizon)
    start = last_run(record, f.memory)
    if start >= 0:
        start_at_rest(f, ar, ma)
        take_from(work, f, record, start)
        return 1
    # Once S has died away, samples before the start would change nothing.
    while True:
        start = record.length - length if record.length > 2 * length else 0
        if not start_stationary(f, ar, ma):
            return 0
        if take_from(work, f, record, start) or start == 0:
            return 1
        length *= 4


cdef Py_ssize_t last_run(Record record, Py_ssize_t length) noexcept nogil:
    """Where the last so many samples without a gap begin, or -1."""
    cdef Py_ssize_t t = record.length, stop = record.length
    while stop >= length:
        if stop - t == length:
            return t
        t -= 1
        if is_missing(&record, t):
            stop = t
    return -1


cdef int take_from(Forecaster* work, Kalman* f, Record record, Py_ssize_t t) except -1 nogil:
    """Returns whether S died away at any point."""
    cdef DirectKalman* p = &f.predictor
    cdef Py_ssize_t count
    cdef bint died = False
    while t < record.length:
        # In direct form each sample takes a row off S, down to nc.
        count = centre_run(work.y, record, t, min(p.rows - p.nc, 64) if p.rows > p.nc else work.run)
        count_work(f, count + 1, work.spent)
        if count == 0:
            pass_missing(f)
        elif f.in_ladder:
            observe_evenly(f, work.columns, NULL, work.y, count)
        elif 0 < p.columns <= p.rows == p.nc and count >= max(p.size, SHORTEST_LEAP):
            leap(p, work.columns, work.y, count)
        else:
            observe(p, work.columns, NULL, work.y, count)
        died |= p.columns == 0
        t += max(count, 1)
    return died


cdef void leap(DirectKalman* p, double* columns, const double* y, Py_ssize_t n) noexcept nogil:
    """Each column, and after them e, has the entries of I before its n samples."""
    cdef Py_ssize_t i, j, nc = p.nc, count = p.columns, height = count + n
    cdef double* shocks = columns + count * height
    cdef double* column
    cdef double* other
    cdef double inverse, entry, share = 0, energy = 0
    clear(columns, count * height + count)
    for j in range(count):
        column = columns + j * height
        column[j] = 1
        for i in range(nc):
            column[count + i] = row_of(p, i)[j]
    for j in range(1, count, 2):
        vec.all_pole_pair(columns + (j - 1) * height + count, columns + j * height + count, p.ma, nc, n)
    if count % 2:
        vec.all_pole(shocks - n, p.ma, nc, n)
    observe_steadily(p, shocks + count, y, n)

    for j in range(count):
        column = columns + j * height
        inverse = 1 / vec.dot(column, column, height)
        for i in range(j + 1, count + 1):  # e comes last, and its share is used below
            other = columns + i * height
            share = vec.dot(other, column, height) * inverse
            vec.add_scaled(other, -share, column, height)
        for i in range(nc):
            entry = vec.reverse_dot(p.ma + i + 1, column + height - (nc - i), nc - i)
            p.state[i] -= share * entry
            row_of(p, i)[j] = entry * sqrt(inverse)
            energy += entry * entry * inverse
    if energy < p.negligible:
        p.rows = p.columns = 0


cdef int predict_next(
    Forecaster* work,
    Kalman* f,
    const double* ar,
    const double* ma,
    double sigma2,
    Record record,
    Predictions out,
) except -1 nogil:
    cdef const DirectKalman* p = &f.predictor
    cdef double* taps = work.vectors  # h'F^(k-1)
    cdef double response, from_shocks = 1, sigma = sqrt(sigma2)
    cdef Py_ssize_t k
    if not catch_up(work, f, ar, ma, record, record.length):
        return 0
    copy(taps, f.output, p.size)
    taps[p.size] = 0
    for k in range(out.steps):
        out.means[k * out.stride] = record.mean + dot(taps, p.state, p.size)
        out.errors[k * out.stride] = sigma * sqrt(from_shocks + variance_along(p, taps))
        response = step_back(f, taps, 0)
        from_shocks += response * response
        if k % 64 == 63:
            count_work(f, 64, work.spent)
    return 1
