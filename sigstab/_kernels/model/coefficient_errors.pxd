# The Cramer-Rao bound on the coefficients, for one sample. Polynomials here ascend in the delay.
#
# Errors dA and dC change the prediction error by the filter dA / A - dC / C, which at the bound is white
# in the space of such filters. That space splits into two orthogonal parts:
#
#     dA / A - dC / C = u / A + (rev(A) / A) v / C
#
# The covariances of u and v are those of fitting A or C alone, G(A) and G(C), by Gohberg and Semencul:
#
#     G(A)[i, j] = G(A)[i - 1, j - 1] + a_i a_j - a_(na - i) a_(na - j)
#
# The part u goes to dA alone. The part v needs the solutions X of Sylvester's system dA C - dC A = rev(A) v
# for each power in v, and the bound is G(A) + X G(C) X'. Clustered roots make all this cancel heavily,
# so it runs in double-double. The caller loops over columns and rows, and so can be interrupted.

from libc.math cimport fabs

from sigstab._kernels.core.arena cimport Arena, take_bytes
from sigstab._kernels.core.double_double cimport (
    Wide, two_product, wide_add, wide_divide, wide_multiply, wide_subtract, widen,
)


cdef struct Sylvester:
    Py_ssize_t na
    Py_ssize_t nc
    Py_ssize_t width
    Wide* rows  # na + nc equations, each followed by its nc right-hand sides, which become X
    Wide* of_ma  # G(C)
    Wide* of_ar  # the newest row of G(A)
    Wide* weighted  # a row of X G(C)


cdef inline void reserve_sylvester(Sylvester* s, Arena* arena, Py_ssize_t na, Py_ssize_t nc) noexcept nogil:
    s.na, s.nc, s.width = na, nc, na + 2 * nc
    s.rows = <Wide*>take_bytes(arena, (na + nc) * s.width * sizeof(Wide) if nc else 0)
    s.of_ma = <Wide*>take_bytes(arena, nc * nc * sizeof(Wide))
    s.of_ar = <Wide*>take_bytes(arena, na * sizeof(Wide))
    s.weighted = <Wide*>take_bytes(arena, nc * sizeof(Wide))


cdef inline void semencul_row(
    Wide* row, const Wide* above, const double* a, Py_ssize_t n, Py_ssize_t i, Py_ssize_t first,
    Py_ssize_t end,
) noexcept nogil:
    """Columns first to end of row i of G(A); it may overwrite the row above."""
    cdef Py_ssize_t j
    cdef Wide change
    for j in range(end - 1, first - 1, -1):
        change = wide_subtract(two_product(a[i], a[j]), two_product(a[n - i], a[n - j]))
        row[j] = wide_add(above[j - 1], change) if i and j else change


cdef inline void load_sylvester(Sylvester* s, const double* a, const double* c) noexcept nogil:
    cdef Py_ssize_t i, j, na = s.na, nc = s.nc
    cdef Wide* row
    for i in range(na + nc if nc else 0):
        row = s.rows + i * s.width
        for j in range(na):
            row[j] = widen(c[i - j] if 0 <= i - j <= nc else 0)
        for j in range(nc):
            row[na + j] = widen(-a[i - j] if 0 <= i - j <= na else 0)
            row[na + nc + j] = widen(a[na - i + j] if 0 <= i - j <= na else 0)
    for i in range(nc):
        semencul_row(s.of_ma + i * nc, s.of_ma + max(i - 1, 0) * nc, c, nc, i, 0, nc)


cdef inline void subtract_multiple(Wide* y, Wide factor, const Wide* x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if x[i].hi != 0:
            y[i] = wide_subtract(y[i], wide_multiply(factor, x[i]))


cdef inline void eliminate_column(Sylvester* s, Py_ssize_t j) noexcept nogil:
    """Only nc rows below the diagonal are ever filled. A singular system leaves X infinite or NaN."""
    cdef Py_ssize_t i, best = j, end = min(j + s.nc + 1, s.na + s.nc)
    cdef Wide* top = s.rows + j * s.width
    cdef Wide* row
    for i in range(j + 1, end):
        if fabs(s.rows[i * s.width + j].hi) > fabs(s.rows[best * s.width + j].hi):
            best = i
    row = s.rows + best * s.width
    for i in range(j, s.width):
        top[i], row[i] = row[i], top[i]
    top[j] = wide_divide(widen(1), top[j])
    for i in range(j + 1, end):
        row = s.rows + i * s.width + j
        subtract_multiple(row + 1, wide_multiply(row[0], top[j]), top + j + 1, s.width - j - 1)


cdef inline Wide* solution_row(const Sylvester* s, Py_ssize_t i) noexcept nogil:
    return s.rows + i * s.width + s.na + s.nc if s.nc else NULL


cdef inline void substitute_row(Sylvester* s, Py_ssize_t i) noexcept nogil:
    """From the last row to the first."""
    cdef const Wide* row = s.rows + i * s.width
    cdef Wide* x = solution_row(s, i)
    cdef Py_ssize_t j
    for j in range(i + 1, s.na + s.nc):
        if row[j].hi != 0:
            subtract_multiple(x, row[j], solution_row(s, j), s.nc)
    for j in range(s.nc):
        x[j] = wide_multiply(x[j], row[i])


cdef inline Wide wide_dot(const Wide* x, const Wide* y, Py_ssize_t n) noexcept nogil:
    cdef Wide total = widen(0)
    cdef Py_ssize_t i
    for i in range(n):
        total = wide_add(total, wide_multiply(x[i], y[i]))
    return total


cdef inline void bound_row(
    double* out, Sylvester* s, const double* a, Py_ssize_t i, Py_ssize_t first, Py_ssize_t end
) noexcept nogil:
    """Columns first to end of row i of the bound. Take the rows in order: whole, or the diagonal alone."""
    cdef Py_ssize_t j
    cdef Wide entry
    if i < s.na:
        semencul_row(s.of_ar, s.of_ar, a, s.na, i, first, min(end, s.na))
    for j in range(s.nc):
        s.weighted[j] = wide_dot(solution_row(s, i), s.of_ma + j * s.nc, s.nc)
    for j in range(first, end):
        entry = wide_dot(s.weighted, solution_row(s, j), s.nc)
        out[j] = wide_add(entry, s.of_ar[j]).hi if i < s.na and j < s.na else entry.hi
