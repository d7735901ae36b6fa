"""The Schur-Cohn test, with a proof that rounding did not change its answer.

Row m is a polynomial of degree m. For any |k| < 1, d = row - k reversed(row) has as many zeros inside
the unit circle as the row, and k = last / first makes d the next row times z. A row whose last entry
is the larger is reversed first, which swaps inside and outside.

The computed d is off by at most e_m in the 1-norm. By Rouche's theorem the count survives that if
e_m < L_(m-1), where L_m is a lower bound of |row m| on the circle. There are two such bounds:

    L_m >= (L_(m-1) - e_m) / (1 + |k_m|)
    L_m >= H_m / (m ||row m||_1),    H_m >= H_(m-1) (1 - e_m / L_(m-1))^2 / (1 - k_m^2)

H is the harmonic mean of |row|^2 on the circle. The second bound follows from the Christoffel-Darboux
formula and needs a stable row. It loses 1 - k^2 a step where the first loses 1 - |k|, which is what
makes high degrees provable. What plain floats leave open is tried again in double-double.

The proof also holds where another library has set the processor to treat subnormal numbers as zero.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport copysign, fabs, frexp, isfinite, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from sigstab._kernels.core cimport unrolling  # no-cython-lint
from sigstab._kernels.core.double_double cimport Wide
from sigstab._kernels.core.fused_real cimport assign, magnitude, minus, over, real, rounded, times

# Rows start with a first entry near 1, so this much covers every underflow.
cdef double UNDERFLOW = 1e-100
cdef double POWER_LIMIT = 1e200
# Keeps a bound a bound through the few roundings of its own update.
cdef double ROUND_DOWN = 1 - 16 * DBL_EPSILON


cdef struct Step:
    double gap    # 1 - |k_m|
    double norm   # ||row m||_1
    double error  # e_m


cdef Verdict prove_stability(const double* a, Py_ssize_t n, double radius, double* work) noexcept nogil:
    cdef Py_ssize_t outside = prove_count(a, n, radius, 0, work)
    if outside < 0:
        return UNDECIDED
    return UNSTABLE if outside else STABLE


cdef Py_ssize_t prove_count(
    const double* a, Py_ssize_t n, double radius, double uncertainty, double* work
) noexcept nogil:
    while n > 0 and unsigned_bits(a[0]) == 0:
        a, n = a + 1, n - 1
    while n > 0 and unsigned_bits(a[n]) == 0:
        n -= 1
    if a[0] == 0 or not isfinite(a[0]):
        return -1
    cdef Step* steps = <Step*>(work + 2 * (n + 1))
    cdef Py_ssize_t outside
    if n == 2:
        outside = count_outside(work, steps, a, 2, radius, uncertainty)
    elif n == 4:
        outside = count_outside(work, steps, a, 4, radius, uncertainty)
    elif n == 7:  # the derivative of a spectrum of degree 4
        outside = count_outside(work, steps, a, 7, radius, uncertainty)
    else:
        outside = count_outside(work, steps, a, n, radius, uncertainty)
    if outside < 0:
        outside = count_outside(<Wide*>work, steps, a, n, radius, uncertainty)
    return outside


cdef inline int64_t unsigned_bits(double x) noexcept nogil:
    """Of a subnormal x, how many times 2^-1074 it is. No mode of the processor changes this."""
    cdef uint64_t bits
    memcpy(&bits, &x, sizeof(bits))
    return bits << 1 >> 1


cdef double scaled(double x, int exponent) noexcept nogil:
    """x 2^exponent"""
    if unsigned_bits(x) >> 52:
        return ldexp(x, exponent)
    return ldexp(copysign(<double>unsigned_bits(x), x), exponent - 1074)


cdef inline Py_ssize_t count_outside(
    real* row, Step* steps, const double* a, Py_ssize_t n, double radius, double uncertainty
) noexcept nogil:
    # What one step can lose, relative to the row's norm.
    cdef double rounding = 2 * DBL_EPSILON if real is double else 8 * DBL_EPSILON * DBL_EPSILON
    cdef double norm = load_row(row, a, n, radius)
    if norm < 0:
        return -1
    cdef double input_error = (uncertainty + (0 if radius == 1 else 2 * n * rounding)) * norm + UNDERFLOW
    cdef double total_error = input_error  # the first bound, unrolled
    cdef bint swapped = False
    cdef Py_ssize_t m, outside = 0, stable_rows = n
    cdef real k, one
    assign(&one, 1)
    for m in range(n, 0, -1):
        if rounded(minus(magnitude(row[m]), magnitude(row[0]))) > 0:
            reverse(row, m)
            swapped = not swapped
            stable_rows = m
        outside += swapped
        k = over(row[m], row[0])
        steps[m].gap = rounded(minus(one, magnitude(k)))
        if not steps[m].gap > 0:
            return -1
        steps[m].norm = norm
        norm = eliminate(row, k, m)
        steps[m].error = rounding * steps[m].norm + 2 * fabs(rounded(row[m])) + UNDERFLOW
        total_error = total_error * (2 - steps[m].gap) + steps[m].error
    cdef double constant = fabs(rounded(row[0]))
    if constant > 2 * total_error or least_modulus(steps, n, stable_rows, constant) > 2 * input_error:
        return outside
    return -1


cdef inline double load_row(real* row, const double* a, Py_ssize_t n, double radius) noexcept nogil:
    """Map the radius to 1 and the first entry near 1. Returns the 1-norm, or -1 if out of range."""
    cdef int exponent = 0
    cdef double norm = 0
    if not 1e-3 < fabs(a[0]) < 1e3:
        frexp(a[0], &exponent)
    cdef Py_ssize_t i
    for i in range(n + 1):
        assign(&row[i], scaled(a[i], -exponent) if exponent else a[i])
    cdef real power, inverse
    if radius != 1:
        assign(&power, 1)
        assign(&inverse, radius)
        inverse = over(power, inverse)
        for i in range(1, n + 1):
            power = times(power, inverse)
            row[i] = times(row[i], power)
        if not 1 / POWER_LIMIT < rounded(power) < POWER_LIMIT:
            return -1
    for i in range(n + 1):
        norm += fabs(rounded(row[i]))
    return norm if isfinite(norm) else -1


cdef inline void reverse(real* row, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t i
    for i in range((m + 1) // 2):
        row[i], row[m - i] = row[m - i], row[i]


cdef inline double eliminate(real* row, real k, Py_ssize_t m) noexcept nogil:
    """row -= k reversed(row); returns the new 1-norm."""
    cdef double norm = 0
    cdef real front, back
    cdef Py_ssize_t i
    for i in range(m // 2 + 1):
        front = minus(row[i], times(k, row[m - i]))
        back = minus(row[m - i], times(k, row[i]))
        row[i], row[m - i] = front, back
        norm += fabs(rounded(front)) + fabs(rounded(back))
    return norm


cdef double least_modulus(
    const Step* steps, Py_ssize_t n, Py_ssize_t stable_rows, double constant
) noexcept nogil:
    """L_n by the better of the two bounds at each row, or 0 if some error is too large."""
    cdef double least = constant * ROUND_DOWN, harmonic = least * least, kept
    cdef Py_ssize_t m
    for m in range(1, n + 1):
        kept = 1 - steps[m].error / least
        if not kept > 0.5:
            return 0
        least *= ROUND_DOWN * kept / (2 - steps[m].gap)
        harmonic *= ROUND_DOWN * kept * kept / (steps[m].gap * (2 - steps[m].gap))
        if m <= stable_rows and isfinite(harmonic):
            least = max(least, harmonic / ((m + 1) * steps[m].norm))
    return least
