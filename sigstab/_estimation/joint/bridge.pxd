# Between Python objects and the joint kernels' structs: options, memory and estimates.
# A module that uses these calls cnp.import_array().

cimport numpy as cnp

from sigstab._estimation.bridge cimport allocate_checked
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.joint.pipeline cimport Settings
from sigstab._kernels.joint.records cimport FIELD_COUNT, Records, copy_record, size_records
from sigstab._kernels.joint.stream cimport Stream, feed, reserve_stream
from sigstab._kernels.stream.ring cimport Block


cdef inline Settings settings_of(object options, bint has_gaps) except *:
    shrink = -1 if options.shrink is None else options.shrink
    return Settings(options.channels, options.order, options.length, shrink, has_gaps)


cdef inline object open_stream(Stream* stream, Settings settings, Py_ssize_t hop, bint resident):
    """Set up a stream, and return the owner of its memory."""
    cdef Arena arena = empty_arena()
    reserve_stream(stream, &arena, &settings, hop)
    memory = allocate_checked(&arena, resident)
    reserve_stream(stream, &arena, &settings, hop)
    return memory


cdef inline object new_estimate(Records* records, object options, tuple shape):
    """A VAREstimate of this shape, to be filled in through records."""
    cdef int field
    estimate, arrays = options.empty_estimate(shape)
    size_records(records, options.channels, options.order)
    for field in range(FIELD_COUNT):
        records.fields[field] = <double*>cnp.PyArray_DATA(arrays[field])
    return estimate


cdef inline Py_ssize_t feed_block(
    Stream* stream, Block* block, const Records* records, Py_ssize_t row
) noexcept:
    """Without the GIL, until the block is empty or a fit is abandoned. Returns the next row of records."""
    with nogil:
        while feed(stream, block):
            copy_record(records, row, &stream.latest)
            row += 1
    return row
