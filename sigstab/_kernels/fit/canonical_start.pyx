"""A start for C by canonical variates, which needs no adjacent lags to tell modes apart.

Let the rows of B be the backward predictors of orders below M, scaled to unit error variance, so that B
whitens M samples of the past. With H[i,j] = r_(i+j+1), S = B H B' holds the correlations of the
whitened future with the whitened past. For ARMA(nc + d, nc) it has rank nc once its first d columns are
dropped. Subspace iteration finds its nc leading right singular vectors U.

The columns of P = B' U are the weights on the past that predict the future. From lag d on they die away as
the response of 1 / C does, so C is the characteristic polynomial of the least-squares F in P[:-1] F = P[1:].
"""

from libc.math cimport sqrt
from libc.stdint cimport uint32_t

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.dense cimport least_squares
from sigstab._kernels.core.sequences cimport next_scatter, set_to_one
from sigstab._kernels.core.vector cimport clear, copy, padded, short_dot, vec
from sigstab._kernels.toeplitz.levinson cimport levinson


cdef enum:
    ROUNDS = 4  # each applies S twice


cdef void reserve_canonical_start(
    CanonicalStart* start, Arena* arena, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil:
    start.nc = nc
    start.width = padded(max_order // 2)
    start.whitener = take(arena, start.width * start.width)
    start.transposed = take(arena, start.width * start.width)
    start.lattice = take(arena, 5 * start.width)
    start.correlations = take(arena, start.width * start.width)
    start.variates = take(arena, nc * start.width)
    start.weights = take(arena, start.width + 1)
    start.shift = take(arena, nc * nc)
    start.powers = take(arena, nc * (nc + 1))
    start.work = take(arena, nc * (nc + 2))


cdef bint start_from_variates(
    CanonicalStart* start, double* ma, const double* r, Py_ssize_t lag, Py_ssize_t excess
) noexcept nogil:
    cdef Py_ssize_t i, nc = start.nc, width = start.width, span = min(lag // 2, width)
    cdef double* u
    if span - excess < nc + 2:
        return False
    find_correlations(start, r, span)
    scatter_variates(start, span)
    for _ in range(ROUNDS):
        for i in range(nc):
            u = start.variates + i * width
            clear(u, excess)
            vec.combine_rows(start.weights, u, start.correlations, span, width, width)
            vec.combine_rows(u, start.weights, start.correlations, span, width, width)
            clear(u, excess)
        orthonormalise(start, span)
    for i in range(nc):
        u = start.variates + i * width
        vec.combine_rows(start.weights, u, start.whitener, span, width, width)
        copy(u, start.weights + excess, span - excess)
    orthonormalise(start, span - excess)
    find_shift(start, span - excess)
    find_characteristic(start, ma)
    return True


cdef void find_correlations(CanonicalStart* start, const double* r, Py_ssize_t span) noexcept nogil:
    """Row m of B H is r_1, r_2, ... through the backward predictor, so the lattice gives each in turn."""
    cdef Py_ssize_t m, j, width = start.width
    cdef double* a = start.weights
    cdef double* reflection = start.lattice
    cdef double* forward = reflection + width
    cdef double* backward = forward + 2 * width
    cdef double* row
    cdef double error
    levinson(a, reflection, &error, r, span - 1)
    clear(start.whitener, span * width)
    clear(start.transposed, span * width)
    clear(start.correlations, span * width)
    set_to_one(a, span)
    copy(forward, r + 1, 2 * span - 1)
    copy(backward, r + 1, 2 * span - 1)
    cdef double scale = 1 / sqrt(r[0])
    for m in range(span):
        for j in range(m + 1):
            start.whitener[m * width + j] = start.transposed[j * width + m] = scale * a[m - j]
        row = start.correlations + m * width
        vec.combine_rows(row, backward, start.transposed, m + 1, width, padded(m + 1))
        for j in range(m + 1):
            start.correlations[j * width + m] = row[j] = scale * row[j]
        if m + 1 < span:
            backward += 1
            vec.lattice_step(forward, backward, reflection[m], 2 * span - 2 - m)
            vec.mirror_step(a, reflection[m], m + 2)
            scale /= sqrt((1 - reflection[m]) * (1 + reflection[m]))


cdef void scatter_variates(CanonicalStart* start, Py_ssize_t span) noexcept nogil:
    """Fixed pseudo-random numbers, which no variate is likely to be orthogonal to."""
    cdef uint32_t state = 1
    cdef Py_ssize_t i, j
    for i in range(start.nc):
        for j in range(span):
            start.variates[i * start.width + j] = next_scatter(&state)


cdef void orthonormalise(CanonicalStart* start, Py_ssize_t length) noexcept nogil:
    """Modified Gram-Schmidt. A column with nothing left becomes zero."""
    cdef Py_ssize_t i, j
    cdef double* u
    cdef double* later
    cdef double energy
    for i in range(start.nc):
        u = start.variates + i * start.width
        energy = vec.dot(u, u, length)
        vec.scale(u, 1 / sqrt(energy) if energy > 1e-200 else 0, length)
        for j in range(i + 1, start.nc):
            later = start.variates + j * start.width
            vec.add_scaled(later, -vec.dot(later, u, length), u, length)


cdef void find_shift(CanonicalStart* start, Py_ssize_t length) noexcept nogil:
    """Sets F'. P is orthonormal, so with w its last row the normal equations' matrix is I - w w'."""
    cdef Py_ssize_t i, j, nc = start.nc, width = start.width
    cdef double* last = start.work
    cdef double* column
    for i in range(nc):
        last[i] = start.variates[i * width + length - 1]
    cdef double rest = 1 - short_dot(last, last, nc)
    for j in range(nc):
        column = start.shift + j * nc
        for i in range(nc):
            column[i] = vec.dot(start.variates + i * width, start.variates + j * width + 1, length - 1)
        vec.add_scaled(column, short_dot(column, last, nc) / rest, last, nc)


cdef void find_characteristic(CanonicalStart* start, double* ma) noexcept nogil:
    """By Cayley and Hamilton, the sum of c_i v F^(nc-i) is zero for any v; here it is the first row of P."""
    cdef Py_ssize_t i, j, nc = start.nc
    cdef double* power = start.powers
    for j in range(nc):
        power[j] = start.variates[j * start.width]
    for _ in range(nc):
        for j in range(nc):
            power[nc + j] = short_dot(power, start.shift + j * nc, nc)
        power += nc
    least_squares(start.weights, start.powers, nc, nc, start.work)
    ma[0] = 1
    for i in range(nc):
        ma[nc - i] = -start.weights[i]
