from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.lanes.dispatch cimport Stages
from sigstab._kernels.window.window cimport Window


# What the windows of a batch share
cdef struct BurgWork:
    Py_ssize_t max_order
    Py_ssize_t most_runs  # that are taken from lag sums
    const Stages* stages
    double* scratch  # max_order

    # The lattice, of one window at a time
    const void* holder
    double* ar
    double* forward
    double* backward
    double* filtered_doubt  # a * d, from lag -max_order


cdef struct Burg:
    BurgWork* work
    Window* window
    bint on_lattice
    Py_ssize_t ramped_orders

    Py_ssize_t order  # as far as the data went; the later coefficients are 0
    bint exhausted  # they support no higher order
    double* reflection

    Py_ssize_t model_order
    double* ar
    bint is_proven  # to be stable; if not, it may still be
    double* r  # NULL from the start, or room for the model's covariances over r_0
    double error  # of prediction, over the power of the window


# Before the stages are reserved
cdef void reserve_burg_work(
    BurgWork* work, Arena* arena, Stages* stages, Py_ssize_t max_order, Py_ssize_t length
) noexcept nogil
cdef void reserve_burg(Burg* burg, Arena* arena, BurgWork* work, Window* window) noexcept nogil
# Once for each window that is loaded
cdef void start_burg(Burg* burg) noexcept nogil
# Begin again, with the errors near the ends of a run counting less in the first so many orders.
cdef void restart_with_ramps(Burg* burg, Py_ssize_t orders) noexcept nogil
# Finds each one's reflection coefficients to this order, and its model of the other, which is no higher.
cdef void fit_burgs(Burg** burgs, Py_ssize_t count, Py_ssize_t order, Py_ssize_t model_order) noexcept nogil
# Writes the model of any order up to the first of those, and returns its relative prediction error.
cdef double burg_model(const Burg* burg, double* ar, Py_ssize_t order) noexcept nogil


cdef inline void fit_burg(Burg* burg, Py_ssize_t order) noexcept nogil:
    fit_burgs(&burg, 1, order, order)
