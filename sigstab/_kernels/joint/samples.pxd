# A span of the samples of several channels, wherever they lie.

from libc.stdint cimport int64_t

from sigstab._kernels.window.tree cimport Cover, TreeShape, cover_of


cdef struct Samples:
    const double* x
    Py_ssize_t row_step
    Py_ssize_t channel_step
    Py_ssize_t channels
    int64_t start  # the absolute index of the first row
    Py_ssize_t length
    const TreeShape* shape  # NULL if there is no tree
    double* nodes


cdef inline double sample(const Samples* s, Py_ssize_t t, Py_ssize_t channel) noexcept nogil:
    return s.x[t * s.row_step + channel * s.channel_step]


cdef inline Samples rows_of(const Samples* s, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Samples part = s[0]
    part.x += start * s.row_step
    part.start += start
    part.length = stop - start
    return part


cdef inline Samples channel_of(const Samples* s, Py_ssize_t channel) noexcept nogil:
    return Samples(s.x + channel * s.channel_step, s.row_step, 0, 1, s.start, s.length, NULL, NULL)


cdef inline Cover cover_samples(const Samples* s) noexcept nogil:
    return cover_of(s.shape, s.nodes, s.start, s.length)
