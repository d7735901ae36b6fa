# Dense matrices, row by row. Products read and write whole vectors, so rows have room for padded(columns).
# Zeros in the padding of a right-hand factor give zeros in that of the product.

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.core.vector cimport clear, padded


cdef struct Matrix:
    double* at
    Py_ssize_t step  # from one row to the next


# The left-hand factor of a product, which may lie either way
cdef struct Factor:
    const double* at
    Py_ssize_t down
    Py_ssize_t across


# out += sign a b, where sign is 1 or -1; or out = a b, where it is 0. a is rows by inner.
cdef void add_product(
    Matrix out, double sign, Factor a, Matrix b, Py_ssize_t rows, Py_ssize_t inner, Py_ssize_t columns
) noexcept nogil
cdef void transpose(Matrix out, Matrix a, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil
# Overwrites a with the upper triangular U for which U' U = a. False if a is not positive definite.
cdef bint cholesky(Matrix a, Py_ssize_t n) noexcept nogil
cdef void invert_upper(Matrix out, Matrix upper, Py_ssize_t n) noexcept nogil
# Leaves the eigenvalues of the symmetric a on its diagonal, and the eigenvectors in the rows of `vectors`.
cdef void diagonalise(Matrix a, Matrix vectors, Py_ssize_t n, const Watch* watch) noexcept nogil


cdef inline void multiply(
    Matrix out, Factor a, Matrix b, Py_ssize_t rows, Py_ssize_t inner, Py_ssize_t columns
) noexcept nogil:
    add_product(out, 0, a, b, rows, inner, columns)


cdef inline Factor plain(Matrix a) noexcept nogil:
    return Factor(a.at, a.step, 1)


cdef inline Factor transposed(Matrix a) noexcept nogil:
    return Factor(a.at, 1, a.step)


cdef inline double* row_of(Matrix a, Py_ssize_t row) noexcept nogil:
    return a.at + row * a.step


cdef inline Matrix corner(Matrix a, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    """The part that begins there."""
    return Matrix(a.at + row * a.step + column, a.step)


cdef inline Matrix take_matrix(Arena* arena, long long rows, Py_ssize_t columns) noexcept nogil:
    return Matrix(take(arena, rows * padded(columns)), padded(columns))


cdef inline void reshape(Matrix* a, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    """Make it a matrix of zeros, no larger than it was reserved."""
    a.step = padded(columns)
    clear(a.at, rows * a.step)


cdef inline void add_to_diagonal(Matrix a, double value, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        row_of(a, i)[i] += value
