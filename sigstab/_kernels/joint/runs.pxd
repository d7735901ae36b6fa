# The stretches of a window that a fit can use.

from sigstab._kernels.core.arena cimport Arena, take_indices
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.joint.samples cimport Samples, sample
from sigstab._kernels.joint.sums cimport next_broken_row


cdef enum:
    SHORT_GAP = 8  # empty rows that are worth filling


cdef struct Runs:
    Py_ssize_t count
    Py_ssize_t* starts
    Py_ssize_t* stops


cdef inline void reserve_runs(Runs* runs, Arena* arena, Py_ssize_t most) noexcept nogil:
    runs.starts = take_indices(arena, most)
    runs.stops = take_indices(arena, most)


cdef inline Py_ssize_t terms_at(const Runs* runs, Py_ssize_t order) noexcept nogil:
    """The prediction errors that the runs have at this order; at order 0, their rows."""
    cdef Py_ssize_t run, terms = 0
    for run in range(runs.count):
        terms += max(runs.stops[run] - runs.starts[run] - order, 0)
    return terms


cdef inline void keep_run(Runs* runs, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t order) noexcept nogil:
    """If it has a term at this order"""
    if stop - start > order:
        runs.starts[runs.count], runs.stops[runs.count] = start, stop
        runs.count += 1


cdef inline void find_whole_runs(
    Runs* runs, const Samples* s, const bint* chosen, Py_ssize_t order
) noexcept nogil:
    """Those in which no chosen channel lacks a sample."""
    cdef Py_ssize_t stop, start = 0
    runs.count = 0
    while start < s.length:
        stop = next_broken_row(s, chosen, start)
        keep_run(runs, start, stop, order)
        start = stop + 1


cdef inline void find_fillable_runs(
    Runs* runs, const Samples* s, const bint* chosen, Py_ssize_t order
) noexcept nogil:
    """Those with no more than a short gap in all the chosen channels at once."""
    cdef Py_ssize_t start = 0, stop = 0, t = 0
    runs.count = 0
    while t < s.length:
        if is_empty(s, chosen, t):
            t += 1
            continue
        if stop == 0 or t - stop > SHORT_GAP:
            keep_run(runs, start, stop, order)
            start = t
        stop = t = max(next_broken_row(s, chosen, t), t + 1)
    keep_run(runs, start, stop, order)


cdef inline bint is_empty(const Samples* s, const bint* chosen, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(s.channels):
        if chosen[i] and is_present(sample(s, t, i)):
            return False
    return True
