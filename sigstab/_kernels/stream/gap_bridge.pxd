# Bridges over gaps, for a filter that needs every sample.
#
# A straight line is wrong by as much as the strongest fast component, such as mains hum, and the error
# spreads over the whole band. So the missing samples get their conditional means under
#
#     A(q) (1 - 1/q) x = e,
#
# where A is fitted to the signal's steps. The level and jumps in it then do not matter, and A = 1 gives the
# straight line, or a held level at an end. From that start, fitting and filling take turns (Janssen,
# Veldhuis and Vries 1986). The fit is Yule-Walker on tapered steps, which is always stable.

from libc.math cimport isnan

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.sequences cimport largest, last_nonzero, set_to_one
from sigstab._kernels.core.vector cimport clear, vec
from sigstab._kernels.model.interpolation cimport (
    Interpolator, Stretch, interpolate_part, reserve_interpolator, use_predictor,
)
from sigstab._kernels.toeplitz.levinson cimport levinson


cdef enum:
    BRIDGE_ORDER = 24  # with the unit root; below the shortest span of a decimator
    BRIDGE_ROUNDS = 3
    SAMPLES_A_POLE = 4
    MOST_BRIDGED_AT_ONCE = 1024


cdef struct GapBridge:
    double* y  # the bridged samples, less `level`
    double level
    double* steps
    Interpolator interpolator


cdef inline void reserve_gap_bridge(GapBridge* b, Arena* arena, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t rows = min(length, MOST_BRIDGED_AT_ONCE)
    b.y = take(arena, length)
    b.steps = take(arena, length + BRIDGE_ORDER)
    reserve_interpolator(&b.interpolator, arena, BRIDGE_ORDER, rows * (BRIDGE_ORDER + 1), rows)


cdef inline Py_ssize_t count_present(const double* x, Py_ssize_t n) noexcept nogil:
    """Here and below, every missing sample is NaN."""
    cdef Py_ssize_t t, count = 0
    for t in range(n):
        count += not isnan(x[t])
    return count


cdef inline void bridge_straight(GapBridge* b, const double* x, Py_ssize_t n) noexcept nogil:
    """At least one sample is present."""
    cdef Py_ssize_t t, start, stop = 0
    cdef double before, after
    while isnan(x[stop]):
        stop += 1
    b.level = x[stop]
    vec.subtract_level(b.y, x, b.level, n)
    stop = 0
    while stop < n:
        start = stop
        while stop < n and isnan(x[stop]):
            stop += 1
        if stop > start:
            before = b.y[start - 1] if start > 0 else 0
            after = b.y[stop] if stop < n else before
            for t in range(start, stop):
                b.y[t] = before + (after - before) * (t - start + 1) / (stop - start + 1)
        stop += 1


cdef inline void bend_bridges(GapBridge* b, const double* ar, const double* x, Py_ssize_t n) noexcept nogil:
    """If rounding defeats the model, the bridges stay as they were."""
    cdef Stretch stretch = Stretch(b.y, x, n, NULL)
    cdef Py_ssize_t t = 0, done = 0
    use_predictor(&b.interpolator, ar, last_nonzero(ar, BRIDGE_ORDER))
    while 0 <= t < n:
        t = interpolate_part(&b.interpolator, &stretch, t, &done, NULL, 0)


cdef inline void fit_steps(GapBridge* b, double* ar, Py_ssize_t order, Py_ssize_t count) noexcept nogil:
    """ar = A (1 - 1/q), padded with zeros, from so many steps of y."""
    cdef double[BRIDGE_ORDER] r, reflection
    cdef double u, error, per_sample = 2.0 / max(count, 1)
    cdef Py_ssize_t t
    for t in range(count):
        u = (t + 0.5) * per_sample - 1
        b.steps[t] = (b.y[t + 1] - b.y[t]) * (1 - u * u) * (1 - u * u)
    clear(b.steps + count, order)
    set_to_one(ar, BRIDGE_ORDER)
    cdef double size = largest(b.steps, count - 1)
    if size > 1e-300:
        vec.scale(b.steps, 1 / size, count)
        vec.correlate(r, b.steps, b.steps, count, order + 1)
        r[0] *= 1 + 1e-9  # a floor, which keeps the bridge over a long gap well conditioned
        levinson(ar, reflection, &error, r, order)
    for t in range(order + 1, 0, -1):
        ar[t] -= ar[t - 1]


cdef inline void learn_bridges(GapBridge* b, double* ar, const double* x, Py_ssize_t n) noexcept nogil:
    """Sets BRIDGE_ORDER + 1 coefficients. At least one sample is present."""
    while isnan(x[n - 1]):
        n -= 1
    while isnan(x[0]):
        x, n = x + 1, n - 1
    cdef Py_ssize_t _, present = count_present(x, n), order = min(BRIDGE_ORDER - 1, present // SAMPLES_A_POLE)
    bridge_straight(b, x, n)
    fit_steps(b, ar, order, n - 1)
    for _ in range(BRIDGE_ROUNDS - 1 if present < n else 0):
        bend_bridges(b, ar, x, n)
        fit_steps(b, ar, order, n - 1)
