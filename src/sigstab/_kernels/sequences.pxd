# Arithmetic on short sequences. A polynomial of degree n has n + 1 coefficients.

from sigstab._kernels.vector cimport clear


cdef inline void convolve(
    double* out, const double* a, Py_ssize_t n, const double* b, Py_ssize_t m
) noexcept nogil:
    """The product of polynomials of degrees n and m."""
    cdef Py_ssize_t k, i
    cdef double total
    for k in range(n + m + 1):
        total = 0
        for i in range(max(k - m, 0), min(k, n) + 1):
            total += a[i] * b[k - i]
        out[k] = total


cdef inline void reverse(double* out, const double* a, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = a[count - 1 - i]


cdef inline void extend_evenly(double* r, Py_ssize_t lags) noexcept nogil:
    """r_-k = r_k for k = 1 .. lags; r points into the middle of its buffer."""
    cdef Py_ssize_t k
    for k in range(1, lags + 1):
        r[-k] = r[k]


cdef inline void set_to_one(double* a, Py_ssize_t n) noexcept nogil:
    """a = [1, 0, ..., 0]"""
    clear(a, n + 1)
    a[0] = 1
