"""The covariances of samples and of fitted coefficients, one model after another."""

cimport numpy as cnp
from libc.math cimport INFINITY, NAN, sqrt

from sigstab._arrays cimport allocate, doubles, new_matrix, new_vector
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.interrupt cimport allow_interrupt
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.model.coefficient_errors cimport (
    Sylvester, bound_row, eliminate_column, load_sylvester, reserve_sylvester, substitute_row,
)
from sigstab._kernels.model.ladder cimport Ladder, advance, ladder_covariances, reserve_ladder, to_ladder
from sigstab._kernels.model.root_errors cimport add_pile_up, has_common_factor
from sigstab._model.analysis.stacks cimport complexes

cnp.import_array()

cdef enum:
    WIDE_COST = 50  # plain operations in a double-double multiply and add

# A variance this large comes from a pole and a zero that differ by rounding alone.
cdef double SINGULAR = 1e24


cdef object allocate_ladder(Ladder* ladder, Py_ssize_t order):
    cdef Arena arena = empty_arena()
    reserve_ladder(ladder, &arena, order)
    owner = allocate(&arena)
    reserve_ladder(ladder, &arena, order)
    return owner


cdef void fill(double* out, double value, Py_ssize_t n, Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i * stride] = value


def covariances(cnp.ndarray ar not None, cnp.ndarray ma not None, Py_ssize_t lags):
    """(models, lags) covariances for unit noise; NaN where the step-down finds ar unstable."""
    cdef Py_ssize_t i, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1
    cdef cnp.ndarray result = new_matrix(models, lags)
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* r = doubles(result)
    cdef long long spent = 0
    cdef Ladder ladder
    _owner = allocate_ladder(&ladder, max(na, nc))
    with nogil:
        for i in range(models):
            if to_ladder(&ladder, a + i * (na + 1), na, c + i * (nc + 1), nc):
                ladder_covariances(&ladder, r + i * lags, lags)
            else:
                fill(r + i * lags, NAN, lags, 1)
            allow_interrupt(&spent, (ladder.order + 1) * (4 * <long long>lags + WIDE_COST * ladder.order))
    return result


def colour(cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray states, cnp.ndarray noise):
    """Filter noise, (samples, models), in place from states, (models, max(na, nc) + 1); NaN as above."""
    cdef Py_ssize_t i, t, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* start = doubles(states)
    cdef double* x = doubles(noise)
    cdef Py_ssize_t samples = noise.shape[0], width = max(na, nc) + 1
    cdef long long spent = 0
    cdef Ladder ladder
    _owner = allocate_ladder(&ladder, width - 1)
    with nogil:
        for i in range(models):
            allow_interrupt(&spent, WIDE_COST * width * width)
            if not to_ladder(&ladder, a + i * (na + 1), na, c + i * (nc + 1), nc):
                fill(x + i, NAN, samples, models)
                continue
            copy(ladder.state, start + i * width, width)
            for t in range(samples):
                x[t * models + i] = advance(&ladder, x[t * models + i])
                allow_interrupt(&spent, 8 * width)


cdef object allocate_sylvester(Sylvester* system, Py_ssize_t na, Py_ssize_t nc):
    cdef Arena arena = empty_arena()
    reserve_sylvester(system, &arena, na, nc)
    owner = allocate(&arena)
    reserve_sylvester(system, &arena, na, nc)
    return owner


cdef int bound(
    double* out, Sylvester* system, const double* a, const double* c, bint whole, long long* spent
) except -1 nogil:
    """The bound for one sample, whole or its diagonal; all infinite if the information is singular."""
    cdef Py_ssize_t i, n = system.na + system.nc, unknowns = n if system.nc else 0
    cdef long long cost = WIDE_COST * n * (system.nc + 1)
    cdef double* row
    load_sylvester(system, a, c)
    for i in range(unknowns):
        eliminate_column(system, i)
        allow_interrupt(spent, cost)
    for i in range(unknowns - 1, -1, -1):
        substitute_row(system, i)
        allow_interrupt(spent, cost)
    for i in range(n):
        row = out + i * n if whole else out
        bound_row(row, system, a, i, 0 if whole else i, n if whole else i + 1)
        allow_interrupt(spent, cost)
        if not -SINGULAR < row[i] < SINGULAR:
            fill(out, INFINITY, n * n if whole else n, 1)
            break
    return 0


def coefficient_covariances(cnp.ndarray ar not None, cnp.ndarray ma not None):
    """The bound for one sample on ar[1:] then ma[1:], as a row for each model."""
    cdef Py_ssize_t i, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1, n = na + nc
    cdef cnp.ndarray result = new_matrix(models, n * n)
    cdef const double* a = doubles(ar)
    cdef const double* c = doubles(ma)
    cdef double* out = doubles(result)
    cdef long long spent = 0
    cdef Sylvester system
    _owner = allocate_sylvester(&system, na, nc)
    with nogil:
        for i in range(models):
            bound(out + i * n * n, &system, a + i * (na + 1), c + i * (nc + 1), True, &spent)
    return result


def standard_errors(
    cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray roots not None, cnp.ndarray nobs not None
):
    """Of the coefficients of estimates. A row of roots holds the poles, then the zeros, unless nc is 0."""
    cdef Py_ssize_t i, k, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1, n = na + nc
    cdef cnp.ndarray result = new_matrix(models, n), memory = new_vector(n)
    cdef const double* a = doubles(ar)
    cdef const double* c = doubles(ma)
    cdef const double complex* r = complexes(roots)
    cdef const double* samples = doubles(nobs)
    cdef double* out = doubles(result)
    cdef double* work = doubles(memory)
    cdef long long spent = 0
    cdef Sylvester system
    _owner = allocate_sylvester(&system, na, nc)
    with nogil:
        for i in range(models):
            if nc and has_common_factor(r + i * n, na, nc, samples[i], work):
                fill(out, INFINITY, n, 1)
                allow_interrupt(&spent, WIDE_COST * n * n)
            else:
                bound(out, &system, a + i * (na + 1), c + i * (nc + 1), False, &spent)
                for k in range(n):
                    out[k] = max(out[k], 0) / samples[i]
                if nc:
                    add_pile_up(out + na, c + i * (nc + 1), r + i * n + na, nc, samples[i])
                for k in range(n):
                    out[k] = sqrt(out[k])
            out += n
    return result
