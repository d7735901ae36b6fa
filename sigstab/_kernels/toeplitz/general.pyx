"""Toeplitz systems T x = b with T[i,j] = t_(i-j), not necessarily symmetric.

Levinson's recursion grows f and g with T f = the first unit vector and T g = the last. Padded with a
zero, each misses one new equation, by e_f and e_g, and

    (f, g) <- (f - e_f g,  g - e_g f) / (1 - e_f e_g),        x <- x + (b_m - row m . x) g.

That is O(n^2), but it fails on a singular leading minor and loses digits near one. So its answer
stands only if the residual is as small as elimination would leave; otherwise elimination is used.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.dense cimport lu_factor, lu_solve
from sigstab._kernels.core.interrupt cimport interrupted
from sigstab._kernels.core.sequences cimport largest, reverse
from sigstab._kernels.core.vector cimport clear, copy, vec

# A column of the inverse this large, against the matrix, may be the rounding of a singular one.
cdef double NEARLY_SINGULAR = 1e13

cdef enum:
    LEAST_FOR_RECURSION = 16  # below this, elimination is faster
    ROUNDS = 3  # the solution, and corrections from its residual


cdef void reserve_recursion(
    ToeplitzRecursion* s, Arena* arena, Py_ssize_t n, Py_ssize_t sides
) noexcept nogil:
    s.interruption = NULL
    s.diagonals = take(arena, 2 * n)
    s.forward = take(arena, n)
    s.backward = take(arena, n)
    s.residuals = take(arena, <long long>sides * n)


cdef void reserve_toeplitz(ToeplitzSolver* s, Arena* arena, Py_ssize_t n) noexcept nogil:
    reserve_recursion(&s.recursion, arena, n, 1)
    s.matrix = take(arena, n * n)
    s.pivots = take(arena, n)


cdef void load_diagonals(
    ToeplitzRecursion* s, const double* column, const double* row, Py_ssize_t n
) noexcept nogil:
    reverse(s.diagonals, column, n)
    copy(s.diagonals + n, row + 1, n - 1)


cdef inline const double* row_of(const ToeplitzRecursion* s, Py_ssize_t i, Py_ssize_t n) noexcept nogil:
    return s.diagonals + n - 1 - i


cdef bint solve_toeplitz(
    ToeplitzSolver* s, double* x, const double* column, const double* row, const double* b, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    load_diagonals(&s.recursion, column, row, n)
    if n >= LEAST_FOR_RECURSION and solve_by_recursion(&s.recursion, x, b, n, 1):
        return True
    for i in range(n):
        copy(s.matrix + i * n, row_of(&s.recursion, i, n), n)
    if not lu_factor(s.matrix, s.pivots, n):
        return False
    copy(x, b, n)
    lu_solve(s.matrix, s.pivots, x, n)
    return True


cdef bint solve_by_recursion(
    ToeplitzRecursion* s, double* x, const double* b, Py_ssize_t n, Py_ssize_t sides
) noexcept nogil:
    """For `sides` right-hand sides, one a row. Returns whether the answer stands."""
    cdef Py_ssize_t i, side
    cdef double rounding, norm = absolute_sum(s.diagonals, 2 * n - 1)
    cdef bint accurate
    clear(x, sides * n)
    copy(s.residuals, b, sides * n)
    for _ in range(ROUNDS):
        if not (recurse(s, n, sides) and largest(s.forward, n - 1) * norm < NEARLY_SINGULAR):
            return False
        vec.add_scaled(x, 1, s.residuals, sides * n)
        accurate = True
        for side in range(sides):
            for i in range(n):
                s.residuals[side * n + i] = b[side * n + i] - vec.dot(row_of(s, i, n), x + side * n, n)
                if interrupted(s.interruption, n):
                    return False
            rounding = 2 * DBL_EPSILON * norm * largest(x + side * n, n - 1)
            accurate &= largest(s.residuals + side * n, n - 1) <= rounding
        if accurate:
            return True
    return False


cdef double condition_bound(const ToeplitzRecursion* s, Py_ssize_t n) noexcept nogil:
    """By Gohberg and Semencul, the inverse is two products of triangular matrices of f and g, over f_0."""
    cdef double spread = absolute_sum(s.forward, n) / fabs(s.forward[0])
    return 2 * spread * absolute_sum(s.backward, n) * absolute_sum(s.diagonals, 2 * n - 1)


cdef inline double absolute_sum(const double* x, Py_ssize_t n) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += fabs(x[i])
    return total


cdef bint recurse(ToeplitzRecursion* s, Py_ssize_t n, Py_ssize_t sides) noexcept nogil:
    """Replace the residuals by their solutions."""
    cdef double* f = s.forward
    cdef double* g
    cdef double* x
    cdef double miss_f, miss_g, gain, miss
    cdef Py_ssize_t m, i, side
    f[0] = s.backward[n - 1] = 1 / s.diagonals[n - 1]
    for m in range(n):
        g = s.backward + n - 1 - m
        if m > 0:
            f[m] = g[0] = 0
            miss_f, miss_g = vec.dot(row_of(s, m, n), f, m + 1), vec.dot(row_of(s, 0, n), g, m + 1)
            gain = 1 / (1 - miss_f * miss_g)
            if not fabs(gain) < NEARLY_SINGULAR or interrupted(s.interruption, (4 + sides) * m):
                return False
            for i in range(m + 1):
                f[i], g[i] = gain * (f[i] - miss_f * g[i]), gain * (g[i] - miss_g * f[i])
        for side in range(sides):
            x = s.residuals + side * n
            miss, x[m] = x[m] - vec.dot(row_of(s, m, n), x, m), 0
            vec.add_scaled(x, miss, g, m + 1)
    return True
