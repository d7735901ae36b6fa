cimport numpy as cnp

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.stream.records cimport Records
from sigstab._kernels.stream.ring cimport Block
from sigstab._kernels.stream.stream cimport Stream


cdef Settings settings_of(object options) except *
cdef object allocate_checked(Arena* arena, bint resident)
cdef object open_stream(Stream* stream, object options, Py_ssize_t hop, Py_ssize_t channels, bint resident)
cdef object new_estimate(
    Records* records, const Settings* settings, Py_ssize_t count, Py_ssize_t channels, object fs
)
cdef Block block_of(cnp.ndarray signal) except *
cdef Py_ssize_t feed_block(
    Stream* stream, Block* block, Records* records, Py_ssize_t row, Py_ssize_t step
) noexcept
cpdef int reject_missing(cnp.ndarray signal, str name, long long offset=*) except -1


cdef enum:
    NO_AXIS = -1  # as a count or channels: the result has no such axis


cdef inline bint is_plain(cnp.ndarray array) noexcept:
    return cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT64 and cnp.PyArray_ISBEHAVED_RO(array)
