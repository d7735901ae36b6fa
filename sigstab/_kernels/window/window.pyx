"""One window of samples, as every method sees it: its mean, its gaps and its lag sums.

An ordinary window is summed from the stream's tree and its samples are not copied. One with a
taper, a gap or an extreme scale is copied, centred and scaled first, at O(length x lags).
"""

from libc.math cimport M_PI, fabs, frexp, ldexp, sin, sqrt

from sigstab._kernels.core.arena cimport take, take_indices
from sigstab._kernels.core.sequences cimport divide, largest
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.window.lag_sums cimport add_lag_products, reserve_lag_summer
from sigstab._kernels.window.sliding_sums cimport span_lag_sums, span_mean

# Between these amplitudes no product that matters overflows or underflows.
cdef double SMALLEST_PLAIN = 1e-120
cdef double LARGEST_PLAIN = 1e120


cdef void reserve_window(
    Window* window,
    Arena* arena,
    Py_ssize_t length,
    Py_ssize_t max_lag,
    bint demean,
    Py_ssize_t ramp,
    const double* taper,
) noexcept nogil:
    window.is_abandoned = NULL
    window.length = length
    window.max_lag = max_lag
    window.demean = demean
    window.ramp = min(ramp, length // 2)
    window.ramp_deficit = take(arena, window.ramp)
    window.taper = take(arena, length) if taper != NULL else NULL
    window.full_pairs = take(arena, max_lag + 1)
    window.products = take(arena, max_lag + 1)
    window.pairs = take(arena, max_lag + 1)
    reserve_lag_summer(&window.summer, arena, max_lag + 1)
    window.samples = take(arena, length)
    window.runs = take_indices(arena, length + 1)
    if arena.base != NULL:
        set_weights(window, taper)


cdef void set_weights(Window* window, const double* taper) noexcept nogil:
    cdef Py_ssize_t t, k
    for t in range(window.ramp):
        window.ramp_deficit[t] = 1 - sin(M_PI / 2 * (t + 0.5) / window.ramp) ** 2
    if taper != NULL:
        divide(window.taper, taper, window.length - 1, largest(taper, window.length - 1))
        sum_directly(window, window.full_pairs, window.taper)
    else:
        for k in range(window.max_lag + 1):
            window.full_pairs[k] = window.length - k


cdef inline void sum_directly(Window* window, double* products, const double* y) noexcept nogil:
    clear(products, window.max_lag + 1)
    add_lag_products(&window.summer, products, window.max_lag + 1, y, window.length, window.length, 0)


cdef void load_window(Window* window, const Span* span, Py_ssize_t lag) noexcept nogil:
    """Take up a new window, with its sums to this lag at least."""
    window.span = span[0]
    window.has_samples = False
    if window.taper != NULL or not load_plain(window, lag):
        load_carefully(window)


cdef bint load_plain(Window* window, Py_ssize_t lag) noexcept nogil:
    """Assume an ordinary window, and return whether the sums bear that out."""
    cdef double size
    window.nobs = window.length
    window.unit = 1
    window.mean = ramped_mean(window) if window.demean else 0
    if not fabs(window.mean) < LARGEST_PLAIN:
        return False
    window.lags_summed = 0
    need_lags(window, lag)
    size = sqrt(window.products[0])
    window.constant = False
    window.run_count = 1
    window.runs[0] = 0
    window.runs[1] = window.length
    return SMALLEST_PLAIN < size < LARGEST_PLAIN and not may_be_constant(window)


cdef inline bint may_be_constant(const Window* window) noexcept nogil:
    """Without its mean removed, a constant has sums like any other window's."""
    cdef const double* x = window.span.x
    cdef double first = x[0] - window.mean
    if x[0] != x[window.length - 1]:
        return False
    return fabs(window.length * first * first - window.products[0]) <= 1e-9 * window.products[0]


cdef double ramped_mean(Window* window) noexcept nogil:
    """The plain mean of a signal with little power at DC comes from its edges, and plants a false line."""
    cdef const double* x = window.span.x
    cdef double plain = span_mean(&window.span, &window.summer)
    cdef double* edge = window.summer.deviations
    vec.subtract_level(edge, x, plain, window.ramp)
    cdef double excess = vec.dot(window.ramp_deficit, edge, window.ramp)
    vec.subtract_level(edge, x + window.length - window.ramp, plain, window.ramp)
    excess += vec.reverse_dot(window.ramp_deficit, edge, window.ramp)
    # A sin^2 ramp halves the weight of its samples.
    return plain - excess / (window.length - window.ramp)


cdef void need_lags(Window* window, Py_ssize_t lag) noexcept nogil:
    """Have products and pairs to this lag."""
    if window.lags_summed <= lag:
        span_lag_sums(&window.span, &window.summer, window.products, lag + 1, window.mean)
        copy(window.pairs, window.full_pairs, lag + 1)
        window.lags_summed = lag + 1


cdef void load_carefully(Window* window) noexcept nogil:
    find_runs(window)
    window.mean = 0
    if window.demean and window.nobs > 0:
        # The second pass takes out the rounding of the first.
        window.mean = mean_about(window, mean_about(window, window.span.x[window.runs[0]]))
    choose_unit(window)
    if has_gaps(window):
        sum_pair_weights(window)
    else:
        copy(window.pairs, window.full_pairs, window.max_lag + 1)
    need_samples(window)
    sum_directly(window, window.products, window.samples)
    window.lags_summed = window.max_lag + 1


cdef void find_runs(Window* window) noexcept nogil:
    cdef Py_ssize_t t, ends = 0
    cdef bint inside = False
    window.nobs = 0
    for t in range(window.length):
        if is_present(window.span.x[t]) != inside:
            inside = not inside
            window.runs[ends] = t
            ends += 1
        window.nobs += inside
    if inside:
        window.runs[ends] = window.length
    window.run_count = (ends + 1) // 2


cdef double mean_about(const Window* window, double level) noexcept nogil:
    """A gap leaks as an edge does, so every run has its ramps, and one too short for them counts less."""
    cdef Py_ssize_t t, run, start, stop, ramp
    cdef double weight, height, weights = 0, total = 0
    for run in range(window.run_count):
        start, stop = window.runs[2 * run], window.runs[2 * run + 1]
        ramp = min(window.ramp, (stop - start) // 2)
        height = (ramp + 1.0) / (window.ramp + 1)
        for t in range(start, stop):
            weight = height * (1 - squeezed_deficit(window, min(t - start, stop - 1 - t), ramp))
            weights += weight
            total += weight * (window.span.x[t] - level)
    return level + total / weights


cdef void choose_unit(Window* window) noexcept nogil:
    """A power of two near the largest deviation: dividing by it is exact."""
    cdef double low = DBL_MAX, high = -DBL_MAX
    cdef int exponent = 0
    cdef Py_ssize_t t
    for t in range(window.length):
        if is_present(window.span.x[t]):
            low = min(low, window.span.x[t])
            high = max(high, window.span.x[t])
    window.constant = not low < high
    if window.nobs > 0:
        frexp(max(high - window.mean, window.mean - low), &exponent)
    window.unit = ldexp(1, max(exponent, -1000))


cdef void sum_pair_weights(Window* window) noexcept nogil:
    cdef double* weights = window.samples
    cdef Py_ssize_t t
    for t in range(window.length):
        weights[t] = taper_at(window, t) if is_present(window.span.x[t]) else 0
    sum_directly(window, window.pairs, weights)


cdef inline double taper_at(const Window* window, Py_ssize_t t) noexcept nogil:
    return 1 if window.taper == NULL else window.taper[t]


cdef void need_samples(Window* window) noexcept nogil:
    """Have the centred samples themselves."""
    cdef const double* x = window.span.x
    cdef double scale = 1 / window.unit
    cdef Py_ssize_t t
    if not window.has_samples:
        for t in range(window.length):
            window.samples[t] = (x[t] - window.mean) * scale * taper_at(window, t) if is_present(x[t]) else 0
        window.has_samples = True


cdef void read_samples(
    const Window* window, double* y, Py_ssize_t first, Py_ssize_t count, Py_ssize_t step
) noexcept nogil:
    """y[i] = y_(first + i step), without copying the rest of the window."""
    cdef const double* source = <const double*>window.samples if window.has_samples else window.span.x
    cdef double level = 0 if window.has_samples else window.mean
    cdef Py_ssize_t i
    if step == 1:
        vec.subtract_level(y, source + first, level, count)
    else:
        for i in range(count):
            y[i] = source[first + i * step] - level


cdef void sample_covariances(Window* window, double* r, Py_ssize_t lag, bint unbiased) noexcept nogil:
    """r_0 .. r_lag of y: each the mean product of the pairs present, or 0 if there is none.

    The biased estimate shrinks that as a full window's would be: by (n - k) / n without a taper.
    """
    cdef Py_ssize_t k
    cdef double pairs
    need_lags(window, lag)
    for k in range(lag + 1):
        pairs = window.pairs[k]
        if not unbiased:
            pairs = pairs / window.full_pairs[k] if pairs != window.full_pairs[k] else 1
            pairs *= window.full_pairs[0]
        r[k] = window.products[k] / pairs if pairs != 0 else 0
