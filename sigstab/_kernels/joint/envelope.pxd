# A symmetric positive definite matrix whose row r has entries from column first[r] on, where `first` never
# falls. Its Cholesky factor has the same envelope, and so has the part of its inverse that is found here.

from libc.math cimport sqrt

from sigstab._kernels.core.arena cimport Arena, take, take_indices
from sigstab._kernels.core.interrupt cimport Watch, is_cut_short
from sigstab._kernels.core.vector cimport clear, vec


cdef struct Envelope:
    Py_ssize_t capacity  # entries
    Py_ssize_t most_rows
    Py_ssize_t rows
    Py_ssize_t* first
    Py_ssize_t* offset  # entry (r, c) of the lower triangle is at offset[r] + c
    double* entries
    double* column
    double* image


cdef inline void reserve_envelope(
    Envelope* e, Arena* arena, Py_ssize_t capacity, Py_ssize_t most_rows
) noexcept nogil:
    e.capacity, e.most_rows = capacity, most_rows
    e.first = take_indices(arena, most_rows)
    e.offset = take_indices(arena, most_rows)
    e.entries = take(arena, capacity)
    e.column = take(arena, most_rows)
    e.image = take(arena, most_rows)


cdef inline double* entries_of(const Envelope* e, Py_ssize_t row) noexcept nogil:
    """To be indexed by column"""
    return e.entries + e.offset[row]


cdef inline bint add_row(Envelope* e, Py_ssize_t first) noexcept nogil:
    """False if there is no room"""
    cdef Py_ssize_t used = e.offset[e.rows - 1] + e.rows if e.rows > 0 else 0
    if e.rows == e.most_rows or used + e.rows + 1 - first > e.capacity:
        return False
    e.first[e.rows], e.offset[e.rows] = first, used - first
    e.rows += 1
    return True


cdef inline bint factor(Envelope* e, const Watch* watch) noexcept nogil:
    """Overwrite the matrix with L. False if it is not positive definite."""
    cdef Py_ssize_t r, c, first
    cdef double* row
    for r in range(e.rows):
        row, first = entries_of(e, r), e.first[r]
        for c in range(first, r):
            row[c] -= vec.dot(row + first, entries_of(e, c) + first, c - first)
            row[c] /= entries_of(e, c)[c]
        row[r] -= vec.dot(row + first, row + first, r - first)
        if not row[r] > 0 or (r % 64 == 63 and is_cut_short(watch)):
            return False
        row[r] = sqrt(row[r])
    return True


cdef inline void solve(const Envelope* e, double* b) noexcept nogil:
    cdef Py_ssize_t r, first
    for r in range(e.rows):
        first = e.first[r]
        b[r] = (b[r] - vec.dot(entries_of(e, r) + first, b + first, r - first)) / entries_of(e, r)[r]
    for r in range(e.rows - 1, -1, -1):
        first = e.first[r]
        b[r] /= entries_of(e, r)[r]
        vec.add_scaled(b + first, -b[r], entries_of(e, r) + first, r - first)


cdef inline void invert(Envelope* e, const Watch* watch) noexcept nogil:
    """Overwrite L with the inverse of L L', by Takahashi's recursion from the last column."""
    cdef Py_ssize_t r, c, below, stop = e.rows
    cdef double* row
    cdef double scale
    for c in range(e.rows - 1, -1, -1):
        while e.first[stop - 1] > c:
            stop -= 1
        below, scale = c + 1, 1 / entries_of(e, c)[c]
        for r in range(below, stop):
            e.column[r] = scale * entries_of(e, r)[c]
        clear(e.image + below, stop - below)
        for r in range(below, stop):
            row = entries_of(e, r) + below
            e.image[r] -= vec.dot(row, e.column + below, r - c)
            vec.add_scaled(e.image + below, -e.column[r], row, r - below)
        for r in range(below, stop):
            entries_of(e, r)[c] = e.image[r]
        entries_of(e, c)[c] = scale * scale - vec.dot(e.image + below, e.column + below, stop - below)
        if c % 64 == 63 and is_cut_short(watch):
            return
