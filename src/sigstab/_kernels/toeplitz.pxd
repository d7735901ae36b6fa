from sigstab._kernels.arena cimport Arena


cdef struct ToeplitzSolver:
    double* matrix
    Py_ssize_t* pivots


cdef void reserve_toeplitz(ToeplitzSolver* s, Arena* arena, Py_ssize_t n) noexcept nogil
cdef bint solve_toeplitz(
    ToeplitzSolver* s, double* x, const double* column, const double* row, const double* b, Py_ssize_t n
) noexcept nogil
