"""Line spectral frequencies.

    P = [a, 0] - [0, reversed(a)],    Q = [a, 0] + [0, reversed(a)],    [a, 0] = (P + Q) / 2

For a stable a of degree n, the zeros of P and Q alternate round the unit circle. One is at 1 and one
at -1; the angles of the other n pairs are the frequencies, the lowest belonging to Q.
"""

from libc.math cimport atan2, cos, fabs

from sigstab._kernels.core.double_double cimport Wide, wide_add, wide_multiply, widen
from sigstab._kernels.core.sequences cimport divide
from sigstab._kernels.polynomial.roots cimport RootFinder, find_zeros


cdef void find_angles(
    RootFinder* finder, double* angles, const double* a, Py_ssize_t n, double sign, double* work
) noexcept nogil:
    """The n + 1 absolute angles of the zeros of [a, 0] + sign [0, reversed(a)]."""
    cdef Py_ssize_t i
    divide(angles, a, n, a[0])
    work[0], work[n + 1] = 1, sign
    for i in range(1, n + 1):
        work[i] = angles[i] + sign * angles[n + 1 - i]
    find_zeros(finder, work, n + 1)
    for i in range(n + 1):
        angles[i] = fabs(atan2(finder.zeros[i].imag, finder.zeros[i].real))


cdef void multiply(Wide* p, Py_ssize_t n, double middle, double last) noexcept nogil:
    """Multiply by 1 + middle / z + last / z^2, keeping n + 1 coefficients."""
    cdef Py_ssize_t i
    for i in range(n, 0, -1):
        p[i] = wide_add(p[i], wide_multiply(widen(middle), p[i - 1]))
        if i > 1:
            p[i] = wide_add(p[i], wide_multiply(widen(last), p[i - 2]))


cdef void add_pairs(
    Wide* p, const double* w, Py_ssize_t n, Py_ssize_t first, Py_ssize_t stride
) noexcept nogil:
    # Neighbouring zeros taken in turn would build huge coefficients that must cancel again, so
    # every partial product is spread round the circle. Double-double absorbs the growth that is left.
    if first + stride < n:
        add_pairs(p, w, n, first, 2 * stride)
        add_pairs(p, w, n, first + stride, 2 * stride)
    elif first < n:
        multiply(p, n, -2 * cos(w[first]), 1)


cdef void from_frequencies(double* a, const double* w, Py_ssize_t n, Wide* p) noexcept nogil:
    cdef Wide* q = p + n + 1
    cdef Py_ssize_t i
    for i in range(n + 1):
        p[i] = q[i] = widen(0 if i else 0.5)
    add_pairs(q, w, n, 0, 2)
    add_pairs(p, w, n, 1, 2)
    if n % 2:
        multiply(p, n, 0, -1)
    else:
        multiply(p, n, -1, 0)
        multiply(q, n, 1, 0)
    for i in range(n + 1):
        a[i] = wide_add(p[i], q[i]).hi
