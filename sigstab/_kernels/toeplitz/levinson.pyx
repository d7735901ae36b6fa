"""The Levinson recursion, from covariances to reflection coefficients and back.

    k_m = -(sum of a_i r_(m-i)) / e,        a <- [a, 0] + k_m [0, reversed(a)],        e <- (1 - k_m^2) e
"""

from libc.math cimport fabs

from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.fused_real cimport add_mirror
from sigstab._kernels.core.vector cimport SHORT, clear, vec


cdef Py_ssize_t levinson(double* a, double* k, double* error, const double* r, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t m
    clear(a, n + 1)
    clear(k, n)
    a[0] = 1
    error[0] = r[0]
    # A loop of fixed length unrolls, and the loops inside it then do too.
    for m in range(SHORT):
        if m == n or not raise_order(a, k, error, r, m):
            return m
    return resume_levinson(a, k, error, r, SHORT, n)


cdef Py_ssize_t resume_levinson(
    double* a, double* k, double* error, const double* r, Py_ssize_t m, Py_ssize_t n
) noexcept nogil:
    while m < n and raise_order(a, k, error, r, m):
        m += 1
    return m


cdef inline bint raise_order(
    double* a, double* k, double* error, const double* r, Py_ssize_t m
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double miss = r[m + 1]
    if m < SHORT:
        for i in range(1, m + 1):
            miss += a[i] * r[m + 1 - i]
    else:
        miss += vec.reverse_dot(a + 1, r + 1, m)
    cdef double reflection = 0 - miss / error[0]
    if not fabs(reflection) < 1:
        return False
    k[m] = a[m + 1] = reflection
    error[0] *= (1 - reflection) * (1 + reflection)
    if m >= SHORT:
        vec.mirror_step(a + 1, reflection, m)
    elif m > 0:
        add_mirror(a + 1, reflection, m - 1)
    return True


cdef void reflection_to_covariances(double* r, const double* k, Py_ssize_t n, double* work) noexcept nogil:
    cdef double* a = work
    cdef double error = 1
    cdef Py_ssize_t m
    clear(a, n + 1)
    a[0] = r[0] = 1
    for m in range(n):
        r[m + 1] = -k[m] * error - vec.reverse_dot(a + 1, r + 1, m)
        vec.mirror_step(a, k[m], m + 2)
        error *= (1 - k[m]) * (1 + k[m])
