"""The pipeline on signals that are all in memory."""

cimport numpy as cnp
from libc.stdint cimport int64_t

from sigstab._arrays cimport doubles
from sigstab._estimation.bridge cimport (
    NO_AXIS, allocate_checked, block_of, feed_block, new_estimate, open_stream, settings_of,
)
from sigstab._estimation.watcher cimport Watcher, raise_if_interrupted, watch
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.fit.estimator cimport Estimator
from sigstab._kernels.fit.pipeline cimport estimate, reserve_estimator
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.screening.survey cimport survey_whole
from sigstab._kernels.stream.records cimport Records, write_record
from sigstab._kernels.stream.stream cimport Block, Stream, seek
from sigstab._kernels.window.sliding_sums cimport Span

cnp.import_array()


cdef enum:
    CACHE_LINE = 8  # samples
    GROUPED_WINDOW = 1 << 14  # a group of longer ones would not stay in the cache


cdef inline Py_ssize_t channel_axis(cnp.ndarray signal) noexcept:
    return cnp.PyArray_DIM(signal, 1) if cnp.PyArray_NDIM(signal) == 2 else NO_AXIS


cdef object open_estimator(Estimator* estimator, object options):
    """Set up an estimator, and return the owner of its memory."""
    cdef Settings settings = settings_of(options)
    cdef Arena arena = empty_arena()
    reserve_estimator(estimator, &arena, &settings)
    memory = allocate_checked(&arena, False)
    reserve_estimator(estimator, &arena, &settings)
    return memory


def fit_whole(cnp.ndarray signal, options):
    """One estimate of each channel."""
    cdef Py_ssize_t channel, channels = channel_axis(signal)
    cdef Estimator estimator
    cdef Records records
    cdef Span span
    cdef Watcher watcher
    _memory = open_estimator(&estimator, options)
    watch(&watcher, &estimator.window, NULL)
    result = new_estimate(&records, &estimator.settings, NO_AXIS, channels, options.fs)
    for channel in range(abs(channels)):
        samples = cnp.PyArray_GETCONTIGUOUS(signal if channels == NO_AXIS else signal[:, channel])
        span = Span(doubles(samples), 0, len(samples), NULL, NULL)
        with nogil:
            estimate(&estimator, &span, survey_whole(span.x, span.length, estimator.settings.robust))
            write_record(&records, channel, &estimator.model, span.length)
        raise_if_interrupted(&watcher)
    return result


cdef class Track:
    """The estimates of a signal whose first sample begins window number `first`, filled in by parts."""

    cdef readonly object result
    cdef readonly Py_ssize_t count
    cdef readonly Py_ssize_t channels
    cdef readonly Py_ssize_t group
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
        # Channels that share cache lines are fitted together, so that each line is fetched once.
        interleaved = self.channels > 1 and abs(cnp.PyArray_STRIDE(signal, 1)) == sizeof(double)
        self.group = 1
        if interleaved and settings.length <= GROUPED_WINDOW:
            self.group = min(self.channels, CACHE_LINE)
        self.result = new_estimate(&self.records, &settings, self.count, channel_axis(signal), options.fs)

    def fill(self, parts):
        """Fit windows start to stop of a group of channels, for each (first channel, start, stop).

        Threads may share a track. A part that goes on from the one before finds the stream ready.
        """
        cdef Py_ssize_t channel, start, stop, skip, row
        cdef Stream stream
        cdef Block block
        cdef Watcher watcher
        _memory = open_stream(&stream, self.options, self.hop, self.group, False)
        watch(&watcher, &stream.estimator.window, &self.cancelled)
        reached = None
        for channel, start, stop in parts:
            if reached != (channel, start):
                stream.channels = min(self.group, self.channels - channel)
                seek(&stream, (self.first + start) * self.hop, self.first + start)
            skip = stream.seen - self.first * self.hop
            block = block_of(self.signal)
            block.data += skip * block.row_stride + channel * block.channel_stride
            block.rows = (stop - 1) * self.hop + stream.window - skip
            row = start * self.channels + channel
            while block.rows > 0:
                if self.cancelled:
                    return
                row = feed_block(&stream, &block, &self.records, row, self.channels)
                raise_if_interrupted(&watcher)
            reached = (channel, stop)

    def cancel(self):
        """Make the threads that are filling this track stop soon."""
        self.cancelled = True
