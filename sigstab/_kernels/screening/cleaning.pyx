"""The stage behind `robust`: a window in, a cleaner one out.

    drop held runs -> drop spikes, if any were held or the kurtosis is not 3 -> level, if it is still high

Each step sees the window alone. A window that passes the survey is not touched, and costs nothing more.
"""

from libc.math cimport NAN, fabs

from sigstab._kernels.core.arena cimport take, take_bytes
from sigstab._kernels.core.sequences cimport is_present
from sigstab._kernels.screening.held cimport drop_held, smallest_step
from sigstab._kernels.screening.levelling cimport level
from sigstab._kernels.screening.medians cimport blocks_in
from sigstab._kernels.screening.pilot cimport reserve_pilot
from sigstab._kernels.screening.spikes cimport drop_spikes
from sigstab._kernels.screening.survey cimport survey_whole


cdef enum:
    LEAST_WINDOW = 64
    SPIKE_ORDER = 16
    LEVEL_ORDER = 48


# In standard errors of the kurtosis. A strong tone lowers it, and spikes may hide beneath one.
cdef double SUSPICIOUS = 4
cdef double UNEVEN = 6
cdef double LEAST_UNEVEN = 4  # as a kurtosis: below this, levelling gains nothing


cdef void reserve_cleaner(
    Cleaner* cleaner, Arena* arena, Py_ssize_t length, Py_ssize_t na, const Watch* watch
) noexcept nogil:
    cleaner.length = length
    cleaner.spike_order = min(SPIKE_ORDER, length // 16)
    cleaner.level_order = max(na, min(LEVEL_ORDER, length // 8))
    cleaner.samples = take(arena, length)
    cleaner.flags = <unsigned char*>take_bytes(arena, length)
    cleaner.masked = take(arena, length)
    cleaner.errors = take(arena, length)
    cleaner.sizes = take(arena, length)
    cleaner.deviations = take(arena, blocks_in(length))
    cleaner.work = take(arena, length + cleaner.level_order)
    reserve_pilot(&cleaner.pilot, arena, length, cleaner.level_order, watch)


cdef inline bint is_suspicious(const Survey* survey) noexcept nogil:
    return fabs(survey.kurtosis - 3) > SUSPICIOUS * survey.kurtosis_error


cdef bint drop_outliers(Cleaner* cleaner, const double* x, Survey* survey) noexcept nogil:
    cdef Py_ssize_t t, dropped = 0, n = cleaner.length
    if n < LEAST_WINDOW or not (survey.may_be_held or is_suspicious(survey)):
        return False
    for t in range(n):
        cleaner.samples[t] = x[t] if is_present(x[t]) else NAN
    cleaner.count = smallest_step(cleaner.samples, n)
    if survey.may_be_held:
        dropped = drop_held(cleaner.samples, n, cleaner.count)
    if dropped > 0 or is_suspicious(survey):
        dropped += drop_spikes(cleaner)
    if dropped > 0:
        survey[0] = survey_whole(cleaner.samples, n, False)
    return dropped > 0


cdef bint clean(Cleaner* cleaner, const double* x, Survey* survey) noexcept nogil:
    cdef bint dropped = drop_outliers(cleaner, x, survey)
    # An uneven window is a suspicious one, so its samples have been taken up.
    cdef bint uneven = survey.kurtosis > max(3 + UNEVEN * survey.kurtosis_error, LEAST_UNEVEN)
    if cleaner.length >= LEAST_WINDOW and uneven and level(cleaner):
        survey[0] = survey_whole(cleaner.samples, cleaner.length, False)
        return True
    return dropped
