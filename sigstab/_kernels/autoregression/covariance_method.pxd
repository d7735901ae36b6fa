from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.window.window cimport Window


cdef struct Regression:
    Py_ssize_t order
    Py_ssize_t rows
    double* moments  # (order + 1) squared, about the column means if the window is demeaned
    bint triangular  # moments holds their factor R instead, for the columns y_(t-1) .. y_(t-order), y_t
    double* means  # of y_t .. y_(t-order) over the rows
    double* factor
    double* products
    double* head
    double* tail
    double* block


cdef void reserve_regression(Regression* regression, Arena* arena, Py_ssize_t order) noexcept nogil
cdef bint regress(Regression* regression, Window* window, double* ar) noexcept nogil
cdef double residual_variance(const Regression* regression, const double* ar) noexcept nogil
cdef double implied_mean(const Regression* regression, const double* ar) noexcept nogil
