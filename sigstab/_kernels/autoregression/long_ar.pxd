from sigstab._kernels.autoregression.burg cimport Burg, BurgWork
from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.toeplitz.process cimport Process
from sigstab._kernels.window.window cimport Window


cdef struct LongAR:
    Process process  # A_K, scaled so that r_0 = 1
    bint floored  # white noise was added to keep r within the range of float64
    Burg burg


cdef void reserve_long_ar(LongAR* model, Arena* arena, BurgWork* work, Window* window) noexcept nogil
# After Burg's method has given its model, with covariances
cdef void take_long_ar(LongAR* model, Py_ssize_t least_order) noexcept nogil
# V of any stable C and any A, in O(K^2), with twice the digits of the merit's. work: K + nc + na + 2
cdef double prediction_variance(
    const Process* process, const double* ar, Py_ssize_t na, const double* ma, Py_ssize_t nc, double* work
) noexcept nogil


cdef inline Burg* burg_with_covariances(LongAR* model) noexcept nogil:
    model.burg.r = model.process.r
    return &model.burg
