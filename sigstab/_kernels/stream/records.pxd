# Estimates as a table: one array a field, one row an estimate.

from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena, take, take_bytes
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.fit.estimator cimport Model


cdef struct Records:
    Py_ssize_t ar_size
    Py_ssize_t ma_size
    double* ar
    double* ma
    double* sigma2
    double* mean
    double* raw_ar
    int64_t* status
    int64_t* nz
    int64_t* nobs
    int64_t* end
    double* misfit
    int64_t* doubts


cdef inline void reserve_records(
    Records* records, Arena* arena, Py_ssize_t na, Py_ssize_t nc, long long rows
) noexcept nogil:
    records.ar_size = na + 1
    records.ma_size = nc + 1
    records.ar = take(arena, rows * (na + 1))
    records.ma = take(arena, rows * (nc + 1))
    records.sigma2 = take(arena, rows)
    records.mean = take(arena, rows)
    records.raw_ar = take(arena, rows * (na + 1))
    records.status = <int64_t*>take_bytes(arena, rows * sizeof(int64_t))
    records.nz = <int64_t*>take_bytes(arena, rows * sizeof(int64_t))
    records.nobs = <int64_t*>take_bytes(arena, rows * sizeof(int64_t))
    records.end = <int64_t*>take_bytes(arena, rows * sizeof(int64_t))
    records.misfit = take(arena, rows)
    records.doubts = <int64_t*>take_bytes(arena, rows * sizeof(int64_t))


cdef inline void write_record(
    Records* records, Py_ssize_t row, const Model* model, int64_t end
) noexcept nogil:
    copy(records.ar + row * records.ar_size, model.ar, records.ar_size)
    copy(records.ma + row * records.ma_size, model.ma, records.ma_size)
    copy(records.raw_ar + row * records.ar_size, model.raw_ar, records.ar_size)
    records.sigma2[row] = model.sigma2
    records.mean[row] = model.mean
    records.status[row] = model.status
    records.nz[row] = model.nz
    records.nobs[row] = model.nobs
    records.end[row] = end
    records.misfit[row] = model.misfit
    records.doubts[row] = model.doubts


cdef inline Records rows_from(const Records* records, Py_ssize_t row) noexcept nogil:
    """The same table, less the rows before this one."""
    cdef Records rest = records[0]
    rest.ar += row * rest.ar_size
    rest.ma += row * rest.ma_size
    rest.raw_ar += row * rest.ar_size
    rest.sigma2 += row
    rest.mean += row
    rest.status += row
    rest.nz += row
    rest.nobs += row
    rest.end += row
    rest.misfit += row
    rest.doubts += row
    return rest


cdef inline void copy_records(Records to, Records source, Py_ssize_t rows) noexcept nogil:
    copy(to.ar, source.ar, rows * to.ar_size)
    copy(to.ma, source.ma, rows * to.ma_size)
    copy(to.raw_ar, source.raw_ar, rows * to.ar_size)
    cdef Py_ssize_t row
    for row in range(rows):
        to.sigma2[row] = source.sigma2[row]
        to.mean[row] = source.mean[row]
        to.status[row] = source.status[row]
        to.nz[row] = source.nz[row]
        to.nobs[row] = source.nobs[row]
        to.end[row] = source.end[row]
        to.misfit[row] = source.misfit[row]
        to.doubts[row] = source.doubts[row]
