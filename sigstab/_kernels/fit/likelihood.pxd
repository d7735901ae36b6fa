from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.model.predictor cimport Predictor
from sigstab._kernels.window.window cimport Window


cdef struct Likelihood:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t size  # of a point: a_1 .. a_na, c_1 .. c_nc, then the mean if it is estimated
    const Window* window

    # Of the last point evaluated
    double* ar
    double* ma
    double sigma2

    double* centred
    Predictor predictor


cdef void reserve_likelihood(
    Likelihood* likelihood, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil
# Minus the log-likelihood, less a constant; infinite if A is not stable. Needs the window's samples.
cdef double misfit(Likelihood* likelihood, const double* point, double* residuals) noexcept nogil
