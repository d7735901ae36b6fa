# The vector primitives of the instruction set chosen at import: vec.dot(x, y, n) and so on.
# A call costs a few nanoseconds, so a plain loop is faster for a handful of elements.

from libc.stddef cimport ptrdiff_t
from libc.string cimport memcpy, memset


cdef struct Primitives:
    # sum of x[i] y[i]
    double (*dot)(const double* x, const double* y, ptrdiff_t n) noexcept nogil
    # sum of x[i] y[n - 1 - i]
    double (*reverse_dot)(const double* x, const double* y, ptrdiff_t n) noexcept nogil
    # y += factor x
    void (*add_scaled)(double* y, double factor, const double* x, ptrdiff_t n) noexcept nogil
    # y *= factor
    void (*scale)(double* y, double factor, ptrdiff_t n) noexcept nogil
    # y *= x
    void (*multiply)(double* y, const double* x, ptrdiff_t n) noexcept nogil
    # y += f u + g v
    void (*add_two_scaled)(
        double* y, double f, const double* u, double g, const double* v, ptrdiff_t n
    ) noexcept nogil
    # y[t] -= sum over i = 1 .. degree of c[i] y[t - i], for t = 0 .. n - 1; degree >= 1, y is 0 before t = 0
    void (*all_pole)(double* y, const double* c, ptrdiff_t degree, ptrdiff_t n) noexcept nogil
    # The same on two signals, each of which runs while the other waits
    void (*all_pole_pair)(double* y, double* z, const double* c, ptrdiff_t degree, ptrdiff_t n) noexcept nogil
    # The same on one, from t = first; what comes before is the filter's past
    void (*all_pole_from)(
        double* y, const double* c, ptrdiff_t degree, ptrdiff_t first, ptrdiff_t n
    ) noexcept nogil
    # The last two values of Goertzel's s_t = x_t + 2 cos(w) s_(t-1) - s_(t-2), for 16, 32, ... angles
    void (*resonate)(
        double* last, double* before, const double* two_cos, ptrdiff_t count, const double* x, ptrdiff_t n
    ) noexcept nogil
    # (u, v) <- (u + k v, v + k u)
    void (*lattice_step)(double* u, double* v, double k, ptrdiff_t n) noexcept nogil
    # a += k reversed(a)
    void (*mirror_step)(double* a, double k, ptrdiff_t n) noexcept nogil
    # out = x - level, in place if need be; returns the sum of out
    double (*subtract_level)(double* out, const double* x, double level, ptrdiff_t n) noexcept nogil
    # The sums of x - level and of its square over n samples, then of the square and the fourth power of the
    # fourth differences that begin at the first `terms` of them
    void (*power_sums)(
        double* sums, const double* x, double level, ptrdiff_t n, ptrdiff_t terms
    ) noexcept nogil
    # out = sum over i < rows of x[i] times row i; rows are `stride` apart, and width is padded
    void (*combine_rows)(
        double* out, const double* x, const double* matrix, ptrdiff_t rows, ptrdiff_t stride, ptrdiff_t width
    ) noexcept nogil
    # out[k] = sum over t < n of x[t] y[t + k], for k < lags
    void (*correlate)(
        double* out, const double* x, const double* y, ptrdiff_t n, ptrdiff_t lags
    ) noexcept nogil
    # sum of x[t] - level
    double (*sum_deviations)(const double* x, double level, ptrdiff_t n) noexcept nogil
    # With d = x - level, sums[k] += sum of d_t d_(t+k) over t < count and t + k < available, for
    # first <= k < lags. work: count + 2 lags + 4
    void (*add_lag_products)(
        double* sums, ptrdiff_t first, ptrdiff_t lags, const double* x, ptrdiff_t count, ptrdiff_t available,
        double level, double* work,
    ) noexcept nogil
    # sums[k] += constant + the sum of nodes[i][k] + deltas[i] nodes[i][apart + k], for first <= k < lags
    void (*add_nodes)(
        double* sums, ptrdiff_t first, ptrdiff_t lags, const double** nodes, const double* deltas,
        ptrdiff_t count, ptrdiff_t apart, double constant,
    ) noexcept nogil
    # The products and pair sums of two nodes of so many samples each, whose levels are u and v above the
    # parent's; lags is padded.
    void (*join_nodes)(
        double* parent, const double* left, double u, const double* right, double v, ptrdiff_t lags,
        double samples,
    ) noexcept nogil


cdef Primitives vec
cdef bint uses_avx2  # for a kernel that has vector code of its own


cdef inline Py_ssize_t padded(Py_ssize_t n) noexcept nogil:
    """Rounded up to whole vectors."""
    return (n + 3) & ~3


cdef inline void copy(double* out, const double* x, Py_ssize_t n) noexcept nogil:
    memcpy(out, x, n * sizeof(double))


cdef inline void clear(double* out, Py_ssize_t n) noexcept nogil:
    memset(out, 0, n * sizeof(double))


cdef enum:
    SHORT = 12  # below this a plain loop beats a call


cdef inline double short_dot(const double* x, const double* y, Py_ssize_t n) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    if n >= SHORT:
        return vec.dot(x, y, n)
    if n > 0:
        total = x[0] * y[0]
    for i in range(1, n):
        total += x[i] * y[i]
    return total
