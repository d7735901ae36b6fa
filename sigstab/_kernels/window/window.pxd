from libc.float cimport DBL_MAX

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.window.lag_sums cimport LagSummer
from sigstab._kernels.window.sliding_sums cimport Span


cdef struct Window:
    # Settings
    Py_ssize_t length
    Py_ssize_t max_lag
    bint demean
    Py_ssize_t ramp  # samples at each end that count less in the mean; 0 for the plain mean
    double* ramp_deficit  # 1 less their weights
    double* taper  # NULL for none
    double* full_pairs  # pair weights of a window with nothing missing

    # The window in hand, as y_t = taper_t (x_t - mean) / unit
    Span span
    Py_ssize_t nobs
    double mean
    double unit
    bint constant
    Py_ssize_t lags_summed
    double* products  # c_k = sum of y_t y_(t+k)
    double* pairs  # the same sum of the weights: the taper, or 1, or 0 where a sample is missing
    bint has_samples
    double* samples  # y, with 0 in the gaps
    Py_ssize_t run_count
    Py_ssize_t* runs  # start and stop of each stretch of present samples

    LagSummer summer
    # NULL, or asked between passes over the samples. Once it says yes, the fit is cut short and void.
    bint (*is_abandoned)(void* watcher) noexcept nogil
    void* watcher


cdef void reserve_window(
    Window* window,
    Arena* arena,
    Py_ssize_t length,
    Py_ssize_t max_lag,
    bint demean,
    Py_ssize_t ramp,
    const double* taper,
) noexcept nogil
cdef void load_window(Window* window, const Span* span, Py_ssize_t lag) noexcept nogil
cdef void need_lags(Window* window, Py_ssize_t lag) noexcept nogil
cdef void need_samples(Window* window) noexcept nogil
cdef void read_samples(
    const Window* window, double* y, Py_ssize_t first, Py_ssize_t count, Py_ssize_t step
) noexcept nogil
cdef void sample_covariances(Window* window, double* r, Py_ssize_t lag, bint unbiased) noexcept nogil


cdef inline bint is_present(double x) noexcept nogil:
    """NaN, infinity and a sample whose square overflows are missing."""
    return x * x <= DBL_MAX


cdef inline bint has_gaps(const Window* window) noexcept nogil:
    return window.nobs < window.length


cdef inline double window_power(const Window* window) noexcept nogil:
    """The mean square of y."""
    return window.products[0] / window.pairs[0] if window.pairs[0] > 0 else 0


cdef inline bint abandoned(const Window* window) noexcept nogil:
    return window.is_abandoned != NULL and window.is_abandoned(window.watcher)


cdef inline double squeezed_deficit(const Window* window, Py_ssize_t depth, Py_ssize_t ramp) noexcept nogil:
    """At this depth into a run that has room only for a ramp of this length."""
    return window.ramp_deficit[(2 * depth + 1) * window.ramp // (2 * ramp)] if depth < ramp else 0
