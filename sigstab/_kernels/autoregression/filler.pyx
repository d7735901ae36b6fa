"""The expectation step for a window with many gaps.

The missing samples get their conditional means under the latest model, and the window is loaded again with
those. Filled samples are smoother than real ones, so the covariances of their errors go with it as its doubt.
Lag sums are then what the whole window's are expected to be, and any fit to them is the maximisation step.

A long gap stays a gap: its samples would carry nothing, and would only slow the rounds down.
"""

from libc.math cimport INFINITY, NAN

from sigstab._kernels.core.arena cimport take, take_zeros
from sigstab._kernels.core.vector cimport clear, copy, vec
from sigstab._kernels.model.interpolation cimport (
    Stretch, interpolate_part, reserve_interpolator, use_predictor,
)
from sigstab._kernels.model.ladder cimport ladder_covariances, reserve_ladder, to_ladder
from sigstab._kernels.polynomial.reflection cimport step_up
from sigstab._kernels.polynomial.stability cimport STABLE, prove_stability
from sigstab._kernels.toeplitz.levinson cimport levinson
from sigstab._kernels.window.window cimport abandoned, add_doubt, load_window, whole_terms, window_power


cdef enum:
    SHORT_GAP = 8  # always worth filling
    LEAST_BAND = 1 << 12
    LARGEST_BAND = 1 << 16
    MOST_ROWS = 1 << 10


# The share of its terms that an autoregression can do with
cdef double ENOUGH_TERMS = 0.7
# The share that gaps may add to the variance of a mode's frequency
cdef double ADDED_VARIANCE = 0.25


cdef void reserve_filler(
    Filler* filler, Arena* arena, Py_ssize_t length, Py_ssize_t max_order, Py_ssize_t max_lag,
    Py_ssize_t na, Py_ssize_t nc,
) noexcept nogil:
    cdef Py_ssize_t rows = min(length, MOST_ROWS)
    cdef Py_ssize_t band = min(max(8 * length, LEAST_BAND), LARGEST_BAND, rows * (min(max_order, rows) + 1))
    filler.max_order = max_order
    filler.longest_gap = max(max_order // 4, SHORT_GAP)
    filler.y = take(arena, length)
    filler.reflection = take(arena, max_order)
    filler.ar = take(arena, max_order + 1)
    filler.covariances = take(arena, max_order + 1)
    filler.doubt = take_zeros(arena, max_lag + 1)
    reserve_interpolator(&filler.interpolator, arena, max_order, band, rows)
    reserve_ladder(&filler.ladder, arena, max(na, nc) if nc > 0 else 0)


cdef inline Py_ssize_t gap_before(const Window* window, Py_ssize_t run) noexcept nogil:
    return window.runs[2 * run] - window.runs[2 * run - 1]


cdef Py_ssize_t count_short_gaps(const Filler* filler, const Window* window) noexcept nogil:
    cdef Py_ssize_t run, count = 0
    for run in range(1, window.run_count):
        count += gap_before(window, run) <= filler.longest_gap
    return count


cdef bint gaps_cost_terms(const Filler* filler, const Window* window, Py_ssize_t order) noexcept nogil:
    if order == 0 or count_short_gaps(filler, window) == 0:
        return False
    return whole_terms(window, order) < ENOUGH_TERMS * max(window.nobs - order, 1)


cdef bint gaps_cut_ringing(
    const Filler* filler, const Window* window, const double* ar, Py_ssize_t na, double* work
) noexcept nogil:
    """A gap loses a pole's phase, which adds about 0.75 / (N (1 - radius)) to its frequency's variance.

    A single gap does no more harm than the window's own ends, and is not worth the time.
    """
    cdef Py_ssize_t gaps = count_short_gaps(filler, window)
    cdef double radius = 1 - 0.75 * gaps / (ADDED_VARIANCE * window.nobs)
    return gaps > 1 and na > 0 and (radius <= 0 or prove_stability(ar, na, radius, work) != STABLE)


cdef void start_filling(Filler* filler, const Window* window) noexcept nogil:
    cdef Py_ssize_t t, run, start, stop = 0
    cdef bint is_short
    filler.span = window.span
    filler.level = filler.filled = filler.widest = 0
    for run in range(window.run_count):
        start = window.runs[2 * run]
        is_short = run > 0 and start - stop <= filler.longest_gap
        for t in range(stop, start):
            filler.y[t] = 0 if is_short else NAN
        if is_short:
            filler.filled += start - stop
            filler.widest = max(filler.widest, start - stop)
        stop = window.runs[2 * run + 1]
        vec.subtract_level(filler.y + start, window.span.x + start, window.mean, stop - start)
    for t in range(stop, window.length):
        filler.y[t] = NAN
    vec.scale(filler.y, 1 / window.unit, window.length)


cdef inline double power_of(const Filler* filler, const Window* window) noexcept nogil:
    return window_power(window) * (window.unit * window.unit if window.span.x == filler.y else 1)


cdef void fill_by_reflection(
    Filler* filler, const Window* window, const double* reflection, Py_ssize_t order
) noexcept nogil:
    cdef Py_ssize_t m
    copy(filler.reflection, reflection, order)
    filler.order = order
    filler.variance = power_of(filler, window)
    for m in range(order):
        filler.variance *= (1 - reflection[m]) * (1 + reflection[m])


cdef bint fill_by_arma(
    Filler* filler,
    const Window* window,
    const double* ar,
    Py_ssize_t na,
    const double* ma,
    Py_ssize_t nc,
    double variance,
    Py_ssize_t order,
) noexcept nogil:
    if not (variance < INFINITY and to_ladder(&filler.ladder, ar, na, ma, nc)):
        return False
    filler.order = min(order, filler.max_order)
    ladder_covariances(&filler.ladder, filler.covariances, filler.order + 1)
    levinson(filler.ar, filler.reflection, &filler.variance, filler.covariances, filler.order)
    filler.variance *= variance * power_of(filler, window)
    return True


cdef bint fill(Filler* filler, Window* window, Py_ssize_t lag) noexcept nogil:
    cdef Span span = Span(filler.y, 0, window.length, NULL, NULL)
    cdef Py_ssize_t run
    if window.span.x == filler.y:
        filler.level += window.mean
        vec.subtract_level(filler.y, filler.y, window.mean, window.length)
    else:
        load_window(window, &span, 0)
    # The errors within a gap are correlated from end to end, so the band must reach that far.
    cdef Py_ssize_t reach = min(max(filler.order, 2 * filler.widest), filler.max_order)
    clear(filler.reflection + filler.order, reach - filler.order)
    clear(filler.doubt, filler.max_order + 1)
    for run in range(window.run_count):
        if not fill_run(filler, window, window.runs[2 * run], window.runs[2 * run + 1], reach):
            return False
    load_window(window, &span, lag)
    vec.scale(filler.doubt, 1 / (window.unit * window.unit), reach + 1)
    add_doubt(window, filler.doubt, filler.filled)
    return not window.constant and window.nobs > filler.filled and 0 < window_power(window) < INFINITY


cdef bint fill_run(
    Filler* filler, const Window* window, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t reach
) noexcept nogil:
    cdef const double* taper = NULL if window.taper == NULL else window.taper + start
    cdef Stretch stretch = Stretch(filler.y + start, filler.span.x + start, stop - start, taper)
    cdef Py_ssize_t m, t = 0, done = 0, order = min(reach, stretch.length - 1)
    cdef double variance = filler.variance
    for m in range(order, filler.order):
        variance /= (1 - filler.reflection[m]) * (1 + filler.reflection[m])
    step_up(filler.ar, filler.reflection, order)
    use_predictor(&filler.interpolator, filler.ar, order)
    while 0 <= t < stretch.length and not abandoned(window):
        t = interpolate_part(&filler.interpolator, &stretch, t, &done, filler.doubt, variance)
    return t == stretch.length
