from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.vector cimport BurgSums
from sigstab._kernels.window.window cimport Window


cdef struct Burg:
    Py_ssize_t max_order

    # The model so far
    Py_ssize_t order
    Py_ssize_t reached  # the highest order asked for; beyond it the buffers are still zero
    bint exhausted  # the data support no higher order
    double* reflection
    double* ar
    double error  # prediction error over the power of the window

    # From lag sums. Every buffer ends in zeros, so that the loops can run over whole vectors.
    BurgSums sums
    double* covariances  # of the model, over r_0: from lag max_order down, set as far as its order
    Py_ssize_t most_runs
    double* edges  # for each run, y_max_order .. y_0 and then its last max_order + 1 samples

    # From the samples
    bint on_lattice
    Py_ssize_t ramped_orders
    double* forward
    double* backward
    double* filtered_doubt  # a * d, from lag -max_order


cdef void reserve_burg(Burg* burg, Arena* arena, Py_ssize_t max_order, Py_ssize_t length) noexcept nogil
cdef void start_burg(Burg* burg, Window* window) noexcept nogil
cdef void advance_burg(Burg* burg, Window* window, Py_ssize_t order) noexcept nogil
cdef double burg_model(const Burg* burg, double* ar, Py_ssize_t order) noexcept nogil
cdef void restart_with_ramps(Burg* burg, Window* window, Py_ssize_t orders) noexcept nogil
