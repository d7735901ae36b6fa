from libc.math cimport M_PI, tan

from sigstab._kernels.core.double_double cimport Wide, widen


cdef enum:
    GAUSS_NODES = 12


cdef struct Polynomial:
    const double* p
    Py_ssize_t degree
    double plain_floor  # both floors are for |P|^2
    double wide_floor


cdef struct Point:
    Wide t
    double side
    double cosine
    double sine


cdef struct Integrator:
    Polynomial ar
    Polynomial ma
    Py_ssize_t splits


cdef Polynomial polynomial(const double* p, Py_ssize_t degree) noexcept nogil
cdef double wide_squared_magnitude(const Polynomial* poly, const Point* z) noexcept nogil
# The variance between two frequencies of 0 to 1/2 cycles a sample, for unit noise; NaN if it does not
# settle. Set job.ar, which must be stable, and job.ma with polynomial().
cdef double integrate_band(Integrator* job, double low, double high) noexcept nogil


cdef inline Point point(Wide t, double side) noexcept nogil:
    cdef Point z
    cdef double scale = 1.0 / (1.0 + t.hi * t.hi)
    z.t = t
    z.side = side
    z.cosine = side * (1.0 - t.hi * t.hi) * scale
    z.sine = 2.0 * t.hi * scale
    return z


cdef inline Wide half_tangent(double cycles) noexcept nogil:
    """t for a frequency of 0 to 1/4 cycles a sample from the nearer end of the spectrum."""
    return widen(1.0 if cycles >= 0.25 else tan(M_PI * cycles))


cdef inline double squared_magnitude(const Polynomial* poly, const Point* z) noexcept nogil:
    cdef double real = poly.p[0], imag = 0.0
    cdef Py_ssize_t i
    for i in range(1, poly.degree + 1):
        real, imag = real * z.cosine + (poly.p[i] - imag * z.sine), real * z.sine + imag * z.cosine
    cdef double value = real * real + imag * imag
    return value if value >= poly.plain_floor else wide_squared_magnitude(poly, z)
