# The log spectrum through the roots r, with s = 1 for a pole and -1 for a zero, and none outside the circle:
#
#     log |C / A|^2 = 2 sum over k >= 1 of c_k cos(k w),    c_k = sum of s r^k / k
#
# Sharp peaks make c_k fall slowly, but the sum of c_k c'_k for two models has a closed form in the
# dilogarithm, Li(x) = sum of x^k / k^2: it is the sum of s s' Li(r r') over all pairs of roots.

from libc.math cimport M_PI, log, sqrt

from sigstab._kernels.polynomial.complex_plane cimport logarithm, product, reciprocal, scaled, size, squared


cdef inline double mirror_inside(double complex* roots, Py_ssize_t n) noexcept nogil:
    """Returns the logarithm of the factor by which that lowers the polynomial's power gain."""
    cdef double lost = 0
    cdef Py_ssize_t i
    for i in range(n):
        if squared(roots[i]) > 1:
            lost += 2 * logarithm(roots[i]).real
            roots[i] = reciprocal(roots[i]).conjugate()
    return lost


cdef inline void add_cepstrum(double* c, Py_ssize_t last, double complex root, double sign) noexcept nogil:
    """Add one root's terms to c[1 .. last]; a root above the axis stands for its conjugate too."""
    cdef double complex power = 2 * sign if root.imag > 0 else sign
    cdef Py_ssize_t k
    for k in range(1, last + 1 if root.imag >= 0 else 0):
        power = product(power, root)
        if size(power) < 1e-290:
            return
        c[k] += power.real / k


cdef inline double bernoulli_series(double complex u) noexcept nogil:
    """Re Li(1 - exp(-u)), the sum of B_k u^(k + 1) / (k + 1)!, for |u| up to pi / 3."""
    cdef double[9] terms = [
        43867.0 / 798 / 121645100408832000.0, -3617.0 / 510 / 355687428096000.0, 7.0 / 6 / 1307674368000.0,
        -691.0 / 2730 / 6227020800.0, 5.0 / 66 / 39916800, -1.0 / 30 / 362880, 1.0 / 42 / 5040,
        -1.0 / 30 / 120, 1.0 / 6 / 6,
    ]
    cdef double complex square = product(u, u), total = 0
    cdef Py_ssize_t i
    for i in range(9):
        total = product(total + terms[i], square)
    return u.real - square.real / 4 + product(total, u).real


cdef inline double real_dilogarithm(double complex x) noexcept nogil:
    """Re Li(x) for |x| <= 1."""
    if x.real <= 0.5:
        return bernoulli_series(-logarithm(1 - x))
    if x.real == 1 and x.imag == 0:
        return M_PI * M_PI / 6
    cdef double complex u = -logarithm(x)
    return M_PI * M_PI / 6 + product(u, logarithm(1 - x)).real - bernoulli_series(u)


cdef inline double cepstral_product(
    const double complex* one,
    Py_ssize_t poles,
    Py_ssize_t n,
    const double complex* other,
    Py_ssize_t other_poles,
    Py_ssize_t m,
) noexcept nogil:
    """The sum of c_k c'_k over k >= 1. Each model's roots are its poles, then its zeros."""
    cdef double row, total = 0
    cdef Py_ssize_t i, j
    for i in range(n):
        if one[i].imag >= 0:
            row = 0
            for j in range(m):
                row += (1 if j < other_poles else -1) * real_dilogarithm(product(one[i], other[j]))
            total += (1 if i < poles else -1) * (2 if one[i].imag > 0 else 1) * row
    return total
