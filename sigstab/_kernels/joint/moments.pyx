"""From the runs of a window to its mean, its live channels and their lag sums.

The first and last terms of each run are weighted by a ramp of sin^2. Without it, the error of a sharp
process is several times as large. A channel is live if it varies, by an amount that doubles can square.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, cos

from sigstab._kernels.core.arena cimport take, take_indices
from sigstab._kernels.core.vector cimport clear, padded, vec
from sigstab._kernels.joint.matrix cimport reshape, row_of, take_matrix
from sigstab._kernels.joint.runs cimport terms_at
from sigstab._kernels.joint.samples cimport rows_of, sample
from sigstab._kernels.joint.sums cimport add_deviations, add_lag_sums, reserve_summer

# Within these, no step of the fit overflows, and none loses anything that matters to underflow.
cdef double LEAST_VARIANCE = 1e-250
cdef double LARGEST_VARIANCE = 1e250

cdef double[LONGEST_RAMP + 1][LONGEST_RAMP] roots


cdef void fill_roots() noexcept nogil:
    cdef Py_ssize_t ramp, i
    for ramp in range(LONGEST_RAMP + 1):
        for i in range(ramp):
            roots[ramp][i] = cos(M_PI / 2 * (i + 0.5) / ramp)


fill_roots()


cdef const double* ramp_roots(Py_ssize_t ramp) noexcept nogil:
    return roots[ramp]


cdef void reserve_moments(
    Moments* moments, Arena* arena, Py_ssize_t channels, Py_ssize_t lags, const Watch* watch
) noexcept nogil:
    moments.mean = take(arena, channels)
    moments.total = take(arena, channels)
    moments.live = take_indices(arena, channels)
    moments.sums = take_matrix(arena, (lags + 1) * channels, channels)
    reserve_summer(&moments.summer, arena, channels, lags, watch)


cdef void gather(
    Moments* moments,
    const Samples* s,
    const Runs* runs,
    const bint* chosen,
    Py_ssize_t lags,
    const double* extra,
) noexcept nogil:
    cdef Py_ssize_t run, size = (lags + 1) * s.channels
    cdef Samples part
    moments.samples, moments.runs, moments.lags, moments.rows = s[0], runs, lags, terms_at(runs, 0)
    find_mean(moments)
    reshape(&moments.sums, size, s.channels)
    for run in range(runs.count):
        part = rows_of(s, runs.starts[run], runs.stops[run])
        add_lag_sums(&moments.summer, moments.sums, &part, moments.mean, lags)
    if extra != NULL:
        vec.add_scaled(moments.sums.at, 1, extra, size * moments.sums.step)
    keep_live_channels(moments, chosen)


cdef void find_mean(Moments* moments) noexcept nogil:
    """Taken about one of the rows, so that an offset costs no digits and a constant is exact."""
    cdef Py_ssize_t run, t, i, ramp, d = moments.samples.channels
    cdef double* level = moments.mean
    cdef double lacking
    cdef Samples part
    for i in range(d):
        level[i] = sample(&moments.samples, moments.runs.starts[0], i)
    clear(moments.total, d)
    moments.weight = 0
    for run in range(moments.runs.count):
        part = rows_of(&moments.samples, moments.runs.starts[run], moments.runs.stops[run])
        add_deviations(moments.total, &part, level)
        ramp = ramp_of(part.length)
        moments.weight += part.length - ramp
        for t in range(ramp):
            lacking = roots[ramp][t] * roots[ramp][t]
            for i in range(d):
                moments.total[i] -= lacking * (sample(&part, t, i) - level[i])
                moments.total[i] -= lacking * (sample(&part, part.length - 1 - t, i) - level[i])
    for i in range(d):
        level[i] += moments.total[i] / moments.weight


cdef void keep_live_channels(Moments* moments, const bint* chosen) noexcept nogil:
    cdef Py_ssize_t i, j, k, count = 0, d = moments.samples.channels
    cdef Matrix every = moments.sums
    cdef double variance, rounding
    cdef double* row
    for i in range(d):
        variance, rounding = row_of(every, i)[i] / moments.rows, 4 * DBL_EPSILON * moments.mean[i]
        if chosen[i] and variance > rounding * rounding and LEAST_VARIANCE < variance < LARGEST_VARIANCE:
            moments.live[count] = i
            count += 1
    moments.count, moments.sums.step = count, padded(count)
    for k in range(moments.lags + 1):
        for i in range(count):
            row = row_of(lag_sum(moments, k), i)
            for j in range(count):
                row[j] = row_of(every, k * d + moments.live[i])[moments.live[j]]
            for j in range(count, padded(count)):
                row[j] = 0
