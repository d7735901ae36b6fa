from sigstab._kernels.autoregression.burg cimport Burg
from sigstab._kernels.window.window cimport Window


# In standard deviations, for a model with `size` coefficients whose prediction error is `ratio` times that
# of Burg's method at this order. NaN unless the order is the larger.
cdef double misfit_against(
    const Window* window, double ratio, Py_ssize_t size, Py_ssize_t order
) noexcept nogil
# The order that AR(na) is held against; na if the window is too short for any.
cdef Py_ssize_t checking_order(Py_ssize_t na, Py_ssize_t length) noexcept nogil
# From Burg's method, which has been taken to that order
cdef double ar_misfit(const Burg* burg, Py_ssize_t na) noexcept nogil
