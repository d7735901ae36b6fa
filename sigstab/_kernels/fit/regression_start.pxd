from sigstab._kernels.autoregression.process cimport Process


cdef inline Py_ssize_t regression_work(Py_ssize_t na, Py_ssize_t nc) noexcept nogil:
    return (na + nc) * (na + nc + 1) + nc + 1


cdef void start_from_regression(
    double* ma, const Process* process, Py_ssize_t na, Py_ssize_t nc, double* work
) noexcept nogil
