from sigstab._kernels.core.arena cimport Arena


cdef struct LagSummer:
    double* deviations  # a stretch of samples less their level, and those that follow it
    double* partial


cdef void reserve_lag_summer(LagSummer* summer, Arena* arena, Py_ssize_t lags) noexcept nogil
cdef double sum_deviations(LagSummer* summer, const double* x, Py_ssize_t count, double level) noexcept nogil
cdef void add_lag_products(
    LagSummer* summer,
    double* products,
    Py_ssize_t lags,
    const double* x,
    Py_ssize_t count,
    Py_ssize_t available,
    double level,
) noexcept nogil
