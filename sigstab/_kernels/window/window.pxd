from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch, is_cut_short
from sigstab._kernels.window.lag_sums cimport LagSummer
from sigstab._kernels.window.sliding_sums cimport Span


cdef enum:
    FEW_RUNS = 16  # beyond this many, passes over the whole window cost less than a pass for each run


cdef struct Window:
    # Settings
    Py_ssize_t length
    Py_ssize_t max_lag
    bint demean
    Py_ssize_t ramp  # samples at each end that count less in the mean; 0 for the plain mean
    double* ramp_deficit  # 1 less their weights
    double* taper  # NULL for none
    double efficiency  # the share of the samples' information that the taper leaves
    double* full_pairs  # pair weights of a window with nothing missing
    bint* has_full_pairs  # beyond lag 0

    # The window in hand, as y_t = taper_t (x_t - mean) / unit
    Span span
    Py_ssize_t nobs
    Py_ssize_t filled  # how many of those were missing, and stand for their expected values
    double mean
    double unit
    bint constant
    double weight  # the sum of the squared weights of the samples present
    Py_ssize_t run_count
    Py_ssize_t* runs  # start and stop of each stretch of present samples
    Py_ssize_t[2 * FEW_RUNS] few_runs
    bint has_samples
    double* samples  # y, with 0 in the gaps

    # Lag sums, found as far as they are asked for; run_products always has lag 0
    bint sums_from_span  # and not from the samples' copy
    Py_ssize_t lags_summed
    double* products  # c_k = sum of y_t y_(t+k)
    double* pairs  # the same sum of the weights: the taper, or 1, or 0 where a sample is missing
    Py_ssize_t run_lags_summed
    double* run_products  # c_k over the pairs that have no gap between them, plus the doubt
    const double* doubt  # NULL, or what the errors of filled-in samples add to each c_k

    # The windows of a batch share these, and take turns in samples, products and pairs.
    LagSummer summer
    const Watch* watch  # asked between passes over the samples
    Py_ssize_t* many_runs  # of the last to be loaded
    Window** holder


cdef void reserve_window(
    Window* window,
    Arena* arena,
    Py_ssize_t length,
    Py_ssize_t max_lag,
    bint demean,
    Py_ssize_t ramp,
    const double* taper,
    const Watch* watch,
) noexcept nogil
cdef void reserve_sibling(Window* window, Arena* arena, const Window* first) noexcept nogil
# Takes up a new window. The sums within its runs are likely to be wanted as far as this lag.
cdef void load_window(Window* window, const Span* span, Py_ssize_t lag) noexcept nogil
# doubt has max_lag + 1 entries, in the units of y, and must outlast the window.
cdef void add_doubt(Window* window, const double* doubt, Py_ssize_t filled) noexcept nogil
# Have products and pairs to this lag.
cdef void need_lags(Window* window, Py_ssize_t lag) noexcept nogil
cdef void need_run_lags(Window* window, Py_ssize_t lag) noexcept nogil
cdef void need_samples(Window* window) noexcept nogil
cdef void read_samples(
    const Window* window, double* y, Py_ssize_t first, Py_ssize_t count, Py_ssize_t step
) noexcept nogil
cdef void sample_covariances(Window* window, double* r, Py_ssize_t lag, bint unbiased) noexcept nogil


cdef inline bint has_gaps(const Window* window) noexcept nogil:
    return window.nobs < window.length


cdef inline Py_ssize_t run_length(const Window* window, Py_ssize_t run) noexcept nogil:
    return window.runs[2 * run + 1] - window.runs[2 * run]


cdef inline Py_ssize_t whole_terms(const Window* window, Py_ssize_t order) noexcept nogil:
    """How many samples have the `order` before them present too."""
    cdef Py_ssize_t run, terms = 0
    for run in range(window.run_count):
        terms += max(run_length(window, run) - order, 0)
    return terms


cdef inline double evidence(const Window* window) noexcept nogil:
    """As many plain samples as would tell as much."""
    return (window.nobs - window.filled) * window.efficiency


cdef inline double window_power(const Window* window) noexcept nogil:
    """The mean square of y."""
    return window.run_products[0] / window.weight if window.weight > 0 else 0


cdef inline bint abandoned(const Window* window) noexcept nogil:
    return is_cut_short(window.watch)


cdef inline double squeezed_deficit(const Window* window, Py_ssize_t depth, Py_ssize_t ramp) noexcept nogil:
    """At this depth into a run that has room only for a ramp of this length."""
    return window.ramp_deficit[<Py_ssize_t>((depth + 0.5) * (<double>window.ramp / ramp))]


cdef inline double taper_at(const Window* window, Py_ssize_t t) noexcept nogil:
    return 1 if window.taper == NULL else window.taper[t]
