"""Exact prediction from a finite record with gaps: the steps of a square-root Kalman filter in direct form.

With unit noise e, the model in transposed direct form is

    y = x_0 + e,        x_(i-1) <- x_i - a_i y + c_i e.

The state x has covariance S S'. With p the first row of S, a sample has the prediction error
v = y - x_0, of variance f = 1 + p.p, and with d_i = S_i . p Potter's update and the time step are

    x_(i-1) <- x_i - a_i y + (c_i + d_i) v / f,
    S_(i-1) <- S_i - (c_i / sqrt(f) + d_i / (f + sqrt(f))) p.

A missing sample adds the column c - a to S. Samples make S die away as the response of 1 / C does,
and once it is gone v is simply A y / C.
"""

from libc.math cimport log, sqrt

from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.vector cimport clear, copy, short_dot, vec
from sigstab._kernels.model.ladder cimport pull_back, reserve_ladder, to_ladder

cdef double LARGEST_PRODUCT = 1e100

cdef enum:
    SMALL = 4


cdef void reserve_direct(DirectKalman* p, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil:
    p.na = na
    p.nc = nc
    p.negligible = 1e-18
    p.size = max(na, nc, 1)
    p.stride = 2 * p.size
    p.ar = take(arena, p.size + 1)
    p.ma = take(arena, p.size + 1)
    p.state = take(arena, p.size + 1)
    p.spread = take(arena, (p.size + 1) * p.stride)
    p.saved_row = take(arena, p.stride)
    p.triangle = take(arena, p.size * p.size)
    reserve_ladder(&p.ladder, arena, p.size)


cdef void load_model(DirectKalman* p, const double* ar, const double* ma) noexcept nogil:
    clear(p.ar, p.size + 1)
    clear(p.ma, p.size + 1)
    copy(p.ar, ar, p.na + 1)
    copy(p.ma, ma, p.nc + 1)
    clear(p.state, p.size + 1)
    p.rows = p.columns = 0
    p.log_determinant = 0


cdef bint start_direct(DirectKalman* p, const double* ar, const double* ma) noexcept nogil:
    """The ladder's state is white, so the rows of S are the taps that give each x_i from it."""
    cdef Py_ssize_t i
    if not to_ladder(&p.ladder, ar, p.na, ma, p.nc):
        return False
    load_model(p, ar, ma)
    pull_back(&p.ladder, row_of(p, 0), p.ladder.taps)
    for i in range(1, p.size):
        pull_back(&p.ladder, row_of(p, i), row_of(p, i - 1))
        vec.add_scaled(row_of(p, i), p.ar[i], row_of(p, 0), p.size)
    p.rows = p.columns = p.size
    return True


cdef void observe(
    DirectKalman* p, double* errors, double* scales, const double* y, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t t = observe_while_spread(p, errors, scales, y, n)
    if n - t < p.size:
        observe_each(p, errors + t, NULL, y + t, n - t)
    else:
        observe_steadily(p, errors + t, y + t, n - t)
    while scales != NULL and t < n:
        scales[t] = 1
        t += 1


cdef void observe_each(
    DirectKalman* p, double* errors, double* scales, const double* y, Py_ssize_t n
) noexcept nogil:
    cdef double* x = p.state
    cdef double sample, error
    cdef Py_ssize_t i, t
    for t in range(observe_while_spread(p, errors, scales, y, n), n):
        sample = y[t]
        error = errors[t] = sample - x[0]
        for i in range(1, p.size + 1):
            x[i - 1] = x[i] - p.ar[i] * sample + p.ma[i] * error
        if scales != NULL:
            scales[t] = 1


cdef Py_ssize_t observe_while_spread(
    DirectKalman* p, double* errors, double* scales, const double* y, Py_ssize_t n
) noexcept nogil:
    """Take samples until S is gone, and return how many."""
    cdef Py_ssize_t t = 0
    while t < n and p.columns > 0:
        # For all but the first samples of a run, S is nc by nc.
        if not p.rows == p.columns == p.nc <= SMALL:
            t = observe_once(p, errors, scales, y, t)
        elif p.nc == 1:
            t = observe_while_square(p, errors, scales, y, t, n, 1)
        elif p.nc == 2:
            t = observe_while_square(p, errors, scales, y, t, n, 2)
        elif p.nc == 3:
            t = observe_while_square(p, errors, scales, y, t, n, 3)
        else:
            t = observe_while_square(p, errors, scales, y, t, n, 4)
    return t


cdef Py_ssize_t observe_once(
    DirectKalman* p, double* errors, double* scales, const double* y, Py_ssize_t t
) noexcept nogil:
    """Take sample t, and return the next t."""
    cdef double scale
    clear(row_of(p, p.rows), p.columns)
    p.rows = max(p.rows - 1, p.nc)
    scale = update(p, errors + t, y[t], p.spread, p.stride, p.rows, p.columns, p.saved_row)
    if scales != NULL:
        scales[t] = scale
    p.log_determinant += 2 * log(scale)
    if p.rows == 0 or has_died_away(p, scale, p.spread, p.stride, p.rows, p.columns):
        p.rows = p.columns = 0
    elif p.columns >= 2 * p.rows or p.columns > p.rows == p.nc:
        compress(p)
    return t + 1


cdef inline Py_ssize_t observe_while_square(
    DirectKalman* p, double* errors, double* scales, const double* y, Py_ssize_t t, Py_ssize_t n,
    Py_ssize_t nc,
) noexcept nogil:
    """The same for many samples, on a copy of S that the compiler can keep in registers."""
    cdef double[(SMALL + 1) * SMALL] spread
    cdef double[SMALL] first
    cdef double scale, product = 1
    cdef Py_ssize_t i
    for i in range(nc):
        copy(spread + i * nc, row_of(p, i), nc)
    while t < n and p.rows > 0 and product < LARGEST_PRODUCT:
        clear(spread + nc * nc, nc)
        scale = update(p, errors + t, y[t], spread, nc, nc, nc, first)
        if scales != NULL:
            scales[t] = scale
        product *= scale
        t += 1
        if has_died_away(p, scale, spread, nc, nc, nc):
            p.rows = p.columns = 0
    for i in range(nc):
        copy(row_of(p, i), spread + i * nc, nc)
    p.log_determinant += 2 * log(product)
    return t


cdef inline double update(
    DirectKalman* p,
    double* error,
    double y,
    double* row,
    Py_ssize_t stride,
    Py_ssize_t rows,
    Py_ssize_t columns,
    double* first,
) noexcept nogil:
    """One sample's step of x, and of the S that begins at row and will have these rows. Returns sqrt(f)."""
    cdef Py_ssize_t i, j
    cdef double* x = p.state
    cdef double f = 1 + short_dot(row, row, columns), scale = sqrt(f)
    cdef double d, share, inverse = 1 / scale, potter = 1 / (f + scale)
    error[0] = (y - x[0]) * inverse
    cdef double weighted = error[0] * inverse
    for j in range(columns):
        first[j] = row[j]
    for i in range(1, rows + 1):
        d = short_dot(row + stride, first, columns)
        x[i - 1] = x[i] - p.ar[i] * y + (p.ma[i] + d) * weighted
        share = p.ma[i] * inverse + d * potter
        for j in range(columns):
            row[j] = row[stride + j] - share * first[j]
        row += stride
    for i in range(rows + 1, p.size + 1):
        x[i - 1] = x[i] - p.ar[i] * y + p.ma[i] * weighted
    return scale


cdef inline bint has_died_away(
    const DirectKalman* p, double scale, const double* s, Py_ssize_t stride, Py_ssize_t rows,
    Py_ssize_t columns,
) noexcept nogil:
    cdef double energy = 0
    cdef Py_ssize_t i
    if scale - 1 > p.negligible:
        return False
    for i in range(rows):
        energy += short_dot(s + i * stride, s + i * stride, columns)
    return energy < p.negligible


cdef void observe_steadily(DirectKalman* p, double* e, const double* y, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j
    copy(e, y, n)
    for i in range(1, p.na, 2):
        e[i] += p.ar[i] * y[0]
        vec.add_two_scaled(e + i + 1, p.ar[i], y + 1, p.ar[i + 1], y, n - i - 1)
    if p.na % 2:
        vec.add_scaled(e + p.na, p.ar[p.na], y, n - p.na)
    vec.add_scaled(e, -1, p.state, p.size)
    if p.nc > 0:
        vec.all_pole(e, p.ma, p.nc, n)
    for i in range(p.size):
        p.state[i] = 0
        for j in range(1, p.size - i + 1):
            p.state[i] += p.ma[i + j] * e[n - j] - p.ar[i + j] * y[n - j]


cdef void skip(DirectKalman* p) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double* row
    cdef double expected = p.state[0]
    if p.columns == p.stride:
        compress(p)
    for i in range(p.rows, p.size + 1):
        clear(row_of(p, i), p.columns)
    copy(p.saved_row, p.spread, p.columns)
    for i in range(1, p.size + 1):
        p.state[i - 1] = p.state[i] - p.ar[i] * expected
        row = row_of(p, i - 1)
        for j in range(p.columns):
            row[j] = (row + p.stride)[j] - p.ar[i] * p.saved_row[j]
        row[p.columns] = p.ma[i] - p.ar[i]
    p.rows = p.size
    p.columns += 1


cdef void compress(DirectKalman* p) noexcept nogil:
    """Replace S by a triangle with the same S S', by Gram-Schmidt on its rows."""
    cdef Py_ssize_t i, j, n = p.rows
    cdef double length, inverse, along
    clear(p.triangle, n * n)
    for j in range(n):
        length = sqrt(vec.dot(row_of(p, j), row_of(p, j), p.columns))
        inverse = 1 / length if length > 1e-150 else 0
        p.triangle[j * n + j] = length
        for i in range(j + 1, n):
            along = p.triangle[i * n + j] = vec.dot(row_of(p, i), row_of(p, j), p.columns) * inverse
            vec.add_scaled(row_of(p, i), -along * inverse, row_of(p, j), p.columns)
    for i in range(n):
        copy(row_of(p, i), p.triangle + i * n, n)
    p.columns = n
