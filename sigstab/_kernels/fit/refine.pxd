from sigstab._kernels.autoregression.long_ar cimport LongAR
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.merit cimport Candidate, Merit
from sigstab._kernels.fit.three_step_method cimport LagRule, ThreeStepFit
from sigstab._kernels.window.window cimport Window


cdef struct Refiner:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t first_order  # K for the first try
    Py_ssize_t full_order
    LagRule rule
    Py_ssize_t nobs

    # The outcome: where the best start led, and another if one was tried (else its V is infinite)
    Candidate best
    Candidate rival
    bint converged

    Candidate trial
    Merit merit
    ThreeStepFit start
    double* matrix
    double* step
    double* response


cdef double ROUGH_GAIN
cdef double START_RADIUS

cdef Py_ssize_t full_order_for(Py_ssize_t na, Py_ssize_t nc, Py_ssize_t length) noexcept nogil
cdef void reserve_refiner(
    Refiner* refiner, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t full_order, LagRule rule
) noexcept nogil
cdef void refine(Refiner* refiner, LongAR* target, Window* window) noexcept nogil
cdef double misfit_of(const Refiner* refiner, double variance) noexcept nogil
# From current.ma, on the target of the last refine. Returns whether the steps came to rest.
# A step that gains less than last_gain nats, and about what it promised, ends the descent early.
# So does falling hopelessly behind to_beat, unless that is NULL.
cdef bint descend(
    Refiner* refiner, Candidate* current, double last_gain, const Candidate* to_beat
) noexcept nogil
