"""The follower, for one channel after another."""

cimport numpy as cnp
from libc.math cimport isnan, log

import numpy as np

from sigstab._arrays cimport allocate, doubles
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.model.follower cimport Candidate, Follower, follow, reserve_follower

cnp.import_array()


cdef struct Given:
    const double* values  # the frequency, width and cost of each mode
    const double* shapes  # or NULL


def followed_slots(cnp.ndarray modes, shapes, cnp.ndarray near, near_shapes, cnp.ndarray weights):
    """The slot of each column's mode, or -1, as (channels, windows, columns).

    modes is (channels, windows, slots, 3), as in Given, with NaN for none; near is (columns, 3), and rises.
    Shapes are None, or have real and imaginary parts in place of those three. weights is (channels, windows).
    """
    cdef Py_ssize_t channel, t, channels = modes.shape[0], windows = modes.shape[1], slots = modes.shape[2]
    cdef Py_ssize_t columns = near.shape[0]
    cdef Given track = given(modes, shapes), wanted = given(near, near_shapes)
    cdef const double* new_time = doubles(weights)
    cdef cnp.ndarray result = np.empty((channels, windows, columns), np.intp)
    cdef Py_ssize_t* out = <Py_ssize_t*>cnp.PyArray_DATA(result)
    cdef long long spent = 0
    cdef Follower f
    cdef Arena arena = empty_arena()
    reserve_follower(&f, &arena, windows, columns, slots)
    _owner = allocate(&arena)
    reserve_follower(&f, &arena, windows, columns, slots)
    f.sensors = 0 if shapes is None else shapes.shape[3] // 2
    with nogil:
        read_modes(&f, f.near, wanted, 0, columns)
        for channel in range(channels):
            f.weights = new_time + channel * windows
            for t in range(windows):
                f.counts[t] = read_modes(&f, f.candidates + t * f.states, track, channel * windows + t, slots)
            follow(&f, &spent)
            write_slots(&f, out + channel * windows * columns)
    return result


cdef Given given(cnp.ndarray values, cnp.ndarray shapes):
    cdef Given result = Given(doubles(values), NULL)
    if shapes is not None:
        result.shapes = doubles(shapes)
    return result


cdef Py_ssize_t read_modes(
    const Follower* f, Candidate* out, Given modes, Py_ssize_t row, Py_ssize_t slots
) noexcept nogil:
    cdef Py_ssize_t i, count = 0
    cdef const double* values
    for i in range(row * slots, (row + 1) * slots):
        values = modes.values + 3 * i
        if not isnan(values[0]):
            out[count].place, out[count].width, out[count].cost = log(values[0]), values[1], values[2]
            out[count].shape = modes.shapes
            if modes.shapes != NULL:
                out[count].shape += 2 * f.sensors * i
            out[count].slot = i - row * slots
            count += 1
    return count


cdef void write_slots(const Follower* f, Py_ssize_t* slots) noexcept nogil:
    cdef Py_ssize_t t, i
    for t in range(f.windows):
        for i in range(t * f.columns, (t + 1) * f.columns):
            slots[i] = f.candidates[t * f.states + f.chosen[i]].slot if f.chosen[i] < f.counts[t] else -1
