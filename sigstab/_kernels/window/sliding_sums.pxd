from libc.stdint cimport int64_t

from sigstab._kernels.window.lag_sums cimport LagSummer
from sigstab._kernels.window.tree cimport TreeShape


cdef struct Span:
    # Samples x[0 .. length), the first of which has the absolute index `start`
    const double* x
    int64_t start
    Py_ssize_t length
    const TreeShape* shape  # NULL if there is no tree
    double* nodes


# A window's nodes last until `slack` more samples have come.
cdef void shape_sums(TreeShape* shape, Py_ssize_t window, Py_ssize_t slack, Py_ssize_t lags) noexcept nogil
cdef void add_newest_block(const Span* span, LagSummer* summer) noexcept nogil
cdef double span_mean(const Span* span) noexcept nogil
# Adds the span's lag sums about the mean to products[first .. lags). Lags that the tree lacks cost O(length).
cdef void add_span_sums(
    const Span* span, LagSummer* summer, double* products, Py_ssize_t first, Py_ssize_t lags, double mean
) noexcept nogil
# If a block begins at t, passes the blocks from there on that the tree shows to have no missing sample.
cdef Py_ssize_t skip_whole_blocks(const Span* span, Py_ssize_t t) noexcept nogil


cdef inline Span part_of(const Span* span, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    return Span(span.x + start, span.start + start, stop - start, span.shape, span.nodes)


cdef inline Py_ssize_t next_block_start(const Span* span, Py_ssize_t t) noexcept nogil:
    """After t; or the span's end."""
    if span.shape == NULL:
        return span.length
    cdef int bits = span.shape.block_bits
    return min(((((span.start + t) >> bits) + 1) << bits) - span.start, span.length)
