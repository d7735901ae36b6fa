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

from libc.math cimport M_PI, NAN, cos, fabs

from sigstab._kernels.core.double_double cimport (
    Wide, wide_add, wide_divide, wide_multiply, wide_subtract, widen,
)

# Plain floats keep about 11 digits of |P| while it exceeds this times (degree + 1) sum |p_i|.
cdef double PLAIN_FLOOR = 1e-5
# Double-double keeps as many while |P| exceeds this times sum |p_i|.
cdef double WIDE_FLOOR = 1e-20
# The halves are returned, and their error is far below their difference from the whole.
cdef double PANEL_TOLERANCE = 1e-9

cdef enum:
    MAX_DEPTH = 120
    MAX_SPLITS_PER_COEFFICIENT = 1000


cdef struct Panel:
    Wide start
    Wide stop
    double side
    double gain  # the Gauss rule for |C / A|^2
    double all_pole  # and for 1 / |A|^2


cdef double[GAUSS_NODES] NODES  # on [0, 1]
cdef double[GAUSS_NODES] WEIGHTS


cdef void set_gauss_rule() noexcept nogil:
    """The nodes are the zeros of a Legendre polynomial, here by Newton's iteration."""
    cdef double x, value, lower, slope = 0
    cdef Py_ssize_t i, k
    for i in range(GAUSS_NODES):
        x = -cos(M_PI * (i + 0.75) / (<double>GAUSS_NODES + 0.5))
        for _ in range(6):
            value, lower = 1, 0
            for k in range(GAUSS_NODES):
                value, lower = ((2 * k + 1) * x * value - k * lower) / (k + 1), value
            slope = <double>GAUSS_NODES * (lower - x * value) / (1 - x * x)
            x -= value / slope
        NODES[i], WEIGHTS[i] = (1 + x) / 2, 1 / ((1 - x * x) * slope * slope)


set_gauss_rule()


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


cdef Panel gauss_panel(const Integrator* job, Wide start, Wide stop, double side) noexcept nogil:
    cdef Panel panel
    panel.start, panel.stop, panel.side, panel.gain, panel.all_pole = start, stop, side, 0.0, 0.0
    cdef double weight, width = wide_subtract(stop, start).hi
    cdef Point z
    cdef Py_ssize_t i
    for i in range(GAUSS_NODES):
        z = point(wide_add(start, widen(width * NODES[i])), side)
        weight = 2.0 * width * WEIGHTS[i] / ((1.0 + z.t.hi * z.t.hi) * squared_magnitude(&job.ar, &z))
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
