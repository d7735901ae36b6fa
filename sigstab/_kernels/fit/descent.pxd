from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.merit cimport Candidate, Merit
from sigstab._kernels.window.window cimport Window


cdef struct Descent:
    Merit merit  # whose target the caller sets
    const Window* window
    Candidate trial
    double* matrix
    double* step


cdef void reserve_descent(
    Descent* descent, Arena* arena, Py_ssize_t na, Py_ssize_t nc, Py_ssize_t max_order
) noexcept nogil
# From current.ma, and sets current.converged if the steps came to rest.
# A step that gains less than last_gain nats, and about what it promised, ends the descent early.
# So does falling hopelessly behind to_beat, unless that is NULL.
cdef void descend(
    Descent* descent, Candidate* current, double last_gain, const Candidate* to_beat
) noexcept nogil
# Whether the candidate of the last descent has its C determined to within this in every direction.
cdef bint is_determined(Descent* descent, const Candidate* candidate, double deviation) noexcept nogil
