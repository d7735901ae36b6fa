# The rows at both ends of each run, where lag sums count errors that the fit must not count in full.
#
# Lag sums treat a run as if zeros lay around it. At order m, its first m errors and the m after its end
# are then false, and the terms of the ramps weigh less. A run keeps the rows that can be either: `lags` and
# a ramp at each end, and `lags` of zeros after them. Where the two ends meet, the first `lags` rows of the
# second come out wrong, but those are never used.

from sigstab._kernels.core.vector cimport clear
from sigstab._kernels.joint.matrix cimport Matrix, row_of
from sigstab._kernels.joint.moments cimport LONGEST_RAMP, Moments, ramp_of, ramp_roots
from sigstab._kernels.joint.samples cimport sample


cdef struct Ends:
    Py_ssize_t start
    Py_ssize_t length
    Py_ssize_t ramp
    Py_ssize_t kept  # rows of samples
    Py_ssize_t rows  # with the zeros


cdef inline long long most_edge_rows(Py_ssize_t length, Py_ssize_t lags, bint has_gaps) noexcept nogil:
    """A run and the gap after it are at least `lags` long."""
    return 2 * <long long>length + lags + 1 if has_gaps else 3 * lags + 2 * LONGEST_RAMP


cdef inline Ends ends_of(const Moments* moments, Py_ssize_t run) noexcept nogil:
    cdef Py_ssize_t start = moments.runs.starts[run], length = moments.runs.stops[run] - start
    cdef Py_ssize_t ramp = ramp_of(length), kept = min(length, 2 * (moments.lags + ramp))
    return Ends(start, length, ramp, kept, kept + moments.lags)


cdef inline Py_ssize_t age_of(const Ends* ends, Py_ssize_t row) noexcept nogil:
    """How far the row is from the run's start."""
    return row if row < ends.kept // 2 else row + ends.length - ends.kept


cdef inline double excess_root(const Ends* ends, Py_ssize_t row, Py_ssize_t order) noexcept nogil:
    """The square root of the share of this row's errors that must come off the sums."""
    cdef Py_ssize_t age = age_of(ends, row), inside = min(age - order, ends.length - 1 - age)
    if inside >= ends.ramp or age >= ends.length + order:
        return 0
    return 1 if inside < 0 else ramp_roots(ends.ramp)[inside]


cdef inline Py_ssize_t load_edges(
    Matrix edges, const Moments* moments, const Py_ssize_t* channels, Py_ssize_t count
) noexcept nogil:
    """Write each row's deviations into both halves of a row of edges, and return the number of rows."""
    cdef Py_ssize_t run, row, t, i, rows = 0
    cdef Ends ends
    cdef double* out
    for run in range(moments.runs.count):
        ends = ends_of(moments, run)
        clear(row_of(edges, rows), ends.rows * edges.step)
        for row in range(ends.kept):
            out, t = row_of(edges, rows + row), ends.start + age_of(&ends, row)
            for i in range(count):
                out[i] = sample(&moments.samples, t, channels[i]) - moments.mean[channels[i]]
                out[edges.step // 2 + i] = out[i]
        rows += ends.rows
    return rows
