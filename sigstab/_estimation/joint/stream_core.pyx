# cython: binding=True
"""The compiled half of SlidingVAR: the calls that a real-time loop makes."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t

from sigstab._arrays cimport doubles, new_matrix, new_vector
from sigstab._estimation.bridge cimport block_of, reject_missing
from sigstab._estimation.joint.bridge cimport feed_block, new_estimate, open_stream, settings_of
from sigstab._estimation.pushed cimport read_row
from sigstab._estimation.turns cimport FREE, TakesTurns
from sigstab._estimation.watcher cimport Watcher, raise_if_interrupted, watch
from sigstab._kernels.core.sequences cimport any_missing
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.joint.records cimport FIELD_COUNT, Records, copy_record
from sigstab._kernels.joint.stream cimport Stream, feed, push, seek
from sigstab._kernels.stream.ring cimport Block, estimates_due, estimates_within, newest_samples

from sigstab._checks import as_reals

cnp.import_array()


cdef class StreamCore(TakesTurns):
    cdef Stream stream
    cdef object memory
    cdef object options
    cdef bint rejects_missing
    cdef cnp.ndarray sample_array
    cdef double* sample

    def _open(self, options, Py_ssize_t hop):
        self.require_unopened()
        self.options = options
        self.rejects_missing = options.nan_policy == "raise"
        self.memory = open_stream(&self.stream, settings_of(options, not self.rejects_missing), hop, True)
        self.sample_array = new_vector(options.channels)
        self.sample = doubles(self.sample_array)
        self.owner = FREE

    cdef int release(self) except -1:
        self.stream.estimator.watch.should_stop = NULL
        return TakesTurns.release(self)

    def push(self, sample):
        """Take one sample of each channel.

        Returns True if that completed an estimate, which is then in `latest`. Nothing is allocated for
        a list or tuple of floats or ints, or a float64, float32, int32 or int16 array.
        """
        cdef Py_ssize_t channels = self.stream.ring.channels
        if self.owner == FREE and read_row(sample, self.sample, channels):
            if not (self.rejects_missing and any_missing(self.sample, channels)):
                return push(&self.stream, self.sample)
        return self.push_with_checks(sample)

    @cython.final
    cdef object push_with_checks(self, sample):
        cdef Block block
        values = as_reals(sample, "sample")
        self.claim()
        try:
            if values.shape != (self.options.channels,):
                raise ValueError(
                    f"sample must be {self.options.channels} numbers, one for each channel, got shape "
                    f"{values.shape}; use process() for a block of samples"
                )
            values = values.reshape(1, -1)
            if self.rejects_missing:
                reject_missing(values, "sample")
            block = block_of(values)
            return feed(&self.stream, &block)
        finally:
            self.release()

    def process(self, block):
        """Take a block of samples, and return the estimates that it completed.

        The GIL is released meanwhile. A block that is rejected leaves the stream as it was. After
        Ctrl-C the stream has taken part of the block, and `samples_seen` tells how much.

        Parameters
        ----------
        block : array_like, shape (samples, channels)
            Of any length, including 0.

        Returns
        -------
        VAREstimate
            Of shape ``(n,)``; n may be 0.
        """
        cdef Py_ssize_t row = 0
        cdef Records records
        cdef Block rest
        cdef Watcher watcher
        block = as_reals(block, "block")
        self.claim()
        try:
            self.check_block(block)
            rest = block_of(block)
            result = new_estimate(&records, self.options, (estimates_due(&self.stream.ring, rest.rows),))
            watch(&watcher, &self.stream.estimator.watch, NULL)
            while rest.rows > 0:
                row = feed_block(&self.stream, &rest, &records, row)
                if rest.rows > 0:
                    raise_if_interrupted(&watcher)
            return result
        finally:
            self.release()

    @cython.final
    cdef int check_block(self, block) except -1:
        channels = self.options.channels
        if block.shape[1:] != (channels,) and block.shape != (0,):
            fix = "time runs along axis 0"
            if block.shape[:1] == (channels,):
                fix = "use push() for a single sample" if block.ndim == 1 else f"{fix}, so pass block.T"
            raise ValueError(f"block must have shape (samples, {channels}), got {block.shape}; {fix}")
        if self.rejects_missing:
            reject_missing(block, "block")
        return 0

    @property
    def latest(self):
        """A snapshot of the newest VAREstimate; None before the first."""
        self.claim()
        try:
            return self.copy_latest()
        finally:
            self.release()

    @cython.final
    cdef object copy_latest(self):
        cdef Records records
        if not self.stream.has_latest:
            return None
        result = new_estimate(&records, self.options, ())
        copy_record(&records, 0, &self.stream.latest)
        return result

    @property
    def samples_seen(self):
        """Samples taken in each channel since the start or the last `reset`."""
        return self.stream.ring.seen

    def reset(self):
        """Forget all samples and estimates, and keep the settings."""
        self.claim_to_reset()
        seek(&self.stream, 0, 0)
        self.release()

    def _snapshot(self):
        """At one moment: the samples seen, the last window of them as (channels, samples), the latest."""
        cdef Py_ssize_t i, count
        self.claim()
        try:
            count = min(self.stream.ring.seen, self.stream.ring.window)
            history = new_matrix(self.stream.ring.channels, count)
            for i in range(self.stream.ring.channels):
                copy(doubles(history) + i * count, newest_samples(&self.stream.ring, i, count), count)
            return self.stream.ring.seen, history, self.copy_latest()
        finally:
            self.release()

    def _restore(self, int64_t seen, cnp.ndarray history, latest):
        """Take up a snapshot whose sizes have been checked; latest is None, or each field's array."""
        cdef Block block = block_of(history.T)
        cdef Records* record = &self.stream.latest
        cdef int field
        seek(&self.stream, seen - block.rows, estimates_within(&self.stream.ring, seen))
        feed(&self.stream, &block)
        self.stream.has_latest = latest is not None
        for field in range(FIELD_COUNT if self.stream.has_latest else 0):
            copy(record.fields[field], <double*>cnp.PyArray_DATA(latest[field]), record.sizes[field])
