"""Zeros of a real polynomial p by the Aberth-Ehrlich iteration.

    z_i <- z_i - N_i / (1 - N_i sum over j != i of 1 / (z_i - z_j)),    N_i = p(z_i) / p'(z_i)
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, M_PI, cos, exp, fabs, log, sin, sqrt

from sigstab._kernels.core.interrupt cimport interrupted
from sigstab._kernels.core.sequences cimport last_nonzero
from sigstab._kernels.polynomial.complex_plane cimport reciprocal, repulsion, scaled, size, squared

cdef enum:
    MAX_SWEEPS = 100


cdef double newton_step(double complex* step, const double* a, Py_ssize_t n, double complex z) noexcept nogil:
    """Sets p(z) / p'(z), and returns |p(z)| over the bound of its rounding error."""
    # Outside the circle the reversed polynomial is evaluated at 1 / z, so that no power overflows.
    cdef bint outside = squared(z) > 1
    cdef double complex x = reciprocal(z) if outside else z, value = 0, slope = 0
    cdef double modulus = sqrt(squared(x)), noise = 0
    cdef Py_ssize_t i
    for i in range(n + 1):
        slope = slope * x + value
        value = value * x
        noise = noise * modulus + size(value)
        value.real += a[n - i if outside else i]
        noise += size(value)
    if outside:
        step[0] = z * (value * reciprocal(scaled(value, n) - x * slope))
    else:
        step[0] = value * reciprocal(slope)
    return size(value) / (2 * DBL_EPSILON * noise)


cdef void spread_guesses(RootFinder* f, const double* a, Py_ssize_t n) noexcept nogil:
    """A ring of guesses for each edge of the Newton polygon, whose slopes estimate log |z|."""
    cdef Py_ssize_t i, start = 0, end
    cdef double slope, radius, angle
    for i in range(n + 1):
        f.heights[i] = log(fabs(a[i])) if a[i] != 0 else -INFINITY
    while start < n:
        slope, end = -INFINITY, n
        for i in range(start + 1, n + 1):
            if f.heights[i] - f.heights[start] >= slope * (i - start):
                slope, end = (f.heights[i] - f.heights[start]) / (i - start), i
        # Guesses symmetric in the real axis or in the unit circle could never leave that symmetry.
        radius = exp(slope) * (1 + 0.3 / n)
        for i in range(start, end):
            angle = 2 * M_PI * (i - start) / (end - start) + 0.7 + 2.4 * start
            f.zeros[i].real = radius * cos(angle)
            f.zeros[i].imag = radius * sin(angle)
        start = end


cdef bint find_zeros(RootFinder* f, const double* a, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, degree = last_nonzero(a, n), left = degree
    cdef double complex step
    for i in range(n):
        f.zeros[i] = 0
        f.settled[i] = False
    spread_guesses(f, a, degree)
    for _ in range(MAX_SWEEPS):
        for i in range(degree):
            if f.settled[i]:
                continue
            if newton_step(&step, a, degree, f.zeros[i]) <= 1:
                f.settled[i] = True
                left -= 1
                continue
            step = step * reciprocal(1 - step * repulsion(f.zeros, degree, i))
            if size(step) < INFINITY:
                f.zeros[i] = f.zeros[i] - step
        if left == 0 or interrupted(f.interruption, 8 * left * degree):
            return left == 0
    return False
