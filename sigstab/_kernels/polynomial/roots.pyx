"""Zeros of a real polynomial p by the Aberth-Ehrlich iteration, and moving them.

    z_i <- z_i - N_i / (1 - N_i sum over j != i of 1 / (z_i - z_j)),    N_i = p(z_i) / p'(z_i)

A polynomial is never rebuilt from its zeros, which would spread the error of each cluster over all
the coefficients. A zero that must move is polished, divided out and replaced; the rest stay unknown.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, M_PI, cos, exp, fabs, hypot, log, sin, sqrt

from sigstab._kernels.core.sequences cimport divide, last_nonzero
from sigstab._kernels.polynomial.complex_plane cimport reciprocal, repulsion, scaled, size, squared

cdef enum:
    MAX_SWEEPS = 100
    MAX_POLISH_STEPS = 60
    MAX_ROUNDS = 8

# Where a zero goes that would otherwise end on the circle: inside by more than rounding.
cdef double JUST_INSIDE = 1 - 1e-12
cdef double TOO_FAR_OUT = 1 - 0.5e-12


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
        if left == 0:
            return True
    return False


cdef bint polish(double complex* zero, const double* a, Py_ssize_t n) noexcept nogil:
    """Newton's iteration, for as long as it gains; returns whether it ended on a zero."""
    cdef double complex z = zero[0], step
    cdef double excess, least = INFINITY
    for _ in range(MAX_POLISH_STEPS):
        excess = newton_step(&step, a, n, z)
        if least <= 1 and not excess < least / 2:
            break
        if excess < least:
            least, zero[0] = excess, z
        z = z - step
    return least <= 1


cdef void replace_real(double* a, Py_ssize_t n, double old, double new) noexcept nogil:
    # Division from the constant term up is the stable direction for a zero outside the circle.
    # The quotient by 1 - z / old lands in a[1 .. n].
    cdef double inverse = 1 / old
    cdef Py_ssize_t i
    for i in range(n - 1, 0, -1):
        a[i] += inverse * a[i + 1]
    a[0] = 0
    for i in range(n):
        a[i] = a[i + 1] - new * a[i]
    a[n] *= -new


cdef void replace_pair(double* a, Py_ssize_t n, double complex old, double complex new) noexcept nogil:
    cdef double complex inverse = reciprocal(old)
    cdef Py_ssize_t i
    for i in range(n - 1, 1, -1):
        a[i] += 2 * inverse.real * a[i + 1] - (squared(inverse) * a[i + 2] if i + 2 <= n else 0)
    a[0] = a[1] = 0
    for i in range(n + 1):
        a[i] *= squared(new)
        a[i] += (a[i + 2] if i + 2 <= n else 0) - (2 * new.real * a[i + 1] if i < n else 0)


cdef Py_ssize_t move_zero(double* a, Py_ssize_t n, double complex z, double mirror) noexcept nogil:
    """Move the zero near z, with its conjugate; returns how many zeros moved."""
    cdef double complex step
    if not polish(&z, a, n):
        return 0
    cdef bint is_real = n == 1 or newton_step(&step, a, n, z.real) <= 2
    # Another zero may lie on the axis right below a complex one.
    is_real = is_real and newton_step(&step, a, n, scaled(z + z.real, 0.5)) <= 4
    if is_real:
        z = z.real
        polish(&z, a, n)
    cdef double modulus = hypot(z.real, z.imag)
    if not modulus > TOO_FAR_OUT:
        return 0
    cdef double target = min(JUST_INSIDE, mirror * (mirror / modulus))
    cdef double complex new = scaled(scaled(z, 1 / modulus), target)
    if is_real:
        replace_real(a, n, z.real, new.real)
    else:
        replace_pair(a, n, z, new)
    divide(a, a, n, a[0])
    return 1 if is_real else 2


cdef void move_zeros_inside(RootFinder* f, double* a, Py_ssize_t n, double mirror) noexcept nogil:
    cdef Py_ssize_t i, farthest, left
    cdef double* moduli = f.heights
    cdef double complex z
    n = last_nonzero(a, n)
    # One round is enough unless a cluster's estimates fail to pair up as conjugates.
    for _ in range(MAX_ROUNDS):
        find_zeros(f, a, n)
        left = 0
        for i in range(n):
            moduli[i] = hypot(f.zeros[i].real, f.zeros[i].imag)
            left += moduli[i] > TOO_FAR_OUT
        while left > 0:
            farthest = 0
            for i in range(n):
                if moduli[i] > moduli[farthest]:
                    farthest = i
            if not moduli[farthest] > TOO_FAR_OUT:
                break
            z = f.zeros[farthest]
            if z.imag >= -1e-6 * moduli[farthest] or is_unpaired(f.zeros, n, farthest):
                left -= move_zero(a, n, z, mirror)
            moduli[farthest] = 0
        if left <= 0:
            return


cdef bint is_unpaired(const double complex* zeros, Py_ssize_t n, Py_ssize_t i) noexcept nogil:
    """Whether no other estimate is nearer to the conjugate of zeros[i] than it is itself."""
    cdef Py_ssize_t j
    for j in range(n):
        if size(zeros[j] - zeros[i].conjugate()) < 2 * fabs(zeros[i].imag):
            return False
    return True
