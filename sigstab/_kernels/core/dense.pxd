# Small dense systems, row-major and contiguous: LU with partial pivoting, and L D L'.
# They are inline so that a literal size unrolls them.

from libc.math cimport INFINITY, fabs

from sigstab._kernels.core.vector cimport SHORT, short_dot, vec


cdef inline void subtract_scaled(double* y, double factor, const double* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    if n >= SHORT:
        vec.add_scaled(y, -factor, x, n)
        return
    for i in range(n):
        y[i] -= factor * x[i]


cdef inline bint lu_factor(double* matrix, Py_ssize_t* pivots, Py_ssize_t n) noexcept nogil:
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


cdef inline void lu_solve(const double* lu, const Py_ssize_t* pivots, double* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        b[i], b[pivots[i]] = b[pivots[i]], b[i]
        b[i] -= short_dot(lu + i * n, b, i)
    for i in range(n - 1, -1, -1):
        b[i] = (b[i] - short_dot(lu + i * n + i + 1, b + i + 1, n - i - 1)) * lu[i * n + i]


cdef inline Py_ssize_t ldl_factor(double* matrix, Py_ssize_t n, double tolerance) noexcept nogil:
    """Overwrites the lower triangle with L, and the diagonal with 1 / D. Returns the pivots done: it
    stops at the first that is at most tolerance times its diagonal entry.
    """
    cdef Py_ssize_t i
    for i in range(n):
        if not ldl_row(matrix, n, i, tolerance):
            return i
    return n


cdef inline bint ldl_row(double* matrix, Py_ssize_t stride, Py_ssize_t i, double tolerance) noexcept nogil:
    """Row i of that, given the rows before it."""
    cdef double* row = matrix + i * stride
    cdef double scaled, pivot = row[i]
    cdef Py_ssize_t j
    ldl_forward(matrix, stride, row, i)
    for j in range(i):
        scaled = row[j]
        row[j] *= matrix[j * stride + j]
        pivot -= scaled * row[j]
    if not (pivot > 0 and pivot > tolerance * row[i]):
        return False
    row[i] = 1 / pivot
    return True


cdef inline void ldl_forward(const double* factor, Py_ssize_t stride, double* b, Py_ssize_t n) noexcept nogil:
    """This and ldl_solve use the leading n by n block of a factor whose rows are `stride` apart."""
    cdef Py_ssize_t i
    for i in range(1, n):
        b[i] -= short_dot(factor + i * stride, b, i)


cdef inline void ldl_solve(const double* factor, Py_ssize_t stride, double* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    ldl_forward(factor, stride, b, n)
    for i in range(n):
        b[i] *= factor[i * stride + i]
    for i in range(n - 1, 0, -1):
        subtract_scaled(b, b[i], factor + i * stride, i)


# n columns of `rows` each, then the right-hand side; all are destroyed. A column that depends on
# those before it gets x = 0. work: n (n + 2)
cdef void least_squares(
    double* x, double* columns, Py_ssize_t rows, Py_ssize_t n, double* work
) noexcept nogil
