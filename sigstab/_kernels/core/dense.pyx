"""Least squares by modified Gram-Schmidt."""

from sigstab._kernels.core.vector cimport short_dot, vec

# A column whose independent part has less than this share of its energy is rounding.
cdef double DEPENDENT = 1e-28


cdef void least_squares(
    double* x, double* columns, Py_ssize_t rows, Py_ssize_t n, double* work
) noexcept nogil:
    cdef double* energies = work + n * (n + 1)
    cdef double* column
    cdef double* shares
    cdef double energy, inverse
    cdef Py_ssize_t i, j
    for j in range(n):
        energies[j] = vec.dot(columns + j * rows, columns + j * rows, rows)
    for j in range(n):
        column = columns + j * rows
        shares = work + j * (n + 1)
        energy = vec.dot(column, column, rows)
        inverse = 1 / energy if energy > DEPENDENT * energies[j] else 0
        for i in range(j + 1, n + 1):
            shares[i] = inverse * vec.dot(column, columns + i * rows, rows)
            vec.add_scaled(columns + i * rows, -shares[i], column, rows)
    for j in range(n - 1, -1, -1):
        shares = work + j * (n + 1)
        x[j] = shares[n] - short_dot(shares + j + 1, x + j + 1, n - j - 1)
