from libc.stdint cimport int64_t

from sigstab._kernels.core.arena cimport Arena
from sigstab._kernels.fit.estimator cimport Estimator
from sigstab._kernels.fit.settings cimport Settings
from sigstab._kernels.screening.survey cimport Surveyor
from sigstab._kernels.stream.records cimport Records
from sigstab._kernels.stream.ring cimport Block, Ring, put


cdef struct Stream:
    Ring ring
    double* trees
    Surveyor surveyor
    Estimator estimator

    # A round fits up to `depth` windows of each channel. Its table has a row for each, channel by channel.
    Py_ssize_t depth
    Records staged
    Py_ssize_t rows_staged
    Records finished  # of the last round that ended
    bint has_latest
    Records latest  # the last window's rows of that


cdef void reserve_stream(
    Stream* stream, Arena* arena, const Settings* settings, Py_ssize_t hop, Py_ssize_t channels
) noexcept nogil
cdef void seek(Stream* stream, int64_t seen, int64_t first_estimate) noexcept nogil
cdef bint finish_push(Stream* stream) noexcept nogil
# One round. Takes rows off the block to the end of a window, or all if it completes none, and returns how
# many windows it completed. If a fit is abandoned, it gives rows back from the first window's last on.
cdef Py_ssize_t feed(Stream* stream, Block* block) noexcept nogil


cdef inline bint push(Stream* stream, const double* sample) noexcept nogil:
    """Take one sample of each channel, and return whether that completed an estimate."""
    return put(&stream.ring, sample) and finish_push(stream)
