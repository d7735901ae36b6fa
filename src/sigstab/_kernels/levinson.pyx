"""The Levinson recursion, from covariances to reflection coefficients and back.

    k_m = -(sum of a_i r_(m-i)) / e,        a <- [a, 0] + k_m [0, reversed(a)],        e <- (1 - k_m^2) e
"""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs

from sigstab._kernels cimport unrolling  # no-cython-lint
from sigstab._kernels.arrays cimport doubles, new_like
from sigstab._kernels.interrupt cimport allow_interrupt
from sigstab._kernels.precision cimport add_mirror
from sigstab._kernels.vector cimport SHORT, clear, vec

cnp.import_array()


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
    for m in range(SHORT, n):
        if not raise_order(a, k, error, r, m):
            return m
    return n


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


def levinson_rows(cnp.ndarray lags, Py_ssize_t n):
    """(a, error, k) for the covariances on the last axis; None unless all are positive definite."""
    lags = cnp.PyArray_GETCONTIGUOUS(lags)
    cdef Py_ssize_t i, ndim = cnp.PyArray_NDIM(lags), width = cnp.PyArray_DIM(lags, ndim - 1)
    cdef cnp.ndarray ar = new_like(lags, n + 1), reflection = new_like(lags, n), errors = None
    cdef const double* r = doubles(lags)
    cdef double single
    cdef double* error = &single
    cdef long long spent = 0
    if ndim > 1:
        errors = cnp.PyArray_EMPTY(ndim - 1, cnp.PyArray_DIMS(lags), cnp.NPY_FLOAT64, 0)
        error = doubles(errors)
    for i in range(cnp.PyArray_SIZE(lags) // width):
        if not 0 < r[i * width] < INFINITY:
            return None
        if levinson(doubles(ar) + i * (n + 1), doubles(reflection) + i * n, error + i, r + i * width, n) < n:
            return None
        allow_interrupt(&spent, <long long>n * n)
    return ar, errors if ndim > 1 else single, reflection
