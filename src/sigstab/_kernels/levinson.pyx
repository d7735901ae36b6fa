"""The Levinson recursion, from covariances to reflection coefficients and back.

    k_m = -(sum of a_i r_(m-i)) / e,        a <- [a, 0] + k_m [0, reversed(a)],        e <- (1 - k_m^2) e
"""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs

from sigstab._kernels.arrays cimport doubles, new_like
from sigstab._kernels.interrupt cimport allow_interrupt
from sigstab._kernels.vector cimport clear, vec

cnp.import_array()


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
        k[m] = reflection + 0.0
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
