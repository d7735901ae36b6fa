from sigstab._kernels.autoregression.burg cimport Burg
from sigstab._kernels.autoregression.process cimport Process
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.window.window cimport Window


cdef struct LongAR:
    Process process  # A_K, scaled so that r_0 = 1
    bint floored  # white noise was added to keep r within the range of float64
    Burg burg


cdef void reserve_long_ar(LongAR* model, Arena* arena, Py_ssize_t max_order, Py_ssize_t length) noexcept nogil
cdef void fit_long_ar(LongAR* model, Window* window, Py_ssize_t order, Py_ssize_t least_order) noexcept nogil
