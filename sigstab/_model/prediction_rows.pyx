"""The exact filter run over records, one model after another.

ar and ma hold a model a row, and sigma2 and mean one number a model. records is (samples, models), in
any layout. Each function also returns which models were not stable, and leaves their results unset.
"""

cimport numpy as cnp

from sigstab._arrays cimport allocate, doubles, new_matrix, new_vector
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.model cimport analytic as phase, forecast as future
from sigstab._kernels.model.kalman cimport (
    Record, Kalman, choose_basis, count_work, filter_record, reserve_filter, start_stationary,
)
from sigstab._kernels.model.smoother cimport Smoother, fill_missing, reserve_smoother

cnp.import_array()

MAX_AHEAD = phase.MAX_AHEAD


cdef struct Rows:
    Py_ssize_t count
    const double* ar
    const double* ma
    Py_ssize_t na
    Py_ssize_t nc
    const double* mean
    Record first
    Py_ssize_t record_stride
    cnp.npy_bool* failed
    Kalman filter
    future.Forecaster work
    long long spent


cdef tuple open_rows(Rows* rows, cnp.ndarray ar, cnp.ndarray ma, cnp.ndarray mean, cnp.ndarray records):
    """Returns the owner of the workspace, and the flags of failure."""
    cdef Arena arena = empty_arena()
    cdef cnp.npy_intp count = cnp.PyArray_DIM(ar, 0)
    cdef cnp.ndarray failed = cnp.PyArray_ZEROS(1, &count, cnp.NPY_BOOL, 0)
    rows.count, rows.na, rows.nc = count, cnp.PyArray_DIM(ar, 1) - 1, cnp.PyArray_DIM(ma, 1) - 1
    rows.ar, rows.ma, rows.mean = doubles(ar), doubles(ma), doubles(mean)
    rows.first.data, rows.first.length = cnp.PyArray_BYTES(records), cnp.PyArray_DIM(records, 0)
    rows.first.stride = cnp.PyArray_STRIDE(records, 0)
    rows.record_stride = cnp.PyArray_STRIDE(records, 1) if cnp.PyArray_DIM(records, 1) > 1 else 0
    rows.failed = <cnp.npy_bool*>cnp.PyArray_DATA(failed)
    reserve_rows(rows, &arena)
    memory = allocate(&arena)
    reserve_rows(rows, &arena)
    rows.spent = 0
    rows.work.spent = &rows.spent
    return memory, failed


cdef void reserve_rows(Rows* rows, Arena* arena) noexcept:
    reserve_filter(&rows.filter, arena, rows.na, rows.nc)
    future.reserve_forecaster(&rows.work, arena, rows.na, rows.nc)


cdef struct Row:
    const double* ar
    const double* ma
    Record record


cdef inline Row row_at(const Rows* rows, Py_ssize_t i) noexcept nogil:
    cdef Row row
    row.ar, row.ma, row.record = rows.ar + i * (rows.na + 1), rows.ma + i * (rows.nc + 1), rows.first
    row.record.data += i * rows.record_stride
    row.record.mean = rows.mean[i]
    return row


def predict(ar, ma, mean, records):
    """Each prediction error over its standard error for unit noise, and that standard error.

    Both are (models, samples), and NaN at missing samples.
    """
    cdef Rows rows
    cdef Row row
    _memory, failed = open_rows(&rows, ar, ma, mean, records)
    cdef Py_ssize_t i, n = rows.first.length
    all_errors, all_scales = new_matrix(rows.count, n), new_matrix(rows.count, n)
    cdef double* errors = doubles(all_errors)
    cdef double* scales = doubles(all_scales)
    with nogil:
        for i in range(rows.count):
            row = row_at(&rows, i)
            choose_basis(&rows.filter, row.ma, n)
            rows.failed[i] = not start_stationary(&rows.filter, row.ar, row.ma)
            if not rows.failed[i]:
                count_work(&rows.filter, 8, &rows.spent)
                filter_record(&rows.filter, errors + i * n, scales + i * n, row.record, False, &rows.spent)
    return all_errors, all_scales, failed


def forecast(ar, ma, sigma2, mean, records, Py_ssize_t steps):
    """The predictions and their standard errors, each (steps, models)."""
    cdef Rows rows
    cdef Row row
    _memory, failed = open_rows(&rows, ar, ma, mean, records)
    all_means, all_errors = new_matrix(steps, rows.count), new_matrix(steps, rows.count)
    cdef double* means = doubles(all_means)
    cdef double* errors = doubles(all_errors)
    cdef const double* variances = doubles(sigma2)
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.count):
            row = row_at(&rows, i)
            rows.failed[i] = not future.predict_next(
                &rows.work, &rows.filter, row.ar, row.ma, variances[i], row.record,
                future.Predictions(means + i, errors + i, rows.count, steps),
            )
    return all_means, all_errors, failed


def analytic(ar, ma, sigma2, mean, records, cnp.ndarray weights not None, Py_ssize_t ahead):
    """The phase, amplitude and the phase's standard error, (models, 3). weights are from design_band."""
    cdef Rows rows
    cdef Row row
    _memory, failed = open_rows(&rows, ar, ma, mean, records)
    table = new_matrix(rows.count, 3)
    cdef phase.Phasor* out = <phase.Phasor*>doubles(table)
    cdef phase.Band band = phase.band_of(doubles(weights), len(weights) // 4)
    cdef const double* variances = doubles(sigma2)
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.count):
            row = row_at(&rows, i)
            rows.failed[i] = not phase.analytic(
                out + i, &rows.work, &rows.filter, row.ar, row.ma, variances[i], row.record, &band, ahead
            )
    return table, failed


def interpolate(ar, ma, mean, records):
    """The records with their missing samples filled in, (models, samples)."""
    cdef Rows rows
    cdef Row row
    _memory, failed = open_rows(&rows, ar, ma, mean, records)
    cdef Py_ssize_t i, n = rows.first.length
    filled = new_matrix(rows.count, n)
    filled[...] = records.T
    cdef double* out = doubles(filled)
    cdef Smoother smoother
    cdef Arena arena = empty_arena()
    reserve_smoother(&smoother, &arena, &rows.filter, n)
    _more_memory = allocate(&arena)
    reserve_smoother(&smoother, &arena, &rows.filter, n)
    with nogil:
        for i in range(rows.count):
            row = row_at(&rows, i)
            rows.failed[i] = not fill_missing(
                &smoother, &rows.filter, row.ar, row.ma, row.record, out + i * n, &rows.spent
            )
    return filled, failed


def reach_of(double low, double high):
    """How many samples the weights of a band reach each way. Frequencies are in cycles a sample."""
    return phase.reach_of(low, high)


def design_band(double low, double high):
    cdef Py_ssize_t reach = phase.reach_of(low, high)
    weights, work = new_vector(phase.weight_count(reach)), new_vector(phase.design_work(reach))
    phase.design_band(doubles(weights), low, high, doubles(work))
    return weights
