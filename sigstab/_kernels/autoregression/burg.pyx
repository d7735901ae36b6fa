"""Burg's method, an order at a time.

Order m takes the reflection coefficient that minimises the forward and backward prediction errors,

    k_m = -2 sum(f b) / sum(f^2 + b^2),        a <- [a, 0] + k_m [0, reversed(a)].

Both sums are quadratic forms in a, so they follow from the lag sums c and the samples at the two
edges, at O(m) an order whatever the window's length (Vos 2013). With h = (y_m .. y_0) and t the
last m + 1 samples, s is the new row of the form's matrix and g is that matrix times a:

    k_m = -a . reversed(g) / a . g
    s  <- [2 c_(m+1),  s_j - y_j y_m - y_(N-1-j) y_(N-1-m)]
    g  <- [g + k_m reversed(g) - (h . a) h - (t . a) t,  s . a]

That loses digits as the prediction gain grows and knows nothing of gaps. In those cases the errors
f and b are filtered from the samples, one run of present samples at a time.
"""

from libc.math cimport fabs

from sigstab._kernels.core.arena cimport take, take_zeros
from sigstab._kernels.core.vector cimport clear, copy, padded, vec
from sigstab._kernels.polynomial.reflection cimport step_up
from sigstab._kernels.window.window cimport (
    abandoned, has_gaps, need_lags, need_samples, read_samples, squeezed_deficit,
)

# From lag sums, a reflection coefficient is off by about eps |a|^2 / error. This keeps five digits.
cdef double LEAST_ERROR_FROM_SUMS = 1e-11
# The lattice acts as if white noise of this relative power were added, and keeps each |k| below the
# limit. A sharper model would not survive the rounding of its coefficients.
cdef double NOISE_FLOOR = 1e-18
cdef double RAMPED_NOISE_FLOOR = 1e-12  # the ramps let it find a clean tone so much more exactly
cdef double LARGEST_K = 1 - 1e-10
# Between gaps, an order that rests on fewer error terms does more harm than good.
cdef Py_ssize_t LEAST_TERMS = 50
cdef Py_ssize_t PADDING = 5


cdef void reserve_burg(Burg* burg, Arena* arena, Py_ssize_t max_order, Py_ssize_t length) noexcept nogil:
    burg.max_order = max_order
    burg.reflection = take(arena, max_order)
    burg.ar = take_zeros(arena, max_order + PADDING)
    burg.g = take_zeros(arena, max_order + PADDING)
    burg.s = take_zeros(arena, max_order + PADDING)
    burg.reversed_ar = take_zeros(arena, max_order + PADDING)
    burg.covariances = take_zeros(arena, max_order + PADDING)
    burg.head = take_zeros(arena, max_order + PADDING)
    burg.tail = take_zeros(arena, max_order + PADDING)
    burg.forward = take(arena, length)
    burg.backward = take(arena, length)


cdef void start_burg(Burg* burg, Window* window) noexcept nogil:
    if has_gaps(window):
        start_lattice(burg, window)
        return
    forget_model(burg)
    burg.on_lattice = False
    # The padding too: a window that overflowed may have left NaN in it.
    clear(burg.g, burg.max_order + PADDING)
    clear(burg.s, burg.max_order + PADDING)
    clear(burg.reversed_ar, burg.max_order + PADDING)
    clear(burg.covariances, burg.max_order)
    burg.reversed_ar[burg.max_order + 1] = burg.covariances[burg.max_order] = 1
    burg.energy = burg.g[0] = 2 * window.products[0]


cdef inline void forget_model(Burg* burg) noexcept nogil:
    burg.order = 0
    burg.exhausted = False
    burg.ramped_orders = 0
    burg.error = 1
    clear(burg.reflection, burg.max_order)
    clear(burg.ar, burg.max_order + PADDING)
    burg.ar[0] = 1


cdef void advance_burg(Burg* burg, Window* window, Py_ssize_t order) noexcept nogil:
    """Raise the model to this order. If the data give out before, the other coefficients stay 0."""
    if not burg.on_lattice and not advance_from_sums(burg, window, order):
        start_lattice(burg, window)
    while burg.order < order and not burg.exhausted:
        advance_lattice(burg, window)


cdef double burg_model(const Burg* burg, double* ar, Py_ssize_t order) noexcept nogil:
    """Write the model of an order already asked for, and return its relative prediction error."""
    cdef double error = 1
    cdef Py_ssize_t m
    if burg.order <= order:
        copy(ar, burg.ar, order + 1)
        return burg.error
    step_up(ar, burg.reflection, order)
    for m in range(order):
        error *= (1 - burg.reflection[m]) * (1 + burg.reflection[m])
    return error


cdef inline void append_reflection(Burg* burg, double k) noexcept nogil:
    burg.reflection[burg.order] = k
    burg.order += 1
    burg.error *= (1 - k) * (1 + k)


cdef bint advance_from_sums(Burg* burg, Window* window, Py_ssize_t order) noexcept nogil:
    """Returns whether the result can be trusted."""
    cdef double* a = burg.ar
    cdef double* g = burg.g
    cdef double* b  # [0, reversed(a)]
    cdef double* r  # r_m .. r_0
    cdef const double* h
    cdef const double* t
    cdef double[3] sums
    cdef double k, newest, forward, backward, energy = burg.energy
    cdef Py_ssize_t m, n, start
    need_lags(window, order)
    read_samples(window, burg.head + burg.max_order - order, order, order + 1, -1)
    read_samples(window, burg.tail + burg.max_order - order, window.length - 1 - order, order + 1, 1)
    vec.add_scaled(burg.s + burg.order + 1, 2, window.products + burg.order + 1, order - burg.order)
    for m in range(burg.order, order):
        n, start = padded(m + 2), burg.max_order - m
        b, r, h, t = burg.reversed_ar + start, burg.covariances + start, burg.head + start, burg.tail + start
        # The two errors at the edges leave the sums at the next order.
        vec.dot_three(sums, a, h, t, r - 1, n)
        newest = vec.add_two_and_dot(burg.s, -h[0], h, -t[0], t, b, n)
        forward, backward = sums[0], sums[1]
        energy -= forward * forward + backward * backward
        k = -(vec.add_two_and_dot(g, -forward, h, -backward, t, b, n) + newest) / energy
        if not (energy > 0 and fabs(k) < 1):
            return False
        g[m + 1] = newest
        (r - 1)[0] = -k * burg.error - sums[2]
        append_reflection(burg, k)
        vec.lattice_step(a, b, k, n)
        vec.mirror_step(g, k, m + 2)
        energy *= (1 - k) * (1 + k)
    burg.energy = energy
    return energy > LEAST_ERROR_FROM_SUMS * window.products[0] * vec.dot(a, a, burg.order + 1)


cdef void start_lattice(Burg* burg, Window* window) noexcept nogil:
    forget_model(burg)
    burg.on_lattice = True
    need_samples(window)
    copy(burg.forward, window.samples, window.length)
    copy(burg.backward, window.samples, window.length)


cdef void restart_with_ramps(Burg* burg, Window* window, Py_ssize_t orders) noexcept nogil:
    """Begin again, with the errors near the ends of a run counting less in the first so many orders.

    Sharp ends let a tone beat against its negative frequency, which biases its estimate.
    """
    start_lattice(burg, window)
    burg.ramped_orders = orders


cdef void discount_edges(
    const Window* window, double* cross, double* energy, const double* f, const double* b, Py_ssize_t count
) noexcept nogil:
    """By the ramp of the window's mean, squeezed to fit a short run."""
    cdef Py_ssize_t t, u, ramp = min(window.ramp, count // 2)
    cdef double deficit
    for t in range(ramp):
        deficit, u = squeezed_deficit(window, t, ramp), count - 1 - t
        cross[0] -= deficit * (f[t] * b[t] + f[u] * b[u])
        energy[0] -= deficit * (f[t] * f[t] + b[t] * b[t] + f[u] * f[u] + b[u] * b[u])


cdef void advance_lattice(Burg* burg, const Window* window) noexcept nogil:
    """Backward errors are stored m places early, so that f_t and b_(t-1) line up."""
    cdef Py_ssize_t m = burg.order + 1
    cdef Py_ssize_t run, start, count, terms = 0
    cdef double k, cross = 0, energy = 0
    cdef double noise = (RAMPED_NOISE_FLOOR if burg.ramped_orders else NOISE_FLOOR) * window.products[0]
    cdef double* f = burg.forward + m
    cdef double* b = burg.backward
    for run in range(window.run_count):
        start = window.runs[2 * run]
        count = window.runs[2 * run + 1] - start - m
        if count > 0:
            terms += count
            cross += vec.dot(f + start, b + start, count)
            energy += vec.dot(f + start, f + start, count) + vec.dot(b + start, b + start, count)
            if m <= burg.ramped_orders:
                discount_edges(window, &cross, &energy, f + start, b + start, count)
    burg.exhausted = (
        not energy > 0
        or (has_gaps(window) and terms < min(LEAST_TERMS, window.nobs // 4))
        or abandoned(window)
    )
    if burg.exhausted:
        return
    cross += noise * vec.reverse_dot(burg.ar, burg.ar, m + 1)
    energy += 2 * noise * vec.dot(burg.ar, burg.ar, m)
    k = min(max(-2 * cross / energy, -LARGEST_K), LARGEST_K)
    for run in range(window.run_count):
        start = window.runs[2 * run]
        count = window.runs[2 * run + 1] - start - m
        if count > 0:
            vec.lattice_step(f + start, b + start, k, count)
    append_reflection(burg, k)
    vec.mirror_step(burg.ar, k, m + 1)
