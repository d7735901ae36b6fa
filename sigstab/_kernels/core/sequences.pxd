# Arithmetic on short sequences. A polynomial of degree n has n + 1 coefficients, in descending powers.

from libc.float cimport DBL_MAX
from libc.math cimport fabs, isfinite
from libc.stdint cimport uint32_t

from sigstab._kernels.core.lane cimport lane, madd, splat
from sigstab._kernels.core.vector cimport clear


cdef inline void convolve(
    lane* out, const lane* a, Py_ssize_t n, const lane* b, Py_ssize_t m
) noexcept nogil:
    """The product of polynomials of degrees n and m."""
    cdef Py_ssize_t k, i
    cdef lane total
    for k in range(n + m + 1):
        total = splat(0)
        for i in range(max(k - m, 0), min(k, n) + 1):
            total = madd(a[i], b[k - i], total)
        out[k] = total


cdef inline void reverse(lane* out, const lane* a, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = a[count - 1 - i]


cdef inline void extend_evenly(lane* r, Py_ssize_t lags) noexcept nogil:
    """r_-k = r_k for k = 1 .. lags; r points into the middle of its buffer."""
    cdef Py_ssize_t k
    for k in range(1, lags + 1):
        r[-k] = r[k]


cdef inline void set_to_one(double* a, Py_ssize_t n) noexcept nogil:
    """a = [1, 0, ..., 0]"""
    clear(a, n + 1)
    a[0] = 1


cdef inline void scale_zeros(double* out, const double* a, Py_ssize_t n, double factor) noexcept nogil:
    """Multiply every zero by factor; out may be a."""
    cdef double power = 1
    cdef Py_ssize_t i
    for i in range(n + 1):
        out[i] = a[i] * power if a[i] != 0 else 0
        power *= factor


cdef inline void divide(lane* out, const lane* a, Py_ssize_t n, lane divisor) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n + 1):
        out[i] = a[i] / divisor


cdef inline Py_ssize_t leading_zeros(const double* a, Py_ssize_t n) noexcept nogil:
    """How many to skip, which leaves at least the constant term."""
    cdef Py_ssize_t count = 0
    while count < n and a[count] == 0:
        count += 1
    return count


cdef inline Py_ssize_t last_nonzero(const double* a, Py_ssize_t n) noexcept nogil:
    """The degree once zeros at the origin are divided out."""
    while n > 0 and a[n] == 0:
        n -= 1
    return n


cdef inline double largest(const double* a, Py_ssize_t n) noexcept nogil:
    """The largest absolute coefficient, or NaN if there is one."""
    cdef double size = 0
    cdef Py_ssize_t i
    for i in range(n + 1):
        if fabs(a[i]) > size or a[i] != a[i]:
            size = fabs(a[i])
    return size


cdef inline bint all_finite(const double* a, Py_ssize_t n) noexcept nogil:
    return isfinite(largest(a, n))


cdef inline void self_correlate(lane* r, const lane* a, Py_ssize_t n, Py_ssize_t maxlag) noexcept nogil:
    """r_j = sum of a_i a_(i+j), for j = 0 .. maxlag."""
    cdef lane total
    cdef Py_ssize_t i, j
    for j in range(maxlag + 1):
        total = splat(0)
        for i in range(n + 1 - j):
            total = madd(a[i], a[i + j], total)
        r[j] = total


cdef inline lane value_at(const lane* a, Py_ssize_t n, lane delay) noexcept nogil:
    """The sum of a_i delay^i."""
    cdef lane total = splat(0)
    cdef Py_ssize_t i
    for i in range(n, -1, -1):
        total = madd(total, delay, a[i])
    return total


cdef inline void emphasise(lane* r, lane tap, Py_ssize_t lag) noexcept nogil:
    """From the covariances of y, to lag + 1, to those of y_t + tap y_(t-1), to this lag."""
    cdef lane before = r[1]
    cdef Py_ssize_t k
    for k in range(lag + 1):
        r[k], before = (1 + tap * tap) * r[k] + tap * (before + r[k + 1]), r[k]


cdef inline bint is_present(double x) noexcept nogil:
    """NaN, infinity and a sample whose square overflows are missing."""
    return x * x <= DBL_MAX


cdef inline bint any_missing(const double* x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        if not is_present(x[i]):
            return True
    return False


cdef inline double next_scatter(uint32_t* state) noexcept nogil:
    """Pseudo-random numbers from -1 to 1, the same on every machine."""
    state[0] = 1664525 * state[0] + 1013904223
    return state[0] / 2147483648.0 - 1
