"""The cleaning stage by itself, on records that are all in memory."""

cimport numpy as cnp

from sigstab._arrays cimport doubles, new_vector
from sigstab._estimation.bridge cimport allocate_checked
from sigstab._estimation.watcher cimport Watcher, raise_if_interrupted, watch
from sigstab._kernels.core.arena cimport Arena, empty_arena
from sigstab._kernels.core.interrupt cimport Watch
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.core.vector cimport copy
from sigstab._kernels.screening.cleaning cimport clean, drop_outliers, reserve_cleaner
from sigstab._kernels.screening.survey cimport Survey, survey_whole
from sigstab._kernels.screening.workspace cimport Cleaner

import numpy as np

cnp.import_array()


cdef object open_cleaner(Cleaner* cleaner, Watcher* watcher, Watch* asker, Py_ssize_t length, Py_ssize_t na):
    """Set up a cleaner, and return the owner of its memory."""
    cdef Arena arena = empty_arena()
    reserve_cleaner(cleaner, &arena, length, na, asker)
    memory = allocate_checked(&arena, False)
    reserve_cleaner(cleaner, &arena, length, na, asker)
    watch(watcher, asker, NULL)
    return memory


def mark_outliers(cnp.ndarray columns):
    """From (samples, channels) to (channels, samples)."""
    cdef Py_ssize_t t, channel, n = len(columns), channels = cnp.PyArray_DIM(columns, 1)
    cdef Cleaner cleaner
    cdef Watcher watcher
    cdef Watch asker
    cdef Survey survey
    cdef const double* x
    cdef cnp.ndarray marks = np.zeros((channels, n), bool)
    cdef char* row
    _memory = open_cleaner(&cleaner, &watcher, &asker, n, 0)
    for channel in range(channels):
        samples = cnp.PyArray_GETCONTIGUOUS(columns[:, channel])
        x, row = doubles(samples), cnp.PyArray_BYTES(marks) + channel * n
        with nogil:
            survey = survey_whole(x, n, True)
            if drop_outliers(&cleaner, x, &survey):
                for t in range(n):
                    row[t] = is_present(x[t]) and not is_present(cleaner.samples[t])
        raise_if_interrupted(&watcher)
    return marks


def cleaned(cnp.ndarray x, Py_ssize_t na):
    """What a robust fit with na poles sees of one contiguous channel."""
    cdef Py_ssize_t n = len(x)
    cdef const double* given = doubles(x)
    cdef Cleaner cleaner
    cdef Watcher watcher
    cdef Watch asker
    cdef Survey survey
    cdef bint changed
    _memory = open_cleaner(&cleaner, &watcher, &asker, n, na)
    with nogil:
        survey = survey_whole(given, n, True)
        changed = clean(&cleaner, given, &survey)
    raise_if_interrupted(&watcher)
    result = new_vector(n)
    copy(doubles(result), <const double*>cleaner.samples if changed else given, n)
    return result
