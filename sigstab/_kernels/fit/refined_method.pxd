from sigstab._kernels.fit.estimator cimport Estimator


# Or by Burg's method, if nc is 0.
cdef void fit_refined(Estimator* estimator) noexcept nogil
