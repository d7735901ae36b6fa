"""A start for C by Hannan and Rissanen's regression, written in covariances.

Regress y_t on y_(t-1) .. y_(t-na) and on the errors e_(t-1) .. e_(t-nc) of A_K. E[y_t e_(t-j)] = e_K h_j,
where h is the impulse response of 1 / A_K.
"""

from sigstab._kernels.core.dense cimport ldl_factor, ldl_solve
from sigstab._kernels.core.sequences cimport reverse, set_to_one
from sigstab._kernels.core.vector cimport clear, copy, vec


cdef void start_from_regression(
    double* ma, const Process* process, Py_ssize_t na, Py_ssize_t nc, double* work
) noexcept nogil:
    cdef Py_ssize_t j, size = na + nc
    cdef double* matrix = work
    cdef double* step = matrix + size * size
    cdef double* h = step + size
    cdef double* row
    clear(h, nc + 1)
    h[0] = process.error
    vec.all_pole(h, process.ar, nc, nc + 1)
    clear(matrix, size * size)
    for j in range(na):
        reverse(matrix + j * size, process.r, j + 1)
    for j in range(nc):
        row = matrix + (na + j) * size
        reverse(row, h + max(j + 1 - na, 0), min(j + 1, na))
        row[na + j] = process.error
    copy(step, process.r + 1, na)
    copy(step + na, h + 1, nc)
    set_to_one(ma, nc)
    if ldl_factor(matrix, size, 0) == size:
        ldl_solve(matrix, size, step, size)
        copy(ma + 1, step + na, nc)
