"""The power gain |C / A|^2 on the unit circle, and its integral over a band.

A point z = exp(jw) is named by t = tan(w / 2) up to w = pi / 2, and by the same function of pi - w
beyond, so 0 <= t <= 1 and both ends of the spectrum are resolved equally well:

    cos w = side (1 - t^2) / (1 + t^2),    sin w = 2 t / (1 + t^2),    |dw| = 2 dt / (1 + t^2)

Being rational, this puts z on the circle to any precision. A polynomial is evaluated in plain
floats, and again in double-double if that cancelled heavily, as it does near a sharp peak.

The integral is a Gauss rule on panels that are halved until they agree with their halves. They
must agree on 1 / |A|^2 too: its long skirts reveal a pole that no node is near, even one that a
zero of C hides.
"""

cimport numpy as cnp
from libc.math cimport M_PI, NAN, fabs, tan

from sigstab._kernels.arrays cimport doubles, new_matrix
from sigstab._kernels.double_double cimport Wide, wide_add, wide_divide, wide_multiply, wide_subtract, widen
from sigstab._kernels.interrupt cimport allow_interrupt

cnp.import_array()

# Plain floats keep about 11 digits of |P| while it exceeds this times (degree + 1) sum |p_i|.
cdef double PLAIN_FLOOR = 1e-5
# Double-double keeps as many while |P| exceeds this times sum |p_i|.
cdef double WIDE_FLOOR = 1e-20
# The halves are returned, and their error is far below their difference from the whole.
cdef double PANEL_TOLERANCE = 1e-9

cdef enum:
    MAX_DEPTH = 120
    MAX_SPLITS_PER_COEFFICIENT = 1000
    POINT_COST = 10  # plain operations for each coefficient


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


cdef struct Panel:
    Wide start
    Wide stop
    double side
    double gain  # the Gauss rule for |C / A|^2
    double all_pole  # and for 1 / |A|^2


cdef struct Integrator:
    Polynomial ar
    Polynomial ma
    const double* nodes  # of a Gauss rule on [0, 1]
    const double* weights
    Py_ssize_t size
    Py_ssize_t splits


cdef Polynomial polynomial(const double* p, Py_ssize_t degree) noexcept nogil:
    cdef Polynomial result
    cdef double total = 0.0
    cdef Py_ssize_t i
    for i in range(degree + 1):
        total += fabs(p[i])
    result.p = p
    result.degree = degree
    result.plain_floor = (PLAIN_FLOOR * (degree + 1) * total) ** 2
    result.wide_floor = (WIDE_FLOOR * total) ** 2
    return result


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


cdef double wide_squared_magnitude(const Polynomial* poly, const Point* z) noexcept nogil:
    """Goertzel's recursion, which needs only cos w in double-double."""
    cdef Wide square = wide_multiply(z.t, z.t), one = widen(1.0)
    cdef Wide cosine = wide_multiply(
        widen(z.side), wide_divide(wide_subtract(one, square), wide_add(one, square))
    )
    cdef Wide twice_cosine = wide_add(cosine, cosine), last = widen(0.0), before = widen(0.0)
    cdef Py_ssize_t i
    for i in range(poly.degree + 1):
        last, before = wide_add(
            wide_multiply(twice_cosine, last), wide_subtract(widen(poly.p[i]), before)
        ), last
    cdef double real = wide_subtract(last, wide_multiply(cosine, before)).hi, imag = z.sine * before.hi
    return real * real + imag * imag


cdef inline double squared_magnitude(const Polynomial* poly, const Point* z) noexcept nogil:
    cdef double real = poly.p[0], imag = 0.0
    cdef Py_ssize_t i
    for i in range(1, poly.degree + 1):
        real, imag = real * z.cosine + (poly.p[i] - imag * z.sine), real * z.sine + imag * z.cosine
    cdef double value = real * real + imag * imag
    return value if value >= poly.plain_floor else wide_squared_magnitude(poly, z)


cdef Panel gauss_panel(const Integrator* job, Wide start, Wide stop, double side) noexcept nogil:
    cdef Panel panel
    panel.start, panel.stop, panel.side, panel.gain, panel.all_pole = start, stop, side, 0.0, 0.0
    cdef double weight, width = wide_subtract(stop, start).hi
    cdef Point z
    cdef Py_ssize_t i
    for i in range(job.size):
        z = point(wide_add(start, widen(width * job.nodes[i])), side)
        weight = 2.0 * width * job.weights[i] / ((1.0 + z.t.hi * z.t.hi) * squared_magnitude(&job.ar, &z))
        panel.all_pole += weight
        panel.gain += weight * squared_magnitude(&job.ma, &z)
    return panel


cdef double refine(Integrator* job, Panel whole, int depth) noexcept nogil:
    """The integral of the gain over a panel; NaN if it does not settle."""
    job.splits += 1
    if depth > MAX_DEPTH or job.splits > MAX_SPLITS_PER_COEFFICIENT * (job.ar.degree + job.ma.degree + 2):
        return NAN
    cdef Wide middle = wide_multiply(widen(0.5), wide_add(whole.start, whole.stop))
    cdef Panel left = gauss_panel(job, whole.start, middle, whole.side)
    cdef Panel right = gauss_panel(job, middle, whole.stop, whole.side)
    cdef double gain = left.gain + right.gain, all_pole = left.all_pole + right.all_pole
    if (
        fabs(all_pole - whole.all_pole) <= PANEL_TOLERANCE * all_pole
        and fabs(gain - whole.gain) <= PANEL_TOLERANCE * gain + job.ma.wide_floor * all_pole
    ):
        return gain
    return refine(job, left, depth + 1) + refine(job, right, depth + 1)


cdef double integrate_side(Integrator* job, double near, double far, double side) noexcept nogil:
    """Between two distances from one end of the spectrum, as far as its middle."""
    cdef Wide start = half_tangent(near), stop = half_tangent(far)
    return refine(job, gauss_panel(job, start, stop, side), 0) if start.hi < stop.hi else 0.0


cdef double integrate_band(Integrator* job, double low, double high) noexcept nogil:
    job.splits = 0
    return (integrate_side(job, low, high, 1.0) + integrate_side(job, 0.5 - high, 0.5 - low, -1.0)) / M_PI


def power_gains(cnp.ndarray ar not None, cnp.ndarray ma not None, cnp.ndarray cycles not None):
    """|C / A|^2 as (models, frequencies), at frequencies of 0 to 1/2 cycles a sample."""
    cdef Py_ssize_t i, j, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1
    cdef Py_ssize_t count = cycles.shape[0]
    cdef cnp.ndarray result = new_matrix(models, count)
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* f = doubles(cycles)
    cdef double* gain = doubles(result)
    cdef Polynomial denominator, numerator
    # A run of frequencies shares its tangents between the models and stays in the cache.
    cdef Point[256] run
    cdef Py_ssize_t first = 0, size
    cdef long long spent = 0
    with nogil:
        while first < count:
            size = min(256, count - first)
            for j in range(size):
                run[j] = point(
                    half_tangent(min(f[first + j], 0.5 - f[first + j])), 1.0 if f[first + j] <= 0.25 else -1.0
                )
            for i in range(models):
                denominator, numerator = polynomial(a + i * (na + 1), na), polynomial(c + i * (nc + 1), nc)
                for j in range(size):
                    gain[i * count + first + j] = (
                        squared_magnitude(&numerator, &run[j]) / squared_magnitude(&denominator, &run[j])
                    )
                allow_interrupt(&spent, POINT_COST * size * (na + nc + 2))
            first += size
    return result


def band_integrals(
    cnp.ndarray ar not None,
    cnp.ndarray ma not None,
    cnp.ndarray low not None,
    cnp.ndarray high not None,
    cnp.ndarray nodes not None,
    cnp.ndarray weights not None,
):
    """The variance in each band for unit noise, as (models, bands); the edges are in cycles a sample."""
    cdef Py_ssize_t i, j, models = ar.shape[0], na = ar.shape[1] - 1, nc = ma.shape[1] - 1
    cdef Py_ssize_t bands = low.shape[0]
    cdef cnp.ndarray result = new_matrix(models, bands)
    cdef double* a = doubles(ar)
    cdef double* c = doubles(ma)
    cdef double* lows = doubles(low)
    cdef double* highs = doubles(high)
    cdef double* power = doubles(result)
    cdef long long spent = 0
    cdef Integrator job
    job.nodes, job.weights, job.size = doubles(nodes), doubles(weights), nodes.shape[0]
    with nogil:
        for i in range(models):
            job.ar, job.ma = polynomial(a + i * (na + 1), na), polynomial(c + i * (nc + 1), nc)
            for j in range(bands):
                power[i * bands + j] = integrate_band(&job, lows[j], highs[j])
                allow_interrupt(&spent, 2 * POINT_COST * <long long>job.splits * job.size * (na + nc + 2))
    return result
