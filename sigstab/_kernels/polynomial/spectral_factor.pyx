"""Spectral factors that are safe with zeros on the circle.

A spectrum that touches zero dips below it once rounded, and then has no factor. So r_0 is lifted,
by a little more each time, until an iteration ends on a factor that is proven stable.

Besides Newton's iteration there is the Riccati iteration of Astrom (1973). Given the polynomial b,

    s = b_0^2 + P_11,   g_i = P_(i+1),1 + b_0 b_i,   P_ij <- P_(i+1),(j+1) + b_i b_j - g_i g_j / s

and the factor is [s, g] / sqrt(s). Given only r, its iterates are the columns of the Cholesky factor
of the banded Toeplitz matrix of r.
"""

from libc.math cimport INFINITY, fabs

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.interrupt cimport allow_interrupt_at, pass_on
from sigstab._kernels.core.sequences cimport divide, largest, self_correlate
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.polynomial.shrink cimport Storage, pull_in, reserve_shrinker
from sigstab._kernels.polynomial.spectrum_sign cimport (
    POSITIVE, find_extremes, prove_positive, reserve_positivity,
)
from sigstab._kernels.polynomial.wilson cimport reserve_factorizer, spectral_factor, spectral_factor_wide
from sigstab._kernels.toeplitz.banded cimport next_banded_row, reserve_banded, start_banded

# The deepest dip, relative to r_0, that is put down to rounding.
DIP_LIMIT = 1e-10
cdef double ROUNDING = 1e-15

cdef enum:
    NEWTON
    RICCATI


cdef void reserve_job(Job* job, Arena* arena) noexcept nogil:
    cdef Py_ssize_t size = job.n + 1
    job.r = take(arena, size)
    job.lifted = take(arena, size)
    job.c = take(arena, size)
    job.lags = take(arena, size)
    job.covariance = take(arena, size * size if job.method == RICCATI else 0)
    reserve_factorizer(&job.factorizer, arena, job.n)
    job.factorizer.max_steps = job.max_steps
    reserve_banded(&job.banded, arena, job.n)
    reserve_positivity(&job.positivity, arena, job.n)
    reserve_shrinker(&job.shrinker, arena, job.n)
    job.interruption = Interruption(0, False)
    job.factorizer.interruption = job.shrinker.interruption = &job.interruption
    job.positivity.finder.interruption = &job.interruption


cdef double residual(Job* job, const double* ma, double variance, const double* r) noexcept nogil:
    cdef Py_ssize_t j
    self_correlate(job.lags, ma, job.n, job.n)
    for j in range(job.n + 1):
        job.lags[j] = variance * job.lags[j] - r[j]
    return largest(job.lags, job.n) / r[0]


cdef int keep_if_better(Job* job, double* ma, Outcome* best, double variance, double steps) except -1 nogil:
    """Make the iterate c monic and proven stable, and keep it if it fits r best so far."""
    divide(job.c, job.c, job.n, job.c[0])
    pull_in(&job.shrinker, job.lifted, job.c, job.n, 0, Storage(1, 1, False))
    cdef double misfit = residual(job, job.lifted, variance, job.r)
    if misfit < best.residual:
        copy(ma, job.lifted, job.n + 1)
        best.variance, best.residual, best.steps = variance, misfit, steps
    return pass_on(&job.interruption)


cdef int try_newton(Job* job, double* ma, Outcome* best, double lift, bint wide) except -1 nogil:
    """Returns whether more lift would be of no use."""
    copy(job.lifted, job.r, job.n + 1)
    job.lifted[0] *= 1 + lift
    if wide:
        spectral_factor_wide(&job.factorizer, job.c, job.lifted, job.n, job.tolerance)
    else:
        spectral_factor(&job.factorizer, job.c, job.lifted, job.n, job.tolerance)
    keep_if_better(job, ma, best, job.c[0] * job.c[0], job.factorizer.steps)
    return job.factorizer.steps == job.max_steps or best.residual <= lift + job.tolerance + 4 * ROUNDING


cdef int try_cholesky(Job* job, double* ma, Outcome* best, double lift) except -1 nogil:
    """Returns whether more lift would be of no use."""
    cdef double variance = 0
    cdef Py_ssize_t step = 0, next_check = 1
    copy(job.lifted, job.r, job.n + 1)
    job.lifted[0] *= 1 + lift
    start_banded(&job.banded, job.lifted)
    job.c[0] = 1
    for step in range(1, job.max_steps + 1):
        variance = next_banded_row(&job.banded, job.c + 1)
        if not (variance > 0 and fabs(job.c[job.n]) <= 1):
            return False
        if step == next_check:
            if residual(job, job.c, variance, job.lifted) <= job.tolerance:
                break
            next_check += 1 + step // 16
        allow_interrupt_at(step, 0)
    keep_if_better(job, ma, best, variance, step)
    return best.residual <= lift + max(job.tolerance, DIP_LIMIT)


cdef int factor_spectrum(Job* job, double* ma, Outcome* best) except -1 nogil:
    cdef double lift, margin = ROUNDING
    if job.method == NEWTON and try_newton(job, ma, best, 0, False) and best.residual <= DIP_LIMIT:
        return 0
    if prove_positive(&job.positivity, job.r, job.n) != POSITIVE:
        best.dip = max(0.0, -find_extremes(&job.positivity, job.r, job.n) / job.r[0])
    pass_on(&job.interruption)
    while best.dip <= DIP_LIMIT and margin < DIP_LIMIT:
        lift = best.dip + margin
        if job.method == NEWTON:
            if try_newton(job, ma, best, lift, True):
                break
            margin *= 4
        else:
            if try_cholesky(job, ma, best, lift):
                break
            margin *= 16
    return 0


cdef inline void read_factor(Job* job, const double* b) noexcept nogil:
    """c = [s, g]"""
    cdef Py_ssize_t i
    for i in range(job.n + 1):
        job.c[i] = job.covariance[i] + b[0] * b[i]


cdef bint riccati_step(Job* job, const double* b) noexcept nogil:
    """Update P; returns whether it changed by at most the tolerance, in the largest row sum."""
    cdef Py_ssize_t i, j, n = job.n
    cdef double change = 0, norm = 0, row_change, row_norm
    cdef double* row = job.covariance
    cdef double* updated = job.lags
    for i in range(1, n + 1):
        copy(updated, row + n + 2, n)
        vec.add_scaled(updated, b[i], b + 1, n)
        vec.add_scaled(updated, -job.c[i] / job.c[0], job.c + 1, n)
        row_change = row_norm = 0
        for j in range(n):
            row_change += fabs(updated[j] - row[j])
            row_norm += fabs(updated[j])
            row[j] = updated[j]
        change, norm = max(change, row_change), max(norm, row_norm)
        row += n + 1
    return not change > job.tolerance * norm


cdef int riccati(Job* job, double* ma, Outcome* best, const double* b) except -1 nogil:
    cdef Py_ssize_t i, step = 0, n = job.n
    cdef bint settled = False
    clear(job.covariance, (n + 1) * (n + 1))
    for i in range(n):
        # P = 0 is a fixed point, with b itself as the factor.
        job.covariance[i * (n + 2)] = max(b[0] * b[0], 1e-6 * job.r[0])
    read_factor(job, b)
    while step < job.max_steps and not settled:
        settled = riccati_step(job, b)
        read_factor(job, b)
        step += 1
        allow_interrupt_at(step, n // 8)
    keep_if_better(job, ma, best, job.c[0], step)
    return 0


cdef int factor_row(
    Job* job, double* ma, Outcome* outcome, const double* given, bint polynomial
) except -1 nogil:
    cdef Py_ssize_t n = job.n
    if polynomial:
        self_correlate(job.r, given, n, n)
    else:
        copy(job.r, given, n + 1)
    outcome[0] = Outcome(0, INFINITY, 0, 0)
    clear(job.c, n + 1)
    job.c[0] = 1
    keep_if_better(job, ma, outcome, job.r[0], 0)
    if polynomial and job.method == RICCATI:
        return riccati(job, ma, outcome, given)
    return factor_spectrum(job, ma, outcome)
