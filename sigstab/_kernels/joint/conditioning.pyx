"""What the lag sums need before a joint fit: full rank, and enough terms for each coefficient.

Both remedies use each channel's own autoregression. In units of those models' errors, every combination of
channels is given a variance of at least DEPENDENT, as white noise. And a window that is short for its model
gains samples' worth of those models' covariances, which draws the fit towards separate ones.
"""

from libc.math cimport sqrt

from sigstab._kernels.core.arena cimport take, take_bytes
from sigstab._kernels.core.vector cimport clear, copy
from sigstab._kernels.joint.lattice cimport choose_step, forward_tap, start_lattice, take_step
from sigstab._kernels.joint.matrix cimport cholesky, diagonalise, row_of, take_matrix
from sigstab._kernels.joint.moments cimport lag_sum
from sigstab._kernels.joint.runs cimport terms_at

cdef double DEPENDENT = 1e-4
# Coefficients of an equation for each term, above which the model is shrunk
cdef double CROWDED = 1.0 / 6


cdef void reserve_conditioner(
    Conditioner* c, Arena* arena, Py_ssize_t channels, Py_ssize_t lags
) noexcept nogil:
    c.dependent = <bint*>take_bytes(arena, channels * sizeof(bint))
    c.own_errors = take(arena, channels)
    c.own_covariances = take(arena, channels * (lags + 1))
    c.lag_zero = take_matrix(arena, channels, channels)
    c.vectors = take_matrix(arena, channels, channels)


cdef void condition(
    Conditioner* c, Moments* moments, Lattice* lattice, Py_ssize_t order, double shrink
) noexcept nogil:
    cdef Py_ssize_t i, d = moments.count
    if shrink < 0:
        shrink = max(<double>d * order / terms_at(moments.runs, order) - CROWDED, 0) ** 2
    c.rank, c.is_shrunk = d, shrink > 0
    c.lag_zero.step = c.vectors.step = moments.sums.step
    for i in range(d):
        c.dependent[i] = False
        # No channel's error is above this, which mostly settles the rank without fitting any.
        c.own_errors[i] = 2 * row_of(moments.sums, i)[i] / moments.rows
    if not c.is_shrunk and has_full_rank(c, moments):
        return
    for i in range(d):
        if not fit_alone(c, moments, lattice, i, order):
            clear(c.own_covariances + i * (moments.lags + 1), moments.lags + 1)
    if not has_full_rank(c, moments):
        raise_rank(c, moments, lattice)
    if c.is_shrunk:
        add_own_covariances(c, moments, shrink * moments.weight)


cdef bint fit_alone(
    Conditioner* c, const Moments* moments, Lattice* lattice, Py_ssize_t channel, Py_ssize_t order
) noexcept nogil:
    cdef double* r = c.own_covariances + channel * (moments.lags + 1)
    cdef int attempt
    for attempt in range(ATTEMPTS):
        if start_lattice(lattice, moments, channel, 1, floor_at(attempt)) and climb(lattice, r, order):
            c.own_errors[channel] = (lattice.root.at[0] / forward_tap(lattice, 0).at[0]) ** 2
            return True
    return False


cdef bint climb(Lattice* lattice, double* r, Py_ssize_t order) noexcept nogil:
    """Raise a lattice of one channel to this order. Each filter on the way gives one more covariance."""
    cdef Py_ssize_t m, k
    r[0] = lattice.root.at[0] * lattice.root.at[0]
    for m in range(1, lattice.moments.lags + 1):
        if m <= order:
            if not choose_step(lattice):
                return False
            take_step(lattice)
        r[m] = 0
        for k in range(1, lattice.order + 1):
            r[m] -= forward_tap(lattice, k).at[0] * r[m - k]
        r[m] /= forward_tap(lattice, 0).at[0]
    return True


cdef bint has_full_rank(Conditioner* c, const Moments* moments) noexcept nogil:
    cdef Py_ssize_t i
    copy(c.lag_zero.at, moments.sums.at, moments.count * moments.sums.step)
    for i in range(moments.count):
        row_of(c.lag_zero, i)[i] -= DEPENDENT * moments.rows * c.own_errors[i]
    return cholesky(c.lag_zero, moments.count)


cdef void raise_rank(Conditioner* c, Moments* moments, const Lattice* lattice) noexcept nogil:
    cdef Py_ssize_t i, j, k, d = moments.count
    cdef double* unit = c.own_errors
    cdef double* vector
    cdef double lacking, share
    for i in range(d):
        unit[i] = sqrt(unit[i])
    for i in range(d):
        for j in range(i + 1):
            row_of(c.lag_zero, i)[j] = row_of(moments.sums, i)[j] / (moments.rows * unit[i] * unit[j])
            row_of(c.lag_zero, j)[i] = row_of(c.lag_zero, i)[j]
    diagonalise(c.lag_zero, c.vectors, d, lattice.watch)
    for i in range(d):
        share = 0
        for k in range(d):
            vector, lacking = row_of(c.vectors, k), DEPENDENT - row_of(c.lag_zero, k)[k]
            if lacking > 0:
                share += vector[i] * vector[i]
                for j in range(d):
                    row_of(moments.sums, i)[j] += (
                        moments.weight * lacking * ((vector[i] * unit[i]) * (vector[j] * unit[j]))
                    )
        c.dependent[i] = share > 0.05 / d
        c.rank -= row_of(c.lag_zero, i)[i] < DEPENDENT


cdef void add_own_covariances(const Conditioner* c, Moments* moments, double weight) noexcept nogil:
    cdef Py_ssize_t i, k
    for i in range(moments.count):
        for k in range(moments.lags + 1):
            row_of(lag_sum(moments, k), i)[i] += weight * c.own_covariances[i * (moments.lags + 1) + k]
    moments.weight += weight
