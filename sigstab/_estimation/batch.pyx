"""The pipeline on signals that are all in memory."""

cimport numpy as cnp
from libc.stdint cimport int64_t

from sigstab._arrays cimport doubles
from sigstab._estimation.bridge cimport (
    NO_AXIS, allocate_checked, block_of, feed_block, new_estimate, open_stream, settings_of,
)
from sigstab._estimation.watcher cimport Watcher, raise_if_interrupted, watch
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.vector cimport uses_avx2
from sigstab._kernels.fit.estimator cimport Estimator, Model
from sigstab._kernels.fit.pipeline cimport (
    Plan, add_window, choose_plan, fit_batch, reserve_estimator, take_model,
)
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.screening.survey cimport survey_whole
from sigstab._kernels.stream.records cimport Records, write_record
from sigstab._kernels.stream.ring cimport Block
from sigstab._kernels.stream.stream cimport Stream, seek
from sigstab._kernels.window.sliding_sums cimport Span

cnp.import_array()


cdef enum:
    CACHE_LINE = 8  # samples
    LARGEST_SPARE = 1 << 20  # bytes
    GROUPED_WINDOW = 1 << 14  # a group of longer ones would not stay in the cache


cdef inline Py_ssize_t channel_axis(cnp.ndarray signal) noexcept:
    return cnp.PyArray_DIM(signal, 1) if cnp.PyArray_NDIM(signal) == 2 else NO_AXIS


cdef class Workspace:
    cdef Estimator estimator
    cdef object options
    cdef Py_ssize_t channels
    cdef bint is_avx2
    cdef object memory

    def __cinit__(self, options, Py_ssize_t channels):
        cdef Settings settings = settings_of(options)
        cdef Arena arena = empty_arena()
        # Each window of a batch may need a contiguous copy.
        cdef Plan plan = choose_plan(&settings, channels, 0, sizeof(double) * settings.length)
        reserve_estimator(&self.estimator, &arena, &settings, plan)
        self.options, self.channels, self.memory = options, channels, allocate_checked(&arena, False)
        reserve_estimator(&self.estimator, &arena, &settings, plan)
        self.is_avx2 = uses_avx2

    cdef bint suits(self, object options, Py_ssize_t channels) noexcept:
        return self.options is options and self.channels == channels and self.is_avx2 == uses_avx2


# The last call's, unless a call is using it
cdef Workspace spare = None


def fit_whole(cnp.ndarray signal, options):
    """One estimate of each channel."""
    global spare
    cdef Py_ssize_t channel, first = 0, axis = channel_axis(signal), channels = abs(axis)
    cdef Workspace workspace
    cdef Records records
    cdef Span span
    cdef Watcher watcher
    cdef const Model* model
    cdef list waiting = []
    workspace, spare = spare, None
    if workspace is None or not workspace.suits(options, channels):
        workspace = Workspace(options, channels)
    cdef Estimator* estimator = &workspace.estimator
    watch(&watcher, &estimator.watch, NULL)
    result = new_estimate(&records, &estimator.settings, NO_AXIS, axis, options.fs)
    for channel in range(channels):
        samples = cnp.PyArray_GETCONTIGUOUS(signal if axis == NO_AXIS else signal[:, channel])
        waiting[channel - first:] = [samples]
        span = Span(doubles(samples), 0, len(samples), NULL, NULL)
        with nogil:
            survey = survey_whole(span.x, span.length, estimator.settings.robust)
            if add_window(estimator, &span, survey) or channel == channels - 1:
                fit_batch(estimator)
                while estimator.count > 0:
                    model = take_model(estimator)
                    write_record(&records, first + estimator.count, model, span.length)
                first = channel + 1
        raise_if_interrupted(&watcher)
    if len(workspace.memory) <= LARGEST_SPARE:
        spare = workspace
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
        watch(&watcher, &stream.estimator.watch, &self.cancelled)
        reached = None
        for channel, start, stop in parts:
            if reached != (channel, start):
                stream.ring.channels = min(self.group, self.channels - channel)
                seek(&stream, (self.first + start) * self.hop, self.first + start)
            skip = stream.ring.seen - self.first * self.hop
            block = block_of(self.signal)
            block.data += skip * block.row_stride + channel * block.channel_stride
            block.rows = (stop - 1) * self.hop + stream.ring.window - skip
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
