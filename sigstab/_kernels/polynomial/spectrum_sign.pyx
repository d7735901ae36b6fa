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
    MAX_NEWTON_STEPS = 64
    # Up to here, finding extremes through the derivatives is quicker than finding complex zeros, and as sure.
    LOW_DEGREE = 8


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
    cdef double lowest = INFINITY, size = largest(r + 1, n - 1)
    cdef Py_ssize_t i, degree = n
    cdef Wide twice_x
    while degree > 0 and not fabs(r[degree]) > DBL_EPSILON * DBL_EPSILON * size:
        degree -= 1
    p.count, p.points[0], p.points[1] = 2, -1, 1
    if degree <= LOW_DEGREE:
        add_turning_points(p, r, degree, size)
    else:
        add_angles_of_zeros(p, r, degree, size)
    for i in range(p.count):
        assign(&twice_x, 2 * p.points[i])
        p.values[i] = spectrum(r, n, twice_x)
        lowest = min(lowest, p.values[i])
    return lowest


cdef void add_turning_points(Positivity* p, const double* r, Py_ssize_t n, double size) noexcept nogil:
    """dS/dx is monotonic between its own turning points, so it has at most one zero between two of them."""
    cdef double[LOW_DEGREE + 2] slope
    cdef double left = -1, right, before, after
    cdef Py_ssize_t j, bounds
    if n < 2:
        return
    slope[n] = slope[n + 1] = 0
    for j in range(n, 0, -1):
        slope[j - 1] = slope[j + 1] + 2 * j * (r[j] / size)
    add_turning_points(p, slope, n - 1, 1)
    bounds, p.count, before = p.count, 1, spectrum(slope, n - 1, -2.0)
    for j in range(1, bounds):
        right = p.points[j]
        after = spectrum(slope, n - 1, 2 * right)
        if (before > 0) != (after > 0):
            p.points[p.count] = crossing(slope, n - 1, left, right, before, after)
            p.count += 1
        left, before = right, after
    p.points[p.count] = 1
    p.count += 1


cdef void add_angles_of_zeros(Positivity* p, const double* r, Py_ssize_t n, double size) noexcept nogil:
    """Of dS/dw as a polynomial in z. Those of its zeros off the circle are harmless extra points."""
    cdef double x
    cdef Py_ssize_t i
    p.derivative[n] = 0
    for i in range(1, n + 1):
        p.derivative[n - i] = i * (r[i] / size)
        p.derivative[n + i] = -p.derivative[n - i]
    find_zeros(&p.finder, p.derivative, 2 * n)
    for i in range(2 * n):
        x = p.finder.zeros[i].real / hypot(p.finder.zeros[i].real, p.finder.zeros[i].imag)
        if fabs(x) < 1:
            insert_point(p, x)


cdef void lift(Positivity* p, double* r, Py_ssize_t n) noexcept nogil:
    if prove_positive(p, r, n) != POSITIVE:
        r[0] += max(0.0, 2 * rounding_level(r, n) - find_extremes(p, r, n))


cdef double crossing(
    const double* r, Py_ssize_t n, double left, double right, double before, double after
) noexcept nogil:
    """The zero of S between points where it has these values: by Newton's steps, or else by halving."""
    cdef double low = left, high = right, x = left + (right - left) * (before / (before - after))
    cdef double value, step
    for _ in range(MAX_NEWTON_STEPS):
        step = newton_step(&value, r, n, x)
        # The error left is about the square of the step, over the distance to a turning point.
        if fabs(step) <= max(1e-8 * min(x - left, right - x), DBL_EPSILON) or value == 0:
            return x - step if low <= x - step <= high else x
        if (value > 0) == (after > 0):
            high = x
        else:
            low = x
        x = x - step if low < x - step < high else (low + high) / 2
        if high - low <= DBL_EPSILON:
            break
    return x


cdef inline double newton_step(double* value, const double* r, Py_ssize_t n, double x) noexcept nogil:
    """Sets S and returns S / (dS/dx), by Clenshaw's recurrence and its derivative."""
    cdef double current = 0, later = 0, slope = 0, later_slope = 0
    cdef Py_ssize_t j
    for j in range(n, 0, -1):
        slope, later_slope = 2 * current - later_slope + 2 * x * slope, slope
        current, later = r[j] - later + 2 * x * current, current
    value[0] = r[0] - 2 * later + 2 * x * current
    return value[0] / (2 * (current - later_slope + x * slope))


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


cdef inline double crossing_before(const Positivity* p, Py_ssize_t n, Py_ssize_t i) noexcept nogil:
    return crossing(p.original, n, p.points[i - 1], p.points[i], p.values[i - 1], p.values[i])


cdef void replace_arcs(Positivity* p, double* r, Py_ssize_t n, double ring) noexcept nogil:
    """Replace each run of points at which values is not positive."""
    cdef double left = -1, right, end = (ring + 1 / ring) / 2
    cdef bint from_end = True
    cdef Py_ssize_t i
    copy(p.original, r, n + 1)
    for i in range(1, p.count):
        if p.values[i - 1] > 0 >= p.values[i]:
            left, from_end = crossing_before(p, n, i), False
        elif p.values[i - 1] <= 0 < p.values[i]:
            right = crossing_before(p, n, i)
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
