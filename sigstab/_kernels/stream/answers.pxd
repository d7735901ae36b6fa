# A channel's newest model applied to its newest window of samples. The stream must have a model.

from libc.math cimport INFINITY, NAN

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.model.analytic cimport Band, Phasor, analytic
from sigstab._kernels.model.forecast cimport Forecaster, Predictions, predict_next, reserve_forecaster
from sigstab._kernels.model.kalman cimport Record, Kalman, reserve_filter
from sigstab._kernels.stream.ring cimport newest_samples
from sigstab._kernels.stream.stream cimport Stream


cdef struct Reader:
    Kalman filter
    Forecaster work


cdef inline void reserve_reader(Reader* reader, Arena* arena, const Stream* stream) noexcept nogil:
    reserve_filter(&reader.filter, arena, stream.estimator.settings.na, stream.estimator.settings.nc)
    reserve_forecaster(&reader.work, arena, stream.estimator.settings.na, stream.estimator.settings.nc)


cdef inline Record newest_window(const Stream* stream, Py_ssize_t channel) noexcept nogil:
    cdef const double* samples = newest_samples(&stream.ring, channel, stream.ring.window)
    return Record(<const char*>samples, sizeof(double), stream.ring.window, stream.latest.mean[channel])


cdef inline const double* newest_ar(const Stream* stream, Py_ssize_t channel) noexcept nogil:
    return stream.latest.ar + channel * stream.latest.ar_size


cdef inline const double* newest_ma(const Stream* stream, Py_ssize_t channel) noexcept nogil:
    return stream.latest.ma + channel * stream.latest.ma_size


cdef inline int channel_forecast(
    Reader* reader, const Stream* stream, Py_ssize_t channel, Predictions out
) except -1 nogil:
    cdef Py_ssize_t k
    if not predict_next(
        &reader.work, &reader.filter, newest_ar(stream, channel), newest_ma(stream, channel),
        stream.latest.sigma2[channel], newest_window(stream, channel), out,
    ):
        for k in range(out.steps):
            out.means[k * out.stride] = out.errors[k * out.stride] = NAN
    # An empty window's sigma2 is 0 for want of samples, not of noise.
    for k in range(out.steps if stream.latest.nobs[channel] == 0 else 0):
        out.errors[k * out.stride] = INFINITY
    return 0


cdef inline int channel_phase(
    Phasor* out, Reader* reader, const Stream* stream, Py_ssize_t channel, const Band* band, Py_ssize_t ahead
) except -1 nogil:
    return analytic(
        out, &reader.work, &reader.filter, newest_ar(stream, channel), newest_ma(stream, channel),
        stream.latest.sigma2[channel], newest_window(stream, channel), band, ahead,
    )
