from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.likelihood cimport Likelihood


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
    double* gain_change  # along each axis, as a share
    double* ma


cdef void reserve_climber(
    Climber* climber, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil
# From climber.point to the top; less finely if that is no better than the misfit to beat.
# False if it ran out of steps.
cdef bint climb(Climber* climber, double to_beat) noexcept nogil
