# Small dense systems, row-major and contiguous: LU with partial pivoting, L D L' and least squares.
# They are inline so that a literal size unrolls them.

from libc.math cimport INFINITY

from sigstab._kernels.core.lane cimport (
    LANES,
    add_and_dot,
    add_scaled,
    below,
    bits,
    dot,
    equal,
    everywhere,
    is_positive,
    lane,
    long_dot,
    mask,
    pick,
    size,
    splat,
)


cdef extern from *:
    # A column whose independent part has less than this share of its energy is rounding.
    const double DEPENDENT "1e-28"


cdef inline void exchange(mask where, lane* x, lane* y, Py_ssize_t n) noexcept nogil:
    cdef lane first
    cdef Py_ssize_t i
    # A few picks cost less than a branch that cannot be foreseen.
    if (LANES > 1 and n <= 4) or bits(where):
        for i in range(n):
            first = x[i]
            x[i] = pick(where, y[i], first)
            y[i] = pick(where, first, y[i])


cdef inline mask lu_factor(lane* matrix, lane* pivots, Py_ssize_t n) noexcept nogil:
    """Returns whether the matrix is regular. pivots gets the numbers of rows."""
    cdef mask greater, regular = everywhere()
    cdef lane* top
    cdef lane* row
    cdef lane largest
    cdef Py_ssize_t i, j
    for j in range(n):
        top = matrix + j * n
        largest, pivots[j] = size(top[j]), splat(j)
        for i in range(j + 1, n):
            greater = below(largest, size(matrix[i * n + j]))
            largest = pick(greater, size(matrix[i * n + j]), largest)
            pivots[j] = pick(greater, splat(i), pivots[j])
        regular &= is_positive(largest) & below(largest, splat(INFINITY))
        for i in range(j + 1, n):
            exchange(equal(pivots[j], splat(i)), top, matrix + i * n, n)
        top[j] = 1 / top[j]
        for i in range(j + 1, n):
            row = matrix + i * n
            row[j] *= top[j]
            add_scaled(row + j + 1, -row[j], top + j + 1, n - j - 1)
    return regular


cdef inline void lu_solve(const lane* lu, const lane* pivots, lane* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n):
        for j in range(i + 1, n):
            exchange(equal(pivots[i], splat(j)), b + i, b + j, 1)
        b[i] -= dot(lu + i * n, b, i)
    for i in range(n - 1, -1, -1):
        b[i] = (b[i] - dot(lu + i * n + i + 1, b + i + 1, n - i - 1)) * lu[i * n + i]


cdef inline Py_ssize_t ldl_factor(lane* matrix, Py_ssize_t n, double tolerance) noexcept nogil:
    """Overwrites the lower triangle with L, and the diagonal with 1 / D. Returns the pivots done: it
    stops at the first that is at most tolerance times its diagonal entry.
    """
    cdef Py_ssize_t i
    for i in range(n):
        if not bits(ldl_row(matrix, n, i, tolerance)):
            return i
    return n


cdef inline mask ldl_is_definite(lane* matrix, Py_ssize_t n) noexcept nogil:
    """The same factors, with an answer for each lane."""
    cdef mask definite = everywhere()
    cdef Py_ssize_t i
    for i in range(n):
        definite &= ldl_row(matrix, n, i, 0)
    return definite


cdef inline mask ldl_row(lane* matrix, Py_ssize_t stride, Py_ssize_t i, double tolerance) noexcept nogil:
    """Row i of that, given those before. Returns whether its pivot exceeds this share of its diagonal."""
    cdef lane* row = matrix + i * stride
    cdef lane scaled, diagonal = row[i], pivot = diagonal
    cdef Py_ssize_t j
    ldl_forward(matrix, stride, row, i)
    for j in range(i):
        scaled = row[j]
        row[j] *= matrix[j * stride + j]
        pivot -= scaled * row[j]
    row[i] = 1 / pivot
    return is_positive(pivot) & below(tolerance * diagonal, pivot)


cdef inline void ldl_forward(const lane* factor, Py_ssize_t stride, lane* b, Py_ssize_t n) noexcept nogil:
    """This and ldl_solve use the leading n by n block of a factor whose rows are `stride` apart."""
    cdef Py_ssize_t i
    for i in range(1, n):
        b[i] -= dot(factor + i * stride, b, i)


cdef inline void ldl_solve(const lane* factor, Py_ssize_t stride, lane* b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    ldl_forward(factor, stride, b, n)
    for i in range(n):
        b[i] *= factor[i * stride + i]
    for i in range(n - 1, 0, -1):
        add_scaled(b, -b[i], factor + i * stride, i)


cdef inline void least_squares(
    lane* x, lane* columns, Py_ssize_t rows, Py_ssize_t n, lane* work
) noexcept nogil:
    """By modified Gram-Schmidt. There are n columns of `rows` each, then the right-hand side; all are
    destroyed. A column that depends on those before it gets x = 0. work: n (n + 2)
    """
    cdef lane* energies = work + n * (n + 1)
    cdef lane* column
    cdef lane* shares
    cdef lane inverse
    cdef Py_ssize_t i, j
    for j in range(n):
        energies[j] = long_dot(columns + j * rows, columns + j * rows, rows)
    for i in range(n + 1 if n > 0 else 0):
        work[i] = long_dot(columns, columns + i * rows, rows)
    for j in range(n):
        column, shares = columns + j * rows, work + j * (n + 1)
        inverse = pick(below(DEPENDENT * energies[j], shares[j]), 1 / shares[j], splat(0))
        for i in range(j + 1, n + 1):
            shares[i] *= inverse
            if j + 1 < n:
                shares[n + 1 + i] = add_and_dot(columns + i * rows, -shares[i], column, column + rows, rows)
    for j in range(n - 1, -1, -1):
        shares = work + j * (n + 1)
        x[j] = shares[n] - dot(shares + j + 1, x + j + 1, n - j - 1)
