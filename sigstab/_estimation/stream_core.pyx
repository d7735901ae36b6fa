# cython: binding=True
"""The compiled half of SlidingARMA: the calls that a real-time loop makes."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t

from sigstab._arrays cimport doubles, new_matrix, new_vector
from sigstab._estimation.answers cimport forecast_arrays, phase_arrays, resume_filters, saved_filters
from sigstab._estimation.bridge cimport (
    NO_AXIS, allocate_checked, block_of, feed_block, is_plain, new_estimate, open_stream, reject_missing,
)
from sigstab._estimation.pushed cimport read_number, read_row
from sigstab._estimation.turns cimport FREE, TakesTurns
from sigstab._estimation.watcher cimport Watcher, raise_if_interrupted, watch
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.interrupt cimport is_cut_short
from sigstab._kernels.core.sequences cimport any_missing
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.fit.estimator cimport Model
from sigstab._kernels.stream.answers cimport Reader, reserve_reader
from sigstab._kernels.stream.records cimport Records, copy_records, write_record
from sigstab._kernels.stream.ring cimport Block, estimates_due, estimates_within, newest_samples
from sigstab._kernels.stream.stream cimport Stream, feed, push, seek
from sigstab._kernels.stream.whitener cimport Whitener, reserve_whitener, whiten_some

from sigstab._checks import as_reals, require_memory
from sigstab._model.band import Analytic, as_ahead, band_weights
from sigstab._model.prediction import Forecast, as_steps

cnp.import_array()


cdef class StreamCore(TakesTurns):
    cdef Stream stream
    cdef object memory
    cdef Py_ssize_t channel_axis
    cdef object fs
    cdef bint rejects_missing
    cdef cnp.ndarray sample_array
    cdef double* sample
    # Each is set up when it is first needed, and has no memory until then.
    cdef Reader reader
    cdef Whitener whitener
    cdef object reader_memory
    cdef object whitener_memory
    cdef long long spent

    def _open(self, options, Py_ssize_t hop, channels):
        self.require_unopened()
        self.channel_axis = NO_AXIS if channels is None else channels
        self.memory = open_stream(&self.stream, options, hop, abs(self.channel_axis), True)
        self.fs = options.fs
        self.rejects_missing = options.nan_policy == "raise"
        self.sample_array = new_vector(self.stream.ring.channels)
        self.sample = doubles(self.sample_array)
        self.owner = FREE

    cdef int release(self) except -1:
        self.stream.estimator.watch.should_stop = NULL
        return TakesTurns.release(self)

    @cython.binding(False)  # a built-in method is called in less time
    def push(self, sample):
        """Take one sample, or one for each channel.

        Returns True if that completed an estimate, which is then in `latest`. Nothing is allocated
        for a float, an int, a list or tuple of them, or a float64, float32, int32 or int16 array.
        """
        if self.owner == FREE and self.read_sample(sample) and not self.must_reject():
            return push(&self.stream, self.sample)
        return self.push_with_checks(sample)

    @cython.final
    cdef bint read_sample(self, object sample) noexcept:
        """Copy a sample of a common type, running no Python code. Returns whether it was one."""
        if self.channel_axis == NO_AXIS:
            return read_number(sample, self.sample)
        return read_row(sample, self.sample, self.stream.ring.channels)

    @cython.final
    cdef bint must_reject(self) noexcept:
        return self.rejects_missing and any_missing(self.sample, self.stream.ring.channels)

    @cython.final
    cdef object push_with_checks(self, sample):
        cdef Block block
        values = as_reals(sample, "sample")
        self.claim()
        try:
            if values.ndim > (self.channel_axis != NO_AXIS) or values.size != self.stream.ring.channels:
                expected = "one number" if self.channel_axis == NO_AXIS else f"{self.channel_axis} numbers"
                raise ValueError(
                    f"sample must be {expected}, one for each channel, got shape {values.shape}; "
                    "use process() for a block of samples, and channels= for several channels"
                )
            values = values.reshape(1) if self.channel_axis == NO_AXIS else values.reshape(1, -1)
            if self.rejects_missing:
                reject_missing(values, "sample")
            block = block_of(values)
            return feed(&self.stream, &block) > 0
        finally:
            self.release()

    def process(self, block):
        """Take a block of samples, and return the estimates that it completed.

        The GIL is released meanwhile. A block that is rejected leaves the stream as it was. After
        Ctrl-C the stream has taken part of the block, and `samples_seen` tells how much.

        Parameters
        ----------
        block : array_like, shape (samples,) or (samples, channels)
            Of any length, including 0.

        Returns
        -------
        Estimate
            Of shape ``(n,)`` or ``(n, channels)``; n may be 0.
        """
        cdef Stream* stream = &self.stream
        cdef Py_ssize_t count, row = 0
        cdef Records records
        cdef Block rest
        cdef Watcher watcher
        if not (cnp.PyArray_CheckExact(block) and is_plain(<cnp.ndarray>block)):
            block = as_reals(block, "block")
        self.claim()
        try:
            self.check_block(block)
            rest = block_of(block)
            count = estimates_due(&stream.ring, rest.rows)
            result = new_estimate(&records, &stream.estimator.settings, count, self.channel_axis, self.fs)
            watch(&watcher, &stream.estimator.watch, NULL)
            while True:
                row = feed_block(stream, &rest, &records, row, stream.ring.channels)
                if rest.rows == 0:
                    return result
                raise_if_interrupted(&watcher)
        finally:
            self.release()

    def whiten(self, block):
        """Take a block as `process` does, and return each sample's standardized prediction error.

        That is its error over its standard deviation, under the newest model that ended before it and
        given that model's window and the samples since. While the signal keeps its character, the
        errors are close to white noise of variance 1. The models are still fitted; see `latest`.

        Returns
        -------
        ndarray
            Of the block's shape. It is NaN before the first model, at missing samples, and under
            the model of a silent window.

        Examples
        --------
        >>> import numpy as np, sigstab
        >>> x = sigstab.ARMA([1, -1.8, 0.95]).simulate(3000, rng=0)
        >>> x[2000:] += 10  # small beside the signal, whose peaks reach 30
        >>> errors = sigstab.SlidingARMA(2, window=500).whiten(x)
        >>> int(np.argmax(abs(errors) > 5))
        2000
        """
        cdef Stream* stream = &self.stream
        cdef Block rest
        cdef Watcher watcher
        cdef double* out
        if not (cnp.PyArray_CheckExact(block) and is_plain(<cnp.ndarray>block)):
            block = as_reals(block, "block")
        self.claim()
        try:
            self.check_block(block)
            self.open_whitener()
            rest = block_of(block)
            if rest.rows * stream.ring.channels > 1 << 23:
                require_memory(8 * block.size, "the result", "whiten the signal in parts")
            errors = new_vector(rest.rows) if block.ndim == 1 else new_matrix(rest.rows, stream.ring.channels)
            out = doubles(errors)
            watch(&watcher, &stream.estimator.watch, NULL)
            with nogil:
                while rest.rows > 0 and not is_cut_short(&stream.estimator.watch):
                    out += stream.ring.channels * whiten_some(&self.whitener, stream, &rest, out)
            if watcher.interrupted:
                raise_if_interrupted(&watcher)
            return errors
        finally:
            self.release()

    @cython.final
    cdef int open_whitener(self) except -1:
        cdef Arena arena = empty_arena()
        if self.whitener_memory is None:
            reserve_whitener(&self.whitener, &arena, &self.stream)
            self.whitener_memory = allocate_checked(&arena, True)
            reserve_whitener(&self.whitener, &arena, &self.stream)
            self.whitener.work.spent = &self.spent
        return 0

    def forecast(self, steps):
        """Predict the samples after the last one taken, from the newest model and one window of samples.

        Returns
        -------
        mean, stderr : ndarray, shape (steps,) or (steps, channels)
        """
        cdef Py_ssize_t count = as_steps(steps, self.stream.ring.channels)
        self.claim()
        try:
            self.open_reader("to forecast from")
            arrays = forecast_arrays(&self.reader, &self.stream, count, self.channel_axis != NO_AXIS)
        finally:
            self.release()
        return tuple.__new__(Forecast, arrays)

    def analytic(self, low, high, *, ahead=0):
        """The phase and amplitude of a band at the last sample taken, or `ahead` samples later.

        This is `ARMA.analytic` of the newest model and one window of samples.

        Returns
        -------
        phase, amplitude, phase_stderr : float, or ndarray of shape (channels,)
            The phase is in radians, and 0 at a positive peak. All are NaN for a silent window.
        """
        cdef Py_ssize_t later = as_ahead(ahead)
        self.claim()
        try:
            weights = band_weights(low, high, self.fs, self.stream.ring.window, "the window")
            self.open_reader("to take a phase from")
            arrays = phase_arrays(&self.reader, &self.stream, weights, later, self.channel_axis != NO_AXIS)
        finally:
            self.release()
        return tuple.__new__(Analytic, arrays)

    @cython.final
    cdef int open_reader(self, str purpose) except -1:
        cdef Arena arena = empty_arena()
        if not self.stream.has_latest:
            raise ValueError(
                f"no model {purpose} yet: the stream has {self.stream.ring.seen} of the first "
                f"{self.stream.ring.window} samples"
            )
        if self.reader_memory is None:
            reserve_reader(&self.reader, &arena, &self.stream)
            self.reader_memory = allocate_checked(&arena, True)
            reserve_reader(&self.reader, &arena, &self.stream)
            self.reader.work.spent = &self.spent
        return 0

    @cython.final
    cdef int check_block(self, cnp.ndarray block) except -1:
        cdef int ndim = cnp.PyArray_NDIM(block)
        if ndim == 1 and (self.stream.ring.channels == 1 or cnp.PyArray_DIM(block, 0) == 0):
            pass
        elif ndim != 2 or cnp.PyArray_DIM(block, 1) != self.channel_axis:
            raise ValueError(describe_bad_block((<object>block).shape, self.channel_axis))
        if self.rejects_missing:
            reject_missing(block, "block")
        return 0

    @property
    def latest(self):
        """A snapshot of the newest Estimate, of shape ``()`` or ``(channels,)``; None before the first."""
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
        result = new_estimate(&records, &self.stream.estimator.settings, NO_AXIS, self.channel_axis, self.fs)
        copy_records(records, self.stream.latest, self.stream.ring.channels)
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
        """At one moment: the samples seen, the last window of them as (channels, samples), the latest
        estimate and the state of whitening.
        """
        cdef Py_ssize_t channel, count
        self.claim()
        try:
            count = min(self.stream.ring.seen, self.stream.ring.window)
            history = new_matrix(self.stream.ring.channels, count)
            for channel in range(self.stream.ring.channels):
                copy(
                    doubles(history) + channel * count,
                    newest_samples(&self.stream.ring, channel, count), count
                )
            filters = None if self.whitener_memory is None else saved_filters(&self.whitener, &self.stream)
            return self.stream.ring.seen, history, self.copy_latest(), filters
        finally:
            self.release()

    def _restore(self, int64_t seen, cnp.ndarray history, latest, filters):
        """Take up a snapshot whose sizes have been checked; latest maps fields to (channels, size) arrays."""
        cdef Stream* stream = &self.stream
        cdef Block block = block_of(history.T)
        cdef Py_ssize_t channel
        cdef Model model
        seek(stream, seen - block.rows, estimates_within(&stream.ring, seen))
        feed(stream, &block)
        stream.has_latest = latest is not None
        for channel in range(stream.ring.channels if stream.has_latest else 0):
            row = {name: values[channel] for name, values in latest.items()}
            model.ar, model.ma, model.raw_ar = doubles(row["ar"]), doubles(row["ma"]), doubles(row["raw_ar"])
            model.sigma2, model.mean, model.misfit = row["sigma2"][0], row["mean"][0], row["misfit"][0]
            model.status, model.nz, model.nobs = row["status"][0], row["nz"][0], row["nobs"][0]
            model.doubts = row["doubts"][0]
            write_record(&stream.latest, channel, &model, stream.ring.next_end - stream.ring.hop)
        if stream.has_latest and filters is not None:
            self.open_whitener()
            resume_filters(&self.whitener, stream, filters)


cdef str describe_bad_block(tuple shape, Py_ssize_t channels):
    expected = "(samples,)" if channels == NO_AXIS else f"(samples, {channels})"
    if len(shape) == 0 or shape == (channels,):
        fix = "use push() for a single sample"
    elif len(shape) == 2 and channels == NO_AXIS:
        fix = f"make the stream with channels={shape[1]}"
    elif len(shape) == 2 and shape[0] == channels:
        fix = "time runs along axis 0, so pass block.T"
    else:
        fix = "time runs along axis 0"
    return f"block must have shape {expected}, got {shape}; {fix}"
