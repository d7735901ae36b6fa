"""The joint pipeline on signals that are all in memory."""

cimport numpy as cnp
from libc.float cimport DBL_MAX
from libc.stdint cimport int64_t

from sigstab._estimation.bridge cimport allocate_checked, block_of
from sigstab._estimation.joint.bridge cimport feed_block, new_estimate, open_stream, settings_of
from sigstab._estimation.watcher cimport Watcher, raise_if_interrupted, watch
from sigstab._kernels.core.arena cimport Arena, empty_arena, take
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport vec
from sigstab._kernels.joint.pipeline cimport Estimator, Settings, estimate, reserve_estimator
from sigstab._kernels.joint.records cimport Records, record_at
from sigstab._kernels.joint.samples cimport Samples, channel_of, sample
from sigstab._kernels.joint.stream cimport Stream, seek
from sigstab._kernels.screening.doubts cimport doubts_of_samples
from sigstab._kernels.screening.survey cimport Survey, survey_whole
from sigstab._kernels.stream.ring cimport Block

cnp.import_array()


def empty_arrays(tuple shape, tuple fields):
    """For each (own shape, dtype), an array that Python may only read; far faster than numpy.empty."""
    cdef cnp.npy_intp[64 + 3] sizes
    cdef cnp.ndarray array
    cdef tuple own
    cdef int axis
    arrays = []
    for own, dtype in fields:
        for axis in range(len(shape) + len(own)):
            sizes[axis] = shape[axis] if axis < len(shape) else own[axis - len(shape)]
        array = cnp.PyArray_EMPTY(len(shape) + len(own), sizes, (<cnp.dtype?>dtype).type_num, 0)
        cnp.PyArray_CLEARFLAGS(array, cnp.NPY_ARRAY_WRITEABLE)
        arrays.append(array)
    return arrays


cdef Samples samples_of(cnp.ndarray signal) except *:
    """Of an aligned float64 array, (samples, channels)"""
    cdef Block block = block_of(signal)
    cdef Py_ssize_t item = sizeof(double)
    return Samples(
        <const double*>block.data, block.row_stride // item, block.channel_stride // item,
        cnp.PyArray_DIM(signal, 1), 0, block.rows, NULL, NULL,
    )


cdef bint has_gaps(cnp.ndarray signal) except -1:
    cdef Samples s = samples_of(signal)
    cdef Py_ssize_t t, i
    if cnp.PyArray_ISONESEGMENT(signal) and vec.dot(s.x, s.x, s.length * s.channels) <= DBL_MAX:
        return False
    for t in range(s.length):
        for i in range(s.channels):
            if not is_present(sample(&s, t, i)):
                return True
    return False


cdef double* reserve_whole(Estimator* estimator, Arena* arena, const Settings* settings) noexcept:
    """Returns room for one channel."""
    reserve_estimator(estimator, arena, settings)
    return take(arena, settings.length)


def fit_whole(list signals, options, tuple shape):
    """One estimate of each signal, in an array of this shape."""
    cdef Settings settings = settings_of(options, any([has_gaps(signal) for signal in signals]))
    cdef Arena arena = empty_arena()
    cdef Estimator estimator
    cdef Records records, record
    cdef Samples samples
    cdef Watcher watcher
    cdef Py_ssize_t row
    reserve_whole(&estimator, &arena, &settings)
    _memory = allocate_checked(&arena, False)
    cdef double* channel = reserve_whole(&estimator, &arena, &settings)
    watch(&watcher, &estimator.watch, NULL)
    result = new_estimate(&records, options, shape)
    for row in range(len(signals)):
        samples, record = samples_of(signals[row]), record_at(&records, row)
        with nogil:
            survey_channels(&estimator, &samples, channel)
            estimate(&estimator, &samples, &record)
        raise_if_interrupted(&watcher)
    return result


cdef void survey_channels(Estimator* estimator, const Samples* s, double* channel) noexcept nogil:
    cdef Py_ssize_t t, i
    cdef Survey survey
    cdef Samples one
    for i in range(s.channels):
        one = channel_of(s, i)
        for t in range(one.length):
            channel[t] = one.x[t * one.row_step]
        survey = survey_whole(channel, s.length, False)
        estimator.channel_doubts[i] = doubts_of_samples(&survey)
        if is_cut_short(&estimator.watch):
            return


cdef class Track:
    """The estimates of a signal whose first sample begins window number `first`, filled in by parts."""

    cdef readonly object result
    cdef readonly Py_ssize_t count
    cdef cnp.ndarray signal
    cdef Settings settings
    cdef Py_ssize_t hop
    cdef int64_t first
    cdef Records records
    cdef bint cancelled

    def __init__(self, cnp.ndarray signal, options, Py_ssize_t hop, int64_t first):
        self.signal, self.hop, self.first = signal, hop, first
        self.count = max((len(signal) - options.length) // hop + 1, 0)
        self.result = new_estimate(&self.records, options, (self.count,))
        self.settings = settings_of(options, has_gaps(signal))

    def fill(self, parts):
        """Fit windows start to stop, for each such pair.

        Threads may share a track. A part that goes on from the one before finds the stream ready.
        """
        cdef Py_ssize_t start, stop, skip, row = -1
        cdef Stream stream
        cdef Block block
        cdef Watcher watcher
        _memory = open_stream(&stream, self.settings, self.hop, False)
        watch(&watcher, &stream.estimator.watch, &self.cancelled)
        for start, stop in parts:
            if row != start:
                row = start
                seek(&stream, (self.first + start) * self.hop, self.first + start)
            skip = stream.ring.seen - self.first * self.hop
            block = block_of(self.signal)
            block.data += skip * block.row_stride
            block.rows = (stop - 1) * self.hop + self.settings.length - skip
            while block.rows > 0:
                if self.cancelled:
                    return
                row = feed_block(&stream, &block, &self.records, row)
                raise_if_interrupted(&watcher)

    def cancel(self):
        """Make the threads that are filling this track stop soon."""
        self.cancelled = True
