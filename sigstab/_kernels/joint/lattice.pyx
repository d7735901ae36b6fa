"""Nuttall and Strand's lattice, Burg's method for many channels, from lag sums.

The signal is whitened at lag 0. Z stacks its forward filter on its delayed backward filter, both scaled so
that their errors have unit covariance, and G is Z times the block Toeplitz matrix of the lag sums. Then

    [[F, X], [X', B]] = G Z' - sum over the edge rows of (1 - weight) e e'

are the weighted sums of the errors' products, and the reflection rho solves F rho + rho B = 2 X. With f and
b the inverse Cholesky factors of I - rho rho' and I - rho' rho, the next Z, G and e are T times these:

    T = [[f, -f rho], [-b rho', b]].

Nothing here grows with the window. It takes about (14 p^2 + 100 p) d^3 operations.
"""

from libc.math cimport log

from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.vector cimport clear, copy, padded, vec
from sigstab._kernels.joint.edges cimport Ends, ends_of, excess_root, load_edges
from sigstab._kernels.joint.matrix cimport (
    Factor, add_product, add_to_diagonal, cholesky, invert_upper, multiply, plain, reshape, row_of,
    take_matrix, transpose, transposed,
)
from sigstab._kernels.joint.moments cimport lag_sum
from sigstab._kernels.joint.runs cimport terms_at


cdef enum:
    CHUNK = 72  # rows
    MOST_STEPS = 100  # of conjugate gradients, which take about 7, and 30 on pure tones


cdef void reserve_lattice(
    Lattice* lattice,
    Arena* arena,
    Py_ssize_t channels,
    Py_ssize_t lags,
    long long edge_rows,
    const Watch* watch,
) noexcept nogil:
    cdef Py_ssize_t i, d = channels, both = 2 * padded(channels)
    lattice.watch = watch
    lattice.root = take_matrix(arena, d, d)
    lattice.whitener = take_matrix(arena, d, d)
    lattice.rising = take_matrix(arena, lags * d, d)
    lattice.falling = take_matrix(arena, lags * d, d)
    lattice.filters = take_matrix(arena, (lags + 2) * d, both)
    lattice.weighted = take_matrix(arena, (lags + 2) * d, both)
    lattice.edges = take_matrix(arena, edge_rows + 1, both)
    lattice.errors = take_matrix(arena, both, both)
    lattice.reflection = take_matrix(arena, d, d)
    lattice.rotation = take_matrix(arena, both, both)
    lattice.chunk = take_matrix(arena, CHUNK, both)
    for i in range(4):
        lattice.work[i] = take_matrix(arena, d, d)


cdef void lay_out(Lattice* lattice, Py_ssize_t d, Py_ssize_t lags) noexcept nogil:
    cdef Py_ssize_t i, both = 2 * padded(d)
    lattice.d, lattice.width, lattice.order = d, padded(d), 0
    reshape(&lattice.root, d, d)
    reshape(&lattice.whitener, d, d)
    reshape(&lattice.rising, lags * d, d)
    reshape(&lattice.falling, lags * d, d)
    reshape(&lattice.filters, (lags + 2) * d, both)
    reshape(&lattice.weighted, (lags + 2) * d, both)
    reshape(&lattice.errors, both, both)
    reshape(&lattice.reflection, d, d)
    reshape(&lattice.rotation, both, both)
    lattice.edges.step = lattice.chunk.step = both
    for i in range(4):
        reshape(&lattice.work[i], d, d)


cdef bint start_lattice(
    Lattice* lattice, const Moments* moments, Py_ssize_t first, Py_ssize_t d, double floor
) noexcept nogil:
    cdef Py_ssize_t i, j, k, lags = moments.lags, width = padded(d)
    lay_out(lattice, d, lags)
    lattice.moments = moments
    lattice.edge_rows = load_edges(lattice.edges, moments, moments.live + first, d)
    subtract_edges(lattice, 0)
    load_sum(lattice, first, 0, floor)
    for i in range(d):
        for j in range(d):
            row_of(lattice.root, i)[j] = row_of(lattice.work[0], i)[j] + row_of(lattice.errors, i)[j]
    vec.scale(lattice.root.at, 1 / moments.weight, d * width)
    if not cholesky(lattice.root, d):
        return False
    invert_upper(lattice.whitener, lattice.root, d)

    whiten_sum(lattice, lattice.weighted)
    for i in range(d):
        row_of(forward_tap(lattice, 0), i)[i] = row_of(backward_tap(lattice, 0), i)[i] = 1
        copy(row_of(lattice.weighted, d + i) + width, row_of(lattice.weighted, i), d)
        copy(row_of(lattice.rotation, i), row_of(lattice.whitener, i), d)
        copy(row_of(lattice.rotation, width + i) + width, row_of(lattice.whitener, i), d)
    rotate(lattice, lattice.edges, lattice.edge_rows, 1)
    for k in range(1, lags + 1):
        load_sum(lattice, first, k, 0)
        whiten_sum(lattice, corner(lattice.falling, (lags - k) * d, 0))
        transpose(corner(lattice.rising, (k - 1) * d, 0), corner(lattice.falling, (lags - k) * d, 0), d, d)
    return not is_cut_short(lattice.watch)


cdef void load_sum(Lattice* lattice, Py_ssize_t first, Py_ssize_t lag, double floor) noexcept nogil:
    """Into work[0]"""
    cdef Py_ssize_t i
    for i in range(lattice.d):
        copy(row_of(lattice.work[0], i), row_of(lag_sum(lattice.moments, lag), first + i) + first, lattice.d)
        row_of(lattice.work[0], i)[i] *= 1 + floor


cdef void whiten_sum(Lattice* lattice, Matrix out) noexcept nogil:
    """The one in work[0]"""
    cdef Py_ssize_t d = lattice.d
    multiply(lattice.work[1], plain(lattice.work[0]), lattice.whitener, d, d, d)
    multiply(out, transposed(lattice.whitener), lattice.work[1], d, d, d)


cdef bint choose_step(Lattice* lattice) noexcept nogil:
    cdef Py_ssize_t d = lattice.d, m = lattice.order + 1
    # G gains a block in each half.
    cdef Factor later = transposed(corner(lattice.falling, (lattice.moments.lags - m) * d, 0))
    multiply(corner(lattice.weighted, m * d, 0), later, forward_tap(lattice, 0), d, m * d, d)
    cdef Factor earlier = transposed(lattice.rising)
    multiply(corner(lattice.weighted, 0, lattice.width), earlier, backward_tap(lattice, 0), d, m * d, d)

    clear(lattice.reflection.at, d * lattice.width)
    if terms_at(lattice.moments.runs, m) >= 2:
        add_errors(lattice, 0, lattice.weighted, lattice.filters, (m + 1) * d)
        subtract_edges(lattice, m)
        if not solve_reflection(lattice):
            return False
    return form_rotation(lattice) and not is_cut_short(lattice.watch)


cdef void take_step(Lattice* lattice) noexcept nogil:
    lattice.order += 1
    rotate(lattice, lattice.filters, (lattice.order + 1) * lattice.d, lattice.d)
    rotate(lattice, lattice.weighted, (lattice.order + 1) * lattice.d, lattice.d)
    # The last run's errors have not yet reached the last of the zeros after it.
    rotate(lattice, lattice.edges, lattice.edge_rows - (lattice.moments.lags - lattice.order), 1)


cdef inline void add_errors(
    Lattice* lattice, double sign, Matrix a, Matrix b, Py_ssize_t rows
) noexcept nogil:
    """The blocks F, X and B of a' b, with the sign of add_product"""
    cdef Py_ssize_t d = lattice.d, width = lattice.width
    cdef Matrix last = corner(lattice.errors, width, width)
    add_product(lattice.errors, sign, transposed(a), b, d, rows, 2 * width)
    add_product(last, sign, transposed(corner(a, 0, width)), corner(b, 0, width), d, rows, d)


cdef void subtract_edges(Lattice* lattice, Py_ssize_t order) noexcept nogil:
    cdef Py_ssize_t run, row, count = 0, both = 2 * lattice.width
    cdef const double* errors = lattice.edges.at
    cdef double root
    cdef Ends ends
    for run in range(lattice.moments.runs.count):
        ends = ends_of(lattice.moments, run)
        for row in range(ends.rows):
            root = excess_root(&ends, row, order)
            if root > 0:
                copy_scaled(row_of(lattice.chunk, count), root, errors, both)
                count += 1
            if count == CHUNK:
                add_errors(lattice, -1, lattice.chunk, lattice.chunk, count)
                count = 0
                if is_cut_short(lattice.watch):
                    return
            errors += both
    add_errors(lattice, -1, lattice.chunk, lattice.chunk, count)


cdef inline void copy_scaled(double* out, double factor, const double* x, Py_ssize_t n) noexcept nogil:
    """n is padded."""
    cdef Py_ssize_t i
    for i in range(0, n, 4):
        out[i], out[i + 1] = factor * x[i], factor * x[i + 1]
        out[i + 2], out[i + 3] = factor * x[i + 2], factor * x[i + 3]


cdef bint solve_reflection(Lattice* lattice) noexcept nogil:
    """By conjugate gradients. The proof does not rest on their convergence."""
    cdef Py_ssize_t i, d = lattice.d, width = lattice.width, size = d * width
    cdef Matrix residual = lattice.work[0], direction = lattice.work[1], image = lattice.work[2]
    cdef double curvature, before, left, enough = 0
    for i in range(d):
        copy_scaled(row_of(residual, i), 2, row_of(lattice.errors, i) + width, width)
        enough += 1e-14 * row_of(lattice.errors, i)[i] / d
    copy(direction.at, residual.at, size)
    left = vec.dot(residual.at, residual.at, size)
    for _step in range(MOST_STEPS):
        if left <= enough * enough or (d > CHUNK and is_cut_short(lattice.watch)):
            break
        multiply(image, plain(lattice.errors), direction, d, d, d)
        add_product(image, 1, plain(direction), corner(lattice.errors, width, width), d, d, d)
        curvature = vec.dot(direction.at, image.at, size)
        if not curvature > 0:
            return False
        vec.add_scaled(lattice.reflection.at, left / curvature, direction.at, size)
        vec.add_scaled(residual.at, -left / curvature, image.at, size)
        before, left = left, vec.dot(residual.at, residual.at, size)
        vec.scale(direction.at, left / before, size)
        vec.add_scaled(direction.at, 1, residual.at, size)
    return True


cdef bint form_rotation(Lattice* lattice) noexcept nogil:
    cdef Py_ssize_t i, d = lattice.d
    cdef Matrix flipped = lattice.work[0]
    transpose(flipped, lattice.reflection, d, d)
    clear(lattice.rotation.at, lattice.rotation.step * lattice.rotation.step)
    if not (form_half(lattice, flipped, 0) and form_half(lattice, lattice.reflection, lattice.width)):
        return False
    lattice.gain = 0
    for i in range(d):
        lattice.gain += 2 * log(row_of(lattice.rotation, i)[i])
    return True


cdef bint form_half(Lattice* lattice, Matrix rho, Py_ssize_t column) noexcept nogil:
    """The columns of T' from this one: b' and -rho b', or, given rho', f' and -rho' f'."""
    cdef Py_ssize_t d = lattice.d
    cdef Matrix square = lattice.work[1], inverse = corner(lattice.rotation, column, column)
    clear(square.at, d * square.step)
    add_to_diagonal(square, 1, d)
    add_product(square, -1, transposed(rho), rho, d, d, d)
    if not cholesky(square, d):
        return False
    invert_upper(inverse, square, d)
    add_product(corner(lattice.rotation, lattice.width - column, column), -1, plain(rho), inverse, d, d, d)
    return True


cdef void rotate(Lattice* lattice, Matrix rows, Py_ssize_t stop, Py_ssize_t delay) noexcept nogil:
    """Multiply so many rows by the rotation, and move their backward halves down by `delay` rows."""
    cdef Py_ssize_t start, half, i, width = lattice.width
    while stop > 0:
        start = max(stop - CHUNK, 0)
        copy(lattice.chunk.at, row_of(rows, start), (stop - start) * rows.step)
        for half in range(2):
            multiply(
                corner(rows, start + half * delay, half * width), plain(lattice.chunk),
                corner(lattice.rotation, 0, half * width), stop - start, width + lattice.d, width,
            )
        stop = start
        if stop > 0 and is_cut_short(lattice.watch):
            return
    for i in range(delay):
        clear(row_of(rows, i) + width, width)
