"""Between a polynomial and its reflection coefficients k_1 .. k_n.

    step up:    A_m = [A_(m-1), 0] + k_m [0, reversed(A_(m-1))],   A_0 = [1]
    step down:  k_m = last / first entry of A_m,   [A_(m-1), 0] is a multiple of A_m - k_m reversed(A_m)

Every zero is inside the unit circle if and only if every |k_m| < 1. Below a step with |k_m| = 1 the
coefficients are not determined, and come out as NaN or infinity.
"""

from libc.math cimport fabs

from sigstab._kernels.core.fused_real cimport assign, magnitude, minus, negated, over, rounded, times
from sigstab._kernels.core.vector cimport copy


cdef bint step_down(double* k, const double* a, Py_ssize_t n, double* work) noexcept nogil:
    cdef bint inside = True
    cdef Py_ssize_t m
    copy(work, a, n + 1)
    for m in range(n, 0, -1):
        k[m - 1] = work[m] / work[0]
        inside &= fabs(k[m - 1]) < 1
        mirror(work, -k[m - 1], m)
    return inside


cdef bint step_down_wide(double* k, const double* a, Py_ssize_t n, Wide* work) noexcept nogil:
    cdef bint inside = True
    cdef Wide one, inverse
    cdef Py_ssize_t i, m
    assign(&one, 1)
    for i in range(n + 1):
        assign(&work[i], a[i])
    for m in range(n, 0, -1):
        # Monic rows cannot drift out of range when many |k| are far from 1.
        inverse = over(one, work[0])
        work[m] = over(work[m], work[0])
        work[0] = one
        for i in range(1, m):
            work[i] = times(work[i], inverse)
        k[m - 1] = rounded(work[m])
        inside &= rounded(minus(one, magnitude(work[m]))) > 0
        add_mirror(work, negated(work[m]), m)
    return inside


cdef void step_up(double* a, const double* k, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t m
    a[0] = 1
    for m in range(1, n + 1):
        a[m] = 0
        mirror(a, k[m - 1], m)
