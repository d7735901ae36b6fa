"""The compiled half of Decimator."""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t

from sigstab._arrays cimport doubles, new_matrix, new_vector
from sigstab._estimation.bridge cimport allocate_checked, block_of
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.interrupt cimport OPERATIONS_BETWEEN_CHECKS
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.stream.decimator cimport (
    Decimation, Polyphase, decimate, newest_inputs, outputs_within, reserve_decimation, seek_output,
)
from sigstab._kernels.stream.stream cimport Block

cnp.import_array()


@cython.final
cdef class DecimationCore:
    cdef Decimation state
    cdef object memory
    cdef cnp.ndarray taps
    cdef bint busy

    def __cinit__(self, cnp.ndarray taps, Py_ssize_t p, Py_ssize_t lead, Py_ssize_t channels):
        cdef Polyphase filter = Polyphase(p, len(taps), lead, cnp.PyArray_DIM(taps, 1), doubles(taps))
        cdef Arena arena = empty_arena()
        self.taps = taps
        reserve_decimation(&self.state, &arena, filter, channels)
        self.memory = allocate_checked(&arena, False)
        reserve_decimation(&self.state, &arena, filter, channels)

    cdef int require_idle(self) except -1:
        if self.busy:
            raise RuntimeError("this decimator is in the middle of a call; use it from one thread at a time")
        return 0

    def process(self, cnp.ndarray block):
        """The outputs that a block with the right number of channels completes, in as many dimensions."""
        cdef Decimation* d = &self.state
        cdef Block rest = block_of(block)
        cdef Py_ssize_t between_checks = 1 + OPERATIONS_BETWEEN_CHECKS // d.kept // d.channels
        self.require_idle()
        self.busy = True
        cdef Py_ssize_t count = outputs_within(&d.filter, d.seen + rest.rows) - d.output
        cdef double* out
        try:
            outputs = new_vector(count) if cnp.PyArray_NDIM(block) == 1 else new_matrix(count, d.channels)
            out = doubles(outputs)
            while True:
                with nogil:
                    out += d.channels * decimate(d, &rest, out, between_checks)
                if rest.rows == 0:
                    return outputs
                PyErr_CheckSignals()
        finally:
            self.busy = False

    def snapshot(self):
        """The samples seen, and those that outputs to come will need, as (channels, samples)."""
        cdef Decimation* d = &self.state
        self.require_idle()
        cdef Py_ssize_t channel, count = min(d.seen, d.kept - 1)
        history = new_matrix(d.channels, count)
        for channel in range(d.channels):
            copy(doubles(history) + channel * count, newest_inputs(d, channel, count), count)
        return d.seen, history

    def restore(self, int64_t seen, cnp.ndarray history):
        """Take up a snapshot of at most `seen` samples. They complete no output."""
        cdef Block block = block_of(history.T)
        self.require_idle()
        seek_output(&self.state, seen - block.rows, outputs_within(&self.state.filter, seen))
        decimate(&self.state, &block, NULL, 1)
