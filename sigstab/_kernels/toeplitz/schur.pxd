# Schur's recursion, which factors a symmetric Toeplitz matrix with no long sums.
#
# Start from u = v = its first column. With v shifted down one place, a step is
#
#     k = -v_0 / u_0,        (u, v) <- (u + k v, v + k u).
#
# The k are Levinson's reflection coefficients, and u_0 is the prediction error of each order in turn.

from libc.float cimport DBL_EPSILON

from sigstab._kernels.core.lane cimport assign, below, everywhere, lane, larger, madd, mask, size, splat


cdef inline lane schur_step(lane* u, lane* v, Py_ssize_t n, lane inverse) noexcept nogil:
    """On u_0 .. u_n and v_1 .. v_(n+1), given 1 / u_0. Returns k."""
    cdef lane upper, lower, k = -v[1] * inverse
    cdef Py_ssize_t i
    u[0] = madd(k, v[1], u[0])
    for i in range(1, n + 1):
        upper, lower = u[i], v[i + 1]
        u[i] = madd(k, lower, upper)
        v[i] = madd(k, upper, lower)
    return k


cdef inline mask find_reflection(
    lane* reflection, lane* inverse_errors, lane* error, const lane* r, Py_ssize_t n, lane* work
) noexcept nogil:
    """Of r_0 .. r_n, with 1 / error before each step. Returns whether every |k| < 1. work: 2 (n + 1)"""
    cdef lane* u = work
    cdef lane* v = work + n + 1
    cdef mask inside = everywhere()
    cdef Py_ssize_t m
    assign(u, r, n + 1)
    assign(v, r, n + 1)
    for m in range(n):
        inverse_errors[m] = 1 / u[0]
        reflection[m] = schur_step(u, v, n - m - 1, inverse_errors[m])
        inside &= below(size(reflection[m]), splat(1))
    error[0] = u[0]
    return inside


cdef inline mask step_up_is_stable(const lane* k, Py_ssize_t n) noexcept nogil:
    """Whether the polynomial that floats step up from these k is surely stable; O(n), and no if unsure.

    The exact one is at least the product of 1 - |k_m| on the circle. Each step, fused or not, rounds by at
    most eps times the 1-norm of its terms, which grows by 1 + |k_m|. Rouche's theorem does the rest.
    """
    cdef lane least = splat(1), norm = splat(1)
    cdef Py_ssize_t m
    for m in range(n):
        least *= larger(1 - size(k[m]), splat(0))
        norm *= 1 + size(k[m])
    return below(2 * n * DBL_EPSILON * norm, least)
