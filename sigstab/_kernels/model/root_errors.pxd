# What a fit's poles and zeros say about its errors, where the bound on the coefficients is silent or wrong.
#
# The bound has a zero's error vanish as it nears the unit circle. But the likelihood of N samples is level
# across the circle, and zeros whose true distance is up to about 16 / N are often estimated on it (the
# pile-up; Davis and Dunsmuir 1996). So no zero counts as known to be nearer than PILE_UP / N.

from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt

from sigstab._kernels.polynomial.complex_plane cimport product, scaled, squared


cdef enum:
    PILE_UP = 8


cdef inline void add_pile_up(
    double* variances, const double* c, const double complex* zeros, Py_ssize_t nc, double nobs
) noexcept nogil:
    """Add to the variances of c[1:]. A real zero on the circle gets the standard error PILE_UP / N."""
    cdef Py_ssize_t i, k
    cdef double extra
    cdef double complex rest  # the coefficients of C without this zero
    for i in range(nc):
        extra = PILE_UP / nobs * (PILE_UP / nobs - fabs(1 - sqrt(squared(zeros[i]))))
        if extra > 0:
            rest = 0
            for k in range(nc):
                rest = product(rest, zeros[i]) + c[k]
                variances[k] += (extra if zeros[i].imag == 0 else extra / 2) * squared(rest)


cdef inline bint pull_in(double complex* zeros, Py_ssize_t nc, double nobs) noexcept nogil:
    """Move the zeros of the pile-up to its inner edge; returns whether there were any."""
    cdef double modulus, edge = max(1 - PILE_UP / nobs, 0)
    cdef bint moved = False
    cdef Py_ssize_t i
    for i in range(nc):
        modulus = sqrt(squared(zeros[i]))
        if modulus > edge:
            zeros[i], moved = scaled(zeros[i], edge / modulus), True
    return moved


cdef inline double log_all_pass_gain(double complex u, double complex v) noexcept nogil:
    """The logarithm of the share of a change at u that a root v cannot make up for by moving."""
    return log(max(squared(u - v), 1e-300) / max(squared(1 - product(u, v.conjugate())), 1e-300))


cdef inline bint has_common_factor(
    const double complex* roots, Py_ssize_t na, Py_ssize_t nc, double nobs, double* left
) noexcept nogil:
    """Whether the samples cannot tell some pole p from a zero q. roots: poles, then zeros. left: na + nc.

    Dropping both raises the prediction error by the share |p - q|^2 / (1 - |p|^2), less what the other
    roots can make up by moving, and saves two coefficients; BIC weighs the one against the other. The
    bound alone misses this, because noise pulls a spare pair far enough apart to give it small errors.
    """
    cdef Py_ssize_t i, j, n = na + nc
    cdef double share, least = INFINITY
    if na == 0 or nc == 0:
        return False
    for i in range(n):
        left[i] = 0
        for j in range(i):
            share = log_all_pass_gain(roots[i], roots[j])
            left[i] += share
            left[j] += share
    for i in range(na):
        for j in range(na, n):
            share = exp(max(left[i], left[j]) - log_all_pass_gain(roots[i], roots[j]))
            least = min(least, share * squared(roots[i] - roots[j]) / max(1 - squared(roots[i]), 1e-150))
    return nobs * log1p(least) < 2 * log(nobs)


cdef inline double log_density_variance(
    const double complex* roots, Py_ssize_t n, double complex z
) noexcept nogil:
    """The bound for one sample on the log spectrum at z = exp(jw). No root is outside the circle.

    It is 2, plus 4 times the sum of (Re u)^2 over an orthonormal basis u of the derivatives of log(C / A).
    If theta(w) is the phase lag of the all-pass filter with these poles, the Christoffel-Darboux formula
    makes twice that sum theta' + cos(theta + w) sin(theta) / sin(w). Cancelling roots do no harm.
    """
    cdef double complex apart, lag = 1  # exp(j theta)
    cdef double inverse, slope = 0
    cdef Py_ssize_t i
    for i in range(n):
        apart = z - roots[i]
        inverse = 1 / max(squared(apart), 1e-300)
        slope += max(1 - squared(roots[i]), 0) * inverse
        lag = product(lag, scaled(product(product(apart, apart), z.conjugate()), inverse))
    cdef double swing = slope if z.imag < 1e-9 else product(lag, z).real * lag.imag / z.imag
    return 2 * (1 + max(slope + swing, 0))


cdef inline double gain_of_roots(const double complex* roots, Py_ssize_t n, double complex z) noexcept nogil:
    cdef double gain = 1
    cdef Py_ssize_t i
    # From both ends of the band in turn, so that the running product stays in range.
    for i in range(n):
        gain *= squared(z - roots[n - 1 - i // 2 if i & 1 else i // 2])
    return gain
