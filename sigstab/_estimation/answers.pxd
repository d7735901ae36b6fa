# What a stream's newest models say about its samples, as arrays. The caller holds the stream's lock.

cimport numpy as cnp

from sigstab._arrays cimport doubles, new_matrix, new_vector
from sigstab._kernels.model.analytic cimport Band, Phasor, analytic, band_of
from sigstab._kernels.model.forecast cimport Predictions
from sigstab._kernels.model.kalman cimport Kalman, resume_filter, save_filter, saved_size
from sigstab._kernels.stream.answers cimport Reader, channel_forecast, channel_phase, newest_ar, newest_ma
from sigstab._kernels.stream.stream cimport Stream
from sigstab._kernels.stream.whitener cimport Whitener, is_in_step, mark_in_step, scale_of


cdef inline tuple forecast_arrays(Reader* reader, const Stream* stream, Py_ssize_t steps, bint has_channels):
    cdef Py_ssize_t i, channels = stream.ring.channels
    all_means = new_matrix(steps, channels) if has_channels else new_vector(steps)
    all_errors = new_matrix(steps, channels) if has_channels else new_vector(steps)
    cdef double* means = doubles(all_means)
    cdef double* errors = doubles(all_errors)
    with nogil:
        for i in range(channels):
            channel_forecast(reader, stream, i, Predictions(means + i, errors + i, channels, steps))
    return all_means, all_errors


cdef inline tuple phase_arrays(
    Reader* reader, const Stream* stream, cnp.ndarray weights, Py_ssize_t ahead, bint has_channels
):
    cdef Band band = band_of(doubles(weights), cnp.PyArray_DIM(weights, 0) // 4)
    cdef Py_ssize_t i, channels = stream.ring.channels
    cdef Phasor z
    if not has_channels:
        with nogil:
            channel_phase(&z, reader, stream, 0, &band, ahead)
        return z.phase, z.amplitude, z.phase_stderr
    arrays = new_vector(channels), new_vector(channels), new_vector(channels)
    cdef (double*)[3] out = [doubles(arrays[0]), doubles(arrays[1]), doubles(arrays[2])]
    with nogil:
        for i in range(channels):
            channel_phase(&z, reader, stream, i, &band, ahead)
            out[0][i], out[1][i], out[2][i] = z.phase, z.amplitude, z.phase_stderr
    return arrays


cdef inline object saved_filters(const Whitener* whitener, const Stream* stream):
    """The filters of the channels that have one, joined; None if they would be built anew anyway."""
    cdef Py_ssize_t i, size = 0
    if not is_in_step(whitener, stream):
        return None
    for i in range(stream.ring.channels):
        size += saved_size(whitener.filters + i) if whitener.scales[i] > 0 else 0
    saved = new_vector(size)
    cdef double* out = doubles(saved)
    for i in range(stream.ring.channels):
        if whitener.scales[i] > 0:
            save_filter(whitener.filters + i, out)
            out += saved_size(whitener.filters + i)
    return saved


cdef inline int resume_filters(Whitener* whitener, const Stream* stream, cnp.ndarray saved) except -1:
    """If they do not fit the stream's models, the filters are left to be built from its samples."""
    cdef Py_ssize_t i, used = 0, size = cnp.PyArray_DIM(saved, 0)
    cdef const double* values = doubles(saved)
    cdef Kalman* f
    for i in range(stream.ring.channels):
        f, whitener.scales[i] = whitener.filters + i, scale_of(stream, &stream.latest, i)
        if whitener.scales[i] > 0:
            if not resume_filter(f, newest_ar(stream, i), newest_ma(stream, i), values + used, size - used):
                return 0
            used += saved_size(f)
    if used == size:
        mark_in_step(whitener, stream)
    return 0
