from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.climber cimport Climber


cdef void reserve_climber(
    Climber* climber, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil
# From climber.point, whose misfit and residuals are set, to the top; less finely if that is no better than
# the misfit to beat. False if it ran out of steps.
cdef bint climb(Climber* climber, double to_beat) noexcept nogil
