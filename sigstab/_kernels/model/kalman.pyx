"""The Kalman filter over a record, in a basis that keeps its digits.

In any basis the model is  y = h.x + e,  x <- F x + b e.  The direct form (direct_kalman.pyx) is the fastest,
but its rounding passes through 1 / C, which amplifies it by 10^10 if zeros cluster, as those of an
oversampled signal do. Such a model is run in the ladder's basis, where F is a chain of rotations and
the stationary state is white. With covariance S S', p = S'h, f = 1 + p.p and v = y - h.x, a step is

    x <- F (x + S p v / f) + b v / f,        S <- F (S - S p p' / (f + sqrt(f))) - b p' / sqrt(f),

and at a missing sample x <- F x, S <- [F S, b].

The coefficients of z^m mod C say what is left of an error m samples later. Their peak chooses the basis.
"""

from libc.math cimport NAN, log, sqrt

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.core.sequences cimport convolve, largest
from sigstab._kernels.core.vector cimport clear, copy, short_dot, vec
from sigstab._kernels.model.ladder cimport pull_back, to_ladder
from sigstab._kernels.model.direct_kalman cimport (
    DirectKalman, compress, load_model, observe, observe_each, reserve_direct, row_of, skip, start_direct,
)

cdef double LARGEST_GROWTH = 100
cdef double FORGOTTEN = 1e-13

cdef enum:
    RUN = 1024  # samples centred at a time


cdef void reserve_filter(Kalman* f, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil:
    reserve_direct(&f.predictor, arena, na, nc)
    f.output = take(arena, f.predictor.size + 1)
    f.input = take(arena, f.predictor.size + 1)
    f.along = take(arena, f.predictor.stride)
    f.work = take(arena, f.predictor.stride)


cdef void choose_basis(Kalman* f, const double* ma, Py_ssize_t horizon) noexcept nogil:
    cdef Py_ssize_t nc = f.predictor.nc, m = nc
    cdef double* power = f.along  # z^m mod C, up to its sign
    cdef double before = 1, left
    f.in_ladder = False
    f.memory = f.predictor.size
    if nc == 0:
        return
    copy(power, ma + 1, nc)
    left = largest(power, nc - 1)
    while FORGOTTEN < left <= LARGEST_GROWTH and m < horizon:
        square_modulo(power, ma, nc, f.work)
        before, left, m = left, largest(power, nc - 1), 2 * m
    if left <= FORGOTTEN:
        # The decay from m / 2 to m is nearly exponential.
        left = max(left, 1e-30)
        f.memory += m - <Py_ssize_t>(m // 2 * log(left / FORGOTTEN) / log(left / before))
    else:
        f.memory = horizon + 1
        f.in_ladder = not left <= LARGEST_GROWTH


cdef void square_modulo(double* power, const double* c, Py_ssize_t nc, double* square) noexcept nogil:
    cdef Py_ssize_t i, j
    convolve(square, power, nc - 1, power, nc - 1)
    for i in range(nc - 1):
        for j in range(1, nc + 1):
            square[i + j] -= square[i] * c[j]
    copy(power, square + nc - 1, nc)


cdef bint start_stationary(Kalman* f, const double* ar, const double* ma) noexcept nogil:
    cdef DirectKalman* p = &f.predictor
    cdef Py_ssize_t i
    if not f.in_ladder:
        if not start_direct(p, ar, ma):
            return False
        describe_direct_form(f)
        return True
    if not to_ladder(&p.ladder, ar, p.na, ma, p.nc):
        return False
    load_model(p, ar, ma)
    pull_back(&p.ladder, f.output, p.ladder.taps)
    f.output_energy = vec.dot(f.output, f.output, p.size)
    clear(f.input, p.size + 1)
    step_forward(f, f.input, 1)
    for i in range(p.size):
        clear(row_of(p, i), p.size)
        row_of(p, i)[i] = 1
    p.rows = p.columns = p.size
    return True


cdef void start_at_rest(Kalman* f, const double* ar, const double* ma) noexcept nogil:
    load_model(&f.predictor, ar, ma)
    describe_direct_form(f)


cdef void describe_direct_form(Kalman* f) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(f.predictor.size):
        f.output[i] = i == 0
        f.input[i] = f.predictor.ma[i + 1] - f.predictor.ar[i + 1]


cdef void observe_evenly(
    Kalman* f, double* errors, double* scales, const double* y, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t t
    cdef double scale, error
    if not f.in_ladder:
        observe_each(&f.predictor, errors, scales, y, n)
        return
    for t in range(n):
        error, scale = y[t] - output_of(f, f.predictor.state), 1
        if f.predictor.columns == 0:
            step_forward(f, f.predictor.state, error)
        else:
            scale = update_in_ladder(f, error)
            error /= scale
        errors[t] = error
        if scales != NULL:
            scales[t] = scale


cdef double update_in_ladder(Kalman* f, double error) noexcept nogil:
    """One sample's step of x and S. Returns sqrt(f)."""
    cdef DirectKalman* p = &f.predictor
    cdef Py_ssize_t i, j
    cdef double variance = project_spread(f), scale = sqrt(variance)
    cdef double d, weighted = error / variance, potter = 1 / (variance + scale), inverse = 1 / scale
    for i in range(p.size):
        d = short_dot(row_of(p, i), f.along, p.columns)
        p.state[i] += d * weighted
        vec.add_scaled(row_of(p, i), -d * potter, f.along, p.columns)
    step_forward(f, p.state, weighted)
    for j in range(p.columns):
        f.along[j] *= -inverse
    rotate_spread(p, f.along)
    if variance - 1 <= p.negligible and spread_energy(p) * f.output_energy < p.negligible:
        p.rows = p.columns = 0
    elif p.columns > p.size + p.size // 4:
        compress(p)
    return scale


cdef double project_spread(Kalman* f) noexcept nogil:
    """Set p = S'h, and return f."""
    cdef DirectKalman* p = &f.predictor
    cdef Py_ssize_t i
    clear(f.along, p.columns)
    for i in range(p.rows if f.in_ladder else min(p.rows, 1)):
        vec.add_scaled(f.along, f.output[i], row_of(p, i), p.columns)
    return 1 + short_dot(f.along, f.along, p.columns)


cdef void rotate_spread(DirectKalman* p, double* shocks) noexcept nogil:
    """S <- F S + b shocks', row by row, so that the columns do not wait for each other."""
    cdef Py_ssize_t m, j
    cdef double k, cosine, entry
    cdef double* row
    for m in range(p.size - 1, -1, -1):
        row, k, cosine = row_of(p, m), p.ladder.k[m], p.ladder.cosine[m]
        for j in range(p.columns):
            entry = row[j]
            row[p.stride + j] = k * shocks[j] + cosine * entry
            shocks[j] = cosine * shocks[j] - k * entry
    copy(p.spread, shocks, p.columns)


cdef double spread_energy(const DirectKalman* p) noexcept nogil:
    cdef double energy = 0
    cdef Py_ssize_t i
    for i in range(p.rows):
        energy += short_dot(row_of(p, i), row_of(p, i), p.columns)
    return energy


cdef void pass_missing(Kalman* f) noexcept nogil:
    cdef DirectKalman* p = &f.predictor
    cdef Py_ssize_t i
    if not f.in_ladder:
        skip(p)
        return
    if p.columns == p.stride:
        compress(p)
    step_forward(f, p.state, 0)
    for i in range(p.size):
        row_of(p, i)[p.columns] = 0
    clear(f.along, p.columns)
    f.along[p.columns] = 1
    p.rows = p.size
    p.columns += 1
    rotate_spread(p, f.along)


cdef double next_covariances(Kalman* f, double* gain) noexcept nogil:
    """The gain is F S p + b."""
    cdef DirectKalman* p = &f.predictor
    cdef Py_ssize_t i
    cdef double variance = project_spread(f)
    clear(gain, p.size + 1)
    for i in range(p.rows):
        gain[i] = short_dot(row_of(p, i), f.along, p.columns)
    step_forward(f, gain, 1)
    return variance


cdef int filter_record(
    Kalman* f, double* errors, double* scales, Record record, bint evenly, long long* spent
) except -1 nogil:
    cdef double[RUN] y
    cdef Py_ssize_t count, t = 0, most = RUN if f.predictor.size < 64 else RUN // 8
    while t < record.length:
        count = centre_run(y, record, t, most if f.predictor.columns > 0 else RUN)
        count_work(f, count + 1, spent)
        if count == 0:
            pass_missing(f)
            errors[t] = NAN
            if scales != NULL:
                scales[t] = NAN
        elif evenly or f.in_ladder:
            observe_evenly(f, errors + t, scales + t if scales != NULL else NULL, y, count)
        else:
            observe(&f.predictor, errors + t, scales + t if scales != NULL else NULL, y, count)
        t += max(count, 1)
    return 0


cdef void save_filter(const Kalman* f, double* out) noexcept nogil:
    cdef const DirectKalman* p = &f.predictor
    cdef Py_ssize_t i
    out[0], out[1], out[2] = f.in_ladder, p.rows, p.columns
    copy(out + 3, p.state, p.size)
    for i in range(p.rows):
        copy(out + 3 + p.size + i * p.columns, row_of(p, i), p.columns)


cdef bint resume_filter(
    Kalman* f, const double* ar, const double* ma, const double* saved, Py_ssize_t count
) noexcept nogil:
    cdef DirectKalman* p = &f.predictor
    cdef Py_ssize_t i
    if count < 3 or not (0 <= saved[1] <= p.size and 0 <= saved[2] <= p.stride):
        return False
    f.in_ladder = saved[0] != 0
    if not start_stationary(f, ar, ma):
        return False
    p.rows, p.columns = <Py_ssize_t>saved[1], <Py_ssize_t>saved[2]
    cdef Py_ssize_t fewest_rows = p.size if f.in_ladder else max(p.nc, 1)
    if saved_size(f) > count or (p.rows < fewest_rows if p.columns > 0 else p.rows > 0):
        return False
    copy(p.state, saved + 3, p.size)
    for i in range(p.rows):
        copy(row_of(p, i), saved + 3 + p.size + i * p.columns, p.columns)
    return True


cdef int count_work(const Kalman* f, Py_ssize_t samples, long long* spent) except -1 nogil:
    if spent != NULL:
        allow_interrupt(spent, 4 * <long long>samples * (f.predictor.size + 4) * (f.predictor.columns + 1))
    return 0
