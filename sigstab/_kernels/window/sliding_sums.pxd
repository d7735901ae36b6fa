from libc.stdint cimport int64_t

from sigstab._kernels.window.lag_sums cimport LagSummer


cdef enum:
    MAX_HEIGHT = 24


cdef struct TreeShape:
    Py_ssize_t lags
    int block_bits  # a block has 2 ** block_bits samples
    int heights  # 0: the window is too short for blocks to help
    Py_ssize_t[MAX_HEIGHT] first_slot
    Py_ssize_t[MAX_HEIGHT] slots
    Py_ssize_t size  # doubles in one channel's tree


cdef struct Span:
    # Samples x[0 .. length), the first of which has the absolute index `start`
    const double* x
    int64_t start
    Py_ssize_t length
    const TreeShape* shape  # NULL if there is no tree
    double* nodes


cdef void shape_tree(TreeShape* shape, Py_ssize_t window, Py_ssize_t lags) noexcept nogil
cdef int64_t next_block_due(const TreeShape* shape, int64_t seen) noexcept nogil
cdef void add_newest_block(const Span* span, LagSummer* summer) noexcept nogil
cdef double span_mean(const Span* span, LagSummer* summer) noexcept nogil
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
