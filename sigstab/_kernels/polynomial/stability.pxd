from libc.float cimport DBL_EPSILON
from libc.math cimport fabs


cdef enum Verdict:
    STABLE
    UNSTABLE
    UNDECIDED


# Whether every zero is strictly inside the radius. Neither STABLE nor UNSTABLE is ever wrong.
cdef Verdict prove_stability(const double* a, Py_ssize_t n, double radius, double* work) noexcept nogil

# The number of zeros outside the radius, with none on it; -1 if that cannot be proven. The answer
# holds for every polynomial whose coefficients are within the relative uncertainty of a's.
cdef Py_ssize_t prove_count(
    const double* a, Py_ssize_t n, double radius, double uncertainty, double* work
) noexcept nogil


cdef inline Py_ssize_t stability_work(Py_ssize_t n) noexcept nogil:
    return 5 * (n + 1)


cdef inline bint step_up_is_stable(const double* k, Py_ssize_t n) noexcept nogil:
    """Whether the polynomial that plain floats step up from these k is surely stable; O(n), and no if unsure.

    The exact one is at least the product of 1 - |k_m| on the circle. Each step rounds by at most eps times
    the 1-norm of its terms, which grows by 1 + |k_m|. Rouche's theorem does the rest.
    """
    cdef double size, least = 1, norm = 1
    cdef Py_ssize_t m
    for m in range(n):
        size = fabs(k[m])
        if not size < 1:
            return False
        least, norm = least * (1 - size), norm * (1 + size)
    return least > 2 * n * DBL_EPSILON * norm
