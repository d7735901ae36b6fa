"""One window of samples, as every method sees it: its mean, its gaps and its lag sums.

An ordinary window is summed from the stream's tree, a run of present samples at a time, and its samples
are not copied. One with a taper, many gaps or an extreme scale is copied, centred and scaled first, and
summed at O(length x lags).
"""

from libc.float cimport DBL_MAX
from libc.math cimport M_PI, fabs, frexp, ldexp, sin, sqrt
from libc.string cimport memcpy

from sigstab._kernels.core.arena cimport take, take_bytes, take_indices
from sigstab._kernels.core.sequences cimport divide, is_present, largest
from sigstab._kernels.core.vector cimport clear, copy, padded, vec
from sigstab._kernels.window.lag_sums cimport reserve_lag_summer
from sigstab._kernels.window.sliding_sums cimport (
    add_span_sums, next_block_start, part_of, skip_whole_blocks, span_mean,
)

# Between these amplitudes no product that matters overflows or underflows.
cdef double SMALLEST_PLAIN = 1e-120
cdef double LARGEST_PLAIN = 1e120

cdef enum:
    LONG_SUM = 1 << 28  # products
    LAGS_AT_ONCE = 40


cdef void reserve_window(
    Window* window,
    Arena* arena,
    Py_ssize_t length,
    Py_ssize_t max_lag,
    bint demean,
    Py_ssize_t ramp,
    const double* taper,
    const Watch* watch,
) noexcept nogil:
    window.watch = watch
    window.length = length
    window.max_lag = max_lag
    window.demean = demean
    window.ramp = min(ramp, length // 2)
    window.ramp_deficit = take(arena, window.ramp)
    window.taper = take(arena, length) if taper != NULL else NULL
    window.full_pairs = take(arena, max_lag + 1)
    window.has_full_pairs = <bint*>take_bytes(arena, sizeof(bint))
    window.products = take(arena, max_lag + 1)
    window.pairs = take(arena, max_lag + 1)
    window.run_products = take(arena, padded(max_lag + 1))
    reserve_lag_summer(&window.summer, arena, max_lag + 1)
    window.samples = take(arena, length)
    window.many_runs = take_indices(arena, length + 1)
    window.holder = <Window**>take_bytes(arena, sizeof(Window*))
    if arena.base != NULL:
        window.holder[0] = window
        set_weights(window, taper)


cdef void reserve_sibling(Window* window, Arena* arena, const Window* first) noexcept nogil:
    window[0] = first[0]
    window.run_products = take(arena, padded(first.max_lag + 1))


cdef inline void take_turn(Window* window) noexcept nogil:
    if window.holder[0] != window:
        window.holder[0].has_samples = False
        window.holder[0].lags_summed = 0
        window.holder[0] = window


cdef void set_weights(Window* window, const double* taper) noexcept nogil:
    cdef Py_ssize_t t, k, n = window.length
    cdef double fourth_powers = 0
    for t in range((window.ramp + 1) // 2):
        window.ramp_deficit[window.ramp - 1 - t] = sin(M_PI / 2 * (t + 0.5) / window.ramp) ** 2
        window.ramp_deficit[t] = 1 - window.ramp_deficit[window.ramp - 1 - t]
    window.efficiency = 1
    window.has_full_pairs[0] = taper == NULL
    if taper == NULL:
        for k in range(window.max_lag + 1):
            window.full_pairs[k] = n - k
        return
    divide(window.taper, taper, n - 1, largest(taper, n - 1))
    window.full_pairs[0] = vec.dot(window.taper, window.taper, n)
    for t in range(n):
        fourth_powers += (window.taper[t] * window.taper[t]) * (window.taper[t] * window.taper[t])
    window.efficiency = window.full_pairs[0] * window.full_pairs[0] / (n * fourth_powers)


cdef void load_window(Window* window, const Span* span, Py_ssize_t lag) noexcept nogil:
    window.span = span[0]
    window.doubt, window.filled = NULL, 0
    window.runs = window.few_runs
    window.nobs = window.runs[1] = window.length
    window.runs[0] = 0
    window.run_count = 1
    if not load_plain(window, lag):
        find_runs(window)
        if not (has_gaps(window) and 0 < window.run_count <= FEW_RUNS and load_plain(window, lag)):
            load_carefully(window)
    window.weight = total_weight(window)
    window.lags_summed = 0


cdef bint load_plain(Window* window, Py_ssize_t lag) noexcept nogil:
    """Assume that the runs are ordinary, and return whether the sums bear that out."""
    cdef double mean = ramped_mean(window, window.span.x[window.runs[0]])
    if not fabs(mean) < LARGEST_PLAIN:
        return False
    window.mean = mean if window.demean else 0
    window.unit = 1
    window.constant = window.has_samples = False
    window.sums_from_span = window.taper == NULL
    window.run_lags_summed = 0
    need_run_lags(window, lag)
    return SMALLEST_PLAIN < sqrt(window.run_products[0]) < LARGEST_PLAIN and not may_be_constant(window)


cdef inline bint may_be_constant(const Window* window) noexcept nogil:
    """Without its mean removed, a constant has sums like any other window's."""
    cdef double x = window.span.x[window.runs[0]], first = x - window.mean
    if x != window.span.x[window.runs[2 * window.run_count - 1] - 1]:
        return False
    return fabs(total_weight(window) * first * first / window.run_products[0] - 1) <= 1e-9


cdef void load_carefully(Window* window) noexcept nogil:
    window.mean = 0
    if window.demean and window.nobs > 0:
        # The second pass takes out the rounding of the first.
        window.mean = ramped_mean(window, ramped_mean(window, window.span.x[window.runs[0]]))
    choose_unit(window)
    window.has_samples = window.sums_from_span = False
    window.run_lags_summed = 1
    need_samples(window)
    window.run_products[0] = vec.dot(window.samples, window.samples, window.length)


cdef void find_runs(Window* window) noexcept nogil:
    cdef Py_ssize_t stop, t = 0, ends = 0
    cdef bint inside = False
    window.runs = window.many_runs
    while t < window.length:
        stop = next_block_start(&window.span, t)
        while t < stop:
            if is_present(window.span.x[t]) != inside:
                inside = not inside
                window.runs[ends] = t
                ends += 1
            t += 1
        if inside:
            t = skip_whole_blocks(&window.span, t)
    if inside:
        window.runs[ends] = window.length
    window.run_count = (ends + 1) // 2
    window.nobs = whole_terms(window, 0)
    if window.run_count <= FEW_RUNS:
        window.runs = <Py_ssize_t*>memcpy(
            window.few_runs, window.runs, 2 * window.run_count * sizeof(Py_ssize_t)
        )


cdef inline Span run_span(const Window* window, Py_ssize_t run) noexcept nogil:
    return part_of(&window.span, window.runs[2 * run], window.runs[2 * run + 1])


cdef double ramped_mean(Window* window, double level) noexcept nogil:
    """The plain mean of a signal with little power at DC comes from its edges, and plants a false line.

    A gap leaks as an edge does, so every run has its ramps, and one too short for them counts less.
    """
    cdef Py_ssize_t run, ramp
    cdef double height, deficits, excess, plain, weights = 0, total = 0
    cdef Span span
    for run in range(window.run_count):
        span = run_span(window, run)
        plain = span_mean(&span)
        if plain != plain:
            return plain
        ramp = min(window.ramp, span.length // 2)
        excess = edge_excess(window, &span, ramp, plain, &deficits)
        height = (ramp + 1.0) / (window.ramp + 1)
        weights += height * (span.length - deficits)
        total += height * ((span.length - deficits) * (plain - level) - excess)
    return level + total / weights


cdef inline double edge_excess(
    Window* window, const Span* run, Py_ssize_t ramp, double level, double* deficits
) noexcept nogil:
    """What the two ramps take off the sum of x - level. Sets what they take off the count."""
    cdef double* edge = window.summer.work
    cdef double deficit, excess = 0
    cdef Py_ssize_t t
    if 0 < ramp == window.ramp:
        deficits[0] = ramp  # a sin^2 ramp halves the weight of its samples
        vec.subtract_level(edge, run.x, level, ramp)
        excess = vec.dot(window.ramp_deficit, edge, ramp)
        vec.subtract_level(edge, run.x + run.length - ramp, level, ramp)
        return excess + vec.reverse_dot(window.ramp_deficit, edge, ramp)
    deficits[0] = 0
    for t in range(ramp):
        deficit = squeezed_deficit(window, t, ramp)
        deficits[0] += 2 * deficit
        excess += deficit * ((run.x[t] - level) + (run.x[run.length - 1 - t] - level))
    return excess


cdef void choose_unit(Window* window) noexcept nogil:
    """A power of two near the largest deviation: dividing by it is exact."""
    cdef double low = DBL_MAX, high = -DBL_MAX
    cdef int exponent = 0
    cdef Py_ssize_t t, run
    for run in range(window.run_count):
        for t in range(window.runs[2 * run], window.runs[2 * run + 1]):
            low = min(low, window.span.x[t])
            high = max(high, window.span.x[t])
    window.constant = not low < high
    if window.nobs > 0:
        frexp(max(high - window.mean, window.mean - low), &exponent)
    window.unit = ldexp(1, max(exponent, -1000))


cdef double total_weight(const Window* window) noexcept nogil:
    """The sum of the squared weights of the samples present."""
    cdef double total = 0
    cdef Py_ssize_t run, start
    if not has_gaps(window):
        return window.full_pairs[0]
    if window.taper == NULL:
        return window.nobs
    for run in range(window.run_count):
        start = window.runs[2 * run]
        total += vec.dot(window.taper + start, window.taper + start, run_length(window, run))
    return total


cdef void add_doubt(Window* window, const double* doubt, Py_ssize_t filled) noexcept nogil:
    window.doubt, window.filled = doubt, filled
    vec.add_scaled(window.run_products, 1, doubt, min(window.run_lags_summed, window.max_lag + 1))


cdef void need_run_lags(Window* window, Py_ssize_t lag) noexcept nogil:
    cdef Py_ssize_t run, first = window.run_lags_summed
    cdef double level = window.mean if window.sums_from_span else 0
    cdef Span span
    if lag < first:
        return
    if lag > 0:
        lag = padded(lag + 1) - 1  # whole vectors cost less
    clear(window.run_products + first, lag + 1 - first)
    if window.doubt != NULL:
        copy(window.run_products + first, window.doubt + first, min(lag, window.max_lag) + 1 - first)
    if not window.sums_from_span:
        need_samples(window)
    for run in range(window.run_count):
        span = run_span(window, run)
        if not window.sums_from_span:
            span.x, span.shape = window.samples + window.runs[2 * run], NULL
        add_sums(window, window.run_products, &span, first, lag + 1, level)
    window.run_lags_summed = lag + 1


cdef void need_lags(Window* window, Py_ssize_t lag) noexcept nogil:
    cdef Py_ssize_t t, first = max(window.lags_summed, 1)
    take_turn(window)
    if window.lags_summed == 0:
        window.products[0], window.pairs[0] = window.run_products[0], window.weight
    window.lags_summed = max(lag + 1, first)
    if lag < first:
        return
    if not window.has_full_pairs[0]:
        sum_directly(window, window.full_pairs, window.taper, 1, window.max_lag + 1)
        window.has_full_pairs[0] = not abandoned(window)
    if not has_gaps(window):
        need_run_lags(window, lag)
        copy(window.products + first, window.run_products + first, lag + 1 - first)
        copy(window.pairs + first, window.full_pairs + first, lag + 1 - first)
        return
    # From lag 1 each time, so that the rounding does not depend on whether another window has had a turn.
    for t in range(window.length):
        window.samples[t] = taper_at(window, t) if is_present(window.span.x[t]) else 0
    sum_directly(window, window.pairs, window.samples, 1, lag + 1)
    window.has_samples = False
    need_samples(window)
    sum_directly(window, window.products, window.samples, 1, lag + 1)


cdef void sum_directly(
    Window* window, double* sums, const double* y, Py_ssize_t first, Py_ssize_t lags
) noexcept nogil:
    cdef Span span = Span(y, 0, window.length, NULL, NULL)
    clear(sums + first, lags - first)
    add_sums(window, sums, &span, first, lags, 0)


cdef inline void add_sums(
    Window* window, double* sums, const Span* span, Py_ssize_t first, Py_ssize_t lags, double level
) noexcept nogil:
    """A few lags at a time if that takes long, so that the fit can be abandoned between them."""
    while <long long>(lags - first) * span.length > LONG_SUM and lags - first > LAGS_AT_ONCE:
        add_span_sums(span, &window.summer, sums, first, first + LAGS_AT_ONCE, level)
        first += LAGS_AT_ONCE
        if abandoned(window):
            return
    add_span_sums(span, &window.summer, sums, first, lags, level)


cdef void need_samples(Window* window) noexcept nogil:
    """Have the centred samples themselves."""
    cdef double* y = window.samples
    cdef Py_ssize_t run, start, stop = 0
    if window.has_samples:
        return
    take_turn(window)
    for run in range(window.run_count):
        start = window.runs[2 * run]
        clear(y + stop, start - stop)
        stop = window.runs[2 * run + 1]
        vec.subtract_level(y + start, window.span.x + start, window.mean, stop - start)
    clear(y + stop, window.length - stop)
    if window.unit != 1:
        vec.scale(y, 1 / window.unit, window.length)
    if window.taper != NULL:
        vec.multiply(y, window.taper, window.length)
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
