from sigstab._kernels.autoregression.long_ar cimport LongAR
from sigstab._kernels.autoregression.warp cimport Warp
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.canonical_start cimport CanonicalStart
from sigstab._kernels.fit.descent cimport Descent
from sigstab._kernels.fit.merit cimport Candidate
from sigstab._kernels.fit.three_step_method cimport LagRule, ThreeStepFit
from sigstab._kernels.window.window cimport Window


cdef struct Refiner:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t first_order  # K for the first try
    Py_ssize_t full_order
    Py_ssize_t deepest_order  # for an oversampled signal
    Py_ssize_t warped_order  # for the canonical variates and their descent
    Py_ssize_t wanted_order  # by the latest window, whether or not its gaps allow it
    LagRule rule
    LongAR* target
    Window* window

    # The outcome: where the best start led, and another if one was tried (else its V is infinite)
    Candidate best
    Candidate rival
    bint settled  # the model fits and its C is sharply determined

    Descent descent
    Warp warp
    ThreeStepFit three_step
    CanonicalStart canonical
    double* regression
    double* first_ma  # where the first try led
    double* warped_ma  # and the latest warped descent


cdef double NOISELESS
cdef double ROUGH_GAIN
cdef double START_RADIUS

cdef Py_ssize_t full_order_for(Py_ssize_t na, Py_ssize_t nc, Py_ssize_t length) noexcept nogil
cdef Py_ssize_t deepest_order_for(Py_ssize_t length) noexcept nogil
cdef void reserve_refiner(
    Refiner* refiner,
    Arena* arena,
    Py_ssize_t na,
    Py_ssize_t nc,
    Py_ssize_t full_order,
    Py_ssize_t deepest_order,
    LagRule rule,
    Py_ssize_t length,
) noexcept nogil
# Needs nc > 0. To resume is to start from the last call's C. V ends infinite only if every start fails.
cdef void refine(Refiner* refiner, LongAR* target, Window* window, bint resume) noexcept nogil
cdef double misfit_of_ratio(const Refiner* refiner, double ratio) noexcept nogil
cdef double misfit_of(const Refiner* refiner, double variance) noexcept nogil
