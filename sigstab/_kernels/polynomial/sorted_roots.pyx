"""The roots of a real polynomial p exactly as it is stored, to 12 digits however they cluster.

Laguerre's iteration finds a root, whose real factor is divided out, and so on. That is quick but may
drift, so Newton's iteration on p itself then polishes each, in double-double where p cancels. A disc of
radius n |p / p'| holds a root, so n such discs that do not touch account for them all.

Failing that, the Aberth-Ehrlich iteration starts afresh and ends in double-double. What even that cannot
part is a root of multiplicity m, and so a simple root of derivative m - 1.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, sqrt

from sigstab._kernels.core.sequences cimport last_nonzero
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.polynomial.complex_plane cimport (
    Evaluation,
    WideComplex,
    cartesian,
    evaluate,
    expand_about,
    narrowed,
    product,
    quotient,
    reciprocal,
    repulsion,
    scaled,
    size,
    squared,
)
from sigstab._kernels.polynomial.roots cimport find_zeros

cdef enum:
    MAX_LAGUERRE_STEPS = 24
    MAX_NEWTON_STEPS = 8
    MAX_SWEEPS = 100

cdef double TOLERANCE = 1e-12
# The error after a step of Laguerre's is about the cube of the step.
cdef double LAST_STEP = 1e-5
cdef double NEARLY_REAL = 1e-7
# Starts turn by the golden angle, so that the roots not yet divided out stay evenly spread.
cdef double complex FIRST_START = cartesian(0.25, 0.85)
cdef double complex TURN = cartesian(-0.7373688780783197, 0.6754902942615238)


cdef struct Correction:
    double complex step  # p / p'
    double doubt  # how much of that may be rounding


cdef void sort_roots(RootSorter* s, const double* a, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, count = 0, degree = last_nonzero(a, n)
    if not (deflate(s, a, degree) and polish(s, a, degree) and are_isolated(s, degree)):
        separate(s, a, degree)
        merge_repeated(s, a, degree)
        pair_up(s, degree)
    for _ in range(n - degree):
        add_factor(s, 0)
    sort_factors(s)
    for i in range(s.factors):
        s.roots[count] = s.upper[i]
        count += 1
        if s.upper[i].imag > 0:
            s.roots[count] = s.upper[i].conjugate()
            count += 1


cdef inline void add_factor(RootSorter* s, double complex z) noexcept nogil:
    s.upper[s.factors] = cartesian(z.real, fabs(z.imag))
    s.factors += 1


cdef inline double complex square_root(double complex z) noexcept nogil:
    """Either of the two."""
    cdef double larger = sqrt(0.5 * (sqrt(squared(z)) + fabs(z.real))), other = z.imag / (2 * larger + 1e-300)
    return cartesian(larger, other) if z.real >= 0 else cartesian(other, larger)


cdef inline bint laguerre(double complex* root, const double* b, Py_ssize_t m) noexcept nogil:
    cdef double complex z = root[0], value, slope, bend, spread, step
    cdef double modulus, total
    cdef Py_ssize_t i
    for _ in range(MAX_LAGUERRE_STEPS):
        value, slope, bend, total, modulus = 1, 0, 0, 1, sqrt(squared(z))
        for i in range(1, m + 1):
            bend = product(bend, z) + slope
            slope = product(slope, z) + value
            value = product(value, z)
            value.real += b[i]
            total = total * modulus + fabs(b[i])
        if size(value) <= 2 * DBL_EPSILON * total:
            return total < INFINITY
        spread = square_root(
            scaled(product(slope, slope), (m - 1) * (m - 1)) - scaled(product(value, bend), 2 * m * (m - 1))
        )
        slope += scaled(spread, copysign(1, slope.real * spread.real + slope.imag * spread.imag))
        step = scaled(product(value, slope.conjugate()), m / squared(slope))
        if size(step) > 1 + modulus:
            # Inside a ring of roots p is flat, and the step would go far beyond them.
            step = scaled(step, 0.5 / size(step))
        z = root[0] = z - step
        if size(step) <= LAST_STEP * modulus:
            return True
    return False


cdef bint deflate(RootSorter* s, const double* a, Py_ssize_t m) noexcept nogil:
    cdef double* b = s.work
    cdef double complex z, start = FIRST_START
    cdef double middle, discriminant
    cdef Py_ssize_t i
    copy(b, a, m + 1)
    s.factors = 0
    while m > 2:
        z, start = start, product(start, TURN)
        if not laguerre(&z, b, m):
            return False
        if fabs(z.imag) <= NEARLY_REAL * fabs(z.real):
            z.imag = 0
            m -= 1
            for i in range(1, m + 1):
                b[i] += z.real * b[i - 1]
        else:
            m -= 2
            b[1] += 2 * z.real
            for i in range(2, m + 1):
                b[i] = b[i] - squared(z) * b[i - 2] + 2 * z.real * b[i - 1]
        add_factor(s, z)
    if m == 1:
        add_factor(s, -b[1])
    elif m == 2:
        middle = -0.5 * b[1]
        discriminant = middle * middle - b[2]
        if discriminant < 0:
            add_factor(s, cartesian(middle, sqrt(-discriminant)))
        else:
            middle += copysign(sqrt(discriminant), middle)
            add_factor(s, middle)
            add_factor(s, b[2] / middle)
    return True


cdef Correction correction(const double* a, Py_ssize_t n, double complex z, double tolerance) noexcept nogil:
    """In double-double if plain floats leave more doubt than the tolerance."""
    # Far outside the circle the reversed polynomial is evaluated at 1 / z, so that no power overflows.
    cdef bint far = n * (squared(z) - 1) > 200
    cdef double complex x = reciprocal(z) if far else z
    cdef Evaluation p = evaluate(a, n, far, x)
    cdef WideComplex[2] terms
    if not p.noise * (squared(z) if far else 1) <= tolerance * size(p.slope):
        expand_about(terms, 2, a, n, far, x)
        if size(narrowed(terms[0])) + size(narrowed(terms[1])) < INFINITY:
            p = Evaluation(narrowed(terms[0]), narrowed(terms[1]), 4 * DBL_EPSILON * p.noise)
    if far:
        p.slope = product(x, scaled(p.value, n) - product(x, p.slope))
    cdef double complex inverse = reciprocal(p.slope)
    return Correction(product(p.value, inverse), p.noise * size(inverse))


cdef bint polish(RootSorter* s, const double* a, Py_ssize_t n) noexcept nogil:
    cdef Correction newton
    cdef double complex z
    cdef double tolerance
    cdef Py_ssize_t i
    for i in range(s.factors):
        z = s.upper[i]
        for _ in range(MAX_NEWTON_STEPS):
            # Damping is the distance from the circle, which must keep its own digits.
            tolerance = size(z) * min(TOLERANCE, 4 * DBL_EPSILON + 1e-8 * fabs(1 - squared(z)))
            newton = correction(a, n, z, tolerance)
            z -= newton.step
            if size(newton.step) <= tolerance and newton.doubt <= tolerance:
                break
        else:
            return False
        if (z.imag != 0) != (s.upper[i].imag != 0) or not size(z) < INFINITY:
            return False
        s.upper[i] = cartesian(z.real, fabs(z.imag))
    return True


cdef bint are_isolated(const RootSorter* s, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double reach
    for i in range(s.factors):
        reach = 16 * n * TOLERANCE * size(s.upper[i])
        if 0 < s.upper[i].imag <= reach:
            return False
        for j in range(i):
            if size(s.upper[i] - s.upper[j]) <= reach:
                return False
    return True


cdef void separate(RootSorter* s, const double* a, Py_ssize_t n) noexcept nogil:
    """Leaves the roots in s.finder.zeros, and in s.work how far each may be off."""
    cdef double complex* z = s.finder.zeros
    cdef double complex step
    cdef Correction newton
    cdef Py_ssize_t i
    cdef bint moving = True
    find_zeros(&s.finder, a, n)
    for i in range(n):
        s.finder.settled[i] = False
    for _ in range(MAX_SWEEPS):
        if not moving:
            return
        moving = False
        for i in range(n):
            if s.finder.settled[i]:
                continue
            newton = correction(a, n, z[i], 0)
            s.work[i] = size(newton.step) + newton.doubt
            step = quotient(newton.step, 1 - product(newton.step, repulsion(z, n, i)))
            if size(newton.step) > newton.doubt and size(step) < INFINITY:
                z[i] = z[i] - step
                if size(step) > 4 * DBL_EPSILON * size(z[i]):
                    moving = True
                    continue
            s.finder.settled[i] = True


cdef void merge_repeated(RootSorter* s, const double* a, Py_ssize_t n) noexcept nogil:
    cdef double complex* z = s.finder.zeros
    cdef double* doubt = s.work
    cdef Py_ssize_t i, j, first = 0, end
    while first < n:
        # Gather into z[first:end] all that are linked by distances within their doubt.
        i, end = first, first + 1
        while i < end:
            for j in range(end, n):
                if size(z[i] - z[j]) <= 32 * min(doubt[i], doubt[j]):
                    z[end], z[j] = z[j], z[end]
                    doubt[end], doubt[j] = doubt[j], doubt[end]
                    end += 1
            i += 1
        if end - first > 1:
            merge(s, z + first, end - first, a, n)
        first = end


cdef void merge(RootSorter* s, double complex* z, Py_ssize_t m, const double* a, Py_ssize_t n) noexcept nogil:
    """Replace m estimates by one root of that multiplicity, if there is one."""
    cdef double complex centre = 0
    cdef Py_ssize_t i
    for i in range(m):
        centre += scaled(z[i], 1.0 / m)
    for _ in range(MAX_NEWTON_STEPS):
        expand_about(s.taylor, m + 1, a, n, False, centre)
        centre -= quotient(narrowed(s.taylor[m - 1]), scaled(narrowed(s.taylor[m]), m))
    if fabs(centre.imag) <= TOLERANCE * fabs(centre.real):
        centre.imag = 0
    if size(narrowed(s.taylor[0])) <= 16 * n * DBL_EPSILON * evaluate(a, n, False, centre).noise:
        for i in range(m):
            z[i] = centre


cdef void pair_up(RootSorter* s, Py_ssize_t left) noexcept nogil:
    """Each root's partner is the one nearest its conjugate; a real root is its own."""
    cdef double complex* z = s.finder.zeros
    cdef double complex mirrored
    cdef Py_ssize_t j, partner
    s.factors = 0
    while left > 0:
        left -= 1
        mirrored, partner = z[left].conjugate(), left
        for j in range(left):
            if size(z[j] - mirrored) < size(z[partner] - mirrored):
                partner = j
        if partner == left:
            add_factor(s, mirrored.real)
        else:
            add_factor(s, mirrored)
            left -= 1
            z[partner] = z[left]


cdef void sort_factors(RootSorter* s) noexcept nogil:
    cdef double* keys = s.work
    cdef double complex z
    cdef double key
    cdef Py_ssize_t i, j
    for i in range(s.factors):
        z, j = s.upper[i], i
        # This rises with the angle, and costs less.
        key = z.imag / size(z) if z.imag > 0 else 0
        key = key if z.real >= 0 else 2 - key
        while j > 0 and (key < keys[j - 1] or key == keys[j - 1] and size(z) > size(s.upper[j - 1])):
            keys[j], s.upper[j] = keys[j - 1], s.upper[j - 1]
            j -= 1
        keys[j], s.upper[j] = key, z
