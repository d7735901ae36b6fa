"""Toeplitz systems, by elimination with pivoting."""

from sigstab._kernels.arena cimport take, take_indices
from sigstab._kernels.dense cimport lu_factor, lu_solve
from sigstab._kernels.vector cimport copy


cdef void reserve_toeplitz(ToeplitzSolver* s, Arena* arena, Py_ssize_t n) noexcept nogil:
    s.matrix = take(arena, n * n)
    s.pivots = take_indices(arena, n)


cdef bint solve_toeplitz(
    ToeplitzSolver* s, double* x, const double* column, const double* row, const double* b, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n):
        for j in range(n):
            s.matrix[i * n + j] = column[i - j] if i >= j else row[j - i]
    if not lu_factor(s.matrix, s.pivots, n):
        return False
    copy(x, b, n)
    lu_solve(s.matrix, s.pivots, x, n)
    return True
