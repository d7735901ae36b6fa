"""The pipeline on signals that are all in memory."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t

from sigstab._estimation.bridge cimport (
    NO_AXIS,
    allocate_checked,
    block_of,
    feed_briefly,
    new_estimate,
    open_stream,
    settings_of,
)
from sigstab._kernels.arena cimport Arena, empty_arena
from sigstab._kernels.arrays cimport doubles
from sigstab._kernels.pipeline cimport Estimator, estimate, reserve_estimator
from sigstab._kernels.records cimport Records, write_record
from sigstab._kernels.settings cimport Settings
from sigstab._kernels.sliding_sums cimport Span
from sigstab._kernels.stream cimport Block, Stream, seek

cnp.import_array()


cdef inline Py_ssize_t channel_axis(cnp.ndarray signal) noexcept:
    return cnp.PyArray_DIM(signal, 1) if cnp.PyArray_NDIM(signal) == 2 else NO_AXIS


def fit_whole(cnp.ndarray signal, options):
    """One estimate of each channel."""
    cdef Settings settings = settings_of(options)
    cdef Py_ssize_t channel, channels = channel_axis(signal)
    cdef Arena arena = empty_arena()
    cdef Estimator estimator
    cdef Records records
    cdef Span span
    reserve_estimator(&estimator, &arena, &settings)
    _memory = allocate_checked(&arena, False)
    reserve_estimator(&estimator, &arena, &settings)
    result = new_estimate(&records, &settings, NO_AXIS, channels, options.fs)
    for channel in range(abs(channels)):
        samples = cnp.PyArray_GETCONTIGUOUS(signal if channels == NO_AXIS else signal[:, channel])
        span = Span(doubles(samples), 0, settings.length, NULL, NULL)
        with nogil:
            estimate(&estimator, &span)
            write_record(&records, channel, &estimator.model, settings.length)
        PyErr_CheckSignals()
    return result


cdef class Track:
    """The estimates of a signal whose first sample begins window number `first`, filled in by parts."""

    cdef readonly object result
    cdef readonly Py_ssize_t count
    cdef readonly Py_ssize_t channels
    cdef cnp.ndarray signal
    cdef object options
    cdef Py_ssize_t hop
    cdef int64_t first
    cdef Records records
    cdef bint cancelled

    def __init__(self, cnp.ndarray signal, options, Py_ssize_t hop, int64_t first):
        cdef Settings settings = settings_of(options)
        self.signal = signal
        self.options = options
        self.hop = hop
        self.first = first
        self.count = (len(signal) - settings.length) // hop + 1 if len(signal) >= settings.length else 0
        self.channels = abs(channel_axis(signal))
        self.result = new_estimate(&self.records, &settings, self.count, channel_axis(signal), options.fs)

    def fill(self, parts):
        """Fit windows start to stop of a channel, for each (channel, start, stop). Threads may share a track.

        A part that goes on from the one before finds the stream ready.
        """
        cdef Py_ssize_t channel, start, stop, skip, row
        cdef Stream stream
        cdef Block block
        _memory = open_stream(&stream, self.options, self.hop, 1, False)
        reached = None
        for channel, start, stop in parts:
            if reached != (channel, start):
                seek(&stream, (self.first + start) * self.hop, self.first + start)
            skip = stream.seen - self.first * self.hop
            block = block_of(self.signal)
            block.data += skip * block.row_stride + channel * block.channel_stride
            block.rows = (stop - 1) * self.hop + stream.window - skip
            row = start * self.channels + channel
            while block.rows > 0:
                if self.cancelled:
                    return
                row = feed_briefly(&stream, &block, &self.records, row, self.channels)
                PyErr_CheckSignals()
            reached = (channel, stop)

    def cancel(self):
        """Make the threads that are filling this track stop soon."""
        self.cancelled = True
