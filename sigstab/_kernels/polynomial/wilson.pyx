"""Wilson's (1969) Newton iteration for the c with acf(c)_j = sum of c_i c_(i+j) = r_j.

    c <- c + x,   where   C(z) X(1/z) + X(z) C(1/z) = R(z) - C(z) C(1/z)

If the spectrum is positive, a stable c stays stable and converges; if not, c soon turns unstable.
The equation for x takes O(n^2). With c = d + k reversed(d) one step down, y = x + k reversed(x)
obeys the same equation with d, where its last entry can be read off and eliminated.
"""

from libc.math cimport INFINITY, fabs, sqrt

from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.double_double cimport Wide
from sigstab._kernels.core.fused_real cimport (
    add_mirror, assign, minus, negated, over, plus, real, rounded, times,
)
from sigstab._kernels.core.interrupt cimport interrupted
from sigstab._kernels.core.vector cimport clear

cdef enum:
    MAX_STEPS = 100
    MAX_STALLS = 3


cdef void reserve_factorizer(Factorizer* f, Arena* arena, Py_ssize_t max_degree) noexcept nogil:
    cdef Py_ssize_t size = 2 * (max_degree + 1)
    f.max_steps = MAX_STEPS
    f.interruption = NULL
    f.iterate = take(arena, size)
    f.misfit = take(arena, size)
    f.row = take(arena, size)
    f.k = take(arena, size)
    f.inverse_gap = take(arena, size)


cdef double spectral_factor(
    Factorizer* f, double* c, const double* r, Py_ssize_t n, double tolerance
) noexcept nogil:
    if n == 2:
        return newton(f, f.iterate, c, r, 2, tolerance)
    if n == 3:
        return newton(f, f.iterate, c, r, 3, tolerance)
    if n == 4:
        return newton(f, f.iterate, c, r, 4, tolerance)
    return newton(f, f.iterate, c, r, n, tolerance)


cdef double spectral_factor_wide(
    Factorizer* f, double* c, const double* r, Py_ssize_t n, double tolerance
) noexcept nogil:
    return newton(f, <Wide*>f.iterate, c, r, n, tolerance)


cdef inline double newton(
    Factorizer* f, real* iterate, double* c, const double* r, Py_ssize_t n, double tolerance
) noexcept nogil:
    cdef real* misfit = <real*>f.misfit
    cdef double residual, best = INFINITY, previous = INFINITY, previous_lead = INFINITY
    cdef Py_ssize_t i, step, stalls = 0
    f.steps = 0
    clear(c, n + 1)
    c[0] = sqrt(r[0]) if 0 < r[0] < INFINITY else 1
    if not 0 < r[0] < INFINITY:
        return INFINITY
    for i in range(n + 1):
        assign(&iterate[i], c[i])
    for step in range(f.max_steps + 1):
        residual = find_misfit(misfit, iterate, r, n) / r[0]
        if not eliminate(f, misfit, iterate, n):
            break
        if residual < best:
            best, f.steps = residual, step
            for i in range(n + 1):
                c[i] = rounded(iterate[i])
        # The residual can rise on the way, but c_0 falls until rounding takes over.
        stalls += not (residual < previous or rounded(iterate[0]) < previous_lead)
        if residual <= tolerance or stalls > MAX_STALLS or interrupted(f.interruption, 16 * n * n):
            break
        previous, previous_lead = residual, rounded(iterate[0])
        substitute(f, misfit, n)
        for i in range(n + 1):
            iterate[i] = plus(iterate[i], misfit[i])
    return best


cdef inline double find_misfit(real* misfit, real* c, const double* r, Py_ssize_t n) noexcept nogil:
    """Sets r - acf(c), and returns its largest entry."""
    cdef double worst = 0
    cdef real rest
    cdef Py_ssize_t i, j
    for j in range(n + 1):
        assign(&rest, r[j])
        for i in range(n + 1 - j):
            rest = minus(rest, times(c[i], c[i + j]))
        misfit[j] = rest
        if not fabs(rounded(rest)) <= worst:
            worst = fabs(rounded(rest)) if rounded(rest) == rounded(rest) else INFINITY
    return worst


cdef inline bint eliminate(Factorizer* f, real* y, real* c, Py_ssize_t n) noexcept nogil:
    """Step c down, turning the right-hand side into each level's last entry; False if c is unstable."""
    cdef real* row = <real*>f.row
    cdef real* k = <real*>f.k
    cdef real* inverse_gap = <real*>f.inverse_gap
    cdef real one
    cdef Py_ssize_t i, m
    assign(&one, 1)
    cdef real inverse_lead = over(one, c[0])
    for i in range(n + 1):
        row[i] = times(c[i], inverse_lead)
        y[i] = times(y[i], inverse_lead)
    for m in range(n, 0, -1):
        k[m] = row[m]
        if not fabs(rounded(k[m])) < 1:
            return False
        inverse_gap[m] = over(one, times(minus(one, k[m]), plus(one, k[m])))
        add_mirror(row, negated(k[m]), m)
        for i in range(1, m):
            row[i] = times(row[i], inverse_gap[m])
            y[m - i] = minus(y[m - i], times(y[m], row[i]))
    y[0] = over(y[0], plus(one, one))
    return rounded(c[0]) > 0


cdef inline void substitute(Factorizer* f, real* y, Py_ssize_t n) noexcept nogil:
    """Climb back from the last entries to x."""
    cdef real* k = <real*>f.k
    cdef real* inverse_gap = <real*>f.inverse_gap
    cdef Py_ssize_t i, m
    for m in range(1, n + 1):
        add_mirror(y, negated(k[m]), m)
        for i in range(m + 1):
            y[i] = times(y[i], inverse_gap[m])
