"""A monitor that watches for a growing oscillation and never takes the GIL.

Build it with `cythonize -i monitor.pyx`, then call `monitor.first_alarm(samples)`.
"""

from libc.stdint cimport int64_t

from sigstab cimport capi


cdef enum:
    ORDER = 4
    WINDOW = 400
    HOP = 20


cdef int64_t watch(
    capi.Stream* stream, capi.Stabilizer* tester, const double* samples, Py_ssize_t count
) noexcept nogil:
    cdef double[ORDER + 1] raw_ar
    cdef int64_t end = 0
    cdef capi.Estimates latest = capi.no_estimates()
    cdef Py_ssize_t t
    latest.raw_ar = raw_ar
    latest.end = &end
    for t in range(count):
        if capi.push(stream, samples + t) == capi.READY:
            capi.read_latest(stream, &latest)
            if capi.stability(tester, raw_ar, ORDER, 1.0) == capi.UNSTABLE:
                return end
    return -1


def first_alarm(const double[::1] samples not None):
    """The end of the first window whose least-squares model is unstable, or None."""
    cdef capi.Options options = capi.default_options(ORDER, 0, WINDOW)
    cdef capi.Stream* stream = NULL
    cdef capi.Stabilizer* tester = NULL
    cdef int64_t end = -1
    options.hop = HOP
    options.method = "least-squares"
    try:
        if capi.create(&stream, &options) < 0 or capi.create_stabilizer(&tester, ORDER, "reflect") < 0:
            raise MemoryError
        if samples.shape[0] > 0:
            with nogil:
                end = watch(stream, tester, &samples[0], samples.shape[0])
    finally:
        capi.destroy(stream)
        capi.destroy_stabilizer(tester)
    return None if end < 0 else end
