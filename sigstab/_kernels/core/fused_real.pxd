# Arithmetic on a `real`, so that one routine serves both plain floats and double-double.

from libc.math cimport fabs

from sigstab._kernels.core.double_double cimport (
    Wide, wide_add, wide_divide, wide_multiply, wide_negate, widen,
)

ctypedef fused real:
    double
    Wide


cdef inline void assign(real* out, double x) noexcept nogil:
    if real is double:
        out[0] = x
    else:
        out[0] = widen(x)


cdef inline double rounded(real x) noexcept nogil:
    if real is double:
        return x
    else:
        return x.hi


cdef inline real negated(real x) noexcept nogil:
    if real is double:
        return -x
    else:
        return wide_negate(x)


cdef inline real magnitude(real x) noexcept nogil:
    if real is double:
        return fabs(x)
    else:
        return wide_negate(x) if x.hi < 0 else x


cdef inline real plus(real x, real y) noexcept nogil:
    if real is double:
        return x + y
    else:
        return wide_add(x, y)


cdef inline real minus(real x, real y) noexcept nogil:
    return plus(x, negated(y))


cdef inline real times(real x, real y) noexcept nogil:
    if real is double:
        return x * y
    else:
        return wide_multiply(x, y)


cdef inline real over(real x, real y) noexcept nogil:
    if real is double:
        return x / y
    else:
        return wide_divide(x, y)


cdef inline void add_mirror(real* a, real k, Py_ssize_t degree) noexcept nogil:
    """a += k reversed(a), the heart of every step up or down."""
    cdef real front, back
    cdef Py_ssize_t i
    for i in range(degree // 2 + 1):
        front, back = a[i], a[degree - i]
        a[i] = plus(front, times(k, back))
        a[degree - i] = plus(back, times(k, front))
