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
cdef void span_lag_sums(
    const Span* span, LagSummer* summer, double* products, Py_ssize_t lags, double mean
) noexcept nogil
