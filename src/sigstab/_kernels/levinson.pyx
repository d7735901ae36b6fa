"""The Levinson recursion, from covariances to reflection coefficients and back.

    k_m = -(sum of a_i r_(m-i)) / e,        a <- [a, 0] + k_m [0, reversed(a)],        e <- (1 - k_m^2) e
"""

from libc.math cimport fabs

from sigstab._kernels.vector cimport clear, vec


cdef Py_ssize_t levinson(double* a, double* k, double* error, const double* r, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t m
    cdef double reflection
    clear(a, n + 1)
    clear(k, n)
    a[0] = 1
    error[0] = r[0]
    for m in range(n):
        reflection = -vec.reverse_dot(a, r + 1, m + 1) / error[0]
        if not fabs(reflection) < 1:
            return m
        k[m] = reflection
        vec.mirror_step(a, reflection, m + 2)
        error[0] *= (1 - reflection) * (1 + reflection)
    return n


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
