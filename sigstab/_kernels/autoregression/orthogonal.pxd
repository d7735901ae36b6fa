# A triangle R with R' R = X' X, grown from the rows of X a block at a time by Householder's reflections.
# X' X is never formed, so R keeps the digits that normal equations lose.

from libc.math cimport copysign, sqrt

from sigstab._kernels.core.vector cimport vec


cdef inline void absorb_rows(
    double* triangle, double* block, Py_ssize_t rows, Py_ssize_t size
) noexcept nogil:
    """The triangle is size by size and row-major. The block is `size` columns of `rows`, and is destroyed."""
    cdef Py_ssize_t j, k
    cdef double* top
    cdef double* column
    cdef double energy, diagonal, lead, share
    for j in range(size):
        top, column = triangle + j * size, block + j * rows
        energy = vec.dot(column, column, rows)
        if energy > 1e-290:
            # The reflection along (lead, column) takes (top[j], column) to (diagonal, 0).
            diagonal = -copysign(sqrt(top[j] * top[j] + energy), top[j])
            lead, top[j] = top[j] - diagonal, diagonal
            for k in range(j + 1, size):
                share = (lead * top[k] + vec.dot(column, block + k * rows, rows)) / (diagonal * lead)
                top[k] += share * lead
                vec.add_scaled(block + k * rows, share, column, rows)
