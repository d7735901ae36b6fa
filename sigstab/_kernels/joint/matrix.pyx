"""Dense algebra on one product kernel, so that no bit of a fit depends on a BLAS."""

from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.stddef cimport ptrdiff_t

from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.vector cimport uses_avx2


ctypedef void (*Product)(
    double*, ptrdiff_t, const double*, ptrdiff_t, ptrdiff_t, const double*, ptrdiff_t,
    ptrdiff_t, ptrdiff_t, ptrdiff_t, double,
) noexcept nogil


cdef extern from "product.h":
    Product CHOSEN_PRODUCT(bint use_avx2) noexcept nogil


cdef enum:
    MOST_SWEEPS = 30


cdef void add_product(
    Matrix out, double sign, Factor a, Matrix b, Py_ssize_t rows, Py_ssize_t inner, Py_ssize_t columns
) noexcept nogil:
    cdef Product product = CHOSEN_PRODUCT(uses_avx2)
    product(out.at, out.step, a.at, a.down, a.across, b.at, b.step, rows, inner, padded(columns), sign)


cdef void transpose(Matrix out, Matrix a, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(columns):
        for i in range(rows):
            row_of(out, j)[i] = row_of(a, i)[j]


cdef bint cholesky(Matrix a, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j, first
    cdef double* row
    cdef double scale
    cdef Factor above
    for i in range(n):
        row, first = row_of(a, i), i & ~3
        above = transposed(corner(a, 0, i))
        add_product(corner(a, i, first), -1, above, corner(a, 0, first), 1, i, n - first)
        if not 0 < row[i] < INFINITY:
            return False
        scale = 1 / sqrt(row[i])
        clear(row, i)
        for j in range(i, n):
            row[j] *= scale
    return True


cdef void invert_upper(Matrix out, Matrix upper, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, j, first
    cdef double* row
    cdef double scale
    for i in range(n - 1, -1, -1):
        row, first, scale = row_of(out, i), i & ~3, 1 / row_of(upper, i)[i]
        clear(row, first)
        multiply(
            corner(out, i, first), plain(corner(upper, i, i + 1)), corner(out, i + 1, first),
            1, n - i - 1, n - first,
        )
        row[i] = scale
        for j in range(i + 1, n):
            row[j] *= -scale


cdef void diagonalise(Matrix a, Matrix vectors, Py_ssize_t n, const Watch* watch) noexcept nogil:
    """Jacobi's method, which keeps the small eigenvalues of a matrix whose rows differ in scale."""
    cdef Py_ssize_t i, j
    cdef bint has_turned
    clear(vectors.at, n * vectors.step)
    add_to_diagonal(vectors, 1, n)
    for _sweep in range(MOST_SWEEPS):
        has_turned = False
        for i in range(n):
            for j in range(i + 1, n):
                has_turned |= annul(a, vectors, n, i, j)
            if is_cut_short(watch):
                return
        if not has_turned:
            return


cdef inline bint annul(Matrix a, Matrix vectors, Py_ssize_t n, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """Turn rows and columns i and j until a[i, j] is 0, unless it is negligible already."""
    cdef double* upper = row_of(a, i)
    cdef double* lower = row_of(a, j)
    cdef double first = upper[i], second = lower[j], between = upper[j]
    cdef Py_ssize_t k
    if not between * between > 1e-28 * fabs(first * second):
        return False
    cdef double cotangent = (second - first) / (2 * between)  # of twice the angle
    cdef double tangent = copysign(1, cotangent) / (fabs(cotangent) + sqrt(1 + cotangent * cotangent))
    cdef double cosine = 1 / sqrt(1 + tangent * tangent)
    turn(upper, lower, cosine, cosine * tangent, n)
    turn(row_of(vectors, i), row_of(vectors, j), cosine, cosine * tangent, n)
    upper[i], lower[j] = first - tangent * between, second + tangent * between
    upper[j] = lower[i] = 0
    for k in range(n):
        row_of(a, k)[i], row_of(a, k)[j] = upper[k], lower[k]
    return True


cdef inline void turn(double* x, double* y, double cosine, double sine, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n):
        x[k], y[k] = cosine * x[k] - sine * y[k], sine * x[k] + cosine * y[k]
