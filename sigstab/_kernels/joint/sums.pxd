from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.joint.matrix cimport Matrix
from sigstab._kernels.joint.samples cimport Samples
from sigstab._kernels.window.tree cimport TreeShape


cdef struct Summer:
    double* deviations  # a stretch of rows less their level, and those that follow it
    double* left  # the two factors of a change of level
    double* right
    const Watch* watch


cdef void reserve_summer(
    Summer* summer, Arena* arena, Py_ssize_t channels, Py_ssize_t lags, const Watch* watch
) noexcept nogil
cdef void shape_joint_tree(
    TreeShape* shape, Py_ssize_t window, Py_ssize_t channels, Py_ssize_t lags
) noexcept nogil
# Builds the nodes that end with the newest block. The samples are what has arrived of the next window.
cdef void add_newest_block(Summer* summer, const Samples* s) noexcept nogil
# Each of the next three adds to its result. A channel's missing samples spoil that channel's entries only.
cdef void count_missing(double* missing, const Samples* s) noexcept nogil
cdef void add_deviations(double* total, const Samples* s, const double* level) noexcept nogil
# Row k d + i of products is row i of C_k, for k up to `lags`: the tree's number, if there is a tree.
cdef void add_lag_sums(
    Summer* summer, Matrix products, const Samples* s, const double* level, Py_ssize_t lags
) noexcept nogil
# The first row from t on that lacks a chosen channel, or the length.
cdef Py_ssize_t next_broken_row(const Samples* s, const bint* chosen, Py_ssize_t t) noexcept nogil
