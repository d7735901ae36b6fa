# Complex arithmetic without C's care for infinities, and real polynomials at complex points.

from libc.float cimport DBL_EPSILON
from libc.math cimport atan2, fabs, hypot, log, sqrt

from sigstab._kernels.core.double_double cimport Wide, wide_add, wide_multiply, wide_subtract, widen


cdef struct Evaluation:
    double complex value
    double complex slope
    double noise  # the size of the value's rounding error


cdef struct WideComplex:
    Wide real
    Wide imag


cdef inline double complex cartesian(double real, double imag) noexcept nogil:
    cdef double complex z = 0
    z.real, z.imag = real, imag
    return z


cdef inline double complex product(double complex z, double complex w) noexcept nogil:
    return cartesian(z.real * w.real - z.imag * w.imag, z.real * w.imag + z.imag * w.real)


cdef inline double size(double complex z) noexcept nogil:
    return fabs(z.real) + fabs(z.imag)


cdef inline double complex scaled(double complex z, double factor) noexcept nogil:
    z.real *= factor
    z.imag *= factor
    return z


cdef inline double squared(double complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag


cdef inline double complex reciprocal(double complex z) noexcept nogil:
    cdef double shrink = 1 / size(z)
    z = scaled(z, shrink)
    return scaled(z.conjugate(), shrink / squared(z))


cdef inline double complex quotient(double complex z, double complex w) noexcept nogil:
    return product(z, reciprocal(w))


cdef inline double complex logarithm(double complex z) noexcept nogil:
    cdef double square = squared(z)
    cdef double real = 0.5 * log(square) if 1e-300 < square < 1e300 else log(hypot(z.real, z.imag))
    return cartesian(real, atan2(z.imag, z.real))


cdef inline double complex repulsion(const double complex* zeros, Py_ssize_t n, Py_ssize_t i) noexcept nogil:
    cdef double complex total = 0, apart
    cdef Py_ssize_t j
    for j in range(n):
        apart = zeros[i] - zeros[j]
        if 1e-280 < squared(apart) < 1e280:
            total += scaled(apart.conjugate(), 1 / squared(apart))
        elif size(apart) > 1e-300:
            total += reciprocal(apart)
    return total


cdef inline Evaluation evaluate(
    const double* a, Py_ssize_t n, bint backwards, double complex z
) noexcept nogil:
    """Horner's rule in descending powers, or in ascending ones if backwards."""
    cdef double complex value = a[n if backwards else 0], slope = 0
    cdef double coefficient, modulus = sqrt(squared(z)), total = fabs(value.real)
    cdef Py_ssize_t i
    for i in range(1, n + 1):
        coefficient = a[n - i if backwards else i]
        slope = product(slope, z) + value
        value = product(value, z)
        value.real += coefficient
        total = total * modulus + fabs(coefficient)
    return Evaluation(value, slope, DBL_EPSILON * total)


cdef inline WideComplex wide_real(double x) noexcept nogil:
    cdef WideComplex w
    w.real, w.imag = widen(x), widen(0)
    return w


cdef inline WideComplex wide_horner_step(WideComplex w, double complex z, WideComplex term) noexcept nogil:
    cdef Wide x = widen(z.real), y = widen(z.imag)
    term.real = wide_add(wide_subtract(wide_multiply(w.real, x), wide_multiply(w.imag, y)), term.real)
    term.imag = wide_add(wide_add(wide_multiply(w.real, y), wide_multiply(w.imag, x)), term.imag)
    return term


cdef inline double complex narrowed(WideComplex w) noexcept nogil:
    return cartesian(w.real.hi, w.imag.hi)


cdef inline void expand_about(
    WideComplex* terms, Py_ssize_t count, const double* a, Py_ssize_t n, bint backwards, double complex z
) noexcept nogil:
    """The first terms of the Taylor series about z, in double-double."""
    cdef Py_ssize_t i, k
    for k in range(count):
        terms[k] = wide_real(0)
    for i in range(n + 1):
        for k in range(count - 1, 0, -1):
            terms[k] = wide_horner_step(terms[k], z, terms[k - 1])
        terms[0] = wide_horner_step(terms[0], z, wide_real(a[n - i if backwards else i]))
