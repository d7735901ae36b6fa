from sigstab._kernels.core.arena cimport Arena


cdef struct LagSummer:
    double* deviations  # a stretch of samples less their level, and those that follow it
    double* partial


cdef void reserve_lag_summer(LagSummer* summer, Arena* arena, Py_ssize_t lags) noexcept nogil
cdef double sum_deviations(LagSummer* summer, const double* x, Py_ssize_t count, double level) noexcept nogil
# products[k] += sum of d_t d_(t+k) over t < count with t + k < available, for first <= k < lags
cdef void add_later_products(
    LagSummer* summer,
    double* products,
    Py_ssize_t first,
    Py_ssize_t lags,
    const double* x,
    Py_ssize_t count,
    Py_ssize_t available,
    double level,
) noexcept nogil


cdef inline void add_lag_products(
    LagSummer* summer,
    double* products,
    Py_ssize_t lags,
    const double* x,
    Py_ssize_t count,
    Py_ssize_t available,
    double level,
) noexcept nogil:
    add_later_products(summer, products, 0, lags, x, count, available, level)
