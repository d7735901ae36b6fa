"""The sign of the spectrum S(w) = r_0 + 2 sum r_j cos(jw), and mending it by pairing its zeros.

With r_0 > 0, S is positive if and only if s = [r_n .. r_1, r_0, r_1 .. r_n] has no zero on the unit
circle, and so if and only if the derivative of s has n zeros outside it (Stoica and Moses 1992).

The mending is that of Moses, Simonyte, Stoica and Soderstrom (1994). The zeros at the two ends of a
negative arc give way to zeros at its middle angle, with the radii ring and 1 / ring. In x = cos w,
S is a Chebyshev series, and the zeros z and 1 / z together are the factor 2 x - (z + 1 / z).
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, acos, cos, fabs, hypot, sin

from sigstab._kernels.core.arena cimport take
from sigstab._kernels.core.double_double cimport Wide
from sigstab._kernels.core.fused_real cimport assign, minus, plus, real, rounded, times
from sigstab._kernels.core.sequences cimport all_finite, divide, largest, last_nonzero
from sigstab._kernels.core.vector cimport clear, copy
from sigstab._kernels.polynomial.roots cimport find_zeros, reserve_root_finder
from sigstab._kernels.polynomial.stability cimport prove_count, stability_work

cdef enum:
    BISECTIONS = 54


cdef void reserve_positivity(Positivity* p, Arena* arena, Py_ssize_t max_degree) noexcept nogil:
    p.points = take(arena, 2 * max_degree + 2)
    p.values = take(arena, 2 * max_degree + 2)
    p.derivative = take(arena, 2 * max_degree + 1)
    p.quotient = take(arena, max_degree + 3)
    p.original = take(arena, max_degree + 1)
    p.proof = take(arena, stability_work(2 * max_degree))
    reserve_root_finder(&p.finder, arena, 2 * max_degree)


cdef inline double ripple(const double* r, Py_ssize_t n) noexcept nogil:
    """A bound of |S - r_0|."""
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(1, n + 1):
        total += fabs(r[j])
    return 2 * total


cdef inline double rounding_level(const double* r, Py_ssize_t n) noexcept nogil:
    return 4 * (n + 1) * DBL_EPSILON * (fabs(r[0]) + ripple(r, n)) + DBL_MIN


cdef Sign prove_positive(Positivity* p, const double* r, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, outside
    if not 0 < r[0] < INFINITY:
        return NOT_POSITIVE
    if r[0] > ripple(r, n) * (1 + (n + 2) * DBL_EPSILON):
        return POSITIVE
    n = last_nonzero(r, n)
    for i in range(2 * n):
        p.derivative[i] = (2 * n - i) * r[n - i if i < n else i - n]
    outside = prove_count(p.derivative, 2 * n - 1, 1, DBL_EPSILON, p.proof)
    if outside < 0:
        return UNKNOWN_SIGN
    return POSITIVE if outside == n else NOT_POSITIVE


cdef inline double spectrum(const double* r, Py_ssize_t n, real twice_x) noexcept nogil:
    """S by Clenshaw's recurrence, in the precision of twice_x = 2 cos w."""
    cdef real term, current, later
    cdef Py_ssize_t j
    assign(&current, 0)
    later = current
    for j in range(n, 0, -1):
        assign(&term, r[j])
        current, later = plus(minus(term, later), times(twice_x, current)), current
    assign(&term, r[0])
    return rounded(plus(minus(term, plus(later, later)), times(twice_x, current)))


cdef void insert_point(Positivity* p, double x) noexcept nogil:
    cdef Py_ssize_t i = p.count
    while i > 0 and p.points[i - 1] > x:
        p.points[i] = p.points[i - 1]
        i -= 1
    p.points[i] = x
    p.count += 1


cdef double find_extremes(Positivity* p, const double* r, Py_ssize_t n) noexcept nogil:
    cdef double x, lowest = INFINITY, size = largest(r + 1, n - 1)
    cdef Py_ssize_t i, degree = n
    cdef Wide twice_x
    while degree > 0 and not fabs(r[degree]) > DBL_EPSILON * DBL_EPSILON * size:
        degree -= 1
    # dS/dw as a polynomial in z. The angles of its zeros off the circle are harmless extra points.
    p.derivative[degree] = 0
    for i in range(1, degree + 1):
        p.derivative[degree - i] = i * (r[i] / size)
        p.derivative[degree + i] = -p.derivative[degree - i]
    find_zeros(&p.finder, p.derivative, 2 * degree)
    p.count, p.points[0], p.points[1] = 2, -1, 1
    for i in range(2 * degree):
        x = p.finder.zeros[i].real / hypot(p.finder.zeros[i].real, p.finder.zeros[i].imag)
        if fabs(x) < 1:
            insert_point(p, x)
    for i in range(p.count):
        assign(&twice_x, 2 * p.points[i])
        p.values[i] = spectrum(r, n, twice_x)
        lowest = min(lowest, p.values[i])
    return lowest


cdef void lift(Positivity* p, double* r, Py_ssize_t n) noexcept nogil:
    if prove_positive(p, r, n) != POSITIVE:
        r[0] += max(0.0, 2 * rounding_level(r, n) - find_extremes(p, r, n))


cdef double crossing(const double* r, Py_ssize_t n, double negative, double positive) noexcept nogil:
    cdef double middle = negative
    for _ in range(BISECTIONS):
        middle = (negative + positive) / 2
        if spectrum(r, n, 2 * middle) > 0:
            positive = middle
        else:
            negative = middle
    return middle


cdef void remove_zero(Positivity* p, double* r, Py_ssize_t n, double x) noexcept nogil:
    """Divide S, of degree n, by 2 (cos w - x)."""
    cdef double* q = p.quotient
    cdef Py_ssize_t j
    q[n] = q[n + 1] = 0
    for j in range(n, 0, -1):
        q[j - 1] = r[j] + 2 * x * q[j] - q[j + 1]
    copy(r, q, n + 1)


cdef void add_zero(double* r, Py_ssize_t n, double x) noexcept nogil:
    """Multiply S by 2 (cos w - x), which brings its degree up to n at most."""
    cdef double previous = r[1]
    cdef Py_ssize_t j
    for j in range(n + 1):
        r[j], previous = previous - 2 * x * r[j] + (r[j + 1] if j < n else 0), r[j]


cdef void replace_arc(
    Positivity* p, double* r, Py_ssize_t n, double left, double right, double ring
) noexcept nogil:
    """Replace the zeros at x = left and x = right by a conjugate pair and its mirror image."""
    cdef double angle = (acos(left) + acos(right)) / 2
    cdef double centre = (1 / ring + ring) / 2 * cos(angle), height = (1 / ring - ring) * sin(angle)
    cdef Py_ssize_t j
    remove_zero(p, r, n, left)
    remove_zero(p, r, n - 1, right)
    # The new factor is (2 (cos w - centre))^2 + height^2.
    add_zero(r, n, centre)
    add_zero(r, n, centre)
    for j in range(n - 1):
        r[j] += height * height * p.quotient[j]


cdef void replace_arcs(Positivity* p, double* r, Py_ssize_t n, double ring) noexcept nogil:
    """Replace each run of points at which values is not positive."""
    cdef double left = -1, right, end = (ring + 1 / ring) / 2
    cdef bint from_end = True
    cdef Py_ssize_t i
    copy(p.original, r, n + 1)
    for i in range(1, p.count):
        if p.values[i - 1] > 0 >= p.values[i]:
            left, from_end = crossing(p.original, n, p.points[i], p.points[i - 1]), False
        elif p.values[i - 1] <= 0 < p.values[i]:
            right = crossing(p.original, n, p.points[i - 1], p.points[i])
            if from_end:
                remove_zero(p, r, n, right)
                add_zero(r, n, -end)
            elif n >= 2:
                replace_arc(p, r, n, left, right, ring)
    if p.values[p.count - 1] <= 0:
        if from_end:  # negative everywhere: only the level can be kept
            clear(r + 1, n)
            r[0] = fabs(r[0])
        else:
            remove_zero(p, r, n, left)
            add_zero(r, n, end)


cdef bint pair_zeros(Positivity* p, double* r, Py_ssize_t n, double ring) noexcept nogil:
    cdef Sign sign = prove_positive(p, r, n)
    if sign == POSITIVE:
        return False
    cdef double size = largest(r, n)
    if not DBL_MIN < size < INFINITY:
        clear(r, n + 1)
        r[0] = DBL_MIN if size <= DBL_MIN else 1
        return True
    n = last_nonzero(r, n)
    divide(p.original, r, n, size)
    cdef double level = rounding_level(p.original, n)
    if find_extremes(p, p.original, n) > level and sign == UNKNOWN_SIGN:
        return False
    # Lowered a little, a spectrum that only touches zero has an arc there too.
    copy(r, p.original, n + 1)
    r[0] -= level
    cdef Py_ssize_t i
    for i in range(p.count):
        p.values[i] -= level
    replace_arcs(p, r, n, ring)
    lift(p, r, n)
    for i in range(n + 1):
        r[i] *= size
    if not all_finite(r, n):
        clear(r, n + 1)
        r[0] = size
    return True
