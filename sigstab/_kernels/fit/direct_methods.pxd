from sigstab._kernels.fit.estimator cimport Estimator


cdef void fit_white_noise(Estimator* estimator) noexcept nogil
cdef void fit_by_yule_walker(Estimator* estimator) noexcept nogil
cdef void take_burg_model(Estimator* estimator) noexcept nogil
cdef void fit_by_least_squares(Estimator* estimator) noexcept nogil
cdef void fit_by_three_steps(Estimator* estimator) noexcept nogil
cdef double scaled_covariances(Estimator* estimator, bint unbiased) noexcept nogil
cdef bint needs_mending(Estimator* estimator, bint is_stable) noexcept nogil
cdef void mend_ar(Estimator* estimator, const double* covariances) noexcept nogil
