from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.model.direct_kalman cimport DirectKalman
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
    double gain  # from the standardised errors to the residuals

    double* centred
    DirectKalman predictor


cdef void reserve_likelihood(
    Likelihood* likelihood, Arena* arena, Py_ssize_t na, Py_ssize_t nc, bint demean, Py_ssize_t length
) noexcept nogil
# Minus the log-likelihood, less a constant; infinite if A is not stable. Needs the window's samples.
cdef double misfit(Likelihood* likelihood, const double* point, double* residuals) noexcept nogil
# The same for the first samples of a window without gaps: the standardised errors, and the sum of log f.
cdef double start_errors(
    Likelihood* likelihood, const double* point, double* errors, Py_ssize_t count
) noexcept nogil
# After so many samples the errors are A y / C, to within what matters to a slope. At most `limit`.
cdef Py_ssize_t settling_time(
    Likelihood* likelihood, const double* point, double* errors, Py_ssize_t limit
) noexcept nogil
