from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.model.interpolation cimport Interpolator
from sigstab._kernels.model.ladder cimport Ladder
from sigstab._kernels.window.sliding_sums cimport Span
from sigstab._kernels.window.window cimport Window


cdef struct Filler:
    Py_ssize_t max_order
    Py_ssize_t longest_gap  # that is worth filling

    # The window as it came
    Span span
    double* y  # its samples, less `level`, with the short gaps filled and NaN in the others
    double level  # in its own units, as is the variance
    Py_ssize_t filled
    Py_ssize_t widest  # of the filled gaps

    # The model to fill by
    Py_ssize_t order
    double* reflection
    double variance

    double* ar
    double* covariances
    double* doubt
    Interpolator interpolator
    Ladder ladder


# max_lag is the window's.
cdef void reserve_filler(
    Filler* filler, Arena* arena, Py_ssize_t length, Py_ssize_t max_order, Py_ssize_t max_lag,
    Py_ssize_t na, Py_ssize_t nc,
) noexcept nogil
# The two reasons to fill: an autoregression of this order lacks many terms, or a pole rings across the gaps.
cdef bint gaps_cost_terms(const Filler* filler, const Window* window, Py_ssize_t order) noexcept nogil
cdef bint gaps_cut_ringing(
    const Filler* filler, const Window* window, const double* ar, Py_ssize_t na, double* work
) noexcept nogil
cdef void start_filling(Filler* filler, const Window* window) noexcept nogil
# The next two set the model, of the window in hand; its variance is over that window's power.
cdef void fill_by_reflection(
    Filler* filler, const Window* window, const double* reflection, Py_ssize_t order
) noexcept nogil
# As AR(order). False, with nothing changed, if A is not stable.
cdef bint fill_by_arma(
    Filler* filler,
    const Window* window,
    const double* ar,
    Py_ssize_t na,
    const double* ma,
    Py_ssize_t nc,
    double variance,
    Py_ssize_t order,
) noexcept nogil
# Loads the window with the gaps filled by that model. If that fails it returns False, and the window is void.
cdef bint fill(Filler* filler, Window* window, Py_ssize_t lag) noexcept nogil
