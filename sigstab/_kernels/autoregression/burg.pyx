"""Burg's method, an order at a time.

Order m takes the reflection coefficient that minimises the forward and backward prediction errors,

    k_m = -2 sum(f b) / sum(f^2 + b^2),        a <- [a, 0] + k_m [0, reversed(a)].

Both sums are quadratic forms in a, so they follow from the lag sums c and the samples at the two
edges, at O(m) an order whatever the window's length (Vos 2013). With h = (y_m .. y_0) and t the
last m + 1 samples, s is the new row of the form's matrix and g is that matrix times a:

    k_m = -a . reversed(g) / a . g
    s  <- [2 c_(m+1),  s_j - y_j y_m - y_(N-1-j) y_(N-1-m)]
    g  <- [g + k_m reversed(g) - (h . a) h - (t . a) t,  s . a]

That loop is in core/burg_body.h. The sums add over runs of present samples, so each run takes off its own
edges until it has no terms left. That loses digits as the prediction gain grows, and is slow if the runs
are many. In those cases the errors f and b are filtered from the samples.

Samples that were filled in have errors, whose covariances d add to c: the window's doubt.
"""

from sigstab._kernels.core.arena cimport take, take_zeros
from sigstab._kernels.core.sequences cimport extend_evenly
from sigstab._kernels.core.vector cimport BurgSums, clear, copy, vec
from sigstab._kernels.polynomial.reflection cimport step_up
from sigstab._kernels.window.window cimport (
    FEW_RUNS,
    abandoned,
    has_gaps,
    need_run_lags,
    need_samples,
    read_samples,
    run_length,
    squeezed_deficit,
    whole_terms,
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

cdef enum:
    PADDING = 8


cdef void reserve_burg(Burg* burg, Arena* arena, Py_ssize_t max_order, Py_ssize_t length) noexcept nogil:
    burg.max_order = max_order
    burg.reached = 0
    burg.reflection = burg.sums.reflection = take_zeros(arena, max_order)
    burg.ar = burg.sums.a = take_vector(arena, max_order)
    burg.sums.g = take_vector(arena, max_order)
    burg.sums.next_g = take_vector(arena, max_order)
    burg.sums.s = take_zeros(arena, max_order + PADDING)
    burg.sums.b = take_vector(arena, max_order)
    burg.covariances = take_zeros(arena, max_order + PADDING)
    burg.sums.r = burg.covariances + max_order if burg.covariances != NULL else NULL
    burg.sums.apart = max_order + PADDING
    burg.most_runs = min(FEW_RUNS, 2 + length // 128)
    burg.edges = take_zeros(arena, 2 * burg.most_runs * (max_order + PADDING))
    burg.filtered_doubt = take(arena, 2 * max_order + 1)
    burg.forward = take(arena, length)
    burg.backward = take(arena, length)


cdef inline double* take_vector(Arena* arena, Py_ssize_t max_order) noexcept nogil:
    cdef double* buffer = take_zeros(arena, max_order + 2 * PADDING)
    return buffer + PADDING if buffer != NULL else NULL


cdef void start_burg(Burg* burg, Window* window) noexcept nogil:
    if window.run_count > burg.most_runs:
        start_lattice(burg, window)
        return
    forget_model(burg)
    burg.on_lattice = False
    burg.sums.b[1] = burg.covariances[burg.max_order] = 1
    burg.sums.energy = burg.sums.g[0] = 2 * window.run_products[0]


cdef inline void forget_model(Burg* burg) noexcept nogil:
    # The padding too: a window that overflowed may have left NaN in it.
    cdef Py_ssize_t used = burg.reached + PADDING
    clear(burg.reflection, burg.reached)
    clear(burg.ar, used)
    clear(burg.sums.g, used)
    clear(burg.sums.s, used)
    clear(burg.sums.next_g, used)
    clear(burg.sums.b, used)
    clear(burg.covariances + burg.max_order - burg.reached, burg.reached)
    burg.order = burg.reached = burg.ramped_orders = 0
    burg.exhausted = False
    burg.error = burg.ar[0] = 1


cdef void advance_burg(Burg* burg, Window* window, Py_ssize_t order) noexcept nogil:
    """Raise the model to this order. If the data give out before, the other coefficients stay 0."""
    burg.reached = max(burg.reached, order)
    if burg.exhausted or order <= burg.order:
        return
    if not burg.on_lattice and not advance_from_sums(burg, window, order):
        start_lattice(burg, window)
        burg.reached = order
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


cdef inline bint is_supported(const Window* window, Py_ssize_t order) noexcept nogil:
    return not has_gaps(window) or whole_terms(window, order) >= max(min(LEAST_TERMS, window.nobs // 4), 1)


cdef inline double* read_edges(
    Burg* burg, const Window* window, Py_ssize_t run, Py_ssize_t order
) noexcept nogil:
    """Returns the run's entry in sums.heads."""
    cdef Py_ssize_t count = min(order + 1, run_length(window, run)), apart = burg.sums.apart
    cdef double* head = burg.edges + 2 * run * apart + burg.max_order
    read_samples(window, head + 1 - count, window.runs[2 * run] + count - 1, count, -1)
    read_samples(window, head + 1 - count + apart, window.runs[2 * run + 1] - count, count, 1)
    return head


cdef bint advance_from_sums(Burg* burg, Window* window, Py_ssize_t order) noexcept nogil:
    """Returns whether the result can be trusted."""
    cdef Py_ssize_t run
    cdef Py_ssize_t[FEW_RUNS] lengths
    cdef (double*)[FEW_RUNS] heads
    cdef BurgSums* sums = &burg.sums
    while order > burg.order and not is_supported(window, order):
        burg.exhausted = True
        order -= 1
    need_run_lags(window, order)
    for run in range(window.run_count):
        heads[run], lengths[run] = read_edges(burg, window, run, order), run_length(window, run)
    sums.runs, sums.lengths, sums.heads, sums.error = window.run_count, lengths, heads, burg.error
    vec.add_scaled(sums.s + burg.order + 1, 2, window.run_products + burg.order + 1, order - burg.order)
    if not vec.raise_burg(sums, burg.order, order):
        return False
    burg.order, burg.error = order, sums.error
    return sums.energy > LEAST_ERROR_FROM_SUMS * window.run_products[0] * vec.dot(sums.a, sums.a, order + 1)


cdef void start_lattice(Burg* burg, Window* window) noexcept nogil:
    forget_model(burg)
    burg.on_lattice = True
    need_samples(window)
    copy(burg.forward, window.samples, window.length)
    copy(burg.backward, window.samples, window.length)
    if window.doubt != NULL:
        copy(burg.filtered_doubt + burg.max_order, window.doubt, burg.max_order + 1)
        extend_evenly(burg.filtered_doubt + burg.max_order, burg.max_order)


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
    """Backward errors are stored m places early, so that f_t and b_(t-1) line up.

    An error that would reach across a gap is set to zero, and stays so.
    """
    cdef Py_ssize_t run, start, m = burg.order + 1, count = window.length - m
    cdef double noise = (RAMPED_NOISE_FLOOR if burg.ramped_orders else NOISE_FLOOR) * window.run_products[0]
    cdef double* f = burg.forward + m
    cdef double* b = burg.backward
    cdef double* doubt = burg.filtered_doubt + burg.max_order
    for run in range(window.run_count):
        if run_length(window, run) >= m:
            f[window.runs[2 * run] - 1] = b[window.runs[2 * run + 1] - m] = 0
    cdef double k, cross = vec.dot(f, b, count), energy = vec.dot(f, f, count) + vec.dot(b, b, count)
    for run in range(window.run_count if m <= burg.ramped_orders else 0):
        start = window.runs[2 * run]
        discount_edges(window, &cross, &energy, f + start, b + start, run_length(window, run) - m)
    burg.exhausted = not energy > 0 or not is_supported(window, m) or abandoned(window)
    if burg.exhausted:
        return
    cross += noise * vec.reverse_dot(burg.ar, burg.ar, m + 1)
    energy += 2 * noise * vec.dot(burg.ar, burg.ar, m)
    if window.doubt != NULL:
        cross += vec.reverse_dot(burg.ar, doubt + 1, m)
        energy += 2 * vec.dot(burg.ar, doubt, m)
    k = min(max(-2 * cross / energy, -LARGEST_K), LARGEST_K)
    vec.lattice_step(f, b, k, count)
    if window.doubt != NULL:
        vec.mirror_step(doubt + m - burg.max_order, k, 2 * burg.max_order - m + 1)
    burg.reflection[m - 1], burg.order = k, m
    burg.error *= (1 - k) * (1 + k)
    vec.mirror_step(burg.ar, k, m + 1)
