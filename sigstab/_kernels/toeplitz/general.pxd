from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Interruption


cdef struct ToeplitzRecursion:
    double* diagonals  # t_(n-1) .. t_0 .. t_(1-n), so that each row of the matrix is a stretch of it
    double* forward
    double* backward
    double* residuals
    Interruption* interruption


cdef struct ToeplitzSolver:
    ToeplitzRecursion recursion
    double* matrix
    double* pivots


cdef void reserve_toeplitz(ToeplitzSolver* s, Arena* arena, Py_ssize_t n) noexcept nogil
# False if the matrix is singular. row[0] is not read.
cdef bint solve_toeplitz(
    ToeplitzSolver* s, double* x, const double* column, const double* row, const double* b, Py_ssize_t n
) noexcept nogil
cdef void reserve_recursion(
    ToeplitzRecursion* s, Arena* arena, Py_ssize_t n, Py_ssize_t sides
) noexcept nogil
cdef void load_diagonals(
    ToeplitzRecursion* s, const double* column, const double* row, Py_ssize_t n
) noexcept nogil
cdef bint solve_by_recursion(
    ToeplitzRecursion* s, double* x, const double* b, Py_ssize_t n, Py_ssize_t sides
) noexcept nogil
# An upper bound of the condition number, once the recursion has run.
cdef double condition_bound(const ToeplitzRecursion* s, Py_ssize_t n) noexcept nogil
