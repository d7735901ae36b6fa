# The state of a climb up the exact likelihood.

from sigstab._kernels.core.vector cimport copy, vec
from sigstab._kernels.fit.likelihood cimport Likelihood, misfit


cdef enum:
    SHORT_RECORD = 400


cdef struct Climber:
    Likelihood likelihood
    double* point
    double misfit
    double sigma2
    double gain
    double* residuals

    double* axes  # one a row, each about one standard error long
    double difference  # the step along an axis that its slope is taken over
    double* slope  # of the misfit along each
    double* last_slope
    double* jacobian  # of the residuals, a row for each axis
    double* matrix
    double* direction
    double* trial
    double* ma
    double* head_errors
    double* products
    double* backward


cdef inline void set_trial(Climber* climber, const double* direction, double length) noexcept nogil:
    copy(climber.trial, climber.point, climber.likelihood.size)
    vec.add_scaled(climber.trial, length, direction, climber.likelihood.size)


cdef inline double try_step(
    Climber* climber, const double* direction, double length, double* residuals
) noexcept nogil:
    set_trial(climber, direction, length)
    return misfit(&climber.likelihood, climber.trial, residuals)


cdef inline void settle_at(Climber* climber, double value) noexcept nogil:
    """Take the likelihood's last evaluation, which gave this misfit, for the climber's own."""
    climber.misfit, climber.sigma2, climber.gain = value, climber.likelihood.sigma2, climber.likelihood.gain
