# Joint estimates as a table: one array a field, one row an estimate. Every item has eight bytes.

from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena, take
from sigstab._kernels.core.vector cimport clear, copy


# In the order of FIELDS in _model/joint/fields.py
cdef enum:
    AR
    SIGMA2
    MEAN
    REFLECTION
    ROOT
    MISFIT
    # These are integers.
    DEPENDENT
    RANK
    STATUS
    DOUBTS
    NOBS
    END
    FIELD_COUNT


cdef struct Records:
    (double*)[FIELD_COUNT] fields
    Py_ssize_t[FIELD_COUNT] sizes


cdef inline void size_records(Records* records, Py_ssize_t channels, Py_ssize_t order) noexcept nogil:
    cdef int field
    for field in range(FIELD_COUNT):
        records.sizes[field] = 1
    records.sizes[MEAN] = records.sizes[DEPENDENT] = channels
    records.sizes[SIGMA2] = records.sizes[ROOT] = channels * channels
    records.sizes[REFLECTION] = order * channels * channels
    records.sizes[AR] = (order + 1) * channels * channels


cdef inline void reserve_record(
    Records* record, Arena* arena, Py_ssize_t channels, Py_ssize_t order
) noexcept nogil:
    cdef int field
    size_records(record, channels, order)
    for field in range(FIELD_COUNT):
        record.fields[field] = take(arena, record.sizes[field])


cdef inline Records record_at(const Records* records, Py_ssize_t row) noexcept nogil:
    cdef Records record = records[0]
    cdef int field
    for field in range(FIELD_COUNT):
        record.fields[field] += row * record.sizes[field]
    return record


cdef inline void copy_record(const Records* to, Py_ssize_t row, const Records* source) noexcept nogil:
    cdef int field
    for field in range(FIELD_COUNT):
        copy(to.fields[field] + row * to.sizes[field], source.fields[field], to.sizes[field])


cdef inline void clear_record(const Records* record) noexcept nogil:
    cdef int field
    for field in range(FIELD_COUNT):
        clear(record.fields[field], record.sizes[field])


cdef inline int64_t* integers(const Records* record, int field) noexcept nogil:
    return <int64_t*>record.fields[field]
