"""Between Python objects and the kernels' structs: options, memory, blocks and estimates."""

cimport numpy as cnp
from cpython.bytearray cimport PyByteArray_AS_STRING
from libc.string cimport memset

from sigstab._arrays cimport allocate, doubles
from sigstab._kernels.core.arena cimport empty_arena
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.stream.records cimport copy_records, rows_from
from sigstab._kernels.stream.stream cimport feed, reserve_stream

from sigstab._checks import require_memory
from sigstab._model.estimate import Estimate

cnp.import_array()

cdef long long SURELY_FITS = 1 << 26
cdef object assemble = Estimate._assemble


cdef Settings settings_of(object options) except *:
    cdef Settings settings
    settings.na, settings.nc = options.order
    settings.length = options.length
    settings.method, settings.nz, settings.stabilizer = options.codes()
    settings.passes = options.passes
    settings.radius = options.radius
    settings.demean = options.demean
    settings.taper = NULL if options.taper is None else doubles(options.taper)
    settings.robust = options.robust
    return settings


cdef object allocate_checked(Arena* arena, bint resident):
    """Resident memory is touched now, so that no page fault delays an estimate later."""
    cdef long long size = arena.size
    if size > SURELY_FITS:
        require_memory(size, "the workspace", "use a shorter window or fewer channels")
    memory = allocate(arena)
    if resident:
        memset(PyByteArray_AS_STRING(memory), 0, len(memory))
    return memory


cdef object open_stream(Stream* stream, object options, Py_ssize_t hop, Py_ssize_t channels, bint resident):
    """Set up a stream, and return the owner of its memory."""
    cdef Settings settings = settings_of(options)
    cdef Arena arena = empty_arena()
    reserve_stream(stream, &arena, &settings, hop, channels)
    memory = allocate_checked(&arena, resident)
    reserve_stream(stream, &arena, &settings, hop, channels)
    return memory


cdef inline cnp.ndarray new_field(void* slot, int ndim, cnp.npy_intp* shape, int type_number):
    """An array that Python may only read, with the address of its data stored in slot."""
    cdef cnp.ndarray field = cnp.PyArray_EMPTY(ndim, shape, type_number, 0)
    cnp.PyArray_CLEARFLAGS(field, cnp.NPY_ARRAY_WRITEABLE)
    (<void**>slot)[0] = cnp.PyArray_DATA(field)
    return field


cdef object new_estimate(
    Records* records, const Settings* settings, Py_ssize_t count, Py_ssize_t channels, object fs
):
    """An Estimate of shape (count, channels), to be filled in through records."""
    cdef cnp.npy_intp[3] shape
    cdef int ndim = 0
    cdef double size = 8.0 * (2 * settings.na + settings.nc + 11) * abs(count) * abs(channels)
    if size > SURELY_FITS:
        require_memory(int(size), "the result", "use a longer hop, or process the signal in parts")
    if count != NO_AXIS:
        shape[ndim] = count
        ndim += 1
    if channels != NO_AXIS:
        shape[ndim] = channels
        ndim += 1
    shape[ndim] = records.ar_size = settings.na + 1
    ar = new_field(&records.ar, ndim + 1, shape, cnp.NPY_FLOAT64)
    raw_ar = new_field(&records.raw_ar, ndim + 1, shape, cnp.NPY_FLOAT64)
    shape[ndim] = records.ma_size = settings.nc + 1
    return assemble(
        ar,
        new_field(&records.ma, ndim + 1, shape, cnp.NPY_FLOAT64),
        new_field(&records.sigma2, ndim, shape, cnp.NPY_FLOAT64),
        new_field(&records.mean, ndim, shape, cnp.NPY_FLOAT64),
        raw_ar,
        new_field(&records.status, ndim, shape, cnp.NPY_INT64),
        new_field(&records.nz, ndim, shape, cnp.NPY_INT64),
        new_field(&records.nobs, ndim, shape, cnp.NPY_INT64),
        new_field(&records.end, ndim, shape, cnp.NPY_INT64),
        new_field(&records.misfit, ndim, shape, cnp.NPY_FLOAT64),
        new_field(&records.doubts, ndim, shape, cnp.NPY_INT64),
        fs,
        settings.length,
    )


cdef Block block_of(cnp.ndarray signal) except *:
    """The rows of an aligned float64 array of one or two dimensions."""
    cdef int ndim = cnp.PyArray_NDIM(signal)
    if not (1 <= ndim <= 2 and is_plain(signal)):
        raise TypeError("a kernel needs an aligned float64 signal")
    return Block(
        cnp.PyArray_BYTES(signal),
        cnp.PyArray_DIM(signal, 0),
        cnp.PyArray_STRIDE(signal, 0),
        cnp.PyArray_STRIDE(signal, 1) if ndim == 2 else 0,
    )


cdef Py_ssize_t feed_block(
    Stream* stream, Block* block, Records* records, Py_ssize_t row, Py_ssize_t step
) noexcept:
    """Feed a block without the GIL, until it is empty or the stream's watcher abandons a fit.

    Estimates go to row, row + step and so on. Returns the next row.
    """
    cdef Py_ssize_t i, windows = 1, channels = stream.ring.channels
    with nogil:
        while windows > 0 and block.rows > 0:
            windows = feed(stream, block)
            if step == channels:
                copy_records(rows_from(records, row), stream.finished, windows * channels)
            for i in range(windows if step != channels else 0):
                copy_records(
                    rows_from(records, row + i * step), rows_from(&stream.finished, i * channels), channels
                )
            row += windows * step
    return row


cpdef int reject_missing(cnp.ndarray signal, str name, long long offset=0) except -1:
    """offset: the index of the first sample, if the signal is part of a longer one."""
    cdef Block block = block_of(signal)
    cdef bint has_channels = cnp.PyArray_NDIM(signal) == 2
    cdef Py_ssize_t row, channel, channels = cnp.PyArray_DIM(signal, 1) if has_channels else 1
    cdef double value
    for row in range(block.rows):
        for channel in range(channels):
            value = (<const double*>(block.data + row * block.row_stride + channel * block.channel_stride))[0]
            if not is_present(value):
                raise ValueError(
                    f"{name} has the missing value {value} at sample {offset + row}"
                    f"{f' of channel {channel}' if has_channels else ''}, and nan_policy is 'raise'; "
                    "pass nan_policy='omit' to fit the samples that are present"
                )
    return 0
