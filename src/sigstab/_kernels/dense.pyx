"""Small dense systems: LU with partial pivoting, L D L', and least squares by Gram-Schmidt."""

from libc.math cimport INFINITY, fabs

from sigstab._kernels.vector cimport SHORT, short_dot, vec

# A column whose independent part has less than this share of its energy is rounding.
cdef double DEPENDENT = 1e-28


cdef inline void subtract_scaled(double* y, double factor, const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if n >= SHORT:
        vec.add_scaled(y, -factor, x, n)
        return
    for i in range(n):
        y[i] -= factor * x[i]


cdef bint lu_factor(double* matrix, Py_ssize_t* pivots, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j, best
    cdef double* top
    cdef double* row
    for j in range(n):
        best = j
        for i in range(j + 1, n):
            if fabs(matrix[i * n + j]) > fabs(matrix[best * n + j]):
                best = i
        pivots[j] = best
        top = matrix + j * n
        if best != j:
            for i in range(n):
                top[i], matrix[best * n + i] = matrix[best * n + i], top[i]
        if not 0 < fabs(top[j]) < INFINITY:
            return False
        top[j] = 1 / top[j]
        for i in range(j + 1, n):
            row = matrix + i * n
            row[j] *= top[j]
            subtract_scaled(row + j + 1, row[j], top + j + 1, n - j - 1)
    return True


cdef void lu_solve(const double* lu, const Py_ssize_t* pivots, double* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        b[i], b[pivots[i]] = b[pivots[i]], b[i]
        b[i] -= short_dot(lu + i * n, b, i)
    for i in range(n - 1, -1, -1):
        b[i] = (b[i] - short_dot(lu + i * n + i + 1, b + i + 1, n - i - 1)) * lu[i * n + i]


cdef Py_ssize_t ldl_factor(double* matrix, Py_ssize_t n, double tolerance) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double* row
    cdef double pivot, scaled
    for i in range(n):
        row = matrix + i * n
        ldl_forward(matrix, n, row, i)
        pivot = row[i]
        for j in range(i):
            scaled = row[j]
            row[j] *= matrix[j * n + j]
            pivot -= scaled * row[j]
        if not (pivot > 0 and pivot > tolerance * row[i]):
            return i
        row[i] = 1 / pivot
    return n


cdef void ldl_forward(const double* factor, Py_ssize_t stride, double* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(1, n):
        b[i] -= short_dot(factor + i * stride, b, i)


cdef void ldl_solve(const double* factor, Py_ssize_t stride, double* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    ldl_forward(factor, stride, b, n)
    for i in range(n):
        b[i] *= factor[i * stride + i]
    for i in range(n - 1, 0, -1):
        subtract_scaled(b, b[i], factor + i * stride, i)


cdef void least_squares(double* x, double* columns, Py_ssize_t rows, Py_ssize_t n, double* work) noexcept nogil:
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
