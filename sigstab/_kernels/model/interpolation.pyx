"""The conditional means and covariances of the missing samples of an autoregression.

For unit noise, n samples of AR(K) have the banded precision matrix (Gohberg and Semencul)

    Q[i, i+d] = rho_d - (sum over s > i of a_s a_(s+d)) - (sum over s >= n - i - d of a_s a_(s+d)),

where rho is the autocorrelation of A. The missing samples m move to their means by -Q_mm^-1 (Q y)_m, and
their errors have the covariance Z = Q_mm^-1. Two of them meet only within K of each other, so Q_mm = L D L'
is banded too, and Takahashi's recursion gives Z within the band, from the last column back:

    Z[j,i] = -sum over k > i of Z[j,k] L[k,i],        Z[i,i] = 1 / D[i] - sum over k > i of L[k,i] Z[k,i].

The doubt d_k is the sum of Z at lag k. It is taken for Toeplitz, so it is found with Q = rho throughout;
otherwise a loosely known sample near an end would count in errors that lie outside the record.

If the band outgrows the workspace, it is solved in overlapping parts, each counting only away from its ends.
"""

from sigstab._kernels.core.arena cimport take, take_indices
from sigstab._kernels.core.dense cimport ldl_row
from sigstab._kernels.core.lane cimport add_scaled
from sigstab._kernels.core.sequences cimport extend_evenly, is_present
from sigstab._kernels.core.vector cimport short_dot, vec


cdef void reserve_interpolator(
    Interpolator* p, Arena* arena, Py_ssize_t max_order, Py_ssize_t capacity, Py_ssize_t most_rows
) noexcept nogil:
    p.capacity = capacity
    p.most_rows = most_rows
    p.rho = take(arena, 2 * max_order + 1)
    p.times = take_indices(arena, most_rows)
    p.first = take_indices(arena, most_rows)
    p.band = take(arena, capacity)
    p.change = take(arena, most_rows)
    p.column = take(arena, max_order)
    p.outside = take(arena, 2 * max_order)


cdef void use_predictor(Interpolator* p, const double* ar, Py_ssize_t order) noexcept nogil:
    cdef Py_ssize_t d
    p.ar, p.order = ar, order
    for d in range(order + 1):
        p.rho[order + d] = vec.dot(ar, ar + d, order + 1 - d)
    extend_evenly(p.rho + order, order)


cdef Py_ssize_t interpolate_part(
    Interpolator* p, Stretch* stretch, Py_ssize_t start, Py_ssize_t* done, double* doubt, double variance
) noexcept nogil:
    cdef bint is_last = gather(p, stretch, start)
    cdef Py_ssize_t i, margin = 0 if is_last else p.rows // 4
    if p.rows == 0:
        return stretch.length
    cdef bint near_end = p.times[0] < p.order or p.times[p.rows - 1] >= stretch.length - p.order
    if not factor(p, stretch.length, near_end):
        return -1
    find_pull(p, stretch, near_end)
    solve(p)
    for i in range(p.rows):
        stretch.y[p.times[i]] -= p.change[i]
    if doubt != NULL:
        if near_end and not factor(p, stretch.length, False):
            return -1
        add_doubt(p, stretch, done[0], p.rows - margin, doubt, variance)
    done[0] = p.times[p.rows - margin - 1] + 1
    return stretch.length if is_last else p.times[p.rows - 2 * margin - 1] + 1


cdef bint gather(Interpolator* p, const Stretch* stretch, Py_ssize_t start) noexcept nogil:
    """Take as many missing samples as there is room for, and return whether that is all of them."""
    cdef Py_ssize_t t, stride, first = 0
    p.rows = p.stride = 0
    for t in range(start, stretch.length):
        if is_present(stretch.x[t]):
            continue
        while first < p.rows and p.times[first] < t - p.order:
            first += 1
        stride = max(p.stride, p.rows - first)
        if p.rows == p.most_rows or (p.rows + 1) * (stride + 1) > p.capacity:
            return False
        p.times[p.rows], p.first[p.rows] = t, first
        p.rows, p.stride = p.rows + 1, stride
    return True


cdef inline double* row_of(const Interpolator* p, Py_ssize_t i) noexcept nogil:
    return p.band + i * p.stride


cdef bint factor(Interpolator* p, Py_ssize_t length, bint with_ends) noexcept nogil:
    cdef Py_ssize_t i, j, first
    cdef double* row
    for i in range(p.rows):
        row, first = row_of(p, i), p.first[i]
        for j in range(first, i + 1):
            row[j] = p.rho[p.order + p.times[i] - p.times[j]]
            if with_ends:
                row[j] -= later_products(p, p.times[j] + 1, p.times[i] - p.times[j])
                row[j] -= later_products(p, length - p.times[i], p.times[i] - p.times[j])
        if not ldl_row(row_of(p, first) + first, p.stride, i - first, 0):
            return False
    return True


cdef inline double later_products(const Interpolator* p, Py_ssize_t s, Py_ssize_t d) noexcept nogil:
    return short_dot(p.ar + s, p.ar + s + d, p.order + 1 - s - d) if s + d <= p.order else 0


cdef void find_pull(Interpolator* p, const Stretch* stretch, bint with_ends) noexcept nogil:
    """change = (Q y)_m"""
    cdef Py_ssize_t i, t, before, after, order = p.order, n = stretch.length
    cdef const double* y = stretch.y
    cdef double* head = p.outside
    cdef double* tail = p.outside + order
    for t in range(order if with_ends else 0):
        head[t] = vec.dot(p.ar + 1 + t, y, order - t)
        tail[t] = vec.reverse_dot(p.ar + 1 + t, y + n - (order - t), order - t)
    for i in range(p.rows):
        t = p.times[i]
        before, after = min(t, order), min(n - 1 - t, order)
        p.change[i] = vec.dot(p.rho + order - before, y + t - before, before + after + 1)
        if before < order:
            p.change[i] -= vec.dot(p.ar + 1 + before, head, order - before)
        if after < order:
            p.change[i] -= vec.dot(p.ar + 1 + after, tail, order - after)


cdef void solve(Interpolator* p) noexcept nogil:
    cdef Py_ssize_t i, first
    for i in range(p.rows):
        first = p.first[i]
        p.change[i] -= short_dot(row_of(p, i) + first, p.change + first, i - first)
    for i in range(p.rows):
        p.change[i] *= row_of(p, i)[i]
    for i in range(p.rows - 1, 0, -1):
        first = p.first[i]
        add_scaled(p.change + first, -p.change[i], row_of(p, i) + first, i - first)


cdef void add_doubt(
    Interpolator* p, const Stretch* stretch, Py_ssize_t since, Py_ssize_t stop, double* doubt, double variance
) noexcept nogil:
    """Overwrite the factor with Z, and add the columns before `stop` whose time is `since` or later."""
    cdef Py_ssize_t j, count, i = p.rows - 1, last = p.rows - 1
    cdef double* z = p.change
    cdef double* row
    cdef double weight
    while i >= 0 and p.times[i] >= since:
        while p.first[last] > i:
            last -= 1
        count = last - i
        for j in range(count):
            row = row_of(p, i + 1 + j) + i + 1
            p.column[j] = (row - 1)[0]
            add_scaled(z, -p.column[j], row, j)
            z[j] = -short_dot(row, p.column, j + 1)
        row_of(p, i)[i] -= short_dot(p.column, z, count)
        for j in range(count):
            row_of(p, i + 1 + j)[i] = z[j]
        for j in range(i, last + 1 if i < stop else i):
            weight = 1 if stretch.taper == NULL else stretch.taper[p.times[i]] * stretch.taper[p.times[j]]
            doubt[p.times[j] - p.times[i]] += variance * weight * row_of(p, j)[i]
        i -= 1
