# cython: language_level=3
"""Drives every function of the compiled interface."""

from libc.stdint cimport int64_t

from sigstab cimport capi

import numpy as np


cdef double* doubles(array):
    return <double*><size_t>array.ctypes.data


cdef int64_t* integers(array):
    return <int64_t*><size_t>array.ctypes.data


cdef capi.Estimates table(fields):
    cdef capi.Estimates out
    out.ar, out.ma, out.raw_ar = doubles(fields["ar"]), doubles(fields["ma"]), doubles(fields["raw_ar"])
    out.sigma2, out.mean = doubles(fields["sigma2"]), doubles(fields["mean"])
    out.status, out.nz = integers(fields["status"]), integers(fields["nz"])
    out.nobs, out.end = integers(fields["nobs"]), integers(fields["end"])
    out.misfit = doubles(fields["misfit"])
    out.doubts = integers(fields["doubts"])
    return out


cdef class Stream:
    cdef capi.Stream* stream
    cdef capi.Options options
    cdef readonly int code

    def __init__(self, na, nc, window, taper=None, bytes method=None, bytes stabilizer=None, **changes):
        self.options = capi.default_options(na, nc, window)
        self.options.hop = changes.get("hop", self.options.hop)
        self.options.channels = changes.get("channels", self.options.channels)
        self.options.nz = changes.get("nz", self.options.nz)
        self.options.radius = changes.get("radius", self.options.radius)
        self.options.reject_missing = changes.get("reject_missing", self.options.reject_missing)
        self.options.robust = changes.get("robust", self.options.robust)
        if method is not None:
            self.options.method = method
        if stabilizer is not None:
            self.options.stabilizer = stabilizer
        if taper is not None:
            self.options.taper = doubles(taper)
        self.code = capi.create(&self.stream, &self.options)

    def __dealloc__(self):
        capi.destroy(self.stream)

    def room(self, count):
        shape = (count, self.options.channels)
        sizes = {"ar": self.options.na + 1, "raw_ar": self.options.na + 1, "ma": self.options.nc + 1}
        fields = {name: np.zeros((*shape, size)) for name, size in sizes.items()}
        fields |= {name: np.zeros(shape) for name in ("sigma2", "mean", "misfit")}
        counts = ("status", "nz", "nobs", "end", "doubts")
        return fields | {name: np.zeros(shape, np.int64) for name in counts}

    def push(self, sample):
        return capi.push(self.stream, doubles(sample))

    def process(self, block, capacity):
        fields = self.room(capacity)
        cdef capi.Estimates out = table(fields)
        return capi.process(self.stream, doubles(block), len(block), &out, capacity), fields

    def latest(self):
        fields = self.room(1)
        cdef capi.Estimates out = table(fields)
        return capi.read_latest(self.stream, &out), fields

    def reset(self):
        return capi.reset(self.stream)

    def run_everything(self, tuple arguments):
        """Every call but create and destroy, over and over. Returns the number of estimates."""
        cdef size_t samples = arguments[0], stabilizer = arguments[2]
        cdef Py_ssize_t rows = arguments[1]
        cdef const double* x = <const double*>samples
        cdef double[513] ar
        cdef capi.Estimates out = capi.no_estimates()
        cdef Py_ssize_t t, count
        out.raw_ar = ar
        with nogil:
            capi.reset(self.stream)
            count = capi.process(self.stream, x, rows // 2, NULL, 0)
            for t in range(rows // 2, rows):
                if capi.push(self.stream, x + t) == capi.READY:
                    count += 1
                    capi.read_latest(self.stream, &out)
                    capi.stability(<capi.Stabilizer*>stabilizer, ar, self.options.na, 1)
                    capi.stabilize(<capi.Stabilizer*>stabilizer, ar, self.options.na, 0.5)
        return count


cdef class Analyzer:
    cdef Stream source
    cdef capi.Analyzer* handle
    cdef capi.Band* band
    cdef readonly int code
    cdef readonly int band_code

    def __init__(self, Stream source, fs, low, high):
        self.source = source
        self.code = capi.create_analyzer(&self.handle, source.stream, fs)
        self.band_code = capi.create_band(&self.band, self.handle, low, high)

    def __dealloc__(self):
        capi.destroy_band(self.band)
        capi.destroy_analyzer(self.handle)

    def modes(self, channel):
        cdef capi.Mode[256] out
        count = capi.modes(self.handle, channel, out)
        return count, [out[i] for i in range(count)]

    def band_power(self, channel, low, high):
        cdef double power = 0
        code = capi.band_power(self.handle, channel, low, high, &power)
        return code, power

    def forecast(self, channel, steps):
        out = np.zeros((2, abs(steps)))
        return capi.forecast(self.handle, channel, steps, doubles(out[0]), doubles(out[1])), out

    def analytic(self, channel, ahead):
        cdef capi.Analytic out = capi.Analytic(0, 0, 0)
        code = capi.analytic(self.handle, channel, self.band, ahead, &out)
        return code, out

    def whiten_in_place(self, block):
        return capi.whiten(self.handle, doubles(block), len(block), doubles(block))

    def whiten(self, block):
        errors = np.zeros_like(block)
        return capi.whiten(self.handle, doubles(block), len(block), doubles(errors)), errors

    def run_everything(self, tuple arguments):
        """Every question after each 50 samples. Returns how often all answered."""
        cdef size_t samples = arguments[0]
        cdef Py_ssize_t t, rows = arguments[1], count = 0
        cdef double[50] first, second
        cdef capi.Mode[256] modes
        cdef capi.Analytic now
        with nogil:
            capi.reset(self.source.stream)
            for t in range(0, rows - 49, 50):
                count += (
                    capi.whiten(self.handle, <const double*>samples + t, 50, first) == capi.OK
                    and capi.modes(self.handle, 0, modes) >= 0
                    and capi.band_power(self.handle, 0, 0.1, 0.2, first) == capi.OK
                    and capi.forecast(self.handle, 0, 50, first, second) == capi.OK
                    and capi.analytic(self.handle, 0, self.band, 5, &now) == capi.OK
                )
        return count


cdef class Stabilizer:
    cdef capi.Stabilizer* handle
    cdef readonly int code

    def __init__(self, max_degree, bytes method):
        self.code = capi.create_stabilizer(&self.handle, max_degree, method)

    def __dealloc__(self):
        capi.destroy_stabilizer(self.handle)

    @property
    def address(self):
        return <size_t>self.handle

    def stability(self, a, radius=1.0):
        return capi.stability(self.handle, doubles(a), len(a) - 1, radius)

    def stabilize(self, a, radius=1.0):
        return capi.stabilize(self.handle, doubles(a), len(a) - 1, radius)


CODES = {
    "OK": capi.OK,
    "READY": capi.READY,
    "CHANGED": capi.CHANGED,
    "STABLE": capi.STABLE,
    "UNSTABLE": capi.UNSTABLE,
    "UNDECIDED": capi.UNDECIDED,
    "BAD_ARGUMENT": capi.BAD_ARGUMENT,
    "OUT_OF_MEMORY": capi.OUT_OF_MEMORY,
    "MISSING_SAMPLE": capi.MISSING_SAMPLE,
    "NO_ESTIMATE": capi.NO_ESTIMATE,
    "NO_ROOM": capi.NO_ROOM,
}
DOUBTS = {"MISFIT": capi.MISFIT, "IMPULSIVE": capi.IMPULSIVE, "UNSTEADY": capi.UNSTEADY, "SHORT": capi.SHORT}
FLAGS = {
    "AR_STABILIZED": capi.AR_STABILIZED,
    "MA_CORRECTED": capi.MA_CORRECTED,
    "GAPS": capi.GAPS,
    "DEGENERATE": capi.DEGENERATE,
    "NOT_CONVERGED": capi.NOT_CONVERGED,
    "CLEANED": capi.CLEANED,
}
